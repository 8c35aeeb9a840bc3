"""Keeps run ids stable: a setting added after its owner's release is left out while it is at its default."""

from collections.abc import Mapping
from typing import Any

from hhsg.base.settings import Setting, settings_of
from hhsg.energy.radio import Radio
from hhsg.methods import BUILTINS, lookup, target_of
from hhsg.run.fitness import Fitness
from sweeps.specs.values import Values, dotted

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
}


def without_added(owner: str, known: Mapping[str, Setting], values: Values) -> dict[str, Any]:
    """`values` without the added settings that are at their default. `owner` is a group or a target."""
    added = _added(owner, known)
    return {name: value for name, value in values.items() if name not in added or value != added[name]}


def added_defaults(values: Values) -> dict[str, Any]:
    """The defaults, by dotted key, of the settings that a `Config.values()` may leave out."""
    defaults: dict[str, Any] = {"budget.evaluations": None}
    defaults |= dotted("problem", dict.fromkeys(ONE_BY_DEFAULT, 1))
    defaults |= dotted("problem", dict.fromkeys(("capacity", "min_cover", "max_cost", "max_sites")))
    defaults["problem.allow_uncovered"] = False
    if "fitness.target" not in values:
        defaults |= dotted("fitness", _added("fitness", settings_of(Fitness)))
    if values["energy.enabled"]:
        defaults |= dotted("energy", _added("energy", settings_of(Radio)))
    for name in BUILTINS:
        if target_of(name) == values["method.target"]:
            defaults |= dotted("method", _added(target_of(name), lookup(name).settings))
    return defaults


def _added(owner: str, known: Mapping[str, Setting]) -> dict[str, Any]:
    first = _FIRST_RELEASED[owner].split() if owner in _FIRST_RELEASED else known
    return {name: setting.default for name, setting in known.items() if name not in first}
