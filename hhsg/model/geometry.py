"""How distance is measured: straight lines on a plane, or WGS 84 geodesics between (lon, lat) points."""

from functools import cache
from typing import Any

import numpy as np

from hhsg.base.arrays import Bools, Floats, frozen

_EQUATORIAL_RADIUS = 6378137.0
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY_2 = _FLATTENING * (2 - _FLATTENING)
_TIGHTEST_CURVATURE = _EQUATORIAL_RADIUS * (1 - _ECCENTRICITY_2)

# Decimals are rounded when they are read, so a pair may be a little farther apart than the radius and still
# be in range. Where coordinates are too large to resolve the radius, this share of it is all that is allowed.
MOST_ROUNDING = 1e-6
_GEODESIC_ERROR = 2e-8  # metres; PROJ's geodesics are good to 15 nm


@cache
def _geod() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def distance(a: Floats, b: Floats, geographic: bool) -> Floats:
    """Row-by-row distances; either side may be a single point."""
    if not geographic:
        return np.hypot(a[..., 0] - b[..., 0], a[..., 1] - b[..., 1])

    _, length = _bearing_and_length(a, b)
    return length


def widest_reach(radius: float, geographic: bool) -> float:
    """No pair that is in range is farther apart than this."""
    if geographic:
        return radius + _GEODESIC_ERROR
    return radius + radius * MOST_ROUNDING


def in_range(a: Floats, b: Floats, radius: float, geographic: bool) -> Bools:
    """Row by row. Each pair is allowed its own rounding error, so that 0.1 and 0.4 are 0.3 apart."""
    if geographic:
        return distance(a, b, True) <= widest_reach(radius, True)

    largest = np.maximum(np.maximum(np.abs(a), np.abs(b)).max(axis=-1), radius)
    reach = radius + np.minimum(2 * np.spacing(largest), radius * MOST_ROUNDING)
    return ((a - b) ** 2).sum(axis=-1) <= reach * reach


def embed(positions: Floats, geographic: bool) -> Floats:
    """Points for a k-d tree. On the globe they are 3-D, and a chord is never longer than its geodesic."""
    if not geographic:
        return positions

    lon, lat = np.radians(positions).T
    normal_radius = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_2 * np.sin(lat) ** 2)
    from_axis = normal_radius * np.cos(lat)
    height = normal_radius * (1 - _ECCENTRICITY_2) * np.sin(lat)
    return frozen(np.column_stack([from_axis * np.cos(lon), from_axis * np.sin(lon), height]))


def sure_chord(length: float) -> float:
    """A chord no longer than this has a geodesic shorter than `length`."""
    angle = min(length / (2 * _TIGHTEST_CURVATURE), 1.0)
    chord = 2 * _TIGHTEST_CURVATURE * float(np.sin(angle))
    return max(chord - 1e-6, 0.0)


def middle(positions: Floats) -> Floats:
    """The (lon, lat) in the mean direction of the points; right across the 180th meridian too."""
    x, y, z = embed(positions, True).mean(axis=0)
    lon = np.arctan2(y, x)
    lat = np.arctan2(z, np.hypot(x, y) * (1 - _ECCENTRICITY_2))
    return np.degrees([lon, lat])


def flatten(positions: Floats, origin: Floats) -> Floats:
    """Metres east and north of `origin` (azimuthal equidistant): for layouts and maps, not for ranges."""
    bearing, length = _bearing_and_length(origin, positions)
    angle = np.radians(bearing)
    return np.stack([length * np.sin(angle), length * np.cos(angle)], axis=-1)


def unflatten(point: Floats, origin: Floats) -> Floats:
    """The (lon, lat) of one point of `flatten`'s plane."""
    east, north = point
    bearing = np.degrees(np.arctan2(east, north))
    lon, lat, _ = _geod().fwd(origin[0], origin[1], bearing, np.hypot(east, north))
    return np.array([lon, lat])


def circles(centres: Floats, radius: float | Floats, corners: int = 48) -> Floats:
    """For each (lon, lat), the points at `radius` metres around it."""
    centre_lon, centre_lat = np.repeat(centres, corners, axis=0).T
    bearings = np.tile(np.linspace(0, 360, corners, endpoint=False), len(centres))
    radii = np.broadcast_to(radius, len(centres))
    lon, lat, _ = _geod().fwd(centre_lon, centre_lat, bearings, np.repeat(radii, corners))
    return np.column_stack([lon, lat]).reshape(-1, corners, 2)


def _bearing_and_length(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    a, b = np.broadcast_arrays(a, b)
    columns = [a[..., 0].flatten(), a[..., 1].flatten(), b[..., 0].flatten(), b[..., 1].flatten()]
    if len(columns[0]) == 1:  # pyproj takes a one-element array for a scalar, which numpy deprecates
        columns = [column[0] for column in columns]

    bearing, _, length = _geod().inv(*columns)
    return np.reshape(bearing, a.shape[:-1]), np.reshape(length, a.shape[:-1])
