"""The defaults of settings, and which of them a stored `config` leaves out.

A setting that was added after its owner's release is stored only off its default, so that run ids stay.
A sweep imports this module as it starts, so it must not import pandas.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

from hhsg.base.settings import Setting, settings_of
from hhsg.base.values import Values, dotted
from hhsg.lifetime.radio import Radio
from hhsg.methods import BUILTINS, lookup, target_of
from hhsg.model.amounts import MARKS
from hhsg.run.fitness import Fitness

ONE_BY_DEFAULT = ("cost", "redundancy", "load", "weight")  # of a problem
_GA = (
    "density population generations tournament elites crossover crossover_rate mutation_rate remedy "
    "regenerate_tries"
)
# The settings that each group and built-in method was first released with. Never edit an entry. A method
# that is not here has all its settings in the id, so add it when it is released.
_FIRST_RELEASED = {
    "fitness": "alpha beta gamma",
    "budget": "dct time_limit",
    "problem": "",
    "energy": "enabled electronics free_space multipath aggregation packet_bits packets battery site_battery",
    **{target_of(name): "" for name in ("ff", "hl", "hd", "do", "greedy")},
    target_of("ga"): _GA,
    target_of("ga-sparse"): _GA,
    target_of("hhsg"): f"{_GA} coding hilbert_order sudoku_size sudoku_order seeded_share random_bits",
    target_of("hhsg-plus"): f"{_GA} gene_order prune mutation survivors seeding",
    target_of("search"): "threads effort",
    target_of("exact"): "threads",
    target_of("random-keys"): "",
    target_of("pso"): "population inertia cognitive social max_velocity",
    target_of("gwo"): "population",
    target_of("de"): "population differential_weight crossover_rate strategy",
    target_of("abc"): "population limit",
    target_of("brkga"): "population elite_share mutant_share bias",
}


def is_added(owner: str, name: str) -> bool:
    """Whether a setting is newer than its owner, which is a group or a method's target."""
    return owner in _FIRST_RELEASED and name not in _FIRST_RELEASED[owner].split()


def defaults_of(owner: str) -> Values:
    """The defaults of a group's settings, or of a built-in method's by its target. Else nothing."""
    if owner == "budget":
        return dict.fromkeys(("dct", "time_limit", "evaluations"))
    if owner == "problem":
        limits = dict.fromkeys(("capacity", "min_cover", "max_cost", "max_sites", *MARKS))
        return {**dict.fromkeys(ONE_BY_DEFAULT, 1), **limits, "allow_uncovered": False}
    if owner == "fitness":
        return _defaults(settings_of(Fitness))
    if owner == "energy":
        return _defaults(settings_of(Radio))
    for name in BUILTINS:
        if target_of(name) == owner:
            return _defaults(lookup(name).settings)
    return {}


def added_defaults(values: Values) -> Values:
    """The defaults, by dotted key, of the settings that this configuration may leave out."""
    return _added_defaults(
        values.get("method.target", ""), "fitness.target" in values, bool(values.get("energy.enabled"))
    )


def with_defaults(values: Values) -> dict[str, Any]:
    """All the settings of a configuration: those that it stores, and then those that it leaves out."""
    full = dict(values)
    for key, default in added_defaults(values).items():
        full.setdefault(key, default)
    return full


@cache
def _added_defaults(target: str, own_fitness: bool, radio: bool) -> Values:
    owners = {"budget": "budget", "problem": "problem"}
    if not own_fitness:
        owners["fitness"] = "fitness"
    if radio:
        owners["energy"] = "energy"
    owners["method"] = target

    defaults: dict[str, Any] = {}
    for group, owner in owners.items():
        added = {name: value for name, value in defaults_of(owner).items() if is_added(owner, name)}
        defaults |= dotted(group, added)
    return defaults


def _defaults(settings: Mapping[str, Setting]) -> Values:
    return {name: setting.default for name, setting in settings.items()}
