"""The three reductions that keep the optimum, applied until none is left.

A sensor with one site forces that site. A site whose sensors all belong to another site goes. A sensor whose
sites include all those of another sensor goes, as covering the other covers it too.

They are the unit edge, vertex domination and edge domination rules of hitting set solvers, such as
github.com/ritheus/HeuristicHittingSetSolver.
"""

from typing import Any, NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.base.jit import kernel
from hhsg.solver.graph import INNER, LEAN, ZERO, Graph, indices, row, width

ALIVE, REMOVED, FORCED, UNCOVERABLE = range(
    4
)  # a sensor becomes uncoverable once branching has ruled out all its sites
_FEW = 6  # rivals, below which testing each is cheaper than sifting them


class Reduction(NamedTuple):
    """A reduction under way. It is valid wherever it stops."""

    status: Ints
    dominator: Ints  # the site that made a site needless, or 0
    signature: Ints  # a row's members, hashed to 64 bits: a subset has no bit that its superset lacks
    waiting: Bools
    queue: Ints  # a ring
    ends: Ints  # its first place and its length
    members: Ints
    rivals: Ints


def begin(graph: Graph) -> Reduction:
    size = graph.size
    return Reduction(
        np.zeros(size, np.uint8),
        indices(size),
        np.full(size, -1, np.int64),
        np.ones(size, np.bool_),
        np.arange(size, dtype=np.uint32)[::-1].copy(),
        np.array([0, size]),
        indices(size),
        indices(size),
    )


def overrun(graph: Graph) -> int:
    """The most look-ups that one vertex can take: a rival's row twice, and each member's row once."""
    return 6 * graph.links


@kernel(**LEAN)
def advance(graph: Graph, state: Reduction, pause: int) -> tuple[int, bool]:
    """Works until `pause` look-ups are spent. Returns their number, and whether nothing is left to do."""
    ptr, adj, sensors = graph
    status, dominator, signature, waiting, queue, ends, members, rivals = state
    spent = 0
    while ends[1] and spent < pause:
        vertex = queue[ends[0]]
        ends[0] = ends[0] + 1 if ends[0] + 1 < len(queue) else 0
        ends[1] -= 1
        waiting[vertex] = False
        if status[vertex] != ALIVE:
            continue
        size = bits = ZERO
        for p in row(ptr, vertex):
            members[size] = adj[p]
            alive = np.int64(status[adj[p]] == ALIVE)
            bits |= alive << (adj[p] & 63)
            size += alive
        signature[vertex] = bits
        spent += width(ptr, vertex)
        if size == 0:
            status[vertex] = UNCOVERABLE if vertex < sensors else REMOVED
            continue
        if size == 1 and vertex < sensors:
            status[members[0]] = FORCED
            spent += width(ptr, members[0])
            for p in row(ptr, members[0]):
                if status[adj[p]] == ALIVE:
                    spent += _drop(graph, state, adj[p])
            continue
        # A superset of this row has its first member. In Hilbert order that one lies on the rim.
        left = ZERO
        for p in row(ptr, members[0]):
            rivals[left] = adj[p]
            left += (bits & ~signature[adj[p]] == 0) & (status[adj[p]] == ALIVE) & (adj[p] != vertex)
        spent += width(ptr, members[0])
        while left:
            left -= 1
            rival = rivals[left]
            lacking, cost = _first_missing(graph, rival, members, size)
            spent += cost
            if lacking < 0:
                spent += _drop(graph, state, rival if vertex < sensors else vertex)
                if vertex >= sensors:
                    dominator[vertex] = rival
                    break
            elif left >= _FEW:  # what one rival lacks, many lack
                left = _sift(graph, members[lacking], rivals, left)
                spent += width(ptr, members[lacking])
    return spent, ends[1] == 0


@kernel(**INNER)
def _drop(graph: Graph, state: Reduction, vertex: Any) -> int:
    """Removes a vertex and queues its neighbours, whose rows have shrunk."""
    state.status[vertex] = REMOVED
    for p in row(graph.ptr, vertex):
        other = graph.adj[p]
        if not state.waiting[other] and state.status[other] == ALIVE:
            state.waiting[other] = True
            place = state.ends[0] + state.ends[1]
            state.queue[place if place < len(state.queue) else place - len(state.queue)] = other
            state.ends[1] += 1
    return width(graph.ptr, vertex)


@kernel(**INNER)
def _first_missing(graph: Graph, vertex: Any, members: Ints, size: int) -> tuple[int, Any]:
    """The place of a member that is not in the row of `vertex`, or -1, and the look-ups it took."""
    first, last = np.int64(graph.ptr[vertex]), np.int64(graph.ptr[vertex + 1]) - 1
    if graph.adj[np.uint64(last)] < members[np.uint64(size - 1)]:
        return size - 1, 1
    p = first
    for i in range(size):
        while graph.adj[np.uint64(p)] < members[i]:
            p += 1
        if graph.adj[np.uint64(p)] != members[i]:
            return i, p - first + 1
    return -1, p - first + 1


@kernel(**INNER)
def _sift(graph: Graph, member: Any, rivals: Ints, size: int) -> int:
    """Keeps the rivals that have `member`, and returns their number."""
    kept = i = 0
    for p in row(graph.ptr, member):
        while i < size and rivals[np.uint64(i)] < graph.adj[p]:
            i += 1
        if i == size:
            break
        if rivals[np.uint64(i)] == graph.adj[p]:
            rivals[np.uint64(kept)] = graph.adj[p]
            kept += 1
            i += 1
    return kept
