"""A plan that is being changed, for every kind of problem: opening and closing sites, and moving sensors.

A sensor that lacks s sites costs min(s × penalty, ceiling). The ceiling is what it costs to do without the
sensor, so it is infinite for one that must be covered. `gain[site]` is what opening a site would take off
these costs if it had no capacity. Under capacities a sensor has only the sites that it is assigned to.

Each function that returns one number returns its look-ups.
"""

from typing import Any, NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.solver.graph import INNER, LEAN, ZERO, indices, row, width
from hhsg.solver.instance import COST, COUNT, MISSED, Instance, Plan, room, shortage, totals


class State(NamedTuple):
    """The first seven arrays describe the plan. The others follow from them and the penalties."""

    chosen: Bools
    assigned: Ints
    short: Ints  # the sites that a sensor lacks, or minus those it can spare
    room: Floats
    totals: Floats
    near: Ints  # under capacities: the open sites of each sensor, at the start of its place in the graph
    nears: Ints  # their number
    penalty: Floats  # of a sensor; for a site, its price
    ceiling: Floats
    gain: Floats
    listed: Ints  # scratch: the sites of `reassign`, or the sensors of `pack`
    worth: Floats  # scratch: what each of those sensors would gain
    mark: Ints  # the last search that reached a site; [0] counts searches, and those after [1] are recent
    path: Ints  # for a site that a search reached: the sensor that would move in, and the site it would leave

    @property
    def plan(self) -> Plan:
        return Plan(self.chosen, self.assigned)


def begin(instance: Instance, plan: Plan) -> State:
    """A state that holds a copy of `plan`, with no penalties yet."""
    size = instance.graph.size
    own = *plan.copy(), shortage(instance, plan), room(instance, plan), totals(instance, plan)
    penalty, ceiling, gain, worth = (np.zeros(size) for _ in range(4))
    mark, path = np.zeros(size + 2, np.int64), np.zeros((size, 2), np.uint32)
    near = (indices(count * instance.capacitated) for count in (instance.graph.links, instance.graph.sensors))
    state = State(*own, *near, penalty, ceiling, gain, indices(size + 1), worth, mark, path)  # type: ignore[call-arg,arg-type]
    if instance.capacitated:
        _list_near(instance, state)
    return state


@kernel(**LEAN)
def _list_near(instance: Instance, state: State) -> None:
    ptr, adj, sensors = instance.graph
    for sensor in range(sensors):
        state.nears[sensor] = 0
        for p in row(ptr, sensor):
            if state.chosen[adj[p]]:
                state.near[ptr[sensor] + state.nears[sensor]] = adj[p]
                state.nears[sensor] += 1


@kernel(**INNER)
def marginal(state: State, sensor: Any, short: Any) -> float:
    """What one more site is worth to a sensor that lacks `short`."""
    penalty = state.penalty[sensor]
    return max(min(penalty, state.ceiling[sensor] - penalty * (short - 1)), 0.0) if short > 0 else 0.0


@kernel(**INNER)
def slot(state: State, sensor: Any, site: Any) -> int:
    """The place of `site` among a sensor's assigned sites, or -1."""
    for copy in range(state.assigned.shape[1]):
        if state.assigned[sensor, copy] == site:
            return copy
    return -1


@kernel(**INNER)
def occupant(instance: Instance, state: State, site: Any) -> Any:
    """The open site that keeps a closed one from opening at its place, or 0."""
    if not instance.exclusive:
        return np.uint32(0)
    place = instance.place
    other = np.int64(site)
    while place[other - 1] == place[site]:
        other -= 1
    while other < len(place) and place[other] == place[site]:
        if state.chosen[other]:
            return np.uint32(other)
        other += 1
    return np.uint32(0)


@kernel(**INNER)
def count_gains(instance: Instance, state: State) -> int:
    """Sums `gain` afresh, after the penalties have changed."""
    ptr, adj, sensors = instance.graph
    spent = 0
    for site in range(np.uint64(sensors), np.uint64(len(state.gain))):
        state.gain[site] = 0.0
    for sensor in range(np.uint64(sensors)):
        if state.short[sensor] > 0:
            worth = marginal(state, sensor, state.short[sensor])
            spent += width(ptr, sensor)
            for p in row(ptr, sensor):
                state.gain[adj[p]] += worth
    return spent


@kernel(**INNER)
def _shift(instance: Instance, state: State, sensor: Any, by: int) -> int:
    """Notes that a sensor lacks `by` more sites, which is 1 or -1."""
    before = state.short[sensor]
    after = before + by
    state.short[sensor] = after
    if max(before, after) <= 0:
        return 0
    if min(before, after) == 0:
        state.totals[MISSED] += by * instance.amount[sensor]
    change = marginal(state, sensor, after) - marginal(state, sensor, before)
    if change == 0:
        return 0
    for p in row(instance.graph.ptr, sensor):
        state.gain[instance.graph.adj[p]] += change
    return width(instance.graph.ptr, sensor)


@kernel(**INNER)
def flip(instance: Instance, state: State, site: Any) -> int:
    """Closes an open site, or opens a closed one. Under capacities it takes what `pack` lists."""
    ptr, adj, _ = instance.graph
    by = 1 if state.chosen[site] else -1
    state.chosen[site] = by < 0
    state.totals[COST] -= by * instance.amount[site]
    state.totals[COUNT] -= by * instance.counted[site]
    members, first, last, spent = adj, np.int64(ptr[site]), ZERO + ptr[site + 1], ZERO
    if instance.capacitated:
        state.room[site] = instance.load[site]
        for p in row(ptr, site):
            at = end = ptr[adj[p]] + state.nears[adj[p]] - np.uint32(by > 0)
            while by > 0 and state.near[at] != site:
                at -= np.uint32(1)
            state.near[at] = state.near[end] if by > 0 else site
            state.nears[adj[p]] -= by
        if by < 0:
            members, first = state.listed, ZERO
            last, _, spent = pack(instance, state, site, np.uint32(0))
    for p in range(np.uint64(first), np.uint64(last)):
        sensor = members[p]
        if instance.capacitated:
            copy = slot(state, sensor, np.uint32(site * (by > 0)))
            if copy < 0:
                continue
            state.assigned[sensor, copy] = site * (by < 0)
            state.room[site] -= instance.load[sensor] * (by < 0)
        spent += _shift(instance, state, sensor, by)
    return spent + width(ptr, site)


@kernel(**INNER)
def pack(instance: Instance, state: State, site: Any, closing: Any) -> tuple[int, float, int]:
    """Lists the sensors that an empty `site` should take, once the site `closing` (or 0) is closed.

    If they do not all fit, it goes by worth per load. Returns their number, their worth and the look-ups.
    """
    ptr, adj, _ = instance.graph
    listed, worth, load = state.listed, state.worth, instance.load
    size, total, left = ZERO, 0.0, load[site]
    for p in row(ptr, site):
        sensor = adj[p]
        short = state.short[sensor] + (closing > 0 and slot(state, sensor, closing) >= 0)
        if short > 0:
            listed[size], worth[sensor] = sensor, marginal(state, sensor, short)
            size, total, left = size + 1, total + worth[sensor], left - load[sensor]
    spent = width(ptr, site)
    if left >= 0:
        return size, total, spent
    taken, total, left = ZERO, 0.0, load[site]
    while True:
        best, most = ZERO - 1, 0.0
        spent += size - taken
        for i in range(np.uint64(taken), np.uint64(size)):
            if load[listed[i]] <= left and worth[listed[i]] > most * load[listed[i]]:
                best, most = np.int64(i), worth[listed[i]] / (load[listed[i]] + 1e-300)
        if best < 0:
            return taken, total, spent
        sensor = listed[best]
        listed[best], listed[taken] = listed[taken], sensor
        taken, total, left = taken + 1, total + worth[sensor], left - load[sensor]


@kernel(**INNER)
def reassign(instance: Instance, state: State, sensor: Any, source: Any, reach: int) -> tuple[bool, int]:
    """Finds a sensor a place in an open site, in place of the one it has in `source`, or 0 for a further one.

    Others make way along an augmenting path through at most `reach` full sites. Sites in which a recent
    search failed are not searched again. With equal loads and no limit on `reach`, no path is overlooked.
    Returns whether there is a path, and the look-ups.
    """
    ptr, adj, _ = instance.graph
    mark, path, queue, load = state.mark, state.path, state.listed, instance.load
    mark[0] += 1
    search = mark[source + 2] = mark[0]
    head = tail = spent = ZERO
    mover, site, end = sensor, source, np.uint32(0)
    at = stop = np.uint64(0)
    while True:
        spent += state.nears[mover]
        for p in range(np.uint64(ptr[mover]), np.uint64(ptr[mover] + state.nears[mover])):
            other = state.near[p]
            if mark[other + 2] == search or slot(state, mover, other) >= 0:
                continue
            if state.room[other] >= load[mover]:
                end = other
                break
            if mark[other + 2] <= mark[1] and tail < reach:
                mark[other + 2], queue[tail] = search, other
                path[other, 0], path[other, 1] = mover, site
                tail += 1
        found = False
        while not end and not found and (at < stop or head < tail):  # the next sensor that could make way
            if at == stop:
                site = queue[head]
                at, stop, head = np.uint64(ptr[site]), np.uint64(ptr[site + 1]), head + 1
                spent += width(ptr, site)
            mover = adj[at]
            at += np.uint64(1)
            found = state.nears[mover] > 1 and slot(state, mover, site) >= 0
            found = found and state.room[site] + load[mover] >= load[path[site, 0]]
        if not found:
            break
    if not end:
        return False, spent
    for i in range(tail):
        mark[queue[i] + 2] = 0
    while True:
        state.assigned[mover, slot(state, mover, site)] = end
        state.room[end] -= load[mover]
        state.room[site] += load[mover]
        if site == source:
            return True, spent
        mover, site, end = path[site, 0], path[site, 1], site


@kernel(**INNER)
def relieve(instance: Instance, state: State, site: Any, reach: int) -> int:
    """Moves as many of a site's sensors as possible to other open sites."""
    ptr, adj, _ = instance.graph
    state.mark[1], spent = state.mark[0], width(ptr, site)
    for p in row(ptr, site):
        if state.nears[adj[p]] > 1 and slot(state, adj[p], site) >= 0:
            spent += reassign(instance, state, adj[p], site, reach)[1]
    return spent


def open_all(instance: Instance, state: State) -> int:
    """Under capacities, opens every site without giving it a sensor."""
    closed = np.flatnonzero(~state.chosen[instance.graph.sensors :]) + instance.graph.sensors
    state.chosen[closed] = True
    state.totals[:MISSED] += instance.amount[closed].sum(), instance.counted[closed].sum()
    _list_near(instance, state)
    return instance.graph.links


@kernel(**LEAN)
def assign_rest(instance: Instance, state: State, reach: int) -> int:
    """Finds places in the open sites for the sensors that lack some."""
    state.mark[1], spent = state.mark[0], 0
    for sensor in range(instance.graph.sensors):
        spent += place(instance, state, np.uint32(sensor), reach)
    return spent


@kernel(**INNER)
def place(instance: Instance, state: State, sensor: Any, reach: int) -> int:
    """Finds one sensor as many of the places that it lacks as there are."""
    placed, spent = state.nears[sensor] > 0, 0
    while placed and state.short[sensor] > 0:
        placed, cost = reassign(instance, state, sensor, np.uint32(0), reach)
        spent += cost + (_shift(instance, state, sensor, -1) if placed else 0)
    return spent
