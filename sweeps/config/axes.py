"""The values of each key, from an experiment's grid and from the overrides that change it."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hhsg.base.errors import InputError
from sweeps.config.catalog import Catalog
from sweeps.config.syntax import Axis, names_files, parse

GROUPS = ("network", "method", "fitness", "executor", "budget", "energy", "problem")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Choice:
    """An option of a group, with the settings that a dict override, as `method={population:10}`, adds.

    Attributes
    ----------
    option
        A name, a dict of settings on the group's default, or None for the experiment's own options.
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
    given = _Overrides()
    for text in overrides:
        signed_key, _, value = text.partition("=")
        key = _short(signed_key.lstrip("+~"))
        if signed_key.startswith("~"):
            given.remove(key)
            continue

        axis = parse(key, value, catalog)
        if key in GROUPS and _only_settings(axis):
            given.add_dicts(key, _dicts(axis))
        else:
            given.choose(key, axis, text)
    return given.axes()


class _Overrides:
    """A command's overrides so far. A group's dicts wait until all its options and dotted keys are known."""

    def __init__(self) -> None:
        self._axes: dict[str, Axis | None] = {}
        self._written: dict[str, str] = {}  # the override that set each key, for warnings
        self._dicts: dict[str, list[dict[str, Any]]] = {}  # by group

    def remove(self, key: str) -> None:
        self._axes[key] = None

    def choose(self, key: str, axis: Axis, text: str) -> None:
        if key == "network" and axis == ["file"]:
            self._forget_generated_networks()
        if self._axes.get(key) not in (None, axis):
            _log.warning(
                "%s replaces %s. To sweep both, list the values with commas.", text, self._written[key]
            )
        self._axes[key] = axis
        self._written[key] = text

    def add_dicts(self, group: str, dicts: list[dict[str, Any]]) -> None:
        """Each is combined with each of the group's earlier ones."""
        earlier = self._dicts.get(group, [{}])
        self._dicts[group] = [{**old, **new} for old in earlier for new in dicts]

    def axes(self) -> dict[str, Axis | None]:
        axes = dict(self._axes)
        for group in self._dicts:
            dicts = self._dicts_without_dotted_keys(group)
            axes[group] = [Choice(option, settings) for option in self._options(group) for settings in dicts]
        return axes

    def _forget_generated_networks(self) -> None:
        dicts = self._dicts.get("network", [])
        if any("nodes" in settings for settings in dicts):
            _log.warning("network=file replaces the generated network=%s.", dicts[0])
            del self._dicts["network"]

    def _dicts_without_dotted_keys(self, group: str) -> list[dict[str, Any]]:
        dicts = self._dicts[group]
        replaced = []
        for name in dict.fromkeys(name for settings in dicts for name in settings):
            key = _key_of(group, name)
            if self._axes.get(key) is not None:
                _log.warning("%s replaces the %s in %s={...}.", self._written[key], name, group)
                replaced.append(name)
        return [_without(settings, replaced) for settings in dicts]

    def _options(self, group: str) -> list[Any]:
        """What the group's dicts add to."""
        if group not in self._axes:
            return [None]  # whatever the experiment chose
        if self._axes[group] is None:
            return [{}]  # the group's default
        return _listed(group, self._axes[group])


def from_yaml(grid: object, where: str, catalog: Catalog, home: Path | None = None) -> dict[str, Axis]:
    """The axes of a grid in a file. A list is an axis, and text is read as an override's value.

    `where` names the grid in errors. A path that exists in the file's config folder, `home`, starts there.
    """
    if not isinstance(grid, Mapping):
        raise InputError(f"{where} must hold `key: values` lines, not {grid!r}.")

    axes: dict[str, Axis] = {}
    for written_key, value in grid.items():
        key = str(written_key)
        if isinstance(value, str):
            axis = parse(key, value, catalog, home)
        elif isinstance(value, list):
            axis = value
        else:
            axis = [value]
        if isinstance(axis, list):
            axis = [located(key, item, home) for item in axis]
        axes[_short(key)] = axis
    return axes


def merge(
    base: Mapping[str, Axis], overrides: Mapping[str, Axis | None], catalog: Catalog
) -> dict[str, Axis]:
    """`base` with `overrides` in place of its axes. A dict of settings keeps the options that `base` chose.

    What an override sets beats what `base` sets, whether either does so by a dotted key or inside a dict.
    """
    merged = {key: axis for key, axis in {**base, **overrides}.items() if axis is not None}
    for group in GROUPS:
        if group not in merged:
            continue
        items = _listed(group, merged[group])
        if group in overrides:
            items = _over_base(group, items, base, catalog)
        merged[group] = [_yielding(item, group, overrides) for item in items]
    return merged


def located(key: str, value: Any, home: Path | None) -> Any:
    """`value`, with each of a network's paths that exists below `home` made absolute."""
    if key == "network" and isinstance(value, dict):
        return {name: located(f"network.{name}", item, home) for name, item in value.items()}
    if home and names_files(key, value, home) and not value.startswith("~"):
        return str(home / value)
    return value


def chooses_option(settings: Mapping[str, Any]) -> bool:
    """Whether a dict says by itself what runs, so that it builds on no other option."""
    return not settings.keys().isdisjoint(("_target_", "kind", "path", "links", "command"))


def _over_base(group: str, items: list[Any], base: Mapping[str, Axis], catalog: Catalog) -> list[Any]:
    """An override's values for a group: either added to the options that `base` chose, or in their place."""
    if group in base:
        chosen = _listed(group, base[group])
        if _refines(group, items, chosen, catalog):
            return [_with(option, settings) for option in chosen for settings in _dicts(items)]
    return [_prevailing(item, group, base) for item in items]


def _refines(group: str, new: list[Any], chosen: list[Any], catalog: Catalog) -> bool:
    """Whether `new` adds to the `chosen` options. It does not if it can only be meant in their place."""
    if not _only_settings(new):
        return False
    if any(isinstance(item, Choice) for item in chosen):
        return True
    if len(chosen) == 1 and isinstance(chosen[0], str):
        return True
    if group == "network":  # a dict is a whole uniform field, so it replaces others
        return not all(_is_uniform_field(item, catalog) for item in chosen)

    # A dict with a name is a variant of the default method. Added to several, it would name them all alike.
    all_named = all("name" in settings for settings in _dicts(new))
    return not (all_named and "hhsg" in chosen)


def _is_uniform_field(item: Any, catalog: Catalog) -> bool:
    settings = item if isinstance(item, dict) else catalog.load("network", item)
    return settings.get("kind") == "uniform" or not chooses_option(settings)


def _prevailing(item: Any, group: str, base: Mapping[str, Any]) -> Any:
    """An override's dict, whose settings the dotted keys of `base` no longer reach."""
    if not isinstance(item, dict):
        return item
    contested = {name: value for name, value in item.items() if _key_of(group, name) in base}
    return Choice(item, contested) if contested else item


def _yielding(item: Any, group: str, overrides: Mapping[str, Any]) -> Any:
    """A choice without the settings that the overrides set by dotted keys."""
    if not isinstance(item, Choice):
        return item
    overridden = [name for name in item.settings if _key_of(group, name) in overrides]
    return Choice(item.option, _without(item.settings, overridden))


def _with(item: Any, settings: Mapping[str, Any]) -> Choice:
    if isinstance(item, Choice):
        return Choice(item.option, {**item.settings, **settings})
    return Choice(item, settings)


def _without(settings: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name not in names}


def _only_settings(axis: Axis) -> bool:
    """Whether each value is a dict that needs an option to build on."""
    if not isinstance(axis, list) or not axis:
        return False
    return all(isinstance(item, dict) and not chooses_option(item) for item in _dicts(axis))


def _dicts(axis: Any) -> list[Any]:
    """The values, with a plain dict for each choice that has no option yet."""
    return [item.settings if isinstance(item, Choice) and item.option is None else item for item in axis]


def _listed(group: str, axis: Any) -> list[Any]:
    if not isinstance(axis, list):
        raise InputError(f"{group} takes names, or dicts of settings. Set its keys, as in {group}.KEY=VALUE.")
    return axis


def _key_of(group: str, name: str) -> str:
    return _short(f"{group}.{name}")


def _short(key: str) -> str:
    return "field_seed" if key == "network.field_seed" else key
