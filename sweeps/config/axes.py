"""Reads Hydra's override syntax, on the command line or in YAML, into the values that each key takes."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, IntervalSweep, Override, QuotedString, RangeSweep
from hydra.errors import HydraException

from hhsg.base.errors import InputError
from sweeps.config.catalog import Catalog


@dataclass(frozen=True)
class Range:
    """Hydra's `range`, counted without being listed, and in decimal so that its end is never included."""

    start: int | float
    stop: int | float
    step: int | float

    @property
    def size(self) -> int:
        start, stop, step = (Decimal(str(value)) for value in (self.start, self.stop, self.step))
        return max(math.ceil((stop - start) / step), 0)

    def at(self, index: int) -> int | float:
        value = Decimal(str(self.start)) + index * Decimal(str(self.step))
        return int(value) if isinstance(self.start, int) and isinstance(self.step, int) else float(value)

    def __iter__(self) -> Iterator[int | float]:
        return map(self.at, range(self.size))


@dataclass(frozen=True)
class Interval:
    """Hydra's `interval`: a continuous range, which a study can search and a sweep cannot."""

    low: float
    high: float
    log: bool


Axis = list[Any] | Range | Interval


def size_of(axis: list[Any] | Range) -> int:
    return axis.size if isinstance(axis, Range) else len(axis)


def split_name(words: Sequence[str], group: str, default: str) -> tuple[str, list[str]]:
    """The experiment or study named among a command's words, bare or as `group=name`, and the overrides."""
    words = [word.removeprefix("+") if word.startswith(f"+{group}=") else word for word in words]
    words = [word.removeprefix(f"{group}=") for word in words]
    names = [word for word in words if "=" not in word and not word.startswith("~")]
    if len(names) > 1:
        raise InputError(
            f"{names[1]!r} is not an override. Write key=value, with no spaces around = or commas."
        )
    return (names[0] if names else default), [word for word in words if word not in names]


def from_overrides(overrides: Sequence[str], catalog: Catalog) -> dict[str, Axis | None]:
    """None stands for `~key`, which takes a key out of the experiment."""
    axes: dict[str, Axis | None] = {}
    for text in overrides:
        key, _, value = text.partition("=")
        name = key.lstrip("+~")
        axes[name] = None if key.startswith("~") else _parse(name, value, catalog)
    return axes


def from_yaml(grid: object, where: str, catalog: Catalog) -> dict[str, Axis]:
    """A list is an axis, text is read as an override's value, and anything else is one value."""
    if not isinstance(grid, Mapping):
        raise InputError(f"{where} must hold `key: values` lines, not {grid!r}.")
    axes: dict[str, Axis] = {}
    for key, value in grid.items():
        if isinstance(value, str):
            axes[str(key)] = _parse(key, value, catalog)
        else:
            axes[str(key)] = value if isinstance(value, list) else [value]
    return axes


def _parse(key: str, text: str, catalog: Catalog) -> Axis:
    if key == "network.path" and os.path.exists(os.path.expanduser(text)):
        return [text]  # spaces, accents and commas in a file's name need no quotes
    try:
        override = _parser().parse_override(f"{key}={text}")
    except HydraException as error:
        if key.startswith("network.") and not set(text) & set("([{"):
            return [text]  # a name with accents
        cause = str(error).splitlines()[0]
        raise InputError(
            f"cannot read {key}={text}: {cause}. Put text with special signs in quotes."
        ) from None
    return _axis(override, catalog)


def _axis(override: Override, catalog: Catalog) -> Axis:
    key = override.key_or_group
    value: Any = override._value
    sweep = vars(value) if isinstance(value, IntervalSweep | RangeSweep) else {}
    if isinstance(value, IntervalSweep):
        return Interval(sweep["start"], sweep["end"], "log" in value.tags)
    if isinstance(value, RangeSweep):
        ends = sweep["start"], sweep["stop"], sweep["step"]
        if not value.step or not all(map(math.isfinite, ends)):
            raise InputError(f"{override.input_line}: a range needs finite ends and a step other than 0.")
        return Range(*ends)
    if isinstance(value, Glob):
        return value.filter(catalog.options(key))
    return [_plain(item) for item in (getattr(value, "list", None) or [value])]


def _plain(value: Any) -> Any:
    if isinstance(value, QuotedString):
        return value.text
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value


@cache
def _parser() -> OverridesParser:
    return OverridesParser.create()
