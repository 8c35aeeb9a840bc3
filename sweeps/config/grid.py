"""Expands axes into configurations, checking every value before anything starts."""

import itertools
import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from hhsg.base.errors import InputError, unknown
from hhsg.base.settings import Seed, checked
from hhsg.run.harness import check_support
from sweeps import networks, user_code
from sweeps.config.axes import Axis, Interval, Range, size_of
from sweeps.config.catalog import Catalog
from sweeps.config.executor import ExecutorConfig
from sweeps.config.groups import DEFAULT_OPTIONS, GROUPS, Option, option
from sweeps.specs import Conditions, Config, Schedule, section, union

MAX_RUNS = 1_000_000
MAX_CONFIGS = 200_000

_log = logging.getLogger(__name__)


class Grid:
    """The product of some axes. A group's setting multiplies only the options that have it."""

    def __init__(self, axes: Mapping[str, Axis], catalog: Catalog) -> None:
        self._axes: dict[str, list[Any] | Range] = {"seed": [0], "bound": [True]}
        for key, axis in axes.items():
            if isinstance(axis, Interval):
                raise InputError(f"{key}: interval() is for a study's space. List values, or use range().")
            if not size_of(axis):
                raise InputError(f"{key} has no values.")
            self._axes[_full_key(key)] = axis
        self._options: dict[str, list[Option]] = {}
        for group in GROUPS:
            choices = self._axes.get(group, [DEFAULT_OPTIONS.get(group, {})])
            self._options[group] = [option(group, choice, catalog) for choice in choices]

    def keys(self) -> set[str]:
        """The keys that mean something here."""
        own = {f"{g}.{name}" for g, options in self._options.items() for o in options for name in o.settings}
        return (own - {"network.field_seed"}) | {*GROUPS, "seed", "field_seed", "bound"}

    def size(self) -> tuple[int, int]:
        """The numbers of configurations and runs, without listing them."""
        configs = size_of(self._axes["bound"]) * math.prod(self.count(g) for g in GROUPS if g != "executor")
        return configs, configs * size_of(self._axes["seed"])

    def executor(self) -> ExecutorConfig:
        if self.count("executor") > 1:
            raise InputError("executor settings take one value each: they do not change a run's result.")
        return ExecutorConfig(**self.variants("executor")[0])

    def seeds(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(checked("seed", seed, Seed) for seed in self._axes["seed"]))

    def conditions(self) -> list[Conditions]:
        bounds = [checked("bound", value, bool) for value in self._axes["bound"]]
        fitness, budget, energy = (self.variants(group) for group in ("fitness", "budget", "energy"))
        return list(itertools.starmap(Conditions, itertools.product(fitness, budget, energy, bounds)))

    def configs(self) -> Iterator[Config]:
        conditions = self.conditions()
        methods = self.variants("method")
        for network in self.variants("network"):
            if network.stored is not None and "links" in network.stored:
                graph = networks.build(network)
                for method in methods:
                    check_support(graph, user_code.load(method))
            yield from itertools.starmap(Config, itertools.product([network], methods, conditions))

    def variants(self, group: str) -> list[Any]:
        built = []
        for choice in self._options[group]:
            axes = self._axes_of(choice)
            built += [
                choice.build(dict(zip(axes, row, strict=True))) for row in itertools.product(*axes.values())
            ]
        return built

    def count(self, group: str) -> int:
        return sum(math.prod(map(size_of, self._axes_of(choice).values())) for choice in self._options[group])

    def _axes_of(self, choice: Option) -> dict[str, Any]:
        return {
            name: axis for name, axis in section(choice.group, self._axes).items() if name in choice.settings
        }


def overlay(
    bases: Sequence[Mapping[str, Axis]], overrides: Mapping[str, Axis | None], catalog: Catalog
) -> list[Grid]:
    """One grid per base, with the overrides in place of its own axes. Refuses keys that none of them has."""
    merged = [
        {key: axis for key, axis in {**base, **overrides}.items() if axis is not None} for base in bases
    ]
    grids = [Grid(axes, catalog) for axes in merged]
    valid = set().union(*(grid.keys() for grid in grids))
    # An experiment's setting for a method or network that the overrides replaced has nothing left to set.
    inherited = (key for base in bases for key in base if key.partition(".")[0] not in overrides)
    check_keys([*overrides, *inherited], valid)
    return grids


def check_keys(keys: Iterable[str], valid: set[str]) -> None:
    for key in keys:
        if key not in valid and key != "network.field_seed":
            raise _unknown_key(key, valid)


def plan_of(grids: Sequence[Grid]) -> Schedule:
    """The union of the grids: a run that several of them hold is planned once."""
    configs, runs = map(sum, zip(*(grid.size() for grid in grids), strict=True))
    if runs > MAX_RUNS or configs > MAX_CONFIGS:
        raise InputError(
            f"this grid has {runs:,} runs in {configs:,} configurations. The limit is {MAX_RUNS:,} runs in "
            f"{MAX_CONFIGS:,} configurations: drop an axis, or split the sweep."
        )
    entries: Schedule = []
    for grid in grids:
        entries += zip(grid.configs(), itertools.repeat(grid.seeds()))
    labels: dict[str, str] = {}
    for method in dict.fromkeys(config.method for config, _ in entries):
        if (kept := labels.setdefault(method.id, method.label)) != method.label:
            _log.warning("method %s has the code and settings of %s, and runs as that.", method.label, kept)
    return union(entries)


def _full_key(key: str) -> str:
    """`field_seed` is a setting of the networks that are random, written without its group."""
    return "network.field_seed" if key == "field_seed" else key


def _unknown_key(key: str, valid: set[str]) -> InputError:
    group, _, name = key.partition(".")
    if homes := sorted(full for full in valid if full.partition(".")[2] == (name or group)):
        return InputError(f"unknown key {key!r}. Did you mean {homes[0]!r}?")
    if group not in GROUPS:
        return unknown("key", key, valid)
    error = unknown("key", key, (full for full in valid if full.startswith(f"{group}.")))
    if group == "network" and name == "path":
        return InputError(f"{error} To use a file, add network=file.")
    return (
        InputError(f"no {group} here has this setting: {error}") if group in ("method", "network") else error
    )
