"""Geometries (WKT, WKB, GeoJSON, shapely), each with the one point that stands for it."""

import math
import re
from functools import reduce
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base.numbers import numbers
from hhsg.model import geometry

_HEIGHTS = "heights (z) are ignored."
_WKT = re.compile(
    r"\s*(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*[ZM]*\s*(\(|EMPTY)",
    re.I,
)
_WKT_POINT = re.compile(r"POINT ?\(([-\d.]+) ([-\d.]+)\)")
_MOST_COLLECTIONS = 1000
# A byte order, the type of a collection (also with heights), and a small number of parts.
_WKB_COLLECTION = re.compile(
    rb"\x01(?:\x07\0|\xef\x03)\0[\0\x80][^\0]\0\0\0|\0[\0\x80]\0(?:\0\x07|\x03\xef)\0\0\0[^\0]"
)
_HEX_WKB = re.compile(r"(010[1-7]|00[0-9A-F]{7}[1-7])[0-9A-F]{32,}", re.I)


class Geometries(NamedTuple):
    """A column of geometries.

    Attributes
    ----------
    points : ndarray
        Each one's point or centroid, NaN for none.
    shapes : ndarray of object, or None
        The shapely geometry of each that is more than a point. None if there is no such.
    notes : list of str
    """

    points: Floats
    shapes: Any
    notes: list[str]


def is_shape(cell: Any) -> bool:
    """Whether a cell looks like a geometry."""
    if isinstance(cell, str):
        return bool(_WKT.match(cell) or _HEX_WKB.fullmatch(cell) or re.match(r'\s*\{.*"coordinates"', cell))
    if isinstance(cell, bytes):
        return bool(_HEX_WKB.match(cell[:21].hex()))
    if isinstance(cell, dict):
        return "type" in cell and ("coordinates" in cell or "geometries" in cell)
    return hasattr(cell, "geom_type")


def declared_crs(cell: Any) -> str | None:
    """PostGIS writes the reference system into each geometry."""
    import shapely

    match = _WKT.match(cell) if isinstance(cell, str) else None
    code = int(match[1] or 0) if match else int(shapely.get_srid(_parse([cell])[0]))
    return f"EPSG:{code}" if code > 0 else None


def read(cells: list[Any], degrees: bool | None) -> Geometries:
    """The geometries in a column.

    With `degrees=None`, shapes count as being in degrees if all their coordinates could be.
    """
    found = np.full((len(cells), 2), np.nan)
    plain = [_plain_point(cell) for cell in cells]
    simple = np.fromiter(map(bool, plain), np.bool_, len(cells))
    pairs = list(filter(None, plain))
    for axis in (0, 1):
        found[simple, axis] = numbers(list(map(itemgetter(axis), pairs)))
    heights = max(map(len, pairs), default=0) > 2
    rest = np.array([i for i in np.flatnonzero(~simple).tolist() if cells[i] is not None], np.int64)
    if not len(rest):
        return Geometries(found, None, [_HEIGHTS] * heights)
    import shapely

    parsed = _parse([cells[i] for i in rest])
    present = ~(shapely.is_missing(parsed) | shapely.is_empty(parsed))
    rest, parsed = rest[present], parsed[present]
    single = shapely.get_type_id(parsed) == 0
    found[rest[single]] = shapely.get_coordinates(parsed[single])
    shapes = None
    if not single.all():
        found[rest[~single]] = _centroids(parsed[~single], degrees)
        for i in np.flatnonzero(shapely.get_type_id(parsed) == shapely.GeometryType.GEOMETRYCOLLECTION):
            if shapely.get_dimensions(parsed[i]) == 0:
                parsed[i] = shapely.multipoints(shapely.get_coordinates(parsed[i]))
        shapes = np.full(len(cells), None)
        shapes[rest[~single]] = parsed[~single]
    found[~np.isfinite(found)] = np.nan
    if shapes is not None:
        shapes[np.isnan(found).any(axis=1)] = None
    return Geometries(found, shapes, [_HEIGHTS] * (heights or bool(shapely.has_z(parsed).any())))


def collection(cells: list[Any]) -> Any:
    """One geometry made of several."""
    import shapely

    return (
        shapely.geometrycollections([part for part in _parse(cells) if part is not None]) if cells else None
    )


def area_within(rings: Any) -> Any:
    """The area inside rings of corners, of which the inner ones are holes. None if they make none."""
    import shapely

    try:
        corners = [np.array([corner[:2] for corner in ring], np.float64) for ring in rings]
        if not corners or not all(np.isfinite(ring).all() for ring in corners):
            return None
        return reduce(
            shapely.symmetric_difference, shapely.make_valid([shapely.Polygon(ring) for ring in corners])
        )
    except (TypeError, ValueError, LookupError, shapely.errors.ShapelyError):
        return None


def _plain_point(cell: Any) -> Any:
    """Points are the usual case, and are read several times sooner without building geometries."""
    if type(cell) is str:
        return (match := _WKT_POINT.fullmatch(cell)) and match.groups()
    xy = cell.get("coordinates") if type(cell) is dict and cell.get("type") == "Point" else None
    return xy if type(xy) is list and len(xy) >= 2 else None


def _parse(cells: list[Any]) -> Any:
    import orjson
    import shapely

    parsed = np.full(len(cells), None, object)
    groups: dict[Any, dict[int, Any]] = {shapely.from_wkt: {}, shapely.from_wkb: {}, shapely.from_geojson: {}}
    for i, cell in enumerate(cells):
        if isinstance(cell, str | bytes) and len(cell) > 9 * _MOST_COLLECTIONS and _too_nested(cell):
            raise InputError(
                f"a geometry has over {_MOST_COLLECTIONS} collections in it, which is the limit."
            )
        if isinstance(cell, dict):
            groups[shapely.from_geojson][i] = orjson.dumps(_closed(cell), default=list)
        elif isinstance(cell, bytes) or (isinstance(cell, str) and _HEX_WKB.fullmatch(cell)):
            groups[shapely.from_wkb][i] = cell
        elif isinstance(cell, str):
            text = cell.rpartition(";")[2].strip()
            groups[shapely.from_geojson if text.startswith("{") else shapely.from_wkt][i] = text
        elif isinstance(cell, shapely.Geometry):
            parsed[i] = cell
    with np.errstate(all="ignore"):
        for parse, group in groups.items():
            if group:
                repair = "ignore" if parse is shapely.from_geojson else "fix"
                parsed[list(group)] = parse(np.array(list(group.values()), object), on_invalid=repair)
    return parsed


def _too_nested(cell: str | bytes) -> bool:
    """GEOS parses by recursion, and crashes at some thousands of levels."""
    if isinstance(cell, str) and not _HEX_WKB.fullmatch(cell):
        return cell.upper().count("COLLECTION") > _MOST_COLLECTIONS
    data = cell if isinstance(cell, bytes) else bytes.fromhex(cell[: len(cell) // 2 * 2])
    return len(_WKB_COLLECTION.findall(data)) > _MOST_COLLECTIONS


def _closed(shape: dict[str, Any]) -> dict[str, Any]:
    """GEOS refuses a ring that does not end where it starts, which hand-written files often lack."""
    rings = shape.get("coordinates")
    if shape.get("type") != "Polygon" or not isinstance(rings, list):
        return shape
    closed = [r + r[:1] if isinstance(r, list) and r[:1] != r[-1:] else r for r in rings]
    return {"type": "Polygon", "coordinates": closed}


def _centroids(parsed: Any, degrees: bool | None) -> Floats:
    import shapely

    box = shapely.bounds(parsed)
    if degrees is None:
        degrees = bool((np.abs(box) <= np.add((180, 90, 180, 90), 1e-6)).all())
    found = _centres(parsed)
    # A shape over the 180th meridian or around a pole has its plain centroid on the far side of the globe.
    for i in np.flatnonzero(box[:, 2] - box[:, 0] > 180) if degrees else ():
        corners = shapely.get_coordinates(parsed[i])
        if (np.abs(corners) <= (360, 90)).all():
            origin = geometry.middle(corners)
            flat = shapely.set_coordinates(shapely.force_2d(parsed[i]), geometry.flatten(corners, origin))
            found[i] = geometry.unflatten(_centres(np.array([flat]))[0], origin)
    return found


def _centres(parsed: Any) -> Floats:
    import shapely

    with np.errstate(all="ignore"):
        centres = shapely.centroid(parsed)
    found = np.full((len(parsed), 2), math.nan)
    found[~shapely.is_empty(centres)] = shapely.get_coordinates(centres)
    return found
