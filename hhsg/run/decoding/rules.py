"""A problem as the decoder's kernels take it, and the order in which they meet its candidates."""

import math
from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.jit import kernel
from hhsg.model.objective import TOLERANCE
from hhsg.model.problem import Problem


class Rules(NamedTuple):
    """The arrays of `Problem.demand`. Under capacity the existing sites follow the candidates.

    Attributes
    ----------
    need
        By sensor. It is 0 for one that may be left out and is worth nothing.
    worth
        By sensor: its weight, or 1 where every sensor is required.
    enough
        The worth at which a plan needs no more sites. It is infinite where the most is to be covered.
    """

    site_ptr: Ints
    site_sensors: Ints
    sensor_ptr: Ints
    sensor_sites: Ints
    need: Ints
    worth: Floats
    cost: Floats
    counted: Floats
    place: Ints
    enough: float
    max_cost: float
    max_sites: float


def rules_of(problem: Problem) -> Rules:
    """With copies of the arrays, so that their types are the same for every problem."""
    demand = problem.demand
    links = demand.coverage
    worth = np.array(demand.weight) if problem.partial else np.ones(links.n_sensors)
    return Rules(
        site_ptr=links.site_ptr.astype(np.int64),
        site_sensors=links.site_sensors.astype(np.uint32),
        sensor_ptr=links.sensor_ptr.astype(np.int64),
        sensor_sites=links.sensor_sites.astype(np.uint32),
        need=np.where(worth > 0, demand.need, 0).astype(np.int32),
        worth=worth,
        cost=np.array(demand.cost),
        counted=np.array(demand.counted),
        place=demand.place.astype(np.int64),
        enough=math.inf if problem.objective == "covered" else required_worth(problem),
        max_cost=float(demand.max_cost),
        max_sites=float(demand.max_sites),
    )


def required_worth(problem: Problem) -> float:
    """The least that a valid plan covers. It has half the check's tolerance, to allow for rounded sums."""
    if problem.demand.required is None:
        return float(len(problem.demand.sensors))
    return problem.demand.required - problem.required_weight * TOLERANCE / 2


@kernel
def settle_ties(order: Ints, keys: Floats) -> None:
    """Puts equal keys in the order of their candidates. numpy's quick sort leaves that to the processor."""
    start = 0
    for place in range(1, len(order) + 1):
        if place == len(order) or keys[order[place]] != keys[order[start]]:
            if place - start > 1:
                order[start:place].sort()
            start = place
