"""An experiment made of stored configurations, so that overrides apply to it as to any other."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sweeps import user_code
from sweeps.config import axes
from sweeps.config.axes import Choice
from sweeps.config.catalog import Catalog
from sweeps.config.experiment import Experiment, experiment_of
from sweeps.config.groups.problems import typed_keys
from sweeps.config.syntax import Axis, flattened
from sweeps.specs import CodeSpec, Config, MetricSpec, NetworkSpec, Schedule

Base = dict[str, list[Any]]  # a grid's axes


def stored_experiment(
    plan: Schedule, metrics: Sequence[MetricSpec], overrides: Sequence[str], catalog: Catalog
) -> Experiment:
    """`plan` with the overrides in place of its own values, and with `metrics` beside any that they name."""
    given = axes.from_overrides(overrides, catalog)
    options = _Options(catalog, {key for key, axis in given.items() if axis is None})
    bases = [options.axes_of(config) | {"seed": list(seeds)} for config, seeds in plan]
    for key in ("field_seed", "network", "method"):
        bases = _joined_along(key, bases)

    given = options.with_stored_names(given)
    options.define_metrics(metrics)
    if isinstance(named := given.get("metrics"), list):  # those of a swept setting come along anyway
        stored = {name for metric in metrics for name in (metric.name, metric.function.label)}
        undefined = stored - set(catalog.options("metric"))
        given["metrics"] = [name for name in flattened(named) if name not in undefined]
    experiment = experiment_of(bases, given, catalog, "the folder")
    by_name = {metric.name: metric for metric in (*metrics, *experiment.metrics)}
    return experiment._replace(metrics=tuple(by_name.values()))


class _Options:
    """Defines an option in the catalog for each stored part, without the `removed` keys of `~key`."""

    def __init__(self, catalog: Catalog, removed: set[str]) -> None:
        self._catalog = catalog
        self._removed = removed
        self._names: dict[tuple[str, str], dict[str, str]] = {}  # by group and label, and then by id

    def axes_of(self, config: Config) -> Base:
        """The grid that has this configuration alone."""
        network = config.network
        conditions = config.conditions
        base: Base = {
            "method": [self._code("method", config.method)],
            "network": [self._network(network)],
            "problem": [self._kept("problem", typed_keys(network))],
            "fitness": [self._kept("fitness", conditions.fitness)],
            "budget": [self._kept("budget", conditions.budget)],
            "energy": [self._kept("energy", conditions.energy or {"enabled": False})],
            "bound": [conditions.bound],
        }
        if conditions.own_fitness:
            base["fitness"] = [self._code("fitness", conditions.own_fitness)]
        if network.field_seed is not None:
            base["field_seed"] = [network.field_seed]
        return base

    def with_stored_names(self, overrides: Mapping[str, Axis | None]) -> dict[str, Axis | None]:
        """A name that the folder has stands for its variants there, unless a --config-dir has it too."""
        changed = dict(overrides)
        for group in ("method", "network", "fitness"):
            if isinstance(items := overrides.get(group), list):
                changed[group] = [variant for item in items for variant in self._variants(group, item)]
        return changed

    def define_metrics(self, metrics: Sequence[MetricSpec]) -> None:
        """So that `metrics=[NAME]` can take other settings."""
        for metric in metrics:
            if metric.name == metric.function.label and metric.name not in self._catalog.options("metric"):
                about = {"better": metric.better, "label": metric.label, "unit": metric.unit}
                keys = {"_target_": metric.function, **about, **_escaped(metric.function.settings)}
                self._catalog.define("metric", metric.name, keys)

    def _kept(self, group: str, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in values.items() if f"{group}.{name}" not in self._removed}

    def _variants(self, group: str, item: Any) -> list[Any]:
        if isinstance(item, Choice):
            return [replace(item, option=option) for option in self._variants(group, item.option)]
        if isinstance(item, str) and (group, item) in self._names and not self._catalog.home(group, item):
            return list(self._names[group, item].values())
        return [item]

    def _network(self, network: NetworkSpec) -> str:
        if network.generator:
            return self._code("network", network.generator)
        if "digest" in network.values:
            return self._define("network", network.label, network.id, {"kind": "stored", "spec": network})
        keys = {"kind": network.label, **network.values}
        return self._define("network", network.label, json.dumps(keys), keys)

    def _code(self, group: str, spec: CodeSpec) -> str:
        if name := self._names.get((group, spec.label), {}).get(spec.id):
            return name
        if not self._catalog.user_dirs:  # then no other file can be meant
            self._catalog.stored_operators.update((one.target, one) for one in spec.operators.values())
        settings = _changed_settings(spec) if group == "method" else spec.settings
        return self._define(group, spec.label, spec.id, {"_target_": spec, **_escaped(settings)})

    def _define(self, group: str, label: str, key: str, values: Mapping[str, Any]) -> str:
        names = self._names.setdefault((group, label), {})
        if key not in names:
            names[key] = f"{label} (stored {len(names) + 1})"
            own_name = {"_name_": label} if "_target_" in values else {}
            self._catalog.define(group, names[key], self._kept(group, values) | own_name)
        return names[key]


def _changed_settings(spec: CodeSpec) -> Mapping[str, Any]:
    """The defaults of one of niapy's algorithms must not carry over to another that an override names."""
    method = user_code.load(spec)
    if method.dependent is None:
        return spec.settings
    known = method.settings_under(spec.settings)
    return {
        key: value for key, value in spec.settings.items() if key not in known or value != known[key].default
    }


def _escaped(value: Any) -> Any:
    """Stored text is final, also where it looks like an interpolation."""
    if isinstance(value, Mapping):
        return {key: _escaped(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_escaped, value))
    return value.replace("${", "\\${") if isinstance(value, str) else value


def _joined_along(key: str, bases: list[Base]) -> list[Base]:
    """Makes one grid of those that differ in this axis alone. An override of it then gives no copies."""
    joined: dict[str, Base] = {}
    for base in bases:
        rest = json.dumps([key in base, {name: axis for name, axis in base.items() if name != key}])
        if rest in joined:
            joined[rest].get(key, []).extend(base.get(key, []))
        else:
            joined[rest] = base
    return list(joined.values())
