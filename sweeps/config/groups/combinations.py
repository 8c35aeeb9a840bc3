"""Refuses, before a sweep starts, the combinations of options that cannot run."""

import itertools
import logging
from collections.abc import Sequence

from hhsg.base.errors import InputError, NoCoverError
from hhsg.methods import Method, check_support
from hhsg.model.units import metres_in
from hhsg.planning.feasibility import refuse_impossible
from sweeps import user_code
from sweeps.specs import (
    CodeSpec,
    Conditions,
    NetworkSpec,
    digest,
    networks,
)
from sweeps.user_code import loading

_log = logging.getLogger(__name__)


def check_combinations(
    instances: Sequence[NetworkSpec], methods: Sequence[CodeSpec], conditions: Sequence[Conditions]
) -> None:
    """Refuses a method that cannot take one of the instances, or cannot run under one of the budgets."""
    _refuse_namesakes_in_other_units(instances)
    distinct = [user_code.load(method) for method in {method.target: method for method in methods}.values()]
    kinds = {k for spec in instances if spec.stored or spec.problem for k in _kinds_of(spec, distinct)}
    for key, needs in (("load", "capacity"), ("weight", "min_cover, max_cost or max_sites")):
        if key not in kinds and any(key in instance.problem for instance in instances):
            _log.warning("problem.%s has no effect without problem.%s.", key, needs)
    positions = all(spec.stored is None or spec.stored.get("x") is not None for spec in instances)
    budgets = {digest(one.budget): one.budget for one in conditions}
    for spec, budget in itertools.product(methods, budgets.values()):
        loading.check_program(spec, budget["time_limit"], positions)
        endless = spec.settings.get("generations", 0) is None and all(v is None for v in budget.values())
        if endless and user_code.load(spec).builtin:
            raise InputError(
                f"method {spec.label} would never end with generations=null. Set budget.time_limit, "
                "budget.evaluations or budget.dct."
            )


def _refuse_namesakes_in_other_units(instances: Sequence[NetworkSpec]) -> None:
    """The unit is no part of an id, so such files would pass for one network."""
    first: dict[str, NetworkSpec] = {}
    for spec in instances:
        other = first.setdefault(spec.id, spec)
        if metres_in(other.unit) != metres_in(spec.unit):
            raise InputError(
                f"{other.label} and {spec.label} hold the same numbers in different units, and would share "
                "their runs. Give network.radius a unit, or sweep them into different folders."
            )


def _kinds_of(spec: NetworkSpec, methods: Sequence[Method]) -> tuple[str, ...]:
    """The kinds of an instance's problem. Refuses it if it has no plan, or a method cannot take it."""
    where = f"network {spec.label}"
    if "types" in spec.values and not spec.generator:
        where += f" with {spec.values['types']}"
    if spec.field_seed is not None:
        where += f", field_seed {spec.field_seed}"
    try:
        problem = networks.problem(spec, networks.build(spec))
        for method in methods:
            check_support(problem, method)
        refuse_impossible(problem, "add problem.allow_uncovered=true")
        return problem.kinds
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    except NoCoverError as error:
        raise NoCoverError(f"{where}: {error}", error.sensors) from None
