"""A set cover as one bipartite graph, so that a kernel treats sensors and sites alike."""

from typing import Any, NamedTuple

import numpy as np
import scipy  # it loads scipy.sparse on first use

from hhsg.base.arrays import Bools, Ints
from hhsg.base.jit import kernel
from hhsg.model.coverage import Coverage, transpose

# Options of the solver's kernels. They allocate nothing, so they need no reference counts, which cost more
# than the work in a short loop and double the time to compile.
LEAN: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
INNER: dict[str, Any] = {**LEAN, "no_cpython_wrapper": True, "forceinline": True}  # called by kernels alone
ZERO: Any = np.int64(0)  # numba would compile a callee once more for a variable that starts as a plain 0


class Graph(NamedTuple):
    """Vertices below `sensors` are sensors and the rest are sites. Rows are ascending.

    The arrays are uint32, as unsigned indices spare numba's test for negative ones.
    """

    ptr: Ints
    adj: Ints
    sensors: int

    @property
    def size(self) -> int:
        return len(self.ptr) - 1

    @property
    def sites(self) -> int:
        return self.size - self.sensors

    @property
    def links(self) -> int:
        return int(self.ptr[self.sensors])

    @property
    def degree(self) -> Ints:
        return (self.ptr[1:] - self.ptr[:-1]).astype(np.int64)


def indices(size: int) -> Ints:
    return np.zeros(size, np.uint32)


def build(demand: Coverage, sensors: Ints, sites: Ints) -> Graph:
    """The graph of `demand`, with its sensors and its sites in the given orders."""
    m = len(sensors)
    ptr = indices(m + len(sites) + 1)
    ptr[1:] = np.cumsum(
        np.concatenate([np.diff(demand.sensor_ptr)[sensors], np.diff(demand.site_ptr)[sites]])
    )
    vertex = indices(len(sites))
    vertex[sites] = np.arange(m, m + len(sites))
    graph = Graph(ptr, indices(int(ptr[-1])), m)
    _fill(graph, demand.sensor_ptr, demand.sensor_sites, sensors, vertex, ptr.copy())
    return graph


def from_rows(ptr: Ints, members: Ints, sites: int) -> Graph:
    """The graph in which each sensor has a row of `members`: sites counted from 0, in any order."""
    demand = Coverage(*transpose(ptr, members, sites), ptr, members)
    return build(demand, np.arange(len(ptr) - 1), np.arange(sites))


def breadth_first(graph: Graph) -> tuple[Graph, Ints]:
    """The graph with each side in breadth-first order, and the number that each vertex had before."""
    order = indices(graph.size)
    _flood(graph, order, np.full(graph.size, -1, np.int32))
    sensors = order[order < graph.sensors].astype(np.int64)
    sites = order[order >= graph.sensors].astype(np.int64)

    ptr = graph.ptr.astype(np.int64)
    adj = graph.adj[: 2 * graph.links].view(np.int32)
    by_site = ptr[graph.sensors :] - graph.links, adj[graph.links :]
    demand = Coverage(*by_site, ptr[: graph.sensors + 1], adj[: graph.links] - np.int32(graph.sensors))
    return build(demand, sensors, sites - graph.sensors), np.concatenate([sensors, sites])


def induced(graph: Graph, vertices: Ints, number: Ints | None = None) -> Graph:
    """The graph on ascending `vertices`. `number` is scratch space, all 0, to spare a large allocation."""
    vertices = vertices.astype(np.uint32, copy=False)
    room = int((graph.ptr[1:][vertices] - graph.ptr[vertices]).sum()) + 1
    part = Graph(indices(len(vertices) + 1), indices(room), int(np.searchsorted(vertices, graph.sensors)))
    copy_part(graph, vertices, indices(graph.size) if number is None else number, part)
    return part


def links_matrix(graph: Graph) -> Any:
    """A 1 for each link, with a row for each sensor and a compressed column for each site."""
    sensors = graph.adj[graph.links : 2 * graph.links].astype(np.int32)
    starts = (graph.ptr[graph.sensors :] - graph.links).astype(np.int32)
    return scipy.sparse.csc_array((np.ones(graph.links), sensors, starts), (graph.sensors, graph.sites))


def adjacency(graph: Graph) -> Any:
    """A 1 for each link in both directions, with a compressed row for each vertex."""
    ptr, adj, _ = graph
    rows = np.ones(2 * graph.links), adj[: 2 * graph.links].astype(np.int32), ptr.astype(np.int32)
    return scipy.sparse.csr_array(rows, (graph.size, graph.size))


def components(graph: Graph) -> Ints:
    """Each vertex's connected component, counted from 0."""
    order, label = indices(graph.size), np.full(graph.size, -1, np.int32)
    _flood(graph, order, label)
    return label


@kernel(**INNER)
def row(ptr: Ints, vertex: Any) -> range:
    """The places in `adj` of a vertex's neighbours."""
    return range(np.uint64(ptr[np.uint64(vertex)]), np.uint64(ptr[np.uint64(vertex) + np.uint64(1)]))


@kernel(**INNER)
def width(ptr: Ints, vertex: Any) -> Any:
    return np.int64(ptr[np.uint64(vertex) + np.uint64(1)]) - np.int64(ptr[np.uint64(vertex)])


@kernel(**LEAN)
def _fill(graph: Graph, source: Ints, sites: Ints, order: Ints, vertex: Ints, free: Ints) -> None:
    """Writes each side from the other in ascending order, which sorts the rows."""
    ptr, adj, sensors = graph
    for sensor in range(sensors):
        for p in range(source[order[sensor]], source[order[sensor] + 1]):
            site = vertex[sites[p]]
            adj[free[site]] = sensor
            free[site] += 1
    for v in range(sensors, len(ptr) - 1):
        for q in row(ptr, v):
            adj[free[adj[q]]] = v
            free[adj[q]] += 1


@kernel(**LEAN)
def copy_part(graph: Graph, vertices: Ints, number: Ints, part: Graph) -> int:
    """Fills `part` with the graph on `vertices`, and returns the look-ups. `number` is, and stays, all 0."""
    for i in range(len(vertices)):
        number[vertices[i]] = i + 1
    end = spent = 0
    for i in range(len(vertices)):
        spent += width(graph.ptr, vertices[i])
        for p in row(graph.ptr, vertices[i]):
            other = number[graph.adj[p]]
            part.adj[np.uint64(end)] = other - 1
            end += other > 0
        part.ptr[i + 1] = end
    for i in range(len(vertices)):
        number[vertices[i]] = 0
    return spent


@kernel(**LEAN)
def _flood(graph: Graph, order: Ints, label: Ints) -> None:
    head = tail = found = 0
    for start in range(len(label)):
        if label[start] >= 0:
            continue
        label[start], order[tail] = found, start
        tail += 1
        while head < tail:
            for p in row(graph.ptr, order[head]):
                other = graph.adj[p]
                if label[other] < 0:
                    label[other], order[tail] = found, other
                    tail += 1
            head += 1
        found += 1


@kernel(**LEAN)
def count_covers(graph: Graph, chosen: Bools, count: Ints) -> int:
    """Adds to each sensor's `count` the chosen sites in range of it. Returns the look-ups."""
    spent = 0
    for site in range(graph.sensors, len(chosen)):
        if chosen[site]:
            spent += width(graph.ptr, site)
            for p in row(graph.ptr, site):
                count[graph.adj[p]] += 1
    return spent
