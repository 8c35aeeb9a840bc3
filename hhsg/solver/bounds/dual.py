"""The LP bound, by the primal-dual hybrid gradient method with diagonal steps.

The method is Chambolle and Pock's (2011), as docs.mrpro.rocks states it for `pdhg`.

Any prices u ≥ 0 on the sensors give the Lagrangian bound Σ u − Σ_sites max(0, price of its sensors − 1), so
the bound is valid however early the iteration stops.
"""

from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.jit import kernel
from hhsg.solver.graph import LEAN, Graph, row, width

SLACK = 1e-6  # above the rounding error of any sum here
_BALANCE = 0.4  # of the prices' steps to the shares': any value converges, and prices are the smaller


class Relaxation(NamedTuple):
    value: Floats  # a sensor's price, or a site's share
    lead: Floats  # a site's share, one step further; a sensor's price, made feasible


def begin(graph: Graph) -> Relaxation:
    return Relaxation(np.zeros(graph.size), np.zeros(graph.size))


def cost(graph: Graph, rounds: int) -> int:
    """The look-ups of `iterate` and then `certify`, at most."""
    return (2 * rounds + 5) * graph.links


@kernel(**LEAN)
def iterate(graph: Graph, state: Relaxation, rounds: int) -> None:
    ptr, adj, sensors = graph
    value, lead = state
    for _ in range(rounds):
        for sensor in range(sensors):
            covered = 0.0
            for p in row(ptr, sensor):
                covered += lead[adj[p]]
            value[sensor] = max(value[sensor] + (1 - covered) * _BALANCE / width(ptr, sensor), 0.0)
        for site in range(sensors, len(value)):
            load = 0.0
            for p in row(ptr, site):
                load += value[adj[p]]
            share = min(max(value[site] + (load - 1) / (_BALANCE * max(width(ptr, site), 1)), 0.0), 1.0)
            lead[site] = 2 * share - value[site]
            value[site] = share


@kernel(**LEAN)
def certify(graph: Graph, value: Floats, price: Floats) -> None:
    """Prices that no site finds worth more than 1, near `value`. Their sum is a bound.

    For a site, `price` is left holding that of its sensors.
    """
    ptr, adj, sensors = graph
    for sensor in range(sensors):
        price[sensor] = value[sensor]
    for site in range(sensors, len(value)):
        load = 0.0
        for p in row(ptr, site):
            load += price[adj[p]]
        if load > 1:
            for p in row(ptr, site):
                price[adj[p]] /= load
    for site in range(sensors, len(value)):
        load = 0.0
        for p in row(ptr, site):
            load += price[adj[p]]
        price[site] = load
    for sensor in range(sensors):
        room = 1.0
        for p in row(ptr, sensor):
            room = min(room, 1 - price[adj[p]])
        if room > 0:
            price[sensor] += room
            for p in row(ptr, sensor):
                price[adj[p]] += room
