"""A study's design, from its YAML and overrides: what is searched, for what, and on which runs."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal

from optuna.distributions import distribution_to_json

from hhsg.base.errors import InputError
from hhsg.base.settings import Between, Seed, complete, settings_of
from sweeps import user_code
from sweeps.config import axes
from sweeps.config.axes import Axis
from sweeps.config.catalog import Catalog, resolved
from sweeps.config.grid import MAX_CONFIGS, MAX_RUNS, Grid, check_keys
from sweeps.specs import Config, NetworkSpec, Schedule, Values
from sweeps.tuning.objectives import objectives_named
from sweeps.tuning.space import Space

_Repeats = Annotated[int, Between(1, 1000)]
# Far from the fields and seeds of the shipped experiments, which therefore stay unseen as well.
_FIRST_TUNING, _FIRST_HOLDOUT = 1_000_000, 2_000_000

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StudyConfig:
    trials: Annotated[int, Between(1, 100_000)] = 60
    fields: _Repeats = 16
    seeds: _Repeats = 4
    holdout_fields: _Repeats = 32
    holdout_seeds: _Repeats = 4
    sampler: Literal["tpe", "random"] = "tpe"
    seed: Seed = 0  # the sampler's
    batch: _Repeats = 4  # trials proposed together; no worker count changes it, so none changes the study
    prune: bool = True


_OWN_KEYS = ("objective", *settings_of(StudyConfig))

Unit = list[tuple[NetworkSpec, tuple[int, ...]]]  # one independent sample: a field's runs, or else one seed's


class Design:
    def __init__(self, name: str, overrides: Sequence[str], catalog: Catalog) -> None:
        own, fixed, searched = _read(name, overrides, catalog)
        self.objectives = objectives_named(own.pop("objective", ["sites"]))
        self.config = StudyConfig(
            **complete(settings_of(StudyConfig), {k: _one(k, v) for k, v in own.items()})
        )
        simplex = searched.pop("fitness", None) is not None
        fixed = {"bound": [False], **fixed}
        self._catalog, self._fixed = catalog, fixed
        base = Grid(fixed, catalog)
        check_keys([*fixed, *searched], base.keys() | set(_OWN_KEYS))
        self.executor = base.executor()
        if any(base.count(group) > 1 for group in ("method", "fitness", "budget", "energy")):
            raise InputError("a study fixes one method, budget and radio. Only networks may be listed.")
        self._networks = base.variants("network")
        self.default = Config(self._networks[0], base.variants("method")[0], base.conditions()[0])
        if any(o.name != "sites" for o in self.objectives) and not self.default.conditions.energy:
            raise InputError("the objectives energy and lifetime need energy.enabled=true.")
        method = self.default.method
        if simplex and not user_code.load(method).takes_fitness:
            _log.warning("method %s does not use the fitness, so α, β and γ do not affect it.", method.label)
            simplex = not searched
        if not simplex and not searched:
            raise InputError("the study has nothing to search. Add a key to its space.")
        self.space = Space(searched, simplex, self.default.values())
        for values in self.space.extremes():
            self.plan(values, [])
        self.random_fields = all(network.field_seed is not None for network in self._networks)
        self.tuning = self._units(_FIRST_TUNING, self.config.fields, self.config.seeds)
        self.holdout = self._units(_FIRST_HOLDOUT, self.config.holdout_fields, self.config.holdout_seeds)
        configs = self.config.trials * self.config.fields * len(self._networks)
        if configs > MAX_CONFIGS or configs * self.config.seeds > MAX_RUNS:
            raise InputError(
                f"this study has up to {configs * self.config.seeds:,} runs in {configs:,} configurations, "
                f"and the limit is {MAX_RUNS:,} in {MAX_CONFIGS:,}. Lower trials, fields or seeds."
            )

    def plan(self, values: Values, units: Sequence[Unit]) -> list[Schedule]:
        """The runs of each unit under the settings `values`."""
        searched: dict[str, Axis] = {k: [v] for k, v in values.items() if v != self.space.defaults[k]}
        grid = Grid({**self._fixed, **searched}, self._catalog)
        (method,), (conditions,) = grid.variants("method"), grid.conditions()
        return [[(Config(network, method, conditions), seeds) for network, seeds in unit] for unit in units]

    def definition(self) -> dict[str, Any]:
        """All that the trials depend on, but for the contents of code and position files: see `inputs`."""
        settings = {
            k: v for k, v in asdict(self.config).items() if k != "trials" and not k.startswith("holdout")
        }
        fixed = {
            k: v for k, v in self.default.values().items() if not k.startswith(("network", "field_seed"))
        }
        del fixed["method.version"]
        networks = [
            [n.label, {k: v for k, v in n.values.items() if not n.source or k not in ("digest", "nodes")}]
            for n in self._networks
        ]
        space = {key: distribution_to_json(shape) for key, shape in self.space.distributions.items()}
        return {
            **settings,
            **fixed,
            "objective": [o.name for o in self.objectives],
            "network": networks,
            "space": space,
        }

    def inputs(self) -> list[str]:
        return [self.default.method.version, *(network.id for network in self._networks)]

    def _units(self, first: int, fields: int, seeds: int) -> list[Unit]:
        if not self.random_fields:
            return [[(network, (first + i,)) for network in self._networks] for i in range(fields * seeds)]
        return [
            [
                (NetworkSpec(n.label, n.values, first + i), tuple(range(first, first + seeds)))
                for n in self._networks
            ]
            for i in range(fields)
        ]


def _read(
    name: str, overrides: Sequence[str], catalog: Catalog
) -> tuple[dict[str, Any], dict[str, Axis], dict[str, Axis]]:
    """The study's own keys, the fixed ones and the searched ones, with the overrides applied."""
    config, where = resolved("tune", catalog.load("tune", name)), f"tune/{name}.yaml"
    fixed = axes.from_yaml(config.pop("fixed", {}), f"`fixed` in {where}", catalog)
    searched = axes.from_yaml(config.pop("space", {}), f"`space` in {where}", catalog)
    own: dict[str, Any] = axes.from_yaml(config, where, catalog)
    given = axes.from_overrides(overrides, catalog)
    if "method" in given and given["method"] != fixed.get("method"):
        # As in a sweep, the file's settings for a method that the overrides replaced may not apply.
        valid = Grid({"method": given["method"] or ["hhsg"]}, catalog).keys()
        fixed, searched = (
            {k: v for k, v in part.items() if k in valid or not k.startswith("method.")}
            for part in (fixed, searched)
        )
    for full, axis in given.items():
        key = full.removeprefix("space.")
        varies = key.startswith("method.") and (not isinstance(axis, list) or len(axis) > 1)
        if axis is None or key.startswith("method."):
            searched.pop(key, None)
        if axis is None:
            fixed.pop(key, None)
        else:
            (own if key in _OWN_KEYS else searched if varies or key != full else fixed)[key] = axis
    if isinstance(names := own.get("objective"), list) and len(names) == 1 and isinstance(names[0], list):
        own["objective"] = names[0]
    _check_roles(fixed, searched)
    return own, fixed, searched


def _check_roles(fixed: Mapping[str, Axis], searched: Mapping[str, Axis]) -> None:
    if "field_seed" in fixed or "network.field_seed" in fixed:
        raise InputError("a study picks its own fields. Say how many with fields= and holdout_fields=.")
    for key, axis in searched.items():
        if not key.startswith("method.") and (key, axis) != ("fitness", ["simplex"]):
            raise InputError(f"{key} cannot be searched. A space holds `fitness: simplex` and method.* keys.")


def _one(key: str, axis: Axis) -> Any:
    if not isinstance(axis, list) or len(axis) != 1:
        raise InputError(f"{key} takes one value in a study.")
    return axis[0]
