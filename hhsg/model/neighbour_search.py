"""Finds the sites in range of each sensor, unless the pairs would not fit in memory."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import scipy  # it loads scipy.spatial on first use

from hhsg.base.arrays import Bools, Floats, Ints, frozen
from hhsg.base.errors import InputError
from hhsg.base.jit import kernel
from hhsg.model import geometry
from hhsg.model.coverage import Coverage, from_links, rows_of_pairs, transpose

# The peak of a solve: the relation (4 or 8 bytes a link) beside two of the solver's graphs (8 each).
_BYTES_PER_LINK = 24
_BYTES_PER_POINT = 100
_MOST_LINKS = 1.8e9  # the solver numbers both ends of every link in 32 bits; the count here is an estimate
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
_SAMPLED_SENSORS = 2000
_SAMPLED_CANDIDATES = 20_000

_LINKS_PER_BLOCK = 2_000_000
_CELLS_PER_COLUMN = 1 << 28
_SHORT_ROW = 64  # members
_ROUNDING = geometry.MOST_ROUNDING


def within(sensors: Floats, candidates: Floats | None, radius: float, geographic: bool) -> Coverage:
    """The pairs that are `geometry.in_range`. With no candidates, the sensors are the candidates."""
    reach = geometry.widest_reach(radius, geographic)
    sensor_points = geometry.embed(sensors, geographic)
    site_points = sensor_points if candidates is None else geometry.embed(candidates, geographic)
    links = _refuse_if_too_dense(sensor_points, site_points, reach)

    if not geographic:
        relation = _by_grid(sensors, candidates, radius)
        if relation is not None:
            return relation

    site_tree = scipy.spatial.KDTree(site_points, balanced_tree=False)
    if candidates is None:
        pairs = site_tree.query_pairs(reach, output_type="ndarray")
        return from_links(len(sensors), _in_range(pairs, sensors, sensors, radius, geographic))

    # Block by block, as the tree's list of pairs takes ten times the memory of their rows.
    n_blocks = min(int(links) // _LINKS_PER_BLOCK + 1, len(sensors))
    ptr, members = _by_tree(np.array_split(sensors, n_blocks), candidates, site_tree, radius, geographic)
    site_ptr, site_sensors = transpose(ptr, members, len(candidates))
    sensor_ptr, sensor_sites = transpose(site_ptr, site_sensors, len(sensors))
    return Coverage(site_ptr, site_sensors, sensor_ptr, sensor_sites)


def count_links(sensors: Floats, candidates: Floats | None, reach: float, geographic: bool) -> float:
    """An estimate of the pairs that `within` would find, at a small part of its cost."""
    sensor_points = geometry.embed(sensors, geographic)
    site_points = sensor_points if candidates is None else geometry.embed(candidates, geographic)
    return _mean_degree(sensor_points, site_points, reach) * len(sensors)


def warm_up() -> None:
    """Compiles or loads the kernels that a search on the plane does without."""
    from_links(1, np.empty((0, 2), np.int64))

    point = frozen(np.zeros((1, 3)))
    _longer(np.zeros((1, 2), np.int64), point, point, 1.0)


# The memory guard


def _refuse_if_too_dense(sensors: Floats, candidates: Floats, reach: float) -> float:
    """Returns about how many links there are, or 0 if they cannot be many."""
    if len(sensors) * len(candidates) < 10**7:
        return 0.0

    degree = _mean_degree(sensors, candidates, reach)
    links = degree * len(sensors)
    needed = links * _BYTES_PER_LINK + (len(sensors) + len(candidates)) * _BYTES_PER_POINT
    free = _free_memory()

    if needed > free:
        obstacle = f"{free / 1e9:,.1f} GB are free"
    elif links > _MOST_LINKS:
        obstacle = "is more than the solver can index"
    else:
        return links

    raise InputError(
        f"at this radius each of the {len(sensors):,} nodes has about {degree:,.0f} others in range, "
        f"which needs about {needed / 1e9:,.1f} GB of memory, and {obstacle}. "
        "Check the radius and its unit, or give fewer candidate sites."
    )


def _mean_degree(sensors: Floats, candidates: Floats, reach: float) -> float:
    """The mean number of candidates in range, from a sample of each side."""
    rng = np.random.default_rng(0)
    sensor_tree = scipy.spatial.KDTree(_sample(sensors, _SAMPLED_SENSORS, rng))
    site_tree = scipy.spatial.KDTree(_sample(candidates, _SAMPLED_CANDIDATES, rng))

    pairs = float(sensor_tree.count_neighbors(site_tree, reach))
    return pairs / sensor_tree.n * len(candidates) / site_tree.n


def _sample(points: Floats, size: int, rng: np.random.Generator) -> Floats:
    if len(points) <= size:
        return points
    return points[rng.integers(len(points), size=size)]


def _free_memory() -> int:
    """What the machine has free, or less in a container with a limit of its own."""
    free = int(psutil.virtual_memory().available)
    try:
        limit = int(_CONTAINER_LIMIT.read_text())
        used = int(psutil.Process().memory_info().rss)
    except (OSError, ValueError):  # no such file, or "max"
        return free
    return min(free, limit - used)


# On the plane: a grid of cells as wide as the radius


class _ByCell(NamedTuple):
    """Points in the order of their cells, in which the cells of one column lie side by side."""

    points: Floats
    cells: Ints
    numbers: Ints  # each point's place in the input


def _by_grid(sensors: Floats, candidates: Floats | None, radius: float) -> Coverage | None:
    """Each sensor's sites, from the 3 × 3 cells around it. None if the cells are too many to number."""
    points = sensors if candidates is None else np.concatenate([sensors, candidates])
    side = geometry.widest_reach(radius, False) * (1 + 1e-6)  # beyond any rounding in a cell's number
    corner = np.array([points[:, 0].min(), points[:, 1].min()])
    extent = max(points[:, 0].max() - corner[0], points[:, 1].max() - corner[1])
    if extent >= side * (_CELLS_PER_COLUMN - 3):
        return None

    sensor_grid = _sort_by_cell(sensors, corner, side)
    site_grid = sensor_grid if candidates is None else _sort_by_cell(candidates, corner, side)

    ptr: Ints = np.zeros(len(sensors) + 1, np.int64)
    _scan_cells(sensor_grid, site_grid, radius, ptr, np.empty(0, np.int32))
    rows_are_sorted = ptr.max() <= _SHORT_ROW

    ptr = np.cumsum(ptr)
    members: Ints = np.empty(ptr[-1], np.int32)
    if len(members) > 0:
        _scan_cells(sensor_grid, site_grid, radius, ptr, members)

    if candidates is None:
        if not rows_are_sorted:
            ptr, members = transpose(ptr, members, len(sensors))
        return Coverage(ptr, members, ptr, members)

    site_ptr, site_sensors = transpose(ptr, members, len(candidates))
    if not rows_are_sorted:
        del members  # or three copies of the links would be held at once
        ptr, members = transpose(site_ptr, site_sensors, len(sensors))
    return Coverage(site_ptr, site_sensors, ptr, members)


def _sort_by_cell(points: Floats, corner: Floats, side: float) -> _ByCell:
    column, row = ((points - corner) / side).astype(np.int64).T
    cells = column * _CELLS_PER_COLUMN + row
    order = np.argsort(cells)
    return _ByCell(points.take(order, axis=0), cells[order], order)


@kernel
def _scan_cells(sensors: _ByCell, sites: _ByCell, radius: float, ptr: Ints, members: Ints) -> None:
    """With no `members`, writes the rows' lengths to `ptr`. Else fills the rows, and sorts the short ones.

    Whether a site is in range cannot be predicted, so the comparisons are added up and not branched on.
    Indices are unsigned to spare numba's test for negative ones.
    """
    site_points, site_cells, site_numbers = sites
    widest = radius + radius * _ROUNDING
    found = np.empty(len(site_points) + 1, np.int32)
    first_site = np.zeros(3, np.int64)  # in each of the three columns; the sensors' order only moves it on

    for sensor in range(len(sensors.cells)):
        x = sensors.points[sensor, 0]
        y = sensors.points[sensor, 1]
        n_found = 0
        n_sure = 0

        for column in range(3):
            middle = sensors.cells[sensor] + (column - 1) * _CELLS_PER_COLUMN
            while first_site[column] < len(site_cells) and site_cells[first_site[column]] < middle - 1:
                first_site[column] += 1

            for site in range(np.uint64(first_site[column]), np.uint64(len(site_cells))):
                if site_cells[site] > middle + 1:
                    break
                found[np.uint64(n_found)] = site
                square = (site_points[site, 0] - x) ** 2 + (site_points[site, 1] - y) ** 2
                n_found += square <= widest * widest
                n_sure += square <= radius * radius

        if n_sure < n_found:
            n_found = _keep_in_range(found[:n_found], site_points, x, y, radius)

        row = sensors.numbers[sensor]
        if len(members) == 0:
            ptr[row + 1] = n_found
            continue

        # Written out here, as a call for each row slows the whole search by a few percent.
        start = ptr[row]
        for k in range(n_found):
            found[k] = site_numbers[np.uint32(found[k])]
        for k in range(n_found):
            place = k
            if n_found <= _SHORT_ROW:  # a member's place is the number of smaller ones, which takes no branch
                place = 0
                for other in range(n_found):
                    place += found[other] < found[k]
            members[start + place] = found[k]


@kernel
def _keep_in_range(found: Ints, points: Floats, x: float, y: float, radius: float) -> int:
    """`geometry.in_range` for the rare row with a point at the very edge. Returns how many are kept."""
    kept = 0
    for site in found:
        largest = max(abs(x), abs(y), abs(points[site, 0]), abs(points[site, 1]), radius)
        reach = radius + 2 * np.spacing(largest)
        square = (points[site, 0] - x) ** 2 + (points[site, 1] - y) ** 2
        found[kept] = site
        kept += square <= reach**2
    return kept


# On the globe, and where the cells would be too many: a k-d tree


def _by_tree(
    blocks: list[Floats],
    candidates: Floats,
    site_tree: "scipy.spatial.KDTree",
    radius: float,
    geographic: bool,
) -> tuple[Ints, Ints]:
    """The offsets and members of the rows of the sensors in `blocks`. The rows are not sorted."""
    reach = geometry.widest_reach(radius, geographic)
    degrees = []
    members = []

    for block in blocks:
        block_tree = scipy.spatial.KDTree(geometry.embed(block, geographic), balanced_tree=False)
        near = block_tree.sparse_distance_matrix(site_tree, reach, output_type="ndarray")
        pairs = np.column_stack([near["i"], near["j"]]).astype(np.int64, copy=False)
        in_range = frozen(_in_range(pairs, block, candidates, radius, geographic))

        block_ptr, block_members = rows_of_pairs(in_range, len(block), False)
        degrees.append(np.diff(block_ptr))
        members.append(block_members)

    ptr = np.cumsum(np.concatenate([[0], *degrees]))
    return ptr, np.concatenate(members)


def _in_range(pairs: Ints, sensors: Floats, sites: Floats, radius: float, geographic: bool) -> Ints:
    """Measures those of a tree's pairs that are near the edge of the range, and drops any beyond it."""
    sure_length = geometry.sure_chord(radius) if geographic else radius
    sensor_points = frozen(geometry.embed(sensors, geographic).view())
    site_points = frozen(geometry.embed(sites, geographic).view())
    doubtful = np.flatnonzero(_longer(pairs, sensor_points, site_points, sure_length))

    beyond = ~geometry.in_range(sensors[pairs[doubtful, 0]], sites[pairs[doubtful, 1]], radius, geographic)
    if not beyond.any():
        return pairs
    return np.delete(pairs, doubtful[beyond], axis=0)


@kernel
def _longer(pairs: Ints, sensors: Floats, sites: Floats, length: float) -> Bools:
    """Marks the pairs that are more than `length` apart in a straight line."""
    longer = np.empty(len(pairs), np.bool_)
    for pair in range(len(pairs)):
        square = 0.0
        for axis in range(sensors.shape[1]):
            square += (sensors[pairs[pair, 0], axis] - sites[pairs[pair, 1], axis]) ** 2
        longer[pair] = square > length * length
    return longer
