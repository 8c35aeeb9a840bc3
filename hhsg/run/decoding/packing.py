"""The decoder where sites have a capacity, so that each sensor must be assigned.

A sensor gets room by an augmenting path: it takes the place of another, which moves to its own next site,
and so on. With equal loads that finds room whenever there is any. With unequal ones it may miss some.
"""

from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.run.decoding.rules import Rules

NO_SITE = -1
_SERVED = -2
_NOTHING = -1.0, -1.0  # as the cost and the sites that are left, it affords no site
_SEARCHES, _LOOKUPS = range(2)


class Capacities(NamedTuple):
    """Each sensor's load, and the most that each site may carry."""

    load: Floats
    limit: Floats


class State(NamedTuple):
    """A plan under way, and the scratch space of the search for room.

    Attributes
    ----------
    serving
        Sensors × copies of sites, with `NO_SITE` for none.
    is_taken
        By place: whether a site has been opened there.
    rank
        Each site's place in the order of the keys.
    makes_way_for, leaves
        For a sensor on a path: the sensor before it, and the site that it would leave to that one.
    sensor_seen, site_seen
        The number of the last search that met each.
    """

    is_open: Bools
    is_taken: Bools
    serving: Ints
    carried: Floats
    rank: Ints
    queue: Ints
    makes_way_for: Ints
    leaves: Ints
    sensor_seen: Ints
    site_seen: Ints
    counts: Ints


@kernel
def decode(rules: Rules, capacities: Capacities, order: Ints, start: Ints) -> tuple[Ints, Ints, float, int]:
    """Returns the ascending sites, `State.serving`, the worth that is covered, and the links looked up.

    `start` is an assignment to begin with. Its sites are open, as are the existing ones.
    """
    state = _state_of(rules, capacities, order, start)
    covered = _add(rules, capacities, state, order)
    for sensor in range(len(rules.need)):
        if _is_short(rules, state, sensor):  # it is not covered, and should take up no room
            _release(rules, capacities, state, sensor)
    _drop(rules, capacities, state, order, covered)
    sites = np.flatnonzero(state.is_open[: len(order)])
    return sites, state.serving, _covered(rules, state), state.counts[_LOOKUPS]


@kernel
def _state_of(rules: Rules, capacities: Capacities, order: Ints, start: Ints) -> State:
    sensors = len(rules.need)
    sites = len(capacities.limit)
    state = State(
        is_open=np.arange(sites) >= len(order),
        is_taken=np.zeros(sites, np.bool_),
        serving=start.copy(),
        carried=np.zeros(sites),
        rank=np.zeros(sites, np.int64),
        queue=np.zeros(sensors, np.int64),
        makes_way_for=np.zeros(sensors, np.int64),
        leaves=np.zeros(sensors, np.int64),
        sensor_seen=np.zeros(sensors, np.int64),
        site_seen=np.zeros(sites, np.int64),
        counts=np.zeros(2, np.int64),
    )
    for place in range(len(order)):
        state.rank[order[place]] = place
    for sensor in range(sensors):
        for site in start[sensor]:
            if site != NO_SITE:
                state.is_open[site] = state.is_taken[rules.place[site]] = True
                state.carried[site] += capacities.load[sensor]
    return state


@kernel
def _add(rules: Rules, capacities: Capacities, state: State, order: Ints) -> float:
    """Each site in turn serves its sensors, and a last turn serves any. Returns the worth that is covered."""
    covered = _covered(rules, state)
    cost = 0.0
    count = 0.0
    everyone = np.arange(len(rules.need)).astype(np.uint32)

    for turn in range(-1, len(order) + 1):
        if 0 <= turn < len(order):
            site = order[turn]
            if count + rules.counted[site] > rules.max_sites or cost + rules.cost[site] > rules.max_cost:
                continue
            sensors = rules.site_sensors[rules.site_ptr[site] : rules.site_ptr[site + 1]]
        elif turn < 0 and len(order) == len(state.is_open):
            continue  # the first turn is that of the existing sites
        else:
            sensors = everyone
        state.counts[_LOOKUPS] += len(sensors)

        for sensor in sensors:
            while covered < rules.enough and _is_short(rules, state, sensor):
                affordable = rules.max_cost - cost, rules.max_sites - count
                found = _find_room(rules, capacities, state, sensor, NO_SITE, affordable)
                if found == _SERVED:
                    covered += rules.worth[sensor] * (not _is_short(rules, state, sensor))
                    continue
                if found == NO_SITE or state.rank[found] > turn:
                    break
                state.is_open[found] = state.is_taken[rules.place[found]] = True
                cost += rules.cost[found]
                count += rules.counted[found]
        if covered >= rules.enough:
            break
    return covered


@kernel
def _drop(rules: Rules, capacities: Capacities, state: State, order: Ints, covered: float) -> None:
    """Closes each site whose sensors find room elsewhere, or can be spared."""
    for site in order[::-1]:
        if not state.is_open[site]:
            continue
        sensors = rules.site_sensors[rules.site_ptr[site] : rules.site_ptr[site + 1]]
        state.counts[_LOOKUPS] += len(sensors)

        lost = 0.0
        for sensor in sensors:
            if not _is_served_by(state, sensor, site):
                continue
            if _find_room(rules, capacities, state, sensor, site, _NOTHING) != _SERVED:
                lost += rules.worth[sensor]
                if lost > 0 and covered - lost < rules.enough:
                    break
        if lost > 0 and covered - lost < rules.enough:
            continue

        for sensor in sensors:
            if _is_served_by(state, sensor, site):
                _release(rules, capacities, state, sensor)
        state.is_open[site] = False
        covered -= lost


@kernel
def _find_room(
    rules: Rules,
    capacities: Capacities,
    state: State,
    first: int,
    leaving: int,
    affordable: tuple[float, float],
) -> int:
    """Gives the sensor `first` another site, in place of `leaving` if that is one. Searches breadth first.

    Returns `_SERVED`, or else the closed site with the highest key that would help and is within the
    `affordable` cost and count, or else `NO_SITE`.
    """
    state.counts[_SEARCHES] += 1
    search = state.counts[_SEARCHES]
    state.queue[0] = first
    state.sensor_seen[first] = search
    state.leaves[first] = leaving
    done = 0
    queued = 1
    to_open = NO_SITE

    while done < queued:
        sensor = state.queue[done]
        done += 1
        load = capacities.load[sensor]
        sites = rules.sensor_sites[rules.sensor_ptr[sensor] : rules.sensor_ptr[sensor + 1]]
        state.counts[_LOOKUPS] += len(sites)

        for site in sites:
            if site == leaving or state.site_seen[site] == search or load > capacities.limit[site]:
                continue
            if not state.is_open[site]:
                is_first = to_open == NO_SITE or state.rank[site] < state.rank[to_open]
                is_affordable = rules.cost[site] <= affordable[0] and rules.counted[site] <= affordable[1]
                if is_first and is_affordable and not state.is_taken[rules.place[site]]:
                    to_open = int(site)
            elif not _is_served_by(state, sensor, site):
                if state.carried[site] + load <= capacities.limit[site]:
                    _move_along_path(rules, capacities, state, first, sensor, site)
                    return _SERVED
                state.site_seen[site] = search
                queued = _queue_those_in_the_way(rules, capacities, state, sensor, site, queued)
    return to_open


@kernel
def _queue_those_in_the_way(
    rules: Rules, capacities: Capacities, state: State, sensor: int, site: int, queued: int
) -> int:
    """Each of the site's sensors whose leaving would make room for `sensor`. Returns the queue's length."""
    search = state.counts[_SEARCHES]
    excess = state.carried[site] + capacities.load[sensor] - capacities.limit[site]
    others = rules.site_sensors[rules.site_ptr[site] : rules.site_ptr[site + 1]]
    state.counts[_LOOKUPS] += len(others)

    for other in others:
        if state.sensor_seen[other] == search or capacities.load[other] < excess:
            continue
        if _is_served_by(state, other, site):
            state.sensor_seen[other] = search
            state.makes_way_for[other] = sensor
            state.leaves[other] = site
            state.queue[queued] = other
            queued += 1
    return queued


@kernel
def _move_along_path(
    rules: Rules, capacities: Capacities, state: State, first: int, last: int, free: int
) -> None:
    """The sensor `last` moves to the site `free`, and each one before it into the place that was left."""
    sensor = np.int64(last)
    site = np.int64(free)
    while True:
        left = state.leaves[sensor]
        copy = 0
        while state.serving[sensor, copy] != left:
            copy += 1
        state.serving[sensor, copy] = site
        state.carried[site] += capacities.load[sensor]
        if left != NO_SITE:
            _sum_load(rules, capacities, state, left)
        if sensor == first:
            return
        site = left
        sensor = state.makes_way_for[sensor]


@kernel
def _release(rules: Rules, capacities: Capacities, state: State, sensor: int) -> None:
    for copy in range(state.serving.shape[1]):
        site = state.serving[sensor, copy]
        if site != NO_SITE:
            state.serving[sensor, copy] = NO_SITE
            _sum_load(rules, capacities, state, site)


@kernel
def _sum_load(rules: Rules, capacities: Capacities, state: State, site: int) -> None:
    """Afresh, since subtracting a large load would lose the small ones."""
    carried = 0.0
    for sensor in rules.site_sensors[rules.site_ptr[site] : rules.site_ptr[site + 1]]:
        if _is_served_by(state, sensor, site):
            carried += capacities.load[sensor]
    state.carried[site] = carried


@kernel
def _covered(rules: Rules, state: State) -> float:
    covered = 0.0
    for sensor in range(len(rules.need)):
        if not _is_short(rules, state, sensor):
            covered += rules.worth[sensor]
    return covered


@kernel(inline="always")
def _is_served_by(state: State, sensor: int, site: int) -> bool:
    found = False
    for copy in range(state.serving.shape[1]):
        found |= state.serving[sensor, copy] == site
    return found


@kernel(inline="always")
def _is_short(rules: Rules, state: State, sensor: int) -> bool:
    sites = 0
    for copy in range(state.serving.shape[1]):
        sites += state.serving[sensor, copy] != NO_SITE
    return sites < rules.need[sensor]
