"""A first cover in one sweep over the sensors: the greedy rule, applied to one uncovered sensor at a time."""

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.base.jit import kernel
from hhsg.solver.graph import LEAN, row, width


@kernel(**LEAN)
def sweep(
    by_sensor: tuple[Ints, Ints],
    by_site: tuple[Ints, Ints],
    order: Ints,
    chosen: Bools,
    count: Ints,
    tries: int,
    limit: int,
) -> int:
    """Gives each sensor whose `count` is 0 the site that covers most such sensors. Returns the look-ups.

    Beyond `limit` look-ups, a sensor takes its last site unseen.
    """
    sensor_ptr, sites = by_sensor
    ptr, sensors = by_site
    spent = 0
    for i in range(len(order)):
        sensor = order[i]
        if count[sensor]:
            continue
        first, last = np.int64(sensor_ptr[sensor]), np.int64(sensor_ptr[sensor + 1]) - 1
        best, most = sites[last], 0
        for p in range(last, first - 1 if tries > 1 else last, -1 - (last - first) // tries):
            site = sites[p]
            if spent + 1 + width(ptr, site) + max(width(ptr, site), width(ptr, best)) > limit:
                break
            spent += 1 + width(ptr, site)
            gain = 0
            for q in row(ptr, site):
                gain += count[sensors[q]] == 0
            if gain > most:
                best, most = site, gain
        if spent + width(ptr, best) <= limit:
            spent += width(ptr, best)
            for q in row(ptr, best):
                count[sensors[q]] += 1
        chosen[best] = True
    return spent
