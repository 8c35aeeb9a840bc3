"""Assigns sensors to given sites within their capacities. An assignment is a mask of the pairs in use."""

import numpy as np
import scipy  # it loads its parts on first use

from hhsg.account.measuring import Pairs
from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import NoCoverError
from hhsg.base.jit import kernel
from hhsg.integer.highs import Session
from hhsg.integer.minimising import WHOLE_GAP, Effort, IntegerProgram, minimise
from hhsg.model.objective import TOLERANCE, at_most, sum_exactly, widened
from hhsg.model.problem import Problem

# Unequal loads make this bin packing, which can take for ever. A longer limit decides more tight plans.
_SECONDS = 60.0
# Beyond so many pairs, a plan that is known to fail is not worth the wait for its very best assignment.
_MOST_PAIRS = 20_000


def best_assignment(problem: Problem, open_sites: Ints, pairs: Pairs) -> Bools:
    """The one that covers the most weight, or the most sensors where all are required.

    A sensor gets all the sites that it needs, or none.
    """
    usable = _of_whole_sensors(problem, pairs, problem.can_carry(open_sites[pairs.site], pairs.sensor))
    used = np.zeros(len(usable), np.bool_)
    if usable.any():
        used[usable] = _best_of_usable(problem, _capacities(problem, open_sites), pairs.only(usable))
    return used


def using_room(problem: Problem, open_sites: Ints, pairs: Pairs, used: Bools) -> Bools:
    """`used`, after sensors have moved to nearer sites with room, and those with no site have joined some."""
    used = used.copy()
    starts = np.searchsorted(pairs.sensor, np.arange(problem.network.nodes + 1))
    # Half the tolerance, so that a sum in another order still passes the check.
    limits = _capacities(problem, open_sites) * (1 + TOLERANCE / 2)
    sensors = np.array(problem.load), np.array(problem.need)

    changed = True
    while changed:  # the loads are summed afresh each time, as subtracting would lose small ones
        loads = _loads(problem, pairs.only(used), len(open_sites))
        changed = _use_room(starts, pairs.site, pairs.distance, *sensors, limits, loads, used)
    return used


def _capacities(problem: Problem, open_sites: Ints) -> Floats:
    assert problem.capacity is not None
    return problem.capacity[open_sites]


def _loads(problem: Problem, used: Pairs, sites: int) -> Floats:
    return np.bincount(used.site, problem.load[used.sensor], sites).astype(float)


def _of_whole_sensors(problem: Problem, pairs: Pairs, marked: Bools) -> Bools:
    """The marked pairs of those sensors that have as many as they need."""
    counts = np.bincount(pairs.sensor[marked], minlength=problem.network.nodes)
    return marked & (counts >= problem.need)[pairs.sensor]


def _best_of_usable(problem: Problem, capacities: Floats, pairs: Pairs) -> Bools:
    nearest = pairs.ranks < problem.need[pairs.sensor]
    if at_most(_loads(problem, pairs.only(nearest), len(capacities)), capacities).all():
        return nearest

    worth = problem.weight if problem.partial else np.ones(problem.network.nodes)
    loads = problem.load[pairs.sensor]
    if np.ptp(loads) == 0:
        slots = np.minimum(np.floor(capacities / loads[0] * (1 + TOLERANCE)), problem.network.nodes)
        used = _of_whole_sensors(problem, pairs, _by_flow(pairs, problem.need, slots))

        # A flow fills the most slots. That need not cover most where sensors differ, or need several.
        serves_all = used.sum() == nearest.sum()
        interchangeable = problem.need.max() == 1 and np.ptp(worth[pairs.sensor]) == 0
        large_failure = not problem.partial and len(used) > _MOST_PAIRS
        if serves_all or interchangeable or large_failure:
            return used
    return _by_integer_program(problem, pairs, capacities, worth)


def _by_flow(pairs: Pairs, need: Ints, slots: Floats) -> Bools:
    """A maximum flow from a source through the sensors and their sites to a target."""
    sensors = np.arange(len(need))
    sites = len(sensors) + np.arange(len(slots))
    source = len(sensors) + len(sites)
    target = source + 1

    tails = np.concatenate([np.full(len(sensors), source), pairs.sensor, sites])
    heads = np.concatenate([sensors, sites[pairs.site], np.full(len(sites), target)])
    limits = np.concatenate([need, np.ones(len(pairs.sensor)), slots]).astype(np.int32)
    graph = scipy.sparse.csr_array((limits, (tails, heads)), shape=(target + 1, target + 1))

    flow = scipy.sparse.csgraph.maximum_flow(graph, source, target).flow
    return flow[pairs.sensor, sites[pairs.site]] > 0


def _by_integer_program(problem: Problem, pairs: Pairs, capacities: Floats, worth: Floats) -> Bools:
    """A column per pair, then one per sensor that says whether it is left out. That costs its worth."""
    sensors, row = np.unique(pairs.sensor, return_inverse=True)
    need = problem.need[sensors].astype(float)
    columns = np.arange(len(row))
    copies = scipy.sparse.coo_array((np.ones(len(row)), (row, columns)))
    all_or_none = scipy.sparse.hstack([copies, scipy.sparse.diags_array(need)])
    shape = len(capacities), len(row) + len(sensors)
    carried = scipy.sparse.coo_array((problem.load[pairs.sensor], (pairs.site, columns)), shape=shape)

    limits = np.minimum(widened(capacities, problem.load), 2 * carried.sum(axis=1))
    program = IntegerProgram(
        scipy.sparse.vstack([all_or_none, -all_or_none, -carried]),
        np.concatenate([need, -need, -limits]),
        np.concatenate([np.zeros(len(row)), worth[sensors]]),
    )
    everyone = float(worth[sensors].sum())
    # Any sensor can be served alone, so the most that can be covered is at least the greatest worth.
    gap = WHOLE_GAP if sum_exactly(worth) else TOLERANCE / 1000 * worth[sensors].max()

    used = np.zeros(len(row), np.bool_)
    with Session() as session:
        for _, ones in minimise(program, everyone, gap, session, Effort(_SECONDS)):
            if ones is not None:
                used = np.isin(columns, ones)

    needed = problem.required_weight if problem.partial else len(sensors)
    covered = worth[np.unique(pairs.sensor[used])].sum()
    if session.finished or (used.any() and at_most(needed, covered)):
        return used

    raise NoCoverError(
        f"no assignment of the sensors to these sites within their capacities was found "
        f"in {_SECONDS:g} s. There may be one: give it with the sites.",
        proven=False,
    )


@kernel
def _use_room(
    starts: Ints,
    sites: Ints,
    distances: Floats,
    load: Floats,
    need: Ints,
    limits: Floats,
    loads: Floats,
    used: Bools,
) -> bool:
    """One pass over the sensors, whose pairs begin at `starts`. Says whether it changed anything."""
    changed = False
    for sensor in range(len(need)):
        own = range(starts[sensor], starts[sensor + 1])
        has_sites = False
        with_room = 0
        for pair in own:
            has_sites |= used[pair]
            with_room += loads[sites[pair]] + load[sensor] <= limits[sites[pair]]

        lacking = 0
        if not has_sites and with_room >= need[sensor]:
            lacking = need[sensor]

        farthest = starts[sensor + 1] - 1
        for pair in own:
            if used[pair] or loads[sites[pair]] + load[sensor] > limits[sites[pair]]:
                continue
            while farthest > pair and not used[farthest]:
                farthest -= 1

            if lacking:
                lacking -= 1
            elif farthest > pair and distances[farthest] > distances[pair]:
                used[farthest] = False
            else:
                break
            used[pair] = True
            loads[sites[pair]] += load[sensor]
            changed = True
    return changed
