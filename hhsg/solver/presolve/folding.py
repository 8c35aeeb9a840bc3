"""Folding: a reduction that keeps the optimum of the plain problem, but rewrites its sensors.

Take a sensor with just two sites, the *hinge* and the *mate*. If one other site can always stand in for the
hinge once the mate is chosen, some optimal cover holds exactly one of the two. The other sites must then
cover the rest of the hinge's sensors, or the rest of the mate's. That is to say, they cover one of each pair
of a hinge's and a mate's sensor. So both sites go at the cost of one, and each pair becomes a sensor with the
sites of both.

On a vertex cover, these are the rules that fold a vertex of degree two, and a funnel of degree three.

Those, and probing, follow Akiba and Iwata (2016), as in github.com/wata-orz/vertex_cover.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.base.jit import kernel
from hhsg.solver.graph import INNER, LEAN, ZERO, Graph, from_rows, indices, row, width

_WIDEST = 32  # sites of a hinge's sensor, and sensors of a mate: wider ones are slow to test, and seldom pass


class Folds(NamedTuple):
    """Folds that share no sensor, in the graph before them."""

    names: Ints  # of each fold's hinge and mate, in two columns
    owners: Ints  # for each other sensor of a hinge, its fold
    starts: Ints  # and where its sites begin in `sites`
    sites: Ints  # their names


def fold(graph: Graph, names: Ints, growth: int) -> tuple[Graph, Folds, int]:
    """Folds wherever that adds at most `growth` links. Returns the look-ups too.

    The sites keep their order, and those that go are left with no sensor.
    """
    hinge = indices(graph.sensors)
    used = np.zeros(graph.sensors, np.bool_)
    sensors, links, spent = _pick(graph, growth, hinge, used, np.zeros(graph.size, np.uint8))

    ptr = np.zeros(sensors + 1, np.int64)
    sites = np.zeros(links, np.int32)
    _rewrite(graph, hinge, used, np.zeros(graph.size, np.int64), ptr, sites)
    return from_rows(ptr, sites[: ptr[-1]], graph.sites), _record(graph, names, hinge), spent + 4 * links


def unfolded(sites: Ints, folds: Sequence[Folds], candidates: int) -> Ints:
    """The cover of the graph before all `folds`, from one of the graph after them."""
    chosen = np.zeros(candidates, np.bool_)
    chosen[sites] = True
    for some in reversed(folds):
        covered = np.logical_or.reduceat(chosen[some.sites], some.starts)
        needs_hinge = np.zeros(len(some.names), np.bool_)
        needs_hinge[some.owners[~covered]] = True
        chosen[np.where(needs_hinge, some.names[:, 0], some.names[:, 1])] = True
    return np.flatnonzero(chosen)


def _record(graph: Graph, names: Ints, hinge: Ints) -> Folds:
    pivots = np.flatnonzero(hinge)
    hinges = hinge[pivots]
    mates = graph.adj[graph.ptr[pivots]] ^ graph.adj[graph.ptr[pivots] + 1] ^ hinges

    owners, sensors = _rows(graph, hinges)
    others = sensors != pivots[owners]
    places, sites = _rows(graph, sensors[others])
    starts = np.flatnonzero(np.diff(places, prepend=-1))
    return Folds(np.column_stack([names[hinges], names[mates]]), owners[others], starts, names[sites])


def _rows(graph: Graph, vertices: Ints) -> tuple[Ints, Ints]:
    """All neighbours of the `vertices`, after the place in `vertices` that each belongs to."""
    widths = graph.degree[vertices]
    places = np.repeat(np.arange(len(vertices)), widths)
    shift = graph.ptr[vertices] - (np.cumsum(widths) - widths)
    return places, graph.adj[np.arange(len(places)) + shift[places]]


@kernel(**LEAN)
def _pick(graph: Graph, growth: int, hinge: Ints, used: Bools, seen: Ints) -> tuple[int, int, int]:
    """Notes the `hinge` of each sensor that is folded, and marks as `used` all sensors that go.

    Returns the sensors afterwards, the most links that they can have, and the look-ups.
    """
    ptr, adj, sensors = graph
    left = sensors
    links: Any = np.int64(ptr[sensors])
    spent = 0
    for pivot in range(sensors):
        if width(ptr, pivot) != 2:
            continue
        for turn in range(2):
            site = adj[ptr[pivot] + turn]
            mate = adj[ptr[pivot] + 1 - turn]
            if used[pivot] or not 2 <= width(ptr, site) <= 3 or not 2 <= width(ptr, mate) <= _WIDEST:
                continue

            near = _other_sites(graph, used, site)
            far = _other_sites(graph, used, mate)
            pairs = (width(ptr, site) - 1) * (width(ptr, mate) - 1)
            gone = width(ptr, site) + width(ptr, mate)
            more = near * (width(ptr, mate) - 2) + far * (width(ptr, site) - 2) - gone
            spent += gone
            if near <= 0 or far <= 0 or near > 2 * _WIDEST or more > growth:
                continue

            foldable, cost = _has_stand_in(graph, seen, pivot, site, mate)
            spent += cost
            if not foldable:
                continue

            hinge[pivot] = site
            left += pairs - (gone - 1)
            links += more
            for turned in (site, mate):
                for p in row(ptr, turned):
                    used[adj[p]] = True
    return left, links, spent


@kernel(**INNER)
def _other_sites(graph: Graph, used: Bools, site: Any) -> int:
    """The links of a site's sensors to other sites, less the pivot's. It is 0 if they cannot be folded."""
    links = -1
    for p in row(graph.ptr, site):
        if used[graph.adj[p]] or width(graph.ptr, graph.adj[p]) < 2:
            return 0
        links += width(graph.ptr, graph.adj[p]) - 1
    return links


@kernel(**INNER)
def _has_stand_in(graph: Graph, seen: Ints, pivot: int, hinge: Any, mate: Any) -> tuple[bool, int]:
    """Whether one site can replace the hinge in any cover with the mate, and the look-ups.

    It can if the hinge has one more sensor, or two that share another site, or two of which one is covered
    anyway. That is so if some sensor has no sites but theirs. `seen` is, and stays, all 0.
    """
    ptr, adj, _ = graph
    found = width(ptr, hinge) == 2
    spent = ZERO
    for p in row(ptr, hinge):
        if adj[p] != pivot:
            spent += 2 * width(ptr, adj[p])
            for q in row(ptr, adj[p]):
                found |= seen[adj[q]] > 0
                seen[adj[q]] = adj[q] != hinge
    apart = not seen[mate]

    for p in row(ptr, hinge):
        for q in row(ptr, adj[p]):
            if found or not seen[adj[q]] or width(ptr, adj[q]) > _WIDEST:
                continue
            for r in row(ptr, adj[q]):
                place = ptr[adj[r]]
                while place < ptr[adj[r] + 1] and seen[adj[place]]:
                    place += 1
                found |= place == ptr[adj[r] + 1]
                spent += 2 + np.int64(place - ptr[adj[r]])

    for p in row(ptr, hinge):
        for q in row(ptr, adj[p]):
            seen[adj[q]] = 0
    return found and apart, spent


@kernel(**LEAN)
def _rewrite(graph: Graph, hinge: Ints, used: Bools, seen: Ints, new_ptr: Ints, new_sites: Ints) -> None:
    """Writes each sensor's sites, counted from 0. The pairs of a fold take the place of its pivot."""
    ptr, adj, sensors = graph
    done = end = 0
    for sensor in range(sensors):
        if not used[sensor]:
            for p in row(ptr, sensor):
                new_sites[end] = adj[p] - sensors
                end += 1
            done += 1
            new_ptr[done] = end
        if not hinge[sensor]:
            continue

        site = hinge[sensor]
        mate = adj[ptr[sensor]] ^ adj[ptr[sensor] + 1] ^ site
        for p in row(ptr, site):
            for q in row(ptr, mate):
                if adj[p] == sensor or adj[q] == sensor:
                    continue
                done += 1
                seen[site] = seen[mate] = done
                for half in (adj[p], adj[q]):
                    for r in row(ptr, half):
                        if seen[adj[r]] != done:
                            seen[adj[r]] = done
                            new_sites[end] = adj[r] - sensors
                            end += 1
                new_ptr[done] = end
