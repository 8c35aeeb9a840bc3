"""Proves by a maximum flow that some sensors have more load than all the sites in their reach can carry."""

import numpy as np
import scipy  # it loads scipy.sparse.csgraph on first use

from hhsg.base.arrays import Ints
from hhsg.solver.instance import Instance

_MOST = 2**30  # of any flow, as scipy counts in 32 bits


def overloaded_group(instance: Instance) -> Ints:
    """Such sensors, or none if the load could be carried were it divisible.

    They are on the source's side of a minimum cut. Loads are rounded down and capacities up, which keeps the
    proof.
    """
    graph, csgraph = instance.graph, scipy.sparse.csgraph
    sensors, size, load = graph.sensors, graph.size, instance.load
    total = float(instance.need @ load)
    scale = 2.0 ** np.floor(np.log2(_MOST / total)) if total else 1.0
    each = np.floor(load[:sensors] * scale)
    wanted = each * instance.need[:sensors]

    # The first site of a place stands for all of them, with their links and their greatest capacity.
    _, first, place = np.unique(instance.place, return_index=True, return_inverse=True)
    room = np.zeros(size)
    np.maximum.at(room, first[place[sensors:]], np.minimum(np.ceil(load[sensors:] * scale), _MOST))
    owners = np.repeat(np.arange(sensors), graph.degree[:sensors])
    ends = first[place[graph.adj[: graph.links]]]
    distinct = (np.diff(owners, prepend=-1) != 0) | (np.diff(ends, prepend=-1) != 0)
    owners, ends = owners[distinct], ends[distinct]

    source, sink = size, size + 1
    tails = np.concatenate([np.full(sensors, source), owners, np.arange(sensors, size)])
    heads = np.concatenate([np.arange(sensors), ends, np.full(size - sensors, sink)])
    # A sensor that needs one site is held by its own edge, so the cut need not pass through its links.
    limits = np.concatenate(
        [wanted, np.where(instance.need[owners] > 1, each[owners], _MOST), room[sensors:]]
    )
    edges = tails.astype(np.int32), heads.astype(np.int32)
    network = scipy.sparse.csr_array((limits.astype(np.int32), edges), (size + 2, size + 2))
    flow = csgraph.maximum_flow(network, source, sink)
    if flow.flow_value == wanted.sum():
        return np.empty(0, np.int64)
    reached = csgraph.breadth_first_order(network - flow.flow > 0, source, return_predecessors=False)
    return np.sort(reached[reached < sensors])
