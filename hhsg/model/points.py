"""Checks the arrays that a network is made of."""

from typing import Any, Literal, NamedTuple

import numpy as np
import scipy  # it loads scipy.sparse on first use

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError

Coords = Literal["xy", "latlon", "lonlat"]
Area = tuple[float, float, float, float]

_LARGEST = 1e150  # squares of larger numbers overflow


class Places(NamedTuple):
    """The arguments of a `Network` that say where things are, and what DataFrames tell beyond those."""

    positions: Any
    coords: Coords | None
    candidates: Any
    existing: Any
    sink: Any
    unit: str | None
    built_as: Ints | None = None


def checked_points(name: str, values: Any, coords: Coords, may_be_empty: bool = False) -> Floats:
    """A new (n, 2) array of (x, y), or of (lon, lat)."""
    try:
        points = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be pairs of numbers: {error}") from None

    if not points.size and may_be_empty:
        return np.empty((0, 2))
    if not points.size:
        raise InputError(f"{name} is empty: at least one point is needed.")
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"{name} must have the shape (n, 2), not {points.shape}.")

    finite = (np.abs(points) < _LARGEST).all(axis=1)
    if not finite.all():
        raise InputError(f"row {np.argmin(finite)} of {name} is not a pair of finite numbers.")

    if coords == "latlon":
        points = np.ascontiguousarray(points[:, ::-1])
    if coords != "xy":
        _refuse_off_globe(name, points, coords)
    return points


def _refuse_off_globe(name: str, points: Floats, coords: Coords) -> None:
    on_globe = (np.abs(points) <= (360, 90)).all(axis=1)
    if on_globe.all():
        return

    row = np.argmin(on_globe)
    lon, lat = points[row]
    raise InputError(
        f"row {row} of {name} has latitude {lat:g} and longitude {lon:g}, which is not on the globe. "
        f"Is the order really {coords}?"
    )


def checked_area(field: Any, geographic: bool) -> Area:
    """A deployment area as four floats."""
    refusal = InputError("field is (x0, y0, x1, y1) with x0 ≤ x1 and y0 ≤ y1, for x/y positions only.")
    try:
        x0, y0, x1, y1 = map(float, field)
    except (TypeError, ValueError):
        raise refusal from None

    if geographic or not (0 <= x1 - x0 < np.inf and 0 <= y1 - y0 < np.inf):
        raise refusal
    return x0, y0, x1, y1


def checked_links(nodes: int, links: Any) -> Ints:
    """The distinct pairs of different nodes, ascending, each with its lower node first."""
    pairs = np.asarray(links)
    shaped = pairs.ndim == 2 and pairs.shape[1] == 2 and pairs.dtype.kind in "iu"
    if pairs.size and (not shaped or pairs.min() < 0 or pairs.max() >= nodes):
        raise InputError(f"links must be pairs of node numbers from 0 to {nodes - 1}.")

    low, high = np.sort(pairs.reshape(-1, 2).astype(np.int64), axis=1).T
    keys = np.sort((low * nodes + high)[low != high])
    distinct = keys[np.diff(keys, prepend=-1) > 0]  # np.unique hashes, which is many times slower here
    return np.column_stack(np.divmod(distinct, nodes))


def checked_matrix(name: str, given: Any) -> Any:
    """A sparse boolean copy. Other values are refused: distances or signal levels would pass for links."""
    refusal = InputError(f"{name} must be a table of sensors × sites, of 0 and 1 or true and false.")
    try:
        if not scipy.sparse.issparse(given):
            given = np.asarray(given)
        matrix = scipy.sparse.csr_array(given, copy=True)
    except (TypeError, ValueError):
        raise refusal from None
    if matrix.ndim != 2:
        raise refusal

    odd = np.flatnonzero((matrix.data != 0) & (matrix.data != 1))
    if len(odd):
        row = np.searchsorted(matrix.indptr, odd[0], "right") - 1
        raise InputError(
            f"row {row} of {name} holds {matrix.data[odd[0]]}. Give the links, as in `{name} >= 0.9`."
        )

    matrix = matrix.astype(np.bool_)
    matrix.eliminate_zeros()
    return matrix
