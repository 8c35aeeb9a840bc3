"""Kernels that make a chromosome a cover and score it (the paper's sections 3.4 and 3.6)."""

from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.run.fitness import Terms, formula

NO_REMEDY, ALL, STEPWISE, GREEDY = range(4)
UNCOVERED, UNAFFORDABLE = -1, -2


class Instance(NamedTuple):
    """A network and its fitness, as arrays."""

    ptr: Ints
    neighbours: Ints
    lengths: Floats
    to_sink: Floats
    cell: Ints
    direct: float  # the sum of `to_sink`
    terms: Terms


@kernel
def assess(
    instance: Instance, bits: Bools, remedy: int, rng: np.random.Generator, limit: int
) -> tuple[float, int, int]:
    """Repairs `bits` in place. Returns the fitness, the number of sites and the distances asked for.

    The number of sites is UNCOVERED if that is what NO_REMEDY left, or UNAFFORDABLE beyond `limit`.
    """
    nodes = len(bits)
    nearest = np.full(nodes, np.inf)
    occupied = np.zeros(nodes, np.bool_)
    queue = np.empty(nodes + 1, np.uint32)
    sites = cells = spent = waiting = 0
    path = 0.0
    for node in range(nodes):
        queue[waiting] = node
        waiting += bits[node]
    # First the chromosome's own sites join the cover, then those that the remedy picks among the uncovered.
    for repairing in (False, True):
        if repairing:
            for node in range(nodes):
                queue[waiting] = node
                waiting += nearest[node] == np.inf
            if waiting and remedy == NO_REMEDY:
                return 0.0, UNCOVERED, spent
        stepwise = repairing and remedy == STEPWISE
        while waiting:
            slot = int(rng.random() * waiting) if stepwise else waiting - 1
            waiting -= 1
            site = queue[slot]
            queue[slot] = queue[waiting]
            if stepwise and nearest[site] < np.inf:
                continue
            first, last = instance.ptr[site], instance.ptr[site + 1]
            if spent + last - first + 1 > limit:
                return 0.0, UNAFFORDABLE, spent
            spent += last - first + 1
            for link in range(np.uint64(first), np.uint64(last)):  # unsigned indices skip numba's wraparound
                other = np.uint32(instance.neighbours[link])
                nearest[other] = min(nearest[other], instance.lengths[link])
            bits[site] = True
            sites += 1
            path += instance.to_sink[site]
            cells += not occupied[instance.cell[site]]
            occupied[instance.cell[site]] = True
    return formula(instance.terms, nodes, sites, cells, path + nearest.sum(), instance.direct), sites, spent


@kernel
def improve(instance: Instance, bits: Bools, remedy: int, prune: bool, rng: np.random.Generator) -> int:
    """The steps of hhsg-plus: any remedy, GREEDY included, then pruning. Returns the distances asked for.

    GREEDY covers a random uncovered node by the neighbour that covers most uncovered nodes. Pruning visits
    the sites in random order, and drops each one whose nodes all have another site.
    """
    ptr, neighbours, nodes = instance.ptr, instance.neighbours, len(bits)
    covers = np.zeros(nodes, np.int32)  # the sites in range of each node
    sites, queue = np.empty(nodes + 1, np.uint32), np.empty(nodes + 1, np.uint32)
    count = waiting = spent = 0
    for node in range(nodes):
        sites[count] = node
        count += bits[node]
    for site in sites[:count]:
        spent += _add(ptr, neighbours, site, covers, 1)
    for node in range(nodes):
        queue[waiting] = node
        waiting += covers[node] == 0
    if waiting and remedy == NO_REMEDY:
        return spent
    gain = np.zeros(nodes, np.int32)  # the uncovered nodes in range of each node
    if remedy == GREEDY:
        for node in queue[:waiting]:
            spent += _add(ptr, neighbours, node, gain, 1)
    while waiting:
        site = _take(queue, waiting, rng)
        waiting -= 1
        if covers[site] and remedy != ALL:
            continue
        if remedy == GREEDY:
            near = neighbours[ptr[site] : ptr[site + 1]]
            site = np.uint32(_most(near, gain, rng))
            spent += len(near)
            for node in neighbours[ptr[site] : ptr[site + 1]]:
                if not covers[node]:
                    spent += _add(ptr, neighbours, np.uint32(node), gain, -1)
        spent += _add(ptr, neighbours, site, covers, 1)
        bits[site], sites[count] = True, site
        count += 1
    while prune and count:
        site = _take(sites, count, rng)
        count -= 1
        for link in range(np.uint64(ptr[site]), np.uint64(ptr[site + 1])):
            spent += 1
            if covers[np.uint32(neighbours[link])] == 1:
                break
        else:
            bits[site] = False
            spent += _add(ptr, neighbours, site, covers, -1)
    return spent


@kernel(inline="always")
def _add(ptr: Ints, neighbours: Ints, node: int | np.integer, counts: Ints, step: int) -> int:
    """Adds `step` to the count of each neighbour, and returns how many there are."""
    for link in range(np.uint64(ptr[node]), np.uint64(ptr[node + 1])):
        counts[np.uint32(neighbours[link])] += step
    return ptr[node + 1] - ptr[node]


@kernel(inline="always")
def _take(items: Ints, count: int, rng: np.random.Generator) -> int:
    """A random one of the first `count` items. The last of them takes its place."""
    slot = int(rng.random() * count)
    item, items[slot] = items[slot], items[count - 1]
    return item


@kernel(inline="always")
def _most(nodes: Ints, gain: Ints, rng: np.random.Generator) -> int:
    """The node of the highest gain. Among equals, the first after a random starting point."""
    start = int(rng.random() * len(nodes))
    best = nodes[start]
    for step in range(start + 1, start + len(nodes)):
        node = nodes[step if step < len(nodes) else step - len(nodes)]
        if gain[node] > gain[best]:
            best = node
    return best
