"""The values of each key, from an experiment's grid and from the overrides that change it."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hhsg.base.errors import InputError
from sweeps.config.catalog import Catalog
from sweeps.config.syntax import Axis, Interval, Range, names_files, parse

GROUPS = ("network", "method", "fitness", "executor", "budget", "energy", "problem")

_log = logging.getLogger(__name__)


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
    return str(home / value) if home and names_files(key, value, home) and value[0] != "~" else value


def chooses_option(settings: Mapping[str, Any]) -> bool:
    """Whether a dict says by itself what runs, so that it builds on no other option."""
    return not settings.keys().isdisjoint(("_target_", "kind", "path", "links", "command"))


def _short(key: str) -> str:
    return "field_seed" if key == "network.field_seed" else key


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
