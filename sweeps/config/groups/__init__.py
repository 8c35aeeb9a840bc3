"""Each config group: which settings an option has, and what its checked values become."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from hhsg.base.errors import InputError
from hhsg.base.settings import Count, Positive, Setting, complete, settings_of
from hhsg.energy.radio import Radio
from hhsg.run.budget import DctLimit
from hhsg.run.fitness import Fitness
from sweeps.config.axes import Choice, chooses_option, located
from sweeps.config.catalog import Catalog
from sweeps.config.executor import ExecutorConfig
from sweeps.config.groups.base import Option
from sweeps.config.groups.functions import function_option, method_option
from sweeps.config.groups.networks import network_option
from sweeps.config.groups.problems import ProblemConfig
from sweeps.specs.defaults import without_added

_DEFAULT_OPTIONS = {"network": "uniform", "method": "hhsg", "fitness": "default", "executor": "ray"}


@dataclass(frozen=True)
class BudgetConfig:
    """A run's limits. `dct` may name a method: the limit is then its mean DCT on the same network."""

    dct: DctLimit | Literal["hl", "ff", "hd"] | None = None
    time_limit: Positive | None = None
    evaluations: Count | None = None


_CLASSES: dict[str, Any] = {
    "fitness": Fitness,
    "budget": BudgetConfig,
    "energy": Radio,
    "executor": ExecutorConfig,
    "problem": ProblemConfig,
}


def option(group: str, choice: object, catalog: Catalog) -> Option:
    """The option that one value of a group's axis stands for.

    `choice` is the name of a YAML file, a dict of settings on the group's default, or a `Choice`.
    """
    if isinstance(choice, Choice):
        base = option(group, {} if choice.option is None else choice.option, catalog)
        if "name" in choice.settings and "name" not in base.settings and group == "method":
            base = _option(group, choice.option or {}, catalog, {"name": choice.settings["name"]})
        own = {k: v for k, v in choice.settings.items() if k in base.settings}
        return replace(base, values={**base.values, **own}, pinned=frozenset(own))
    return _option(group, choice, catalog, {})


def _option(group: str, choice: Any, catalog: Catalog, more: dict[str, Any]) -> Option:
    name, together = (_DEFAULT_OPTIONS.get(group), choice) if isinstance(choice, dict) else (choice, {})
    if group not in _DEFAULT_OPTIONS and name is not None:
        raise InputError(f"{group} has no named options. Set its keys, as in {group}.KEY=VALUE.")
    values = catalog.load(group, name) if group in _DEFAULT_OPTIONS else {}
    if chooses_option(together) and together.get("kind") in (None, "file"):
        values, name = {}, str(together.get("_target_", "program"))
    values = {**located(group, values, catalog.home(group, name)), **together, **more}
    if group == "network":
        return network_option(str(name), values, catalog)
    if group == "method":
        return method_option(str(name), values, catalog)
    if group == "fitness" and "_target_" in values:
        return function_option(group, str(name), values, catalog, ("network", "sites"), ["problem"])
    kind = _CLASSES[group]
    known = {**settings_of(kind), **({"enabled": Setting(bool, True)} if group == "energy" else {})}

    def make(given: dict[str, Any]) -> dict[str, Any]:
        checked_values = complete(known, given, f"{group}.")
        enabled = checked_values.pop("enabled", True)
        return without_added(group, known, asdict(kind(**checked_values))) if enabled else {}

    return Option(group, known, values, make)
