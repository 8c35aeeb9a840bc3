"""Who covers whom: one sparse sensors × candidates relation, stored in both directions."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import scipy  # it loads scipy.spatial on first use

from hhsg.base.arrays import Bools, Floats, Ints, frozen
from hhsg.base.errors import InputError
from hhsg.base.jit import kernel
from hhsg.model import geometry
from hhsg.model.immutable import Immutable

# The peak of a solve: the relation (4 or 8 bytes a link) beside two of the solver's graphs (8 each).
_BYTES_PER_LINK, _BYTES_PER_POINT = 24, 100
_MOST_LINKS = 1.8e9  # the solver numbers both ends of every link in 32 bits; the count here is an estimate
_BLOCK = 2_000_000  # links
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
_SAMPLE = 2000
_COLUMN = 1 << 28  # cells
_ROUNDING = geometry.MOST_ROUNDING
_SHORT = 64  # members of a row


@dataclass(eq=False)
class Coverage(Immutable):
    """Compressed rows (int64 offsets, int32 members, each row ascending).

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

    def beside(self, other: "Coverage") -> "Coverage":
        """The same sensors, with the candidates of `other` numbered on from these."""
        ptr = np.concatenate([self.site_ptr, other.site_ptr[1:] + self.site_ptr[-1]])
        return by_site(ptr, np.concatenate([self.site_sensors, other.site_sensors]), self.n_sensors)


def by_site(ptr: Ints, members: Ints, sensors: int) -> Coverage:
    """From each candidate's sensors, ascending."""
    ptr, members = ptr.astype(np.int64), members.astype(np.int32)
    return Coverage(ptr, members, *transpose(ptr, members, sensors))


def from_links(nodes: int, links: Ints) -> Coverage:
    """Closed neighbourhoods from distinct undirected links, none from a node to itself."""
    ptr, members = transpose(*_rows(frozen(np.ascontiguousarray(links, np.int64)), nodes, True), nodes)
    return Coverage(ptr, members, ptr, members)


def within(sensors: Floats, candidates: Floats | None, radius: float, geographic: bool) -> Coverage:
    """The pairs that are `geometry.in_range`. With no candidates, the sensors are the candidates."""
    reach = geometry.widest_reach(radius, geographic)
    here = geometry.embed(sensors, geographic)
    there = here if candidates is None else geometry.embed(candidates, geographic)
    links = _refuse_if_too_dense(here, there, reach)
    if not geographic and (relation := _by_grid(sensors, candidates, radius)) is not None:
        return relation
    others = scipy.spatial.KDTree(there, balanced_tree=False)
    if candidates is None:
        pairs = others.query_pairs(reach, output_type="ndarray")
        return from_links(len(sensors), _in_range(pairs, sensors, sensors, radius, geographic))
    # Block by block, as the tree's list of pairs takes ten times the memory of their rows.
    degrees, members = [], []
    for block in np.array_split(sensors, min(int(links) // _BLOCK + 1, len(sensors))):
        part = scipy.spatial.KDTree(geometry.embed(block, geographic), balanced_tree=False)
        near = part.sparse_distance_matrix(others, reach, output_type="ndarray")
        pairs = np.column_stack([near["i"], near["j"]]).astype(np.int64, copy=False)
        ptr, found = _rows(frozen(_in_range(pairs, block, candidates, radius, geographic)), len(block), False)
        degrees.append(np.diff(ptr))
        members.append(found)
    found = np.concatenate(members)
    del members
    columns = transpose(np.cumsum(np.concatenate([[0], *degrees])), found, len(candidates))
    return Coverage(*columns, *transpose(*columns, len(sensors)))


def _by_grid(sensors: Floats, candidates: Floats | None, radius: float) -> Coverage | None:
    """Each sensor's sites, from the 3 × 3 cells around it. None if the cells are too many to number."""
    sites = sensors if candidates is None else candidates
    both = sensors if candidates is None else np.concatenate([sensors, sites])
    side = geometry.widest_reach(radius, False) * (1 + 1e-6)  # beyond any rounding in a cell's number
    low = np.array([both[:, 0].min(), both[:, 1].min()])
    if max(both[:, 0].max() - low[0], both[:, 1].max() - low[1]) >= side * (_COLUMN - 3):
        return None

    def by_cell(points: Floats) -> tuple[Floats, Ints, Ints]:
        column, row = ((points - low) / side).astype(np.int64).T
        order = np.argsort(cell := column * _COLUMN + row)
        return points.take(order, axis=0), cell[order], order

    asking = by_cell(sensors)
    offered = asking if candidates is None else by_cell(sites)
    ptr: Ints = np.zeros(len(sensors) + 1, np.int64)
    _near(asking, offered, radius, ptr, np.empty(0, np.int32))
    longest, ptr = ptr.max(), np.cumsum(ptr)
    members: Ints = np.empty(ptr[-1], np.int32)
    if len(members):
        _near(asking, offered, radius, ptr, members)
    if candidates is None:
        rows = (ptr, members) if longest <= _SHORT else transpose(ptr, members, len(sites))
        return Coverage(*rows, *rows)
    columns = transpose(ptr, members, len(sites))
    if longest <= _SHORT:
        return Coverage(*columns, ptr, members)
    del members
    return Coverage(*columns, *transpose(*columns, len(sensors)))


def warm_up() -> None:
    """Compiles or loads the kernels that a search on the plane does without."""
    from_links(1, np.empty((0, 2), np.int64))
    _longer(np.zeros((1, 2), np.int64), point := frozen(np.zeros((1, 3))), point, 1.0)


def _in_range(pairs: Ints, a: Floats, b: Floats, radius: float, geographic: bool) -> Ints:
    """Measures those of a tree's pairs that are near the edge of the range, and drops any beyond it."""
    sure = geometry.sure_chord(radius) if geographic else radius
    here, there = (frozen(geometry.embed(points, geographic).view()) for points in (a, b))
    doubtful = np.flatnonzero(_longer(pairs, here, there, sure))
    beyond = ~geometry.in_range(a[pairs[doubtful, 0]], b[pairs[doubtful, 1]], radius, geographic)
    return np.delete(pairs, doubtful[beyond], axis=0) if beyond.any() else pairs


def count_links(sensors: Floats, candidates: Floats | None, reach: float, geographic: bool) -> float:
    """An estimate of the pairs that `within` would find, at a small part of its cost."""
    sites = geometry.embed(sensors if candidates is None else candidates, geographic)
    return _degree(geometry.embed(sensors, geographic), sites, reach) * len(sensors)


def _degree(sensors: Floats, candidates: Floats, reach: float) -> float:
    """The mean number of candidates in range, from a sample of each side."""
    rng = np.random.default_rng(0)
    few, many = (
        scipy.spatial.KDTree(points[rng.integers(len(points), size=size)] if len(points) > size else points)
        for points, size in ((sensors, _SAMPLE), (candidates, 10 * _SAMPLE))
    )
    return float(few.count_neighbors(many, reach)) / few.n * len(candidates) / many.n


def _refuse_if_too_dense(sensors: Floats, candidates: Floats, reach: float) -> float:
    """Returns about how many links there are, or 0 if they cannot be many."""
    if len(sensors) * len(candidates) < 10**7:
        return 0.0
    degree = _degree(sensors, candidates, reach)
    links = degree * len(sensors)
    needed, free = (
        links * _BYTES_PER_LINK + (len(sensors) + len(candidates)) * _BYTES_PER_POINT,
        _free_memory(),
    )
    if needed > free or links > _MOST_LINKS:
        limit = f"{free / 1e9:,.1f} GB are free" if needed > free else "is more than the solver can index"
        raise InputError(
            f"at this radius each of the {len(sensors):,} nodes has about {degree:,.0f} others in range, "
            f"which needs about {needed / 1e9:,.1f} GB of memory, and {limit}. "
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
def _near(
    asking: tuple[Floats, Ints, Ints],
    offered: tuple[Floats, Ints, Ints],
    radius: float,
    ptr: Ints,
    members: Ints,
) -> None:
    """With no `members`, writes the rows' lengths to `ptr`. Else fills the rows, and sorts the short ones.

    Each side is (points, cells, numbers), by cell. Three cells of one column then lie side by side.
    """
    points, cells, numbers = offered
    found, first = np.empty(len(points) + 1, np.int32), np.zeros(3, np.int64)
    widest = radius + radius * _ROUNDING
    for i in range(len(asking[1])):
        x, y, size = asking[0][i, 0], asking[0][i, 1], 0
        sure = 0
        for column in range(3):
            middle = asking[1][i] + (column - 1) * _COLUMN
            while first[column] < len(cells) and cells[first[column]] < middle - 1:
                first[column] += 1
            for j in range(np.uint64(first[column]), np.uint64(len(cells))):
                if cells[j] > middle + 1:
                    break
                found[np.uint64(size)] = j
                square = (points[j, 0] - x) ** 2 + (points[j, 1] - y) ** 2
                size += square <= widest * widest
                sure += square <= radius * radius
        if sure < size:
            size = _keep_in_range(found[:size], points, x, y, radius)
        if not len(members):
            ptr[asking[2][i] + 1] = size
            continue
        start = ptr[asking[2][i]]
        for k in range(size):
            found[k] = numbers[np.uint32(found[k])]
        for k in range(size):
            place = k
            if size <= _SHORT:  # a member's place is the number of smaller ones, which takes no branch
                place = 0
                for other in range(size):
                    place += found[other] < found[k]
            members[start + place] = found[k]


@kernel
def _keep_in_range(found: Ints, points: Floats, x: float, y: float, radius: float) -> int:
    """`geometry.in_range` for the rare row with a point at the very edge. Returns how many are kept."""
    size = 0
    for j in found:
        largest = max(abs(x), abs(y), abs(points[j, 0]), abs(points[j, 1]), radius)
        found[size] = j
        size += (points[j, 0] - x) ** 2 + (points[j, 1] - y) ** 2 <= (radius + 2 * np.spacing(largest)) ** 2
    return size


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
