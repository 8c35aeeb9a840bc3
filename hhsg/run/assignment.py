"""Assigns sensors to given sites within their capacities, for a plan that names its sites alone."""

import numpy as np
import scipy  # it loads its parts on first use

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import NoCoverError
from hhsg.model.objective import TOLERANCE, at_most
from hhsg.model.problem import Problem
from hhsg.run.verification import Pairs

# Unequal loads make this bin packing, which can take for ever. A longer limit decides more tight plans.
_SECONDS = 60.0


def within_capacity(problem: Problem, numbers: Ints, pairs: Pairs) -> Pairs:
    """The pairs of an assignment that covers the most weight, or the most sensors where all are required."""
    assert problem.capacity is not None
    capacity = problem.capacity[numbers]
    pairs = pairs.only(at_most(problem.load[pairs.sensor], capacity[pairs.place]))
    if not len(pairs.sensor):
        return pairs
    worth = problem.weight if problem.partial else problem.required.astype(float)
    alike = np.ptp(problem.load) == np.ptp(worth) == 0 and problem.load[0] > 0
    if alike and (problem.redundancy.max() == 1 or not problem.partial):
        slots = np.minimum(np.floor(capacity / problem.load[0] * (1 + TOLERANCE)), len(worth))
        return pairs.only(_by_flow(pairs, problem.redundancy, slots))
    return pairs.only(_by_integer_program(problem, pairs, capacity, worth))


def _by_flow(pairs: Pairs, need: Ints, slots: Floats) -> Bools:
    sensors, sites = np.arange(len(need)), len(need) + np.arange(len(slots))
    source = len(sensors) + len(sites)
    tails = np.concatenate([np.full(len(sensors), source), pairs.sensor, sites])
    heads = np.concatenate([sensors, sites[pairs.place], np.full(len(sites), source + 1)])
    limits = np.concatenate([need, np.ones(len(pairs.sensor)), slots]).astype(np.int32)
    graph = scipy.sparse.csr_array((limits, (tails, heads)), shape=(source + 2, source + 2))
    flow = scipy.sparse.csgraph.maximum_flow(graph, source, source + 1).flow
    return flow[pairs.sensor, sites[pairs.place]] > 0


def _by_integer_program(problem: Problem, pairs: Pairs, capacity: Floats, worth: Floats) -> Bools:
    """A variable per pair, then one per sensor that says whether it has all its copies."""
    n, each = len(worth), np.arange(len(pairs.sensor))
    shares = problem.load[pairs.sensor] / np.maximum(capacity[pairs.place], np.finfo(float).tiny)
    copies = scipy.sparse.coo_array((np.ones(len(each)), (pairs.sensor, each)), shape=(n, len(each)))
    carried = scipy.sparse.coo_array((shares, (pairs.place, each)), shape=(len(capacity), len(each) + n))
    whole = scipy.sparse.hstack([copies, scipy.sparse.diags_array(-problem.redundancy.astype(float))])
    scale = 1e4  # HiGHS lets a row pass its limit by 1e-6, which must be less than our tolerance
    found = scipy.optimize.milp(
        np.concatenate([np.zeros(len(each)), -worth / max(worth.max(), np.finfo(float).tiny)]),
        constraints=[(whole, 0, 0), (carried * scale, 0, scale)],
        integrality=1,
        bounds=(0, 1),
        options={"time_limit": _SECONDS, "mip_rel_gap": 0},
    )
    needed = problem.required_weight if problem.partial else worth.sum()
    if found.x is None or (found.status and not at_most(needed, worth[found.x[len(each) :] > 0.5].sum())):
        raise NoCoverError(
            f"no assignment of the sensors to these sites within their capacities was found "
            f"in {_SECONDS:g} s. There may be one: give it with the sites.",
            proven=False,
        )
    return found.x[: len(each)] > 0.5
