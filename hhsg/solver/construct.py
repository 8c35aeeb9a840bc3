"""A first cover in one sweep over the sensors."""

from hhsg._arrays import Bools, Ints
from hhsg._jit import kernel
from hhsg.solver.graph import LEAN, Graph, row, width

_TRIES = 32  # sites compared per pick, which keeps dense networks quick


@kernel(**LEAN)
def sweep(graph: Graph, chosen: Bools, count: Ints, limit: int) -> int:
    """Gives each sensor whose `count` is 0 the site that covers most such sensors. Returns the look-ups.

    Beyond `limit` look-ups, a sensor takes its last site unseen.
    """
    ptr, adj, sensors = graph
    spent = 0
    for sensor in range(sensors):
        if count[sensor]:
            continue
        best, most = adj[ptr[sensor + 1] - 1], 0
        for p in range(int(ptr[sensor + 1]) - 1, int(ptr[sensor]) - 1, -1 - width(ptr, sensor) // _TRIES):
            site = adj[p]
            if spent + 1 + width(ptr, site) + max(width(ptr, site), width(ptr, best)) > limit:
                break
            spent += 1 + width(ptr, site)
            gain = 0
            for q in row(ptr, site):
                gain += count[adj[q]] == 0
            if gain > most:
                best, most = site, gain
        if not chosen[best] and spent + width(ptr, best) <= limit:
            spent += width(ptr, best)
            for q in row(ptr, best):
                count[adj[q]] += 1
        chosen[best] = True
    return spent
