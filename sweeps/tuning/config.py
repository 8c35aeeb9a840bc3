"""Reads a study's YAML and overrides, and sorts their keys into its own, the fixed and the searched ones."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

from hhsg.base.errors import InputError
from hhsg.base.settings import Between, Positive, Seed, Share, complete, settings_of
from sweeps.config import axes
from sweeps.config.catalog import Catalog
from sweeps.config.composing import resolved
from sweeps.config.grid import Grid, check_keys, keys_of
from sweeps.config.syntax import Axis, Interval, flattened, size_of

TUNED_GROUPS = ("fitness", "method", "network")

_log = logging.getLogger(__name__)

_Repeats = Annotated[int, Between(1, 1000)]


@dataclass(frozen=True)
class StudyConfig:
    """A study's own keys, with their defaults. docs/tuning.md describes them."""

    objective: Any = ("value",)
    trials: Annotated[int, Between(1, 100_000)] = 60
    fields: _Repeats = 16
    seeds: _Repeats = 4
    holdout_fields: _Repeats = 32
    holdout_seeds: _Repeats = 4
    holdout_share: Share = 0.5
    holdout_front: bool = False
    sampler: Literal["tpe", "random"] = "tpe"
    seed: Seed = 0  # the sampler's
    batch: _Repeats = 4  # trials proposed together; no worker count changes it, so none changes the study
    prune: bool = True
    time_limit: Positive | None = None
    name: str | None = None  # of the tuned configs


class StudyKeys(NamedTuple):
    """A study's own settings, the axes that all trials share, and those that are searched."""

    config: StudyConfig
    fixed: dict[str, Axis]
    searched: dict[str, Axis]


def read_study(name: str, overrides: Sequence[str], catalog: Catalog) -> StudyKeys:
    """Composes ``tune/name.yaml`` with the overrides. Raises `InputError` for a key that has no place."""
    keys = resolved("tune", catalog.load("tune", name))
    where = f"tune/{name}.yaml"
    fixed, searched = (
        axes.from_yaml(keys.pop(part, {}), f"`{part}` in {where}", catalog, catalog.home("tune", name))
        for part in ("fixed", "space")
    )
    own: dict[str, Any] = axes.from_yaml(keys, where, catalog)
    given = axes.from_overrides(overrides, catalog)
    inherited = {*keys_of(fixed), *searched}
    for key in keys_of(given):
        if "." in key or given[key] is None:
            searched.pop(key.removeprefix("space."), None)
    changes: dict[str, Axis | None] = {}
    for key, axis in given.items():
        if axis is not None and key in settings_of(StudyConfig):
            own[key] = axis
        elif axis is not None and _is_searched(key, axis):
            searched[key.removeprefix("space.")] = axis
        else:
            changes[key] = axis
    config = _own_settings(own)
    if config.name is not None:
        _check_name(config.name, catalog)
    if "method" in searched:  # `fixed` is where several methods are looked for
        fixed["method"] = searched.pop("method")
    fixed = axes.merge({"bound": ["gap" in config.objective], **fixed}, changes, catalog)
    for key in Grid(fixed, catalog).deciding_keys & searched.keys():  # each value is a method to choose
        fixed[key] = searched.pop(key)
    if metrics := [name for name in config.objective if name in catalog.options("metric")]:
        fixed["metrics"] = [*flattened(fixed.get("metrics", [])), *metrics]
    # As in a sweep, the file's settings for an option that the overrides replaced may have nothing to set.
    valid = Grid(fixed, catalog).keys()
    void = {key for key in inherited - valid - {*keys_of(given)} if key.partition(".")[0] in given}
    searched = {key: axis for key, axis in searched.items() if key not in void}
    check_keys([key for key in (*keys_of(fixed), *searched) if key not in void], {*valid, *vars(config)})
    if "field_seed" in keys_of(fixed):
        raise InputError("a study picks its own fields. Say how many with fields= and holdout_fields=.")
    return StudyKeys(config, fixed, searched)


def _check_name(name: str, catalog: Catalog) -> None:
    if not re.fullmatch(r"\w[\w-]*", name):
        raise InputError(f"name becomes a file's name, so it takes letters, digits, _ and -, not {name!r}.")
    for group in TUNED_GROUPS:
        if name in Catalog().options(group):
            raise InputError(f"name={name} would hide the built-in {group} of that name. Choose another.")
        if name in catalog.options(group):
            _log.warning("name=%s is a %s of yours too. The earlier --config-dir then decides.", name, group)


def _is_searched(key: str, axis: Axis) -> bool:
    """Several values of a network's setting are several networks, which every trial runs on."""
    if key.startswith("space.") or isinstance(axis, Interval):
        return True
    return key.startswith(("method.", "fitness.")) and size_of(axis) != 1


def _own_settings(own: dict[str, Axis]) -> StudyConfig:
    values: dict[str, Any] = {}
    for key, axis in own.items():
        if key == "objective" and isinstance(axis, list):
            values[key] = tuple(map(str, flattened(axis)))
        elif isinstance(axis, list) and len(axis) == 1:
            values[key] = axis[0]
        else:
            raise InputError(f"{key} takes one value in a study.")
    return StudyConfig(**complete(settings_of(StudyConfig), values))
