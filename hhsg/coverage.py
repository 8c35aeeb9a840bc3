"""Who covers whom: one sparse sensors × candidates relation, stored in both directions."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
from scipy.spatial import KDTree

from hhsg import geometry
from hhsg._arrays import Bools, Floats, Ints
from hhsg._jit import kernel
from hhsg.errors import InputError

# The peak of a solve: the relation (4 or 8 bytes a link) beside two of the solver's graphs (8 each).
_BYTES_PER_LINK, _BYTES_PER_POINT = 24, 100
_MOST_LINKS = 1.8e9  # the solver numbers both ends of every link in 32 bits; the count here is an estimate
_BLOCK = 2_000_000  # links
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
_SAMPLE = 2000
_SCAN_LIMIT, _SCAN_LINKS = 600, 32  # nodes, and pairs for each, up to which a scan beats a tree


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
    if candidates is None and not geographic and len(sensors) <= _SCAN_LIMIT:
        pairs = np.empty((len(sensors) * _SCAN_LINKS, 2), np.int64)
        if (found := _scan(sensors, reach, pairs)) < len(pairs):
            return from_links(len(sensors), pairs[:found])
    tree = KDTree(geometry.embed(sensors, geographic), balanced_tree=False)
    if candidates is None:
        _refuse_if_too_dense(tree, tree, reach)
        pairs = tree.query_pairs(reach, output_type="ndarray")
        return from_links(len(sensors), _on_globe(pairs, sensors, sensors, reach) if geographic else pairs)
    others = KDTree(geometry.embed(candidates, geographic), balanced_tree=False)
    links = _refuse_if_too_dense(tree, others, reach)
    # Block by block, as the tree's list of pairs takes ten times the memory of their rows.
    degrees, members = [], []
    for block in np.array_split(sensors, min(int(links) // _BLOCK + 1, len(sensors))):
        part = tree if len(block) == len(sensors) else KDTree(geometry.embed(block, geographic))
        near = part.sparse_distance_matrix(others, reach, output_type="ndarray")
        pairs = np.column_stack([near["i"], near["j"]]).astype(np.int64, copy=False)
        ptr, sites = _rows(
            _on_globe(pairs, block, candidates, reach) if geographic else pairs, len(block), False
        )
        degrees.append(np.diff(ptr))
        members.append(sites)
    sites = np.concatenate(members)
    del members
    by_site = transpose(np.cumsum(np.concatenate([[0], *degrees])), sites, len(candidates))
    return Coverage(*by_site, *transpose(*by_site, len(sensors)))


def warm_up() -> None:
    """Compiles or loads the one kernel that a search on the plane does not."""
    _longer(np.zeros((1, 2), np.int64), np.zeros((1, 3)), np.zeros((1, 3)), 1.0)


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


def _refuse_if_too_dense(sensors: KDTree, candidates: KDTree, reach: float) -> float:
    """Returns about how many links there are, or 0 if they cannot be many."""
    if sensors.n * candidates.n < 10**7:
        return 0.0
    degree = _degree(sensors.data, candidates.data, reach)
    links = degree * sensors.n
    needed, free = links * _BYTES_PER_LINK + (sensors.n + candidates.n) * _BYTES_PER_POINT, _free_memory()
    if needed > free or links > _MOST_LINKS:
        limit = f"{free / 1e9:,.1f} GB are free" if needed > free else "is more than the solver can index"
        raise InputError(
            f"at this radius each of the {sensors.n:,} nodes has about {degree:,.0f} others in range, which "
            f"needs about {needed / 1e9:,.1f} GB of memory, and {limit}. "
            "Check the radius and its unit, or give fewer candidate sites."
        )
    return links


def _free_memory() -> int:
    """What the machine has free, or less in a container with a limit of its own."""
    free = int(psutil.virtual_memory().available)
    try:
        return min(free, int(_CONTAINER_LIMIT.read_text()) - int(psutil.Process().memory_info().rss))
    except (OSError, ValueError):  # no such file, or "max"
        return free


@kernel
def _scan(points: Floats, reach: float, pairs: Ints) -> int:
    """Lists the pairs in range until `pairs` is full, and returns their number."""
    found = 0
    for i in range(len(points)):
        for j in range(i):
            if (points[i, 0] - points[j, 0]) ** 2 + (points[i, 1] - points[j, 1]) ** 2 <= reach * reach:
                if found == len(pairs):
                    return found
                pairs[found, 0], pairs[found, 1] = j, i
                found += 1
    return found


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
