"""Coordinate reference systems. Projected points become longitudes and latitudes, to be measured as such."""

import json
from functools import lru_cache
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError

WGS84 = "OGC:CRS84"
_WGS84 = (WGS84, "EPSG:4326", "4326", "URN:OGC:DEF:CRS:OGC:1.3:CRS84", "URN:OGC:DEF:CRS:EPSG::4326")


def is_wgs84(crs: Any) -> bool:
    """Whether this is one of the usual names of WGS 84 degrees."""
    return isinstance(crs, str | int) and str(crs).upper() in _WGS84


def lookup(crs: Any) -> Any:
    """The pyproj CRS of a code, WKT or PROJJSON."""
    import pyproj

    try:
        found = pyproj.CRS.from_user_input(crs)
    except (pyproj.exceptions.CRSError, TypeError, ValueError):
        raise InputError(
            f"{crs!r:.80} is no known reference system. Give a code such as EPSG:32633."
        ) from None
    if not (found.is_projected or found.is_geographic):
        raise InputError(
            f"{found.name} does not place points on a map. Give a projected or geographic system."
        )
    return found


def is_projected(crs: Any) -> bool:
    """Whether its coordinates are eastings and northings."""
    return not is_wgs84(crs) and bool(lookup(crs).is_projected)


def describe(crs: Any) -> str:
    """The system's name and unit."""
    found = lookup(crs)
    return f"{found.name}, unit: {found.axis_info[0].unit_name}"


def has_northing_first(crs: Any) -> bool:
    """Whether the system's own first axis, its X, runs north."""
    return lookup(crs).axis_info[0].direction == "north"


def metres_per_unit(crs: Any) -> float:
    """Of a projected system."""
    return float(lookup(crs).axis_info[0].unit_conversion_factor)


def to_lonlat(points: Floats, crs: Any) -> Floats:
    """From `crs` to WGS 84 degrees."""
    return _convert(points, crs, "FORWARD")


def from_lonlat(points: Floats, crs: Any) -> Floats:
    """From WGS 84 degrees to `crs`."""
    return _convert(points, crs, "INVERSE")


def unflatten(points: Floats, origin: Floats) -> Floats:
    """The (lon, lat) of points that are given in metres east and north of `origin`."""
    import pyproj

    start = np.broadcast_to(origin, points.shape).T.tolist()
    bearing, length = np.degrees(np.arctan2(*points.T)).tolist(), np.hypot(*points.T).tolist()
    return np.column_stack(pyproj.Geod(ellps="WGS84").fwd(start[0], start[1], bearing, length)[:2])


def _convert(points: Floats, crs: Any, direction: Any) -> Floats:
    """`points` are (easting, northing) or (lon, lat), whatever axis order the system's definition has."""
    columns = points.T.tolist() if len(points) == 1 else points.T  # pyproj takes a lone element for a scalar
    name = json.dumps(crs) if isinstance(crs, dict) else str(crs)
    return np.column_stack(_transformer(name).transform(columns[0], columns[1], direction=direction))


@lru_cache(maxsize=8)
def _transformer(crs: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(lookup(crs), WGS84, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{describe(crs)} cannot be converted to WGS 84: {error}") from None


def outside_area(lonlat: Floats, crs: Any, margin: float = 3.0) -> int:
    """How many points lie over `margin` degrees outside the region that the system is made for."""
    area = lookup(crs).area_of_use
    if area is None:
        return 0
    lon, lat = lonlat.T
    width = area.east - area.west + 360 * (area.east < area.west)
    beside = (lon - area.west + margin) % 360 > width + 2 * margin
    return int((beside | (lat < area.south - margin) | (lat > area.north + margin)).sum())
