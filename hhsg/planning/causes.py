"""Finds the required and forbidden places that leave no plan, where counting does not show them."""

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.errors import NoCoverError
from hhsg.model.amounts import MARKS
from hhsg.model.problem import Problem
from hhsg.planning.feasibility import refuse_impossible
from hhsg.run.budget import Budget
from hhsg.solver import engine

_SECONDS = 10.0  # more would shorten a long list of places, and delay the refusal


def with_causes(problem: Problem, error: NoCoverError, seconds: float) -> NoCoverError:
    """`error` with places whose release gives a plan, if some are found within `seconds`.

    All are released at first. Then each in turn gets its rule back, unless no plan is found with it. This is
    the deletion filter that LP solvers use to explain an infeasible program.
    """
    if not error.proven or error.places or set(MARKS).isdisjoint(problem.kinds) or seconds <= 0:
        return error

    network = problem.network
    clock = Budget(min(seconds, _SECONDS))
    places = _needing_release(problem, network.places_of(problem.required | problem.forbidden), clock)
    if places is None or not len(places):
        return error
    for place in places.tolist():
        if place in places and len(places) > 1:
            fewer = _needing_release(problem, places[places != place], clock)
            places = places if fewer is None else fewer

    changes = []
    for name in MARKS:
        marked = np.intersect1d(places, network.places_of(getattr(problem, name)))
        if len(marked):
            changes.append(f"these are not {name}: {network.place_names(marked)}")
    message = f"{error} There is a plan if {', and '.join(changes)}."
    return NoCoverError(message, error.sensors, places=places.tolist())


def _needing_release(problem: Problem, released: Ints, clock: Budget) -> Ints | None:
    """The `released` places whose rule a plan breaks that keeps all others. None if no plan is found."""
    network = problem.network
    kept = ~np.isin(np.arange(network.n_places), released)
    eased = problem.replace(**{name: getattr(problem, name)[:: network.n_types] & kept for name in MARKS})
    if clock.seconds_left <= 0:
        return None
    try:
        refuse_impossible(eased)
        sites = engine.any_plan(eased, Budget(clock.seconds_left / 2)).sites
    except NoCoverError:
        return None

    built = network.place_of[sites]
    unbuilt = np.setdiff1d(network.place_of[problem.prepaid], built)
    return np.union1d(unbuilt, built[problem.forbidden[sites]])
