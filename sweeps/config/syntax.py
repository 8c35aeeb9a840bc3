"""Reads Hydra's syntax for an override's value into the values that a key takes."""

import contextlib
import glob
import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import (
    ChoiceSweep,
    Glob,
    IntervalSweep,
    Override,
    QuotedString,
    RangeSweep,
)
from hydra.errors import HydraException

from hhsg.base.errors import InputError
from sweeps.config.catalog import Catalog
from sweeps.config.composing import resolved

_PATH_KEYS = ("path", "candidates", "existing", "links", "best_known")  # of a network


@dataclass(frozen=True)
class Range:
    """Hydra's `range`, counted without being listed, and in decimal so that its end is never included."""

    start: int | float
    stop: int | float
    step: int | float

    @property
    def size(self) -> int:
        """The number of values."""
        start, stop, step = (Decimal(str(value)) for value in (self.start, self.stop, self.step))
        return max(math.ceil((stop - start) / step), 0)

    def at(self, index: int) -> int | float:
        """The value at this place."""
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
    """The number of values on an axis."""
    return axis.size if isinstance(axis, Range) else len(axis)


def parse(key: str, text: str, catalog: Catalog | None = None, home: Path | None = None) -> Axis:
    """The values that ``key=text`` gives."""
    if any(names_files(key, text, folder) for folder in (Path(), home) if folder):
        return [text]  # spaces, accents and commas in a file's name need no quotes
    if "${oc.env:" in text:
        with contextlib.suppress(InputError):  # it also refers to keys, and is resolved with its group
            if re.fullmatch(r"[\w.,()+-]+", filled := resolved("text", {"": text}, [""])[""], re.ASCII):
                text = filled
    if key.startswith("problem"):  # Hydra has no such functions, so they go through it as text
        text = re.sub(r"""(?<![\w'"])(integers|uniform)\([^()]*\)""", r"'\g<0>'", text)
    if key == "network.link_rule":  # nor has it comparisons
        text = re.sub(r"""'[^']*'|"[^"]*"|([^,]*[<>=][^,]*)""", lambda m: repr(m[1]) if m[1] else m[0], text)
    try:
        override = _parser().parse_override(f"{key}={text}")
    except HydraException as error:
        if key.startswith(("network.", "problem.")) and not set(text) & set("([{"):
            return [text]  # a name with accents
        cause = str(error).splitlines()[0]
        raise InputError(
            f"cannot read {key}={text}: {cause}. Put text with special signs in quotes."
        ) from None
    axis = _axis(override, catalog)
    return [axis] if key == "network.link_columns" and isinstance(axis, list) and len(axis) == 2 else axis


def _axis(override: Override, catalog: Catalog | None) -> Axis:
    value: Any = override.value()
    sweep = vars(value) if isinstance(value, IntervalSweep | RangeSweep) else {}
    if isinstance(value, IntervalSweep):
        return Interval(sweep["start"], sweep["end"], "log" in value.tags)
    if isinstance(value, RangeSweep):
        ends = sweep["start"], sweep["stop"], sweep["step"]
        if not value.step or not all(map(math.isfinite, ends)):
            raise InputError(f"{override.input_line}: a range needs finite ends and a step other than 0.")
        return Range(*ends)
    if isinstance(value, Glob):
        return value.filter(catalog.options(override.key_or_group.removesuffix("s")) if catalog else [])
    return _plain(value.list if isinstance(value, ChoiceSweep) else [value])


def _plain(value: Any) -> Any:
    if isinstance(value, QuotedString):
        return value.text
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value


def names_files(key: str, text: Any, folder: Path) -> bool:
    """Whether `text` is a path or glob of a network that matches something below `folder`."""
    if key not in [f"network.{name}" for name in _PATH_KEYS] or not isinstance(text, str) or not text:
        return False
    path = os.path.expanduser(text)
    return os.path.exists(folder / path) or bool(glob.glob(path, root_dir=folder, recursive=True))


@cache
def _parser() -> OverridesParser:
    return OverridesParser.create()
