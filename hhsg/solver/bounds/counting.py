"""A bound that takes one pass: each site's price, shared out among the sensors that it could serve."""

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.solver.instance import Instance


def cheapest_shares(instance: Instance, price: Floats) -> Floats:
    """Each sensor's least share of a site's `price`: a row by heads, and under capacities one by load.

    No site's shares in a row add up to more than its price, so a row's sum over all needs bounds a full
    cover.
    """
    graph = instance.graph

    def least(divisor: Floats) -> Floats:
        shares = np.divide(price, divisor, out=np.zeros(graph.size), where=divisor > 0)
        return np.minimum.reduceat(
            np.append(shares[graph.adj[: graph.links]], np.inf), graph.ptr[: graph.sensors]
        )

    rows = [least(graph.degree.astype(np.float64))]
    if instance.capacitated:
        rows.append(least(instance.load) * instance.load[: graph.sensors])
    return np.nan_to_num(np.array(rows), posinf=0.0)
