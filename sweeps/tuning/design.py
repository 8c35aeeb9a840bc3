"""A study's design: what is searched, for what, and on which runs."""

import logging
from collections.abc import Sequence
from dataclasses import asdict
from functools import lru_cache, partial
from typing import Any, NamedTuple

from optuna.distributions import distribution_to_json

from analysis.data.defaults import added_defaults
from hhsg.base.errors import InputError
from hhsg.base.values import COVERS_SHORT
from sweeps import user_code
from sweeps.config.axes import merge
from sweeps.config.catalog import Catalog
from sweeps.config.grid import MAX_CONFIGS, MAX_RUNS, Grid
from sweeps.config.groups.combinations import check_combinations
from sweeps.config.groups.networks import with_field_seed
from sweeps.config.syntax import Axis
from sweeps.specs import CodeSpec, Config, NetworkSpec, Schedule, Values, dotted, networks
from sweeps.tuning.config import read_study
from sweeps.tuning.methods import MethodChoice
from sweeps.tuning.objectives import check_objectives, objectives_named
from sweeps.tuning.space import COEFFICIENTS, Space, describe
from sweeps.tuning.split import Unit, split

# A study goes on when these change, and the holdout's keys.
_CHANGEABLE = ("trials", "time_limit", "name")

_log = logging.getLogger(__name__)


class _Method(NamedTuple):
    """A study's method: the fixed axes with it alone, its keys, and its defaults on the first network."""

    axes: dict[str, Axis]
    keys: set[str]
    default: Config


class Design:
    """A checked study.

    Parameters
    ----------
    name, overrides, catalog
        The study's YAML file, the changes to it, and where the configs are.

    Attributes
    ----------
    default : Config
        Trial 0 on the first network.
    space : Space or MethodChoice
        The second if there are several methods.
    name : str
        That of the tuned configs.
    metrics : tuple of MetricSpec
        The user's metrics, whether or not they are objectives.
    """

    def __init__(self, name: str, overrides: Sequence[str], catalog: Catalog) -> None:
        self._catalog = catalog
        self.config, fixed, searched = read_study(name, overrides, catalog)
        self.name = self.config.name or "tuned"
        base = Grid(fixed, catalog)
        if any(base.count(group) > 1 for group in ("fitness", "budget", "energy", "problem")):
            raise InputError(
                "a study has one fitness, budget, radio and problem. Only networks and methods may be listed."
            )
        self.executor, self.metrics = base.executor(), base.metrics()
        self._networks = base.variants("network")
        self._with_field_seed = lru_cache(maxsize=4096)(with_field_seed)  # a user's generator may be slow
        self._methods = _methods_of(fixed, self._networks[0], catalog)
        self._first, *_ = self._methods
        self.default = self._methods[self._first].default
        specs = [method.default.method for method in self._methods.values()]
        check_combinations(self._networks, specs, [self.default.conditions])
        self._spaces = self._spaces_of(searched)
        self.space = MethodChoice(self._spaces) if len(self._spaces) > 1 else self._spaces[self._first]
        problem = networks.problem(self._networks[0], networks.build(self._networks[0]))
        self.objectives = objectives_named(self.config.objective, problem.objective, self.metrics)
        self.directions = [objective.direction for objective in self.objectives]
        groups = {key.partition(".")[0] for key in self.space.searched}
        if self.space.simplex:
            groups.add("fitness")
        check_objectives(self.objectives, self.default.conditions, groups)
        self.split = split(self._networks, len(self._networks) > base.count("network"), self.config)
        configs = self.config.trials * sum(len(unit.networks) for unit in self.split.tuning)
        if (runs := configs * len(self.split.tuning[0].seeds)) > MAX_RUNS or configs > MAX_CONFIGS:
            raise InputError(
                f"this study has up to {runs:,} runs in {configs:,} configurations, "
                f"and the limit is {MAX_RUNS:,} in {MAX_CONFIGS:,}. Lower trials, fields or seeds."
            )

    def configs(self, values: Values) -> list[Config]:
        """The configuration of each network under the settings `values`."""
        method = values.get("method", self._first)
        defaults = self._spaces[method].defaults
        return self._configs(method, {key: values[key] for key in defaults if values[key] != defaults[key]})

    def plan(self, values: Values, units: Sequence[Unit]) -> list[Schedule]:
        """The runs of each unit under the settings `values`."""
        configs = self.configs(values)
        return [[(self._on(configs[i], unit), unit.seeds) for i in unit.networks] for unit in units]

    def composed(self) -> dict[str, Any]:
        """Every key by its dotted name, with the defaults filled in."""
        shapes = {key: describe(shape) for key, shape in self.space.searched.items()}
        return {
            **asdict(self.config),
            **{key: value for key, value in _settings(self.default).items() if key != "field_seed"},
            **dotted("executor", asdict(self.executor)),
            "objective": [objective.name for objective in self.objectives],
            "space": {"fitness": "simplex"} | shapes if self.space.simplex else shapes,
        }

    def definition(self) -> dict[str, Any]:
        """All that the trials depend on, but for the contents of code and files: see `inputs`.

        Stored journals hold this, and the default folder is named by its hash. So a key that is added later
        must stay out of it while it has no effect.
        """
        own = {
            k: v
            for k, v in asdict(self.config).items()
            if k not in _CHANGEABLE and not k.startswith("holdout")
        }
        if self.split.paired_by == "instance":
            own["holdout_share"] = self.config.holdout_share
        if len(self._methods) > 1:
            own["methods"] = [_unversioned(m.default.method.values("method")) for m in self._methods.values()]
        values = self.default.values()
        for metric in self.metrics:
            if any(objective.name == metric.name for objective in self.objectives):
                values[f"metric.{metric.name}"] = metric.function.settings
        hidden = (
            "network",
            "field_seed",
            "problem.digest",
            "problem.built.digest",
            f"problem.{COVERS_SHORT}",
        )
        return {
            **own,
            **{k: v for k, v in _unversioned(values).items() if not k.startswith(hidden)},
            "objective": [objective.name for objective in self.objectives],
            "network": [
                [n.label, {k: v for k, v in n.values.items() if not n.source or k not in ("digest", "nodes")}]
                for n in self._networks
            ],
            "space": {key: distribution_to_json(shape) for key, shape in self.space.distributions.items()},
        }

    def inputs(self) -> list[str]:
        """Hashes of the code and files that the trials depend on."""
        names = [objective.name for objective in self.objectives]
        return [
            *(spec.version for method in self._methods.values() for spec in method.default.code_specs()),
            *(network.id for network in self._networks),
            *(f"{metric.id} {metric.better}" for metric in self.metrics if metric.name in names),
        ]

    def _spaces_of(self, searched: dict[str, Any]) -> dict[str, Space]:
        """Each method's, with only the settings that it has or uses."""
        generated = all(network.generator for network in self._networks)
        for key, axis in searched.items():
            tunable = key.startswith(("method.", "fitness.")) or (generated and key.startswith("network."))
            if not tunable and (key, axis) != ("fitness", ["simplex"]):
                raise InputError(
                    f"{key} cannot be searched. A space holds `fitness: simplex`, method, method.* and "
                    "fitness.* keys, and the network.* keys of your own generator."
                )
        simplex = searched.pop("fitness", None) is not None
        simplex &= not self.default.conditions.own_fitness and searched.keys().isdisjoint(COEFFICIENTS)
        alone = len(self._methods) == 1
        if alone and not simplex and not searched:
            raise InputError(
                "the study has nothing to search. Give a setting several values or an interval()."
            )

        uses_fitness = {name: _uses_fitness(m.default.method) for name, m in self._methods.items()}
        if not any(uses_fitness.values()):
            idle = (
                f"method {self._first} does not use the fitness"
                if alone
                else "no method here uses the fitness"
            )
            if any(key.startswith("fitness.") for key in searched):
                raise InputError(f"{idle}, so searching its settings has no effect.")
            simplex = simplex and alone and not searched
            if simplex:
                _log.warning("%s, so α, β and γ do not affect it.", idle)
        return {
            name: self._space(name, searched, simplex, alone or uses_fitness[name]) for name in self._methods
        }

    def _space(self, name: str, searched: dict[str, Any], simplex: bool, with_fitness: bool) -> Space:
        method = self._methods[name]
        axes = {key: axis for key, axis in searched.items() if key in method.keys}
        keys = list(axes) if self.default.conditions.own_fitness else [*COEFFICIENTS, *axes]
        if not with_fitness:
            keys = [key for key in keys if not key.startswith("fitness.")]
        defaults = _settings(method.default)
        if name != method.default.method.label:  # so that the trials say which algorithm it is
            keys += Grid(method.axes, self._catalog).deciding_keys
        return Space(
            {key: axis for key, axis in axes.items() if key in keys},
            simplex and with_fitness,
            {key: defaults.get(key) for key in keys},
            partial(self._checked, name),
        )

    def _checked(self, method: str, key: str, value: Any) -> Any:
        return _settings(self._configs(method, {key: value})[0]).get(key)

    def _configs(self, name: str, changes: Values) -> list[Config]:
        axes = merge(
            self._methods[name].axes, {key: [value] for key, value in changes.items()}, self._catalog
        )
        grid = Grid(axes, self._catalog)
        (method,), (conditions,) = grid.variants("method"), grid.conditions()
        check_combinations([], [method], [conditions])
        own = any(key.startswith("network.") for key in changes)
        return [Config(n, method, conditions) for n in (grid.variants("network") if own else self._networks)]

    def _on(self, config: Config, unit: Unit) -> Config:
        if unit.field_seed is None:
            return config
        return Config(
            self._with_field_seed(config.network, unit.field_seed), config.method, config.conditions
        )


def _methods_of(fixed: dict[str, Axis], network: NetworkSpec, catalog: Catalog) -> dict[str, _Method]:
    """By name."""
    listed = fixed.get("method")
    alone = [{**fixed, "method": [item]} for item in listed] if isinstance(listed, list) else [fixed]
    methods: dict[str, _Method] = {}
    for axes, value in (branch for one in alone for branch in _branches(one, catalog)):
        grid = Grid(axes, catalog)
        if grid.count("method") > 1:
            raise InputError("a method's setting has several values under `fixed`. Move it to `space`.")
        (spec,), (conditions,) = grid.variants("method"), grid.conditions()
        name = value or spec.label
        if name in methods:
            raise InputError(f"two of the study's methods are named {name}. Give each a name of its own.")
        methods[name] = _Method(axes, grid.keys(), Config(network, spec, conditions))
    return methods


def _uses_fitness(spec: CodeSpec) -> bool:
    method = user_code.load(spec)
    return method.takes_fitness or (method.takes_evaluate and "evaluate" not in spec.settings)


def _branches(axes: dict[str, Axis], catalog: Catalog) -> list[tuple[dict[str, Axis], str | None]]:
    """Several of niapy's algorithms are several methods. Each then goes by its algorithm's name."""
    grid = Grid(axes, catalog)
    for key in grid.deciding_keys:
        if grid.count("method") > 1 and isinstance(values := axes.get(key), list):
            return [({**axes, key: [value]}, value) for value in values]
    return [(axes, None)]


def _unversioned(values: Values) -> dict[str, Any]:
    return {key: value for key, value in values.items() if not key.endswith(".version")}


def _settings(config: Config) -> dict[str, Any]:
    values = config.values()
    return {**added_defaults(values), **values}
