"""Geometries that are more than a point: MultiPoints, lines and areas."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.io.base import projection
from hhsg.io.base.options import option
from hhsg.io.base.shapes import is_shape
from hhsg.io.base.table import Table, counted
from hhsg.io.base.units import parse_length, show_length
from hhsg.io.formats import limits
from hhsg.io.inference.coordinates import Coordinates
from hhsg.model import geometry

_MULTIPOINT = 4  # shapely's number for the type


@dataclass(frozen=True)
class System:
    """What a file's numbers are: x and y, or positions on the globe in `crs` (None for degrees)."""

    geographic: bool
    crs: Any = None
    latitude_first: bool = False

    def positions(self, points: Floats) -> Floats:
        """The file's numbers as (x, y) or (lon, lat)."""
        points = points[:, ::-1] if self.latitude_first else points
        return points if self.crs is None else projection.to_lonlat(points, self.crs)

    def as_in_file(self, positions: Floats) -> Floats:
        """The inverse of `positions`."""
        points = positions if self.crs is None else projection.from_lonlat(positions, self.crs)
        return points[:, ::-1] if self.latitude_first else points


def expand(table: Table, found: Coordinates, system: System, spacing: Any) -> tuple[Table, Coordinates, Any]:
    """A row for each point of a MultiPoint and, with a `spacing`, for each point of a line or an area.

    Returns the new table and coordinates, and an index that gives each new row's old one.
    """
    if found.shapes is None:
        if spacing is not None:
            table.notes.append("it has only points, so the spacing does not apply to it.")
        return table, found, slice(None)
    import shapely

    rows = np.flatnonzero(~shapely.is_missing(found.shapes) & ~np.isnan(found.points[:, 0]))
    is_points = shapely.get_type_id(found.shapes[rows]) == _MULTIPOINT
    points = {row: shapely.get_coordinates(found.shapes[row]) for row in rows[is_points].tolist()}
    if points:
        table.notes.append(f"a MultiPoint counts as its points ({len(points):,} of them).")
    if len(wide := rows[~is_points]) and spacing is None:
        table.notes.append(f"lines and areas are taken at their centroids ({len(wide):,} of them).")
    elif len(wide):
        unit = "m" if system.geographic else found.unit or "m"
        step = parse_length(spacing, "spacing").to(unit)
        points |= _spread(
            found, wide[widths(found.shapes[wide], found.points[wide], system) > step], system, step
        )
        length = show_length(step, unit if system.geographic else None)
        table.notes.append(
            f"{counted(len(wide), 'shape')} covered through points {length} apart. A spot between the points "
            f"can be up to {length} out of range: to cover every spot, take that much off the radius."
        )
    shapes = found.shapes.copy()
    shapes[rows if spacing is not None else list(points)] = None
    if not points:
        return table, replace(found, shapes=shapes), slice(None)
    counts = np.ones(len(table), np.int64)
    counts[list(points)] = [len(own) for own in points.values()]
    limits.check_rows(int(counts.sum()), "points")
    source: Ints = np.repeat(np.arange(len(table)), counts)
    made = np.flatnonzero(np.isin(source, list(points)))
    table, found = table.only(source), replace(found, points=found.points[source], shapes=shapes[source])
    found.points[made] = np.concatenate([points[row] for row in sorted(points)])
    for cells in table.columns:  # a plan repeats each row's cells, and must not repeat the whole shape
        if is_shape(first := cells[made[0]]):
            encode = shapely.to_wkb if isinstance(first, bytes) else lambda shape: shapely.to_wkt(shape, -1)
            for row, cell in zip(made.tolist(), encode(shapely.points(found.points[made])), strict=True):
                cells[row] = cell
    return table, found, source


def widths(shapes: Any, centres: Floats, system: System) -> Floats:
    """How far each shape is across: twice the distance from its centre to its farthest corner."""
    import shapely

    corners, owner = shapely.get_coordinates(shapes, return_index=True)
    away = geometry.distance(system.positions(corners), system.positions(centres)[owner], system.geographic)
    found = np.zeros(len(shapes))
    np.fmax.at(found, owner, 2 * away)
    return found


def _spread(found: Coordinates, rows: Ints, system: System, step: float) -> dict[int, Floats]:
    """The points for each of these rows' shapes, in the file's numbers."""
    import shapely

    assert found.shapes is not None
    origins = system.positions(found.points[rows])
    shapes = shapely.force_2d(found.shapes[rows])
    if system.geographic:
        shapes = np.array([_flattened(*each, system) for each in zip(shapes, origins, strict=True)], object)
    with np.errstate(all="ignore"):
        needed = (shapely.area(shapes) / step / step + 2 * shapely.length(shapes) / step).sum()
    if not needed <= limits.MOST_ROWS:
        raise InputError(
            f"this spacing gives about {needed:,.0f} points, and the limit is {limits.MOST_ROWS:,}. "
            f"Give a larger {option('spacing')}."
        )
    points = [_points_of(shape, step) for shape in shapes]
    if system.geographic:
        points = [
            system.as_in_file(projection.unflatten(*each)) for each in zip(points, origins, strict=True)
        ]
    return dict(zip(rows.tolist(), points, strict=True))


def _flattened(shape: Any, origin: Floats, system: System) -> Any:
    """The shape in metres around `origin`. No distance there is shorter than on the globe."""
    import shapely

    x0, y0, x1, y1 = shape.bounds
    if system.crs is not None or x1 - x0 <= 180:  # long edges bend; one over the 180th meridian is left alone
        shape = shapely.segmentize(shape, max(x1 - x0, y1 - y0) / 64)
    return shapely.transform(shape, lambda corners: geometry.flatten(system.positions(corners), origin))


def _points_of(shape: Any, step: float) -> Floats:
    """Points such that every spot of the shape is within `step` of one.

    A spot in an area is within step/√2 of a grid point. If that one lies outside, the edge is nearer still,
    and has a point within step/4 of any spot on it. Together that is 0.96 steps.
    """
    import shapely

    if shape.geom_type.startswith(("Multi", "Geometry")):
        return np.concatenate([_points_of(part, step) for part in shape.geoms if not part.is_empty])
    if shape.geom_type == "Point":
        return shapely.get_coordinates(shape)
    if shape.geom_type != "Polygon":
        return _along(shape, step)
    edges = [_along(ring, step / 2)[:-1] for ring in shapely.get_rings(shape)]
    x0, y0, x1, y1 = shape.bounds
    xs, ys = np.arange(x0 + step / 2, x1, step), np.arange(y0 + step / 2, y1, step)
    if len(xs) * len(ys) > 20 * limits.MOST_ROWS:
        raise InputError(f"an area is too long for so fine a grid. Give a larger {option('spacing')}.")
    shapely.prepare(shape)
    inside = [(xs[shapely.intersects_xy(shape, xs, y)], y) for y in ys]
    return np.concatenate([*edges, *(np.column_stack([x, np.full(len(x), y)]) for x, y in inside)])


def _along(line: Any, step: float) -> Floats:
    """Evenly spaced points from one end of a line to the other."""
    corners = np.asarray(line.coords)
    travelled = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(corners, axis=0).T))])
    stops = np.linspace(0, travelled[-1], max(math.ceil(travelled[-1] / step), 1) + 1)
    return np.column_stack([np.interp(stops, travelled, axis) for axis in corners.T])
