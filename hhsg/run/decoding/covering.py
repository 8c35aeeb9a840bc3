"""The decoder where sites have no capacity, so that a sensor counts every open site in range."""

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.jit import kernel
from hhsg.run.decoding.rules import Rules


@kernel
def decode(rules: Rules, order: Ints) -> tuple[Ints, float, int]:
    """Returns the sites in ascending order, the worth that they cover, and the links looked up."""
    ptr = rules.site_ptr
    sensors = rules.site_sensors
    short = rules.need.copy()  # below 0 where a sensor has more sites than it needs
    waiting = np.count_nonzero(short)
    taken = np.empty(len(order), np.int64)
    has_upgrades = len(order) > rules.place[-1] + 1
    turn_at = np.full(len(order), -1)  # for each place, where its site stands in `taken`
    count = 0
    cost = 0.0
    counted = 0.0
    covered = 0.0
    lookups = 0

    for site in order:
        if not waiting or covered >= rules.enough or (counted >= rules.max_sites and not has_upgrades):
            break
        turn = turn_at[rules.place[site]]
        old = taken[turn] if turn >= 0 else -1  # a type of less reach, which this one would replace
        added_cost = rules.cost[site] - (rules.cost[old] if old >= 0 else 0.0)
        added_count = rules.counted[site] if old < 0 else 0.0
        if counted + added_count > rules.max_sites or cost + added_cost > rules.max_cost:
            continue
        lookups += ptr[site + 1] - ptr[site]
        if _waiting_for(rules, short, site) <= (_waiting_for(rules, short, old) if old >= 0 else 0):
            continue

        if old >= 0:
            for link in range(np.uint64(ptr[old]), np.uint64(ptr[old + 1])):
                sensor = sensors[link]
                waiting += short[sensor] == 0
                covered -= rules.worth[sensor] * (short[sensor] == 0)
                short[sensor] += 1
        else:
            turn = turn_at[rules.place[site]] = count
            count += 1
        for link in range(np.uint64(ptr[site]), np.uint64(ptr[site + 1])):  # unsigned skips the wraparound
            sensor = sensors[link]
            short[sensor] -= 1
            waiting -= short[sensor] == 0
            covered += rules.worth[sensor] * (short[sensor] == 0)
        cost += added_cost
        counted += added_count
        taken[turn] = site

    kept = np.zeros(len(order), np.bool_)
    for site in taken[:count][::-1]:
        lost = 0.0
        for link in range(np.uint64(ptr[site]), np.uint64(ptr[site + 1])):
            lost += rules.worth[sensors[link]] * (short[sensors[link]] == 0)
        lookups += ptr[site + 1] - ptr[site]
        if lost > 0 and covered - lost < rules.enough:
            kept[site] = True
            continue

        for link in range(np.uint64(ptr[site]), np.uint64(ptr[site + 1])):
            short[sensors[link]] += 1
        covered -= lost

    covered = 0.0  # summed afresh, so that equal plans get equal scores
    for sensor in range(len(short)):
        covered += rules.worth[sensor] * (short[sensor] <= 0)
    return np.flatnonzero(kept), covered, lookups


@kernel(inline="always")
def _waiting_for(rules: Rules, short: Ints, site: int) -> int:
    """How many of a site's sensors lack one."""
    waiting = 0
    for link in range(np.uint64(rules.site_ptr[site]), np.uint64(rules.site_ptr[site + 1])):
        waiting += short[rules.site_sensors[link]] > 0
    return waiting
