"""Who covers whom: one sparse sensors × candidates relation, stored in both directions."""

from dataclasses import dataclass

import numpy as np
import psutil
from scipy.spatial import KDTree

from hhsg import geometry
from hhsg._arrays import Bools, Floats, Ints
from hhsg._jit import kernel
from hhsg.errors import InputError

_BYTES_PER_LINK = 32  # the k-d tree's pair list at its peak, or the relation beside a solver's copies
_SAMPLE = 2000


@dataclass(frozen=True, eq=False)
class Coverage:
    """Compressed rows (int64 offsets, int32 members, each row ascending). Treat the arrays as read-only.

    Candidate `j` covers `site_sensors[site_ptr[j]:site_ptr[j + 1]]`, and sensor `i` is in range of
    `sensor_sites[sensor_ptr[i]:sensor_ptr[i + 1]]`. Where the sensors are the candidates, both directions
    are the same arrays and every node covers itself.
    """

    site_ptr: Ints
    site_sensors: Ints
    sensor_ptr: Ints
    sensor_sites: Ints

    @property
    def n_sensors(self) -> int:
        return len(self.sensor_ptr) - 1

    @property
    def n_candidates(self) -> int:
        return len(self.site_ptr) - 1

    def sensors_of(self, site: int) -> Ints:
        return self.site_sensors[self.site_ptr[site] : self.site_ptr[site + 1]]

    def sites_of(self, sensor: int) -> Ints:
        return self.sensor_sites[self.sensor_ptr[sensor] : self.sensor_ptr[sensor + 1]]

    def restricted(self, sensors: Bools) -> "Coverage":
        """The relation for the marked sensors alone, renumbered. Candidates keep their numbers."""
        degree = np.diff(self.sensor_ptr)
        ptr = np.concatenate([[0], np.cumsum(degree[sensors])]).astype(np.int64)
        sites = self.sensor_sites[np.repeat(sensors, degree)]
        return Coverage(*transpose(ptr, sites, self.n_candidates), ptr, sites)


def from_links(nodes: int, links: Ints) -> Coverage:
    """Closed neighbourhoods from distinct undirected links, none from a node to itself."""
    ptr, members = transpose(*_rows(np.ascontiguousarray(links, np.int64), nodes, True), nodes)
    return Coverage(ptr, members, ptr, members)


def within(sensors: Floats, candidates: Floats | None, reach: float, geographic: bool) -> Coverage:
    """The pairs no farther apart than `reach`. With no candidates, the sensors are the candidates."""
    tree = KDTree(geometry.embed(sensors, geographic), balanced_tree=False)
    if candidates is None:
        _refuse_if_too_dense(tree, tree, reach)
        pairs = tree.query_pairs(reach, output_type="ndarray")
        return from_links(len(sensors), _on_globe(pairs, sensors, sensors, reach) if geographic else pairs)
    others = KDTree(geometry.embed(candidates, geographic), balanced_tree=False)
    _refuse_if_too_dense(tree, others, reach)
    found = tree.sparse_distance_matrix(others, reach, output_type="ndarray")
    pairs = np.column_stack([found["i"], found["j"]]).astype(np.int64, copy=False)
    del found
    if geographic:
        pairs = _on_globe(pairs, sensors, candidates, reach)
    by_site = transpose(*_rows(pairs, len(sensors), False), len(candidates))
    return Coverage(*by_site, *transpose(*by_site, len(sensors)))


def _on_globe(pairs: Ints, a: Floats, b: Floats, reach: float) -> Ints:
    """Drops the pairs whose chord is in range while their geodesic is not."""
    doubtful = np.flatnonzero(
        _longer(pairs, geometry.embed(a, True), geometry.embed(b, True), geometry.sure_chord(reach))
    )
    beyond = geometry.distance(a[pairs[doubtful, 0]], b[pairs[doubtful, 1]], True) > reach
    return np.delete(pairs, doubtful[beyond], axis=0) if beyond.any() else pairs


def count_links(sensors: Floats, candidates: Floats | None, reach: float, geographic: bool) -> float:
    """An estimate of the pairs that `within` would find, at a small part of its cost."""
    sites = geometry.embed(sensors if candidates is None else candidates, geographic)
    return _degree(geometry.embed(sensors, geographic), sites, reach) * len(sensors)


def _degree(sensors: Floats, candidates: Floats, reach: float) -> float:
    """The mean number of candidates in range, from a sample of each side."""
    rng = np.random.default_rng(0)
    few, many = (
        KDTree(points[rng.integers(len(points), size=size)] if len(points) > size else points)
        for points, size in ((sensors, _SAMPLE), (candidates, 10 * _SAMPLE))
    )
    return float(few.count_neighbors(many, reach)) / few.n * len(candidates) / many.n


def _refuse_if_too_dense(sensors: KDTree, candidates: KDTree, reach: float) -> None:
    if sensors.n * candidates.n < 10**7:
        return
    degree = _degree(sensors.data, candidates.data, reach)
    needed, free = degree * sensors.n * _BYTES_PER_LINK, psutil.virtual_memory().available
    if needed > free:
        raise InputError(
            f"at this radius each of the {sensors.n:,} nodes has about {degree:,.0f} others in range, which "
            f"needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are free. "
            "Check the radius and its unit, or give fewer candidate sites."
        )


@kernel
def _longer(pairs: Ints, a: Floats, b: Floats, length: float) -> Bools:
    longer = np.empty(len(pairs), np.bool_)
    for p in range(len(pairs)):
        square = 0.0
        for axis in range(a.shape[1]):
            square += (a[pairs[p, 0], axis] - b[pairs[p, 1], axis]) ** 2
        longer[p] = square > length * length
    return longer


@kernel
def _rows(pairs: Ints, rows: int, closed: bool) -> tuple[Ints, Ints]:
    """Groups pairs by their first member; `closed` adds each reverse pair and each (i, i)."""
    ptr = np.zeros(rows + 1, np.int64)
    for p in range(len(pairs)):
        ptr[pairs[p, 0] + 1] += 1
        if closed:
            ptr[pairs[p, 1] + 1] += 1
    for i in range(rows):
        ptr[i + 1] += ptr[i] + closed
    members = np.empty(ptr[rows], np.int32)
    free = ptr[:rows].copy()
    for p in range(len(pairs)):
        i, j = pairs[p, 0], pairs[p, 1]
        members[free[i]] = j
        free[i] += 1
        if closed:
            members[free[j]] = i
            free[j] += 1
    if closed:
        for i in range(rows):
            members[free[i]] = i
    return ptr, members


@kernel
def transpose(ptr: Ints, members: Ints, columns: int) -> tuple[Ints, Ints]:
    """The same relation by column, with every row ascending."""
    out_ptr = np.zeros(columns + 1, np.int64)
    for j in members:
        out_ptr[j + 1] += 1
    for j in range(columns):
        out_ptr[j + 1] += out_ptr[j]
    out = np.empty(len(members), np.int32)
    free = out_ptr[:columns].copy()
    for i in range(len(ptr) - 1):
        for p in range(ptr[i], ptr[i + 1]):
            out[free[members[p]]] = i
            free[members[p]] += 1
    return out_ptr, out
