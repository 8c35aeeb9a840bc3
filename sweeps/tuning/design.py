"""A study's design: what is searched, for what, and on which runs."""

import logging
from collections.abc import Sequence
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from optuna.distributions import distribution_to_json

from analysis.data.defaults import added_defaults
from hhsg.base.errors import InputError
from sweeps import user_code
from sweeps.config.axes import merge
from sweeps.config.catalog import Catalog
from sweeps.config.grid import MAX_CONFIGS, MAX_RUNS, Grid
from sweeps.config.groups.combinations import check_combinations
from sweeps.config.groups.networks import with_field_seed
from sweeps.specs import Config, Schedule, Values, dotted, networks
from sweeps.tuning.config import read_study
from sweeps.tuning.objectives import check_objectives, objectives_named
from sweeps.tuning.space import COEFFICIENTS, Space, describe
from sweeps.tuning.split import Unit, split

TUNED_GROUPS = ("fitness", "method", "network")

_log = logging.getLogger(__name__)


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
    metrics : tuple of MetricSpec
        The user's metrics, whether or not they are objectives.
    """

    def __init__(self, name: str, overrides: Sequence[str], catalog: Catalog) -> None:
        self._catalog = catalog
        self.config, self._fixed, searched = read_study(name, overrides, catalog)
        base = Grid(self._fixed, catalog)
        if any(base.count(group) > 1 for group in ("method", "fitness", "budget", "energy", "problem")):
            raise InputError(
                "a study has one method, fitness, budget, radio and problem. Only networks may be listed."
            )
        self.executor, self.metrics = base.executor(), base.metrics()
        self._networks = base.variants("network")
        self._with_field_seed = lru_cache(maxsize=4096)(with_field_seed)  # a user's generator may be slow
        self.default = Config(self._networks[0], base.variants("method")[0], base.conditions()[0])
        check_combinations(self._networks, [self.default.method], [self.default.conditions])
        self.space = self._space(searched)
        problem = networks.problem(self._networks[0], networks.build(self._networks[0]))
        self.objectives = objectives_named(self.config.objective, problem.objective, self.metrics)
        check_objectives(self.objectives, self.default.conditions, self.space)
        self.split = split(self._networks, len(self._networks) > base.count("network"), self.config)
        configs = self.config.trials * sum(len(unit.networks) for unit in self.split.tuning)
        if (runs := configs * len(self.split.tuning[0].seeds)) > MAX_RUNS or configs > MAX_CONFIGS:
            raise InputError(
                f"this study has up to {runs:,} runs in {configs:,} configurations, "
                f"and the limit is {MAX_RUNS:,} in {MAX_CONFIGS:,}. Lower trials, fields or seeds."
            )

    def configs(self, values: Values) -> list[Config]:
        """The configuration of each network under the settings `values`."""
        defaults = self.space.defaults
        return self._configs({key: value for key, value in values.items() if value != defaults[key]})

    def plan(self, values: Values, units: Sequence[Unit]) -> list[Schedule]:
        """The runs of each unit under the settings `values`."""
        configs = self.configs(values)
        return [[(self._on(configs[i], unit), unit.seeds) for i in unit.networks] for unit in units]

    def composed(self) -> dict[str, Any]:
        """Every key by its dotted name, with the defaults filled in."""
        shapes = {key: describe(shape) for key, shape in self.space.distributions.items() if "." in key}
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
        own = {k: v for k, v in asdict(self.config).items() if k != "trials" and not k.startswith("holdout")}
        if self.split.paired_by == "instance":
            own["holdout_share"] = self.config.holdout_share
        values = self.default.values()
        for metric in self.metrics:
            if any(objective.name == metric.name for objective in self.objectives):
                values[f"metric.{metric.name}"] = metric.function.settings
        hidden = ("network", "field_seed", "problem.digest", "problem.built.digest")
        return {
            **own,
            **{k: v for k, v in values.items() if not k.startswith(hidden) and not k.endswith(".version")},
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
            *(spec.version for spec in self.default.code_specs()),
            *(network.id for network in self._networks),
            *(f"{metric.id} {metric.better}" for metric in self.metrics if metric.name in names),
        ]

    def _space(self, searched: dict[str, Any]) -> Space:
        method, generated = self.default.method, all(network.generator for network in self._networks)
        for key, axis in searched.items():
            tunable = key.startswith(("method.", "fitness.", *["network."] * generated))
            if not tunable and (key, axis) != ("fitness", ["simplex"]):
                raise InputError(
                    f"{key} cannot be searched. A space holds `fitness: simplex`, method.* and fitness.* "
                    "keys, and the network.* keys of your own generator."
                )
        simplex = searched.pop("fitness", None) is not None
        simplex &= not self.default.conditions.own_fitness and searched.keys().isdisjoint(COEFFICIENTS)
        if not user_code.load(method).takes_fitness:
            idle = f"method {method.label} does not use the fitness"
            if any(key.startswith("fitness.") for key in searched):
                raise InputError(f"{idle}, so searching its settings has no effect.")
            if simplex := simplex and not searched:
                _log.warning("%s, so α, β and γ do not affect it.", idle)
        if not simplex and not searched:
            raise InputError(
                "the study has nothing to search. Give a setting several values or an interval()."
            )
        defaults = _settings(self.default)
        keys = [*COEFFICIENTS * (not self.default.conditions.own_fitness), *searched]
        return Space(searched, simplex, {key: defaults.get(key) for key in keys}, self._checked)

    def _checked(self, key: str, value: Any) -> Any:
        return _settings(self._configs({key: value})[0]).get(key)

    def _configs(self, changes: Values) -> list[Config]:
        axes = merge(self._fixed, {key: [value] for key, value in changes.items()}, self._catalog)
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


def _settings(config: Config) -> dict[str, Any]:
    values = config.values()
    return {**added_defaults(values), **values}
