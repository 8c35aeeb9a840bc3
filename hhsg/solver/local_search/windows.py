"""Improves a cover window by window: a patch of its sites is searched again while the others stay."""

from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.base.jit import kernel
from hhsg.solver.graph import INNER, LEAN, ZERO, Graph, copy_part, indices, row, width
from hhsg.solver.local_search import swaps, weighting
from hhsg.solver.local_search.swaps import EMPTY, LANES, UNIT, Swaps
from hhsg.solver.local_search.weighting import Incumbent, below, improve

_CELLS = 1 << 24  # of the swap table; a window that would need more is made smaller
_DRAWS = 8  # the least searched of this many sensors is the next centre: even visits, with no sorting


class Task(NamedTuple):
    centres: Ints  # sensors
    weight: Ints  # each sensor's first weight
    ceiling: int
    sites: int  # in a window
    depth: int  # steps for each of them
    steps: int  # in all
    limit: int  # look-ups; `overrun` more may be spent


class Workspace(NamedTuple):
    """One thread's memory. Only the pages that a window touches are ever allocated."""

    chosen: Bools
    covers: Ints  # the number of a sensor's chosen sites
    visits: Ints
    number: Ints  # all 0 between uses
    vertices: Ints
    freed: Ints
    part: Graph
    state: Swaps
    incumbent: Incumbent


def allocate(graph: Graph, seed: int) -> Workspace:
    size, sites = graph.size, graph.size - graph.sensors
    return Workspace(
        np.zeros(size, np.bool_),
        np.zeros(size, np.int32),
        indices(size),
        indices(size),
        indices(size + 1),  # a list is written one place ahead
        indices(UNIT),
        Graph(indices(size + 1), indices(2 * graph.links + 1), 0),
        swaps.allocate(size, max(min(_CELLS, UNIT * sites), LANES * sites)),
        weighting.allocate(size, seed),
    )


def ceiling(graph: Graph) -> int:
    """The greatest weight at which no site's sum of weights can be taken for an empty slot."""
    return (EMPTY // UNIT - 1) // int(graph.degree[graph.sensors :].max()) * UNIT


def overrun(graph: Graph) -> int:
    """The most look-ups that opening a window, one step and closing it can take."""
    return 24 * graph.links


@kernel(**LEAN)
def search(graph: Graph, space: Workspace, task: Task, halt: Bools) -> tuple[int, int, float]:
    """Improves `space.chosen`. Returns the steps, the look-ups, and the share of links inside the windows."""
    chosen, covers, visits, number, vertices, freed, _, state, incumbent = space
    steps = spent = 0
    inside = touched = 1
    most = task.sites
    while steps < task.steps and spent < task.limit and not halt[0]:
        centre = task.centres[below(incumbent.random, len(task.centres))]
        for _ in range(_DRAWS - 1):
            other = task.centres[below(incumbent.random, len(task.centres))]
            if visits[other] < visits[centre]:
                centre = other
        size, cost = _gather(graph, space, centre, most)
        spent += cost
        sensors, total, cost = _open(graph, space, size)
        spent += cost
        if sensors and total - sensors <= len(state.shared) // ((size + LANES - 1) // LANES * LANES):
            part = Graph(space.part.ptr[: total + 1], space.part.adj, sensors)
            cost = copy_part(graph, vertices[:total], number, part)
            spent, touched, inside = spent + cost, touched + cost, inside + part.ptr[total]
            size = ZERO
            for i in range(total):
                if i < sensors:
                    state.weight[i] = min(task.weight[vertices[i]], task.ceiling)
                elif chosen[vertices[i]]:
                    incumbent.cover[size] = i
                    size += 1
            for i in range(UNIT):
                chosen[freed[i]] = False
            length = task.depth * size
            size, cost = improve(part, state, incumbent, size, length, task.ceiling, task.limit - spent, halt)
            steps, spent = steps + length, spent + cost
            for i in range(size):
                freed[i] = vertices[incumbent.cover[i]]
        elif sensors:
            most = max(size // 2, LANES)
        else:  # other sites cover all that these do
            for i in range(size):
                chosen[freed[i]] = False
            steps, size = steps + task.depth, ZERO
        for i in range(size):
            chosen[freed[i]] = True
            spent += width(graph.ptr, freed[i])
            for p in row(graph.ptr, freed[i]):
                covers[graph.adj[p]] += 1
    return steps, spent, inside / touched


@kernel(**INNER)
def _gather(graph: Graph, space: Workspace, centre: int, most: int) -> tuple[int, int]:
    """Lists in `freed` the chosen sites fewest hops from `centre`. Returns their number and the look-ups."""
    queue, seen = space.vertices, space.number
    for i in range(UNIT):
        space.freed[i] = 0  # a sensor, which is never chosen
    queue[0], seen[centre] = centre, 1
    head = size = spent = 0
    tail = 1
    while head < tail and size < most:
        vertex = queue[np.uint64(head)]
        head += 1
        space.freed[size] = vertex * space.chosen[vertex]
        size += space.chosen[vertex]
        space.visits[vertex] += 1
        spent += width(graph.ptr, vertex)
        for p in row(graph.ptr, vertex):
            queue[np.uint64(tail)] = graph.adj[p]
            tail += seen[graph.adj[p]] == 0
            seen[graph.adj[p]] = 1
    for i in range(tail):
        seen[queue[i]] = 0
    return size, spent


@kernel(**INNER)
def _open(graph: Graph, space: Workspace, size: int) -> tuple[int, int, int]:
    """Takes the freed sites out of `covers`, and lists in `vertices` the sensors left and then their sites.

    Returns the number of sensors, that of all vertices, and the look-ups.
    """
    ptr, adj, _ = graph
    covers, vertices, seen = space.covers, space.vertices, space.number
    sensors = spent = 0
    for i in range(size):
        spent += width(ptr, space.freed[i])
        for p in row(ptr, space.freed[i]):
            covers[adj[p]] -= 1
            vertices[np.uint64(sensors)] = adj[p]
            sensors += covers[adj[p]] == 0
    total = sensors
    for i in range(sensors):
        spent += width(ptr, vertices[i])
        for p in row(ptr, vertices[i]):
            vertices[np.uint64(total)] = adj[p]
            total += seen[adj[p]] == 0
            seen[adj[p]] = 1
    for i in range(sensors, total):
        seen[vertices[i]] = 0
    return sensors, total, spent
