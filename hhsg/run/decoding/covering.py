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
    count = 0
    cost = 0.0
    covered = 0.0
    lookups = 0

    for site in order:
        if not waiting or covered >= rules.enough or count >= rules.max_sites:
            break
        if cost + rules.cost[site] > rules.max_cost:
            continue
        helps = False
        for link in range(np.uint64(ptr[site]), np.uint64(ptr[site + 1])):  # unsigned skips the wraparound
            helps |= short[sensors[link]] > 0
        lookups += ptr[site + 1] - ptr[site]
        if not helps:
            continue

        for link in range(np.uint64(ptr[site]), np.uint64(ptr[site + 1])):
            sensor = sensors[link]
            short[sensor] -= 1
            waiting -= short[sensor] == 0
            covered += rules.worth[sensor] * (short[sensor] == 0)
        cost += rules.cost[site]
        taken[count] = site
        count += 1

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
