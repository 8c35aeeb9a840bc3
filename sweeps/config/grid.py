"""Expands axes into configurations, checking every value before anything starts."""

import itertools
import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from hhsg.base.errors import InputError, unknown
from hhsg.base.ranges import Range
from hhsg.base.settings import Seed, checked
from hhsg.run.metrics import METRICS
from sweeps.config.axes import GROUPS, Choice, merge
from sweeps.config.catalog import Catalog
from sweeps.config.executor import ExecutorConfig
from sweeps.config.groups import option
from sweeps.config.groups.base import Option
from sweeps.config.groups.combinations import check_combinations
from sweeps.config.groups.files import file_settings
from sweeps.config.groups.metrics import metric_option, variant
from sweeps.config.groups.problems import posed
from sweeps.config.syntax import Axis, Interval, flattened, size_of
from sweeps.specs import (
    CodeSpec,
    Conditions,
    Config,
    MetricSpec,
    NetworkSpec,
    Schedule,
    section,
    union,
)

MAX_RUNS = 1_000_000
MAX_CONFIGS = 200_000

_log = logging.getLogger(__name__)


class Grid:
    """The product of some axes. A group's setting multiplies only the options that have it.

    Parameters
    ----------
    axes
        The values of each key.
    catalog
        Where the options are.

    Attributes
    ----------
    deciding_keys
        Those whose value decides which other keys there are, as ``method.algorithm`` does for niapy.
    """

    def __init__(self, axes: Mapping[str, Axis], catalog: Catalog) -> None:
        self._catalog = catalog
        self._axes: dict[str, list[Any] | Range] = {"seed": [0], "bound": [True]}
        for key, axis in axes.items():
            if isinstance(axis, Interval):
                raise InputError(f"{key}: interval() is for a study's space. List values, or use range().")
            if not size_of(axis) and key != "metrics":
                raise InputError(f"{key} has no values.")
            self._axes["network.field_seed" if key == "field_seed" else key] = axis

        self._options: dict[str, list[Option]] = {}
        self.deciding_keys: set[str] = set()
        for group in GROUPS:
            chosen = [option(group, choice, catalog) for choice in self._axes.get(group, [{}])]
            self.deciding_keys.update(f"{group}.{one.dependent.key}" for one in chosen if one.dependent)
            own_axes = section(group, self._axes)
            self._options[group] = [branch for one in chosen for branch in one.branches(own_axes)]
        self._options["metric"] = [metric_option(name, catalog) for name in self._own_metrics()]

    def keys(self) -> set[str]:
        """The keys that mean something here."""
        keys = {*GROUPS, "seed", "field_seed", "bound", "metrics"}
        for group, options in self._options.items():
            keys.update(f"{group}.{name}" for choice in options for name in choice.settings)
        return keys - {"network.field_seed"}

    def size(self) -> tuple[int, int]:
        """The numbers of configurations and runs, without listing them. A suite counts once."""
        configs = size_of(self._axes["bound"]) * math.prod(self.count(g) for g in GROUPS if g != "executor")
        return configs, configs * size_of(self._axes["seed"])

    def executor(self) -> ExecutorConfig:
        """Where and how the runs are executed."""
        if self.count("executor") > 1:
            raise InputError("executor settings take one value each: they do not change a run's result.")
        return ExecutorConfig(**self.variants("executor")[0])

    def seeds(self) -> tuple[int, ...]:
        """The methods' seeds."""
        return tuple(dict.fromkeys(checked("seed", seed, Seed) for seed in self._axes["seed"]))

    def metrics(self) -> tuple[MetricSpec, ...]:
        """The user's metrics."""
        metrics = []
        for choice in self._options["metric"]:
            swept = [name for name, axis in self._axes_of(choice).items() if size_of(axis) > 1]
            for row in self._rows(choice):
                metrics.append(variant(choice.build(row), {name: row[name] for name in swept}))
        return tuple(metrics)

    def conditions(self) -> list[Conditions]:
        """Every combination of fitness, budget, radio and `bound`."""
        bounds = [checked("bound", value, bool) for value in self._axes["bound"]]
        variants = [self.variants(group) for group in ("fitness", "budget", "energy")]
        conditions = []
        for fitness, budget, energy, bound in itertools.product(*variants, bounds):
            if isinstance(fitness, CodeSpec):
                conditions.append(Conditions({}, budget, energy, bound, own_fitness=fitness))
            else:
                conditions.append(Conditions(fitness, budget, energy, bound))
        return conditions

    def configs(self) -> list[Config]:
        """Every configuration. Refuses those that cannot run."""
        instances = self.variants("network")
        methods = self.variants("method")
        conditions = self.conditions()
        count = len(instances) * len(methods) * len(conditions)
        _check_size(count, count * len(self.seeds()))
        check_combinations(instances, methods, conditions)
        return [Config(*parts) for parts in itertools.product(instances, methods, conditions)]

    def variants(self, group: str) -> list[Any]:
        """The specs of a group's options, under each combination of their settings and problems."""
        built = [choice.build(row) for choice in self._options[group] for row in self._rows(choice)]
        if group != "network":
            return built
        problems = self.variants("problem")
        return [posed(spec, keys, self._catalog) for suite in built for spec in suite for keys in problems]

    def count(self, group: str) -> int:
        """The number of a group's variants, without building them. A suite counts once."""
        return sum(math.prod(map(size_of, self._axes_of(choice).values())) for choice in self._options[group])

    def _own_metrics(self) -> list[str]:
        """The built-in metrics are always computed, so naming one adds nothing."""
        names = [str(name) for name in flattened(self._axes.get("metrics", ())) if name is not None]
        return [
            name
            for name in dict.fromkeys(names)
            if name not in METRICS or name in self._catalog.options("metric")
        ]

    def _rows(self, choice: Option) -> Iterator[dict[str, Any]]:
        axes = self._axes_of(choice)
        return (dict(zip(axes, row, strict=True)) for row in itertools.product(*axes.values()))

    def _axes_of(self, choice: Option) -> dict[str, Any]:
        axes = section(choice.group, self._axes)
        return {name: axis for name, axis in axes.items() if name in choice.settings.keys() - choice.pinned}


def overlay(
    bases: Sequence[Mapping[str, Axis]], overrides: Mapping[str, Axis | None], catalog: Catalog
) -> list[Grid]:
    """One grid per base, with the overrides in place of its own axes. Refuses keys that none of them has."""
    grids = [Grid(merge(base, overrides, catalog), catalog) for base in bases]
    valid = set().union(*(grid.keys() for grid in grids))
    # An experiment's setting for a method or network that the overrides replaced has nothing left to set.
    replaced = {key.removesuffix("s") for key in overrides}
    inherited = [key for base in bases for key in keys_of(base) if key.partition(".")[0] not in replaced]
    check_keys([*keys_of(overrides), *inherited], valid)
    return grids


def keys_of(axes: Mapping[str, Axis | None]) -> list[str]:
    """The keys that `axes` set, those inside dict overrides included."""
    inner = []
    for group, axis in axes.items():
        for item in axis if isinstance(axis, list) else []:
            if isinstance(item, Choice):
                inner += [f"{group}.{name}" for name in item.settings]
    return [*axes, *(key for key in inner if key != "method.name")]


def check_keys(keys: Iterable[str], valid: set[str]) -> None:
    """Refuses the first of `keys` that is not valid, naming the nearest that is."""
    for key in keys:
        if key not in valid and key != "network.field_seed":
            raise _unknown_key(key, valid)


def plan_of(grids: Sequence[Grid]) -> Schedule:
    """The union of the grids: a run that several of them hold is planned once."""
    sizes = [grid.size() for grid in grids]
    _check_size(sum(configs for configs, _ in sizes), sum(runs for _, runs in sizes))

    entries: Schedule = []
    for grid in grids:
        configs = grid.configs()
        seeds = grid.seeds()
        entries += [(config, seeds) for config in configs]
    _check_method_names(config.method for config, _ in entries)
    _check_file_names(config.network for config, _ in entries if config.network.source)
    return union(entries)


def _check_method_names(methods: Iterable[CodeSpec]) -> None:
    name_by_id: dict[str, str] = {}
    target_by_name: dict[str, str] = {}
    for method in dict.fromkeys(methods):
        kept = name_by_id.setdefault(method.id, method.label)
        if kept != method.label:
            _log.warning("method %s has the code and settings of %s, and runs as that.", method.label, kept)
        if target_by_name.setdefault(method.label, method.target) != method.target:
            raise InputError(f"two methods are named {method.label}. Give each a name of its own.")


def _check_file_names(networks: Iterable[NetworkSpec]) -> None:
    name_by_id: dict[str, str] = {}
    id_by_name: dict[str, str] = {}
    for network in dict.fromkeys(networks):
        kept = name_by_id.setdefault(network.id, network.label)
        if kept != network.label:
            _log.warning("%s holds the same network as %s, and runs as that.", network.label, kept)
        if network.best_known is not None and id_by_name.setdefault(network.label, network.id) != network.id:
            raise InputError(
                f"network.best_known gives {network.label} one value, and this sweep poses several problems "
                "on it. Sweep one radius and problem at a time, each with its own table."
            )


def _check_size(configs: int, runs: int) -> None:
    if runs > MAX_RUNS or configs > MAX_CONFIGS:
        raise InputError(
            f"this grid has {runs:,} runs in {configs:,} configurations. The limit is {MAX_RUNS:,} runs in "
            f"{MAX_CONFIGS:,} configurations: drop an axis, or split the sweep."
        )


def _unknown_key(key: str, valid: set[str]) -> InputError:
    group, _, name = key.partition(".")
    in_other_groups = sorted(full for full in valid if full.partition(".")[2] == (name or group))
    cut_short = bool(name) and any(full.startswith(key) for full in valid)
    if in_other_groups and not cut_short:
        return InputError(f"unknown key {key!r}. Did you mean {in_other_groups[0]!r}?")
    if group not in (*GROUPS, "metric") or not name:
        return unknown("key", key, valid)
    error = unknown("key", key, (full for full in valid if full.startswith(f"{group}.")))
    if group == "network" and name in file_settings():
        return InputError(f"{error} To use a file, add network=file.")
    if group in ("method", "network", "metric"):
        return InputError(f"no {group} here has this setting: {error}")
    return error
