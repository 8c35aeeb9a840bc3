"""Each config group: which settings an option has, and what its checked values become."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from hhsg.base.errors import InputError
from hhsg.base.settings import Count, Positive, Setting, complete, settings_of
from hhsg.lifetime.radio import Radio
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
    if not isinstance(choice, Choice):
        return _option(group, choice, catalog, {})

    base = option(group, {} if choice.option is None else choice.option, catalog)
    if group == "method" and "name" in choice.settings and "name" not in base.settings:
        base = _option(group, choice.option or {}, catalog, {"name": choice.settings["name"]})
    own = {key: value for key, value in choice.settings.items() if key in base.settings or base.dependent}
    return replace(base, values={**base.values, **own}, pinned=frozenset(own))


def _option(group: str, choice: Any, catalog: Catalog, more: dict[str, Any]) -> Option:
    name = choice
    settings = {}
    if isinstance(choice, dict):
        name = _DEFAULT_OPTIONS.get(group)
        settings = choice

    values = {}
    if group in _DEFAULT_OPTIONS:
        values = catalog.load(group, name)
    elif name is not None:
        raise InputError(f"{group} has no named options. Set its keys, as in {group}.KEY=VALUE.")
    if chooses_option(settings) and settings.get("kind") in (None, "file"):  # the default has nothing to add
        values = {}
        name = str(settings.get("_target_", "program"))
    values = {**located(group, values, catalog.home(group, name)), **settings, **more}
    name = values.pop("_name_", name)  # of a stored option, which the catalog has under another

    if group == "network":
        return network_option(str(name), values, catalog)
    if group == "method":
        return method_option(str(name), values, catalog)
    if group == "fitness" and "_target_" in values:
        return function_option(group, str(name), values, catalog, ("network", "sites"), ["problem"])
    return _class_option(group, values)


def _class_option(group: str, values: dict[str, Any]) -> Option:
    """An option whose settings are the fields of a class, which checks them."""
    kind = _CLASSES[group]
    known = dict(settings_of(kind))
    if group == "energy":
        known["enabled"] = Setting(bool, True)

    def make(given: dict[str, Any]) -> dict[str, Any]:
        checked_values = complete(known, given, f"{group}.")
        if not checked_values.pop("enabled", True):
            return {}
        return without_added(group, known, asdict(kind(**checked_values)))

    return Option(group, known, values, make)
