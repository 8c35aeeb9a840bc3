"""Reads Hydra's override syntax, on the command line or in YAML, into the values that each key takes."""

import contextlib
import glob
import logging
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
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

GROUPS = ("network", "method", "fitness", "executor", "budget", "energy", "problem")
PATH_KEYS = ("path", "candidates", "existing", "links", "best_known")  # of a network

_log = logging.getLogger(__name__)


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


@dataclass(frozen=True)
class Choice:
    """An option of a group, with the settings that a dict override, as `method={population:10}`, adds.

    Attributes
    ----------
    option
        A name, or a dict of settings on the group's default.
    settings
        They replace the option's own and the experiment's, where the option has them.
    """

    option: Any
    settings: Mapping[str, Any]


Axis = list[Any] | Range | Interval


def size_of(axis: list[Any] | Range) -> int:
    """The number of values on an axis."""
    return axis.size if isinstance(axis, Range) else len(axis)


def from_overrides(overrides: Sequence[str], catalog: Catalog) -> dict[str, Axis | None]:
    """The axes of a command's overrides. None stands for `~key`, which takes a key out of the experiment.

    A dict adds to the options that are chosen, in whichever order the two are given. Otherwise, as in Hydra,
    the last value of a key counts, and a warning says so.
    """
    axes: dict[str, Any] = {}
    written: dict[str, str] = {}
    dicts: dict[str, list[dict[str, Any]]] = {}
    for text in overrides:
        key, _, value = text.partition("=")
        name = _short(key.lstrip("+~"))
        axis = None if key.startswith("~") else parse(name, value, catalog)
        if name in GROUPS and _only_settings(axis):
            dicts[name] = [{**old, **new} for old in dicts.get(name, [{}]) for new in _dicts(axis)]
            continue
        if (name, axis) == ("network", ["file"]) and any("nodes" in old for old in dicts.get(name, ())):
            _log.warning("network=file replaces the generated network=%s.", dicts.pop(name)[0])
        if axis is not None and axes.get(name) not in (None, axis):
            _log.warning("%s replaces %s. To sweep both, list the values with commas.", text, written[name])
        axes[name], written[name] = axis, text
    for group, settings in dicts.items():
        for name in dict.fromkeys(name for together in settings for name in together):
            if axes.get(key := _short(f"{group}.{name}")) is not None:
                _log.warning("%s replaces the %s in %s={...}.", written[key], name, group)
                settings = [{k: v for k, v in together.items() if k != name} for together in settings]
        chosen = [{}] if group in axes and axes[group] is None else axes.get(group, [None])
        axes[group] = [Choice(option, together) for option in _listed(group, chosen) for together in settings]
    return axes


def from_yaml(grid: object, where: str, catalog: Catalog, home: Path | None = None) -> dict[str, Axis]:
    """The axes of a grid in a file. A list is an axis, and text is read as an override's value.

    `where` names the grid in errors. A path that exists in the file's config folder, `home`, starts there.
    """
    if not isinstance(grid, Mapping):
        raise InputError(f"{where} must hold `key: values` lines, not {grid!r}.")
    axes: dict[str, Axis] = {}
    for key, value in grid.items():
        axis = parse(key, value, catalog, home) if isinstance(value, str) else value
        if isinstance(axis, Range | Interval):
            axes[_short(str(key))] = axis
        else:
            values = axis if isinstance(axis, list) else [axis]
            axes[_short(str(key))] = [located(str(key), item, home) for item in values]
    return axes


def merge(
    base: Mapping[str, Axis], overrides: Mapping[str, Axis | None], catalog: Catalog
) -> dict[str, Axis]:
    """`base` with `overrides` in place of its axes. A dict of settings keeps the options that `base` chose.

    What an override sets beats what `base` sets, whether either does so by a dotted key or inside a dict.
    """
    merged: dict[str, Any] = {key: axis for key, axis in {**base, **overrides}.items() if axis is not None}
    for group in merged.keys() & GROUPS:
        items = _listed(group, merged[group])
        if (
            group in overrides
            and group in base
            and _refines(group, items, _listed(group, base[group]), catalog)
        ):
            items = [_with(old, more) for old in _listed(group, base[group]) for more in _dicts(items)]
        elif group in overrides:
            items = [
                _with(item, own) if isinstance(item, dict) and (own := _among(group, item, base)) else item
                for item in items
            ]
        merged[group] = [
            _without(item, group, overrides) if isinstance(item, Choice) else item for item in items
        ]
    return merged


def located(key: str, value: Any, home: Path | None) -> Any:
    """`value`, with each of a network's paths that exists below `home` made absolute."""
    if key == "network" and isinstance(value, dict):
        return {name: located(f"network.{name}", item, home) for name, item in value.items()}
    return str(home / value) if home and _names_files(key, value, home) and value[0] != "~" else value


def chooses_option(settings: Mapping[str, Any]) -> bool:
    """Whether a dict says by itself what runs, so that it builds on no other option."""
    return not settings.keys().isdisjoint(("_target_", "kind", "path", "links", "command"))


def parse(key: str, text: str, catalog: Catalog | None = None, home: Path | None = None) -> Axis:
    """The values that ``key=text`` gives."""
    if any(_names_files(key, text, folder) for folder in (Path(), home) if folder):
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


def _short(key: str) -> str:
    return "field_seed" if key == "network.field_seed" else key


def _names_files(key: str, text: Any, folder: Path) -> bool:
    if key not in [f"network.{name}" for name in PATH_KEYS] or not isinstance(text, str) or not text:
        return False
    path = os.path.expanduser(text)
    return os.path.exists(folder / path) or bool(glob.glob(path, root_dir=folder, recursive=True))


def _listed(group: str, axis: Any) -> list[Any]:
    if not isinstance(axis, list):
        raise InputError(f"{group} takes names, or dicts of settings. Set its keys, as in {group}.KEY=VALUE.")
    return axis


def _dicts(axis: Any) -> list[Any]:
    return [item.settings if isinstance(item, Choice) and item.option is None else item for item in axis]


def _only_settings(axis: Axis | None) -> bool:
    items = _dicts(axis) if isinstance(axis, list) else []
    return bool(items) and all(isinstance(item, dict) and not chooses_option(item) for item in items)


def _refines(group: str, new: list[Any], chosen: list[Any], catalog: Catalog) -> bool:
    """Whether `new` adds to the `chosen` options. It does not if it can only be meant in their place."""
    if not _only_settings(new):
        return False
    if any(isinstance(item, Choice) for item in chosen) or [type(item) for item in chosen] == [str]:
        return True
    if group == "network":  # a dict is a whole uniform field, as these are
        options = (item if isinstance(item, dict) else catalog.load(group, item) for item in chosen)
        return any(keys.get("kind") != "uniform" and chooses_option(keys) for keys in options)
    return not ("hhsg" in chosen and all("name" in settings for settings in _dicts(new)))


def _with(item: Any, settings: Mapping[str, Any]) -> Choice:
    return (
        Choice(item.option, {**item.settings, **settings})
        if isinstance(item, Choice)
        else Choice(item, settings)
    )


def _among(group: str, settings: Mapping[str, Any], axes: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if _short(f"{group}.{name}") in axes}


def _without(choice: Choice, group: str, axes: Mapping[str, Any]) -> Choice:
    taken = _among(group, choice.settings, axes)
    return Choice(choice.option, {k: v for k, v in choice.settings.items() if k not in taken})


@cache
def _parser() -> OverridesParser:
    return OverridesParser.create()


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
