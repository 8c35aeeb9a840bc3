"""A table's rows as places: settles what its numbers mean, and says so."""

import logging
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.io.base import names, projection
from hhsg.io.base.notices import Kind
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import SAMPLE, Table, counted, is_blank
from hhsg.io.formats.text import grid
from hhsg.io.inference import areas, checks, columns
from hhsg.io.inference.columns import Coordinates
from hhsg.io.inference.nodes import Nodes
from hhsg.model.units import METRES

logger = logging.getLogger(__name__)

_TOTALS = {
    "grand total",
    *["total", "totals", "sum", "mean", "average", "summe", "gesamt", "totale", "итого", "合计", "合計"],
}
_EMPTY, _TOTAL, _NO_DATA, _OFF_GLOBE = range(1, 5)
_REASONS: dict[int, tuple[Kind, str]] = {
    _EMPTY: ("skipped", "no position"),
    _TOTAL: ("skipped", "totals in place of a position"),
    _NO_DATA: ("no_data", "a no-data value in place of a position"),
    _OFF_GLOBE: ("no_data", "a position that is not on the globe"),
}


@dataclass(eq=False)
class Locations(Nodes):
    """Nodes with positions: those of the table's rows that have one.

    Attributes
    ----------
    positions : ndarray
        (x, y), or (lon, lat) if `geographic`.
    coordinates : Coordinates
        The file's own numbers, and where they stand.
    """

    positions: Floats
    geographic: bool
    coordinates: Coordinates
    crs: Any = None  # of the file's own numbers, unless they are WGS 84 or plain x/y
    swapped: bool = False  # `found.points` turned out to have the latitude first

    @property
    def position_columns(self) -> tuple[int, ...]:
        """The columns that hold coordinates."""
        return self.coordinates.columns

    @property
    def unit(self) -> str | None:
        """The unit of distances, if it is known."""
        return "m" if self.geographic else self.coordinates.unit

    @property
    def description(self) -> str:
        """Where the coordinates came from, and what they mean."""
        x, y = self.coordinates.labels[:: -1 if self.swapped else 1]
        if self.crs is not None:
            axes = x if x == y else f"x = {x}, y = {y}"
            return f"{axes} in {projection.describe(self.crs)}, measured on WGS 84"
        if not self.geographic:
            return f"{f'x and y from {x}' if x == y else f'x = {x}, y = {y}'}, on a plane"
        if x == y:
            return f"longitude and latitude from {x}, in WGS 84 degrees"
        parts = [f"longitude = {x}", f"latitude = {y}"][:: -1 if self.coordinates.latitude_first else 1]
        return f"{', '.join(parts)}, in WGS 84 degrees"

    @cached_property
    def widths(self) -> Floats:
        """How far across each line or area is that a node stands for. Points have no entry."""
        shapes = self.coordinates.shapes
        rows = self.rows[:0] if shapes is None else self.rows[shapes[self.rows] != None]  # noqa: E711
        system = areas.System(self.geographic, self.crs, self.swapped)
        return areas.widths(shapes[rows], self.coordinates.points[rows], system) if len(rows) else np.empty(0)

    def only(self, kept: Bools) -> Self:
        """The nodes that are marked."""
        return replace(self, rows=self.rows[kept], positions=self.positions[kept])

    @property
    def axis_names(self) -> list[str]:
        """What a plan calls the coordinates' columns: their own names, or else what they hold."""
        if self.table.has_header or len(self.coordinates.columns) != 2:
            return [self.table.names[i] for i in self.coordinates.columns]
        in_degrees = self.geographic and self.crs is None
        return (["longitude", "latitude"] if in_degrees else ["x", "y"])[:: -1 if self.swapped else 1]


def could_be_degrees(points: Floats) -> bool:
    """Nearly all, since a placeholder such as 9999 must not turn a file of degrees into a plane."""
    x, y = np.abs(points.T)
    placed = ~np.isnan(x + y)
    return any(
        int((((x > a) | (y > b)) & placed).sum()) <= placed.sum() // 50 for a, b in ((180, 90), (90, 180))
    )


def locate(
    table: Table, label: str, options: Options, noun: str = "node", beside: Locations | None = None
) -> Locations:
    """Where the file and the options leave the meaning open, it is that of the places `beside` it."""
    found = columns.find(table, options)
    reasons = _without_position(table, found)
    if beside and beside.crs is not None and options.crs is None and found.crs is None:
        options = replace(options, crs=None if could_be_degrees(found.points) else beside.crs)
    if beside and options.coords == "latlon" and found.kind not in ("unknown", beside.coordinates.kind):
        options = replace(options, coords="lonlat")  # the order was given for a file that does not tell it
    if not beside and len(found.columns) == 1 and found.kind == "lonlat":
        _follow_order(table, found, options)
    crs = _reference_system(found, table, options)
    _refuse_other_unit(found, crs)
    assume = ("lonlat" if beside.geographic else "xy") if beside else None if table.from_file else "xy"
    coords = _coords(found, table, options, crs, assume)
    system = areas.System(coords != "xy", crs, coords == "latlon")
    found.latitude_first |= system.latitude_first
    table, found, source = areas.expand(table, found, system, options.spacing)
    reasons, points = reasons[source], system.positions(found.points)
    if system.geographic:
        reasons[_off_globe(points, reasons > 0, table, crs)] = _OFF_GLOBE
    for code, (kind, reason) in _REASONS.items():
        table.skip(np.flatnonzero(reasons == code), reason, options.strict, found.columns, kind)
    rows = np.flatnonzero(reasons == 0)
    if not len(rows):
        raise InputError("no row has a position on the globe.")
    positions = np.ascontiguousarray(points[rows] if len(rows) < len(points) else points)
    places = Locations(label, table, rows, positions, system.geographic, found, crs, system.latitude_first)
    at_origin = ((found.points[:, 0] == 0) & (found.points[:, 1] == 0))[rows]
    checks.review(table, rows, positions, system.geographic, at_origin)
    if crs is not None and (strays := projection.outside_area(positions, crs)):
        table.warn(
            "doubt",
            f"{counted(strays, 'point')} far outside the region of {projection.lookup(crs).name}. "
            "Is it the right system, and is x the easting?",
            strays,
        )
    logger.info("read %s from %s: %s", counted(len(rows), noun), label, places.description)
    table.report(label)
    return places


def _without_position(table: Table, found: Coordinates) -> Ints:
    """For each row a key of `_REASONS`, or 0 if it has a position. The others' points become NaN."""
    reasons = np.where(np.isnan(found.points[:, 0]) | np.isnan(found.points[:, 1]), _EMPTY, 0)
    for row in np.flatnonzero(reasons)[:SAMPLE].tolist():
        if row > np.argmin(reasons) and grid.names_position(cells := table.row(row)):
            axes = [names.axis(str(name)) for i in found.columns for name in (cells[i], table.names[i])]
            if [axis and axis.kind for axis in axes[::2]] != [axis and axis.kind for axis in axes[1::2]]:
                raise InputError(f"another table starts on {table.where([row])}. Give it a file of its own.")
    reasons[_total_rows(table, found.points)] = _TOTAL
    reasons[checks.no_data(found.points)] = _NO_DATA
    found.points[reasons > 0] = np.nan
    if reasons.all():
        raise InputError(f"no row has a position in {' and '.join(dict.fromkeys(found.labels))}.")
    return reasons


def _follow_order(table: Table, found: Coordinates, options: Options) -> None:
    """For a pair in one cell, `coords` is the only way to overrule the order that its name gives."""
    if options.coords == ("lonlat" if found.latitude_first else "latlon"):
        found.points, found.labels = found.points[:, ::-1], (found.labels[1], found.labels[0])
        found.latitude_first = not found.latitude_first
        table.warn(
            "doubt",
            f"taking {table.quoted(found.columns)} as {options.coords}, as told. It says the opposite.",
        )


def _total_rows(table: Table, points: Floats) -> Bools:
    """A sheet's last rows may sum up or average every column, coordinates and all."""
    totals = np.zeros(len(table), np.bool_)
    for row in reversed(range(len(table))[2:][-3:]):
        label = next((cell for cell in table.row(row) if not is_blank(cell)), None)
        totals[row] = isinstance(label, str) and label.strip(" :").casefold() in _TOTALS
    if totals.any():  # a site may well be named Total
        rest = points[~totals & ~np.isnan(points).any(axis=1)]
        figures = rest.sum(axis=0), rest.sum(axis=0) / max(len(rest), 1)
        totals &= np.any([np.isclose(points, figure, rtol=1e-6).all(axis=1) for figure in figures], axis=0)
    return totals


def _reference_system(found: Coordinates, table: Table, options: Options) -> Any:
    """The system to convert from, or None."""
    crs = found.crs
    if options.crs is not None:
        in_degrees = (found.kind == "lonlat" or projection.is_wgs84(crs)) and could_be_degrees(found.points)
        if in_degrees and projection.is_projected(options.crs):
            table.notes.append(f"it is in degrees, so {options.crs} does not apply to it.")
            return None
        if crs is None or projection.is_wgs84(crs):
            crs = options.crs
        elif projection.lookup(crs) != projection.lookup(options.crs):
            table.notes.append(f"it names its own reference system, so {options.crs} does not apply to it.")
    elif options.coords == "xy":
        return None
    return None if crs is None or projection.is_wgs84(crs) else crs


def _refuse_other_unit(found: Coordinates, crs: Any) -> None:
    if found.unit is None or crs is None or not projection.is_projected(crs):
        return
    # The two kinds of feet differ a little.
    if not math.isclose(METRES[found.unit], projection.metres_per_unit(crs), rel_tol=1e-4):
        raise InputError(
            f"its columns are in {found.unit}, which does not fit {projection.describe(crs)}. Convert them, "
            f"or do without {option('crs')}."
        )


def _coords(found: Coordinates, table: Table, options: Options, crs: Any, assume: str | None) -> str:
    """The order and meaning of `found.points`."""
    if crs is not None and projection.is_projected(crs):
        return "lonlat"
    if options.coords == "xy" and options.crs is None:
        return "xy"
    if found.kind == "lonlat" or found.crs is not None:
        if options.coords == "latlon" and found.crs is not None:
            table.notes.append("its format puts the longitude first, so latlon does not apply to it.")
        return "xy" if assume == "xy" and not could_be_degrees(found.points) else "lonlat"
    if options.coords in ("latlon", "lonlat"):
        if options.coords == "latlon" and found.kind != "unknown":
            table.warn("doubt", "taking x as the latitude, as told. More often it is the longitude (lonlat).")
        return options.coords
    if options.crs is not None and found.kind != "unknown":
        return "lonlat"
    if options.crs is None and (found.kind == "xy" or not could_be_degrees(found.points)):
        return "xy"
    if assume == "xy" or (assume and found.kind != "unknown"):
        return "xy" if assume == "xy" else "lonlat"
    if found.kind == "shapes":
        table.notes.append(
            f"the geometries are taken to be in degrees. For a plane, give {option('coords')}: xy."
        )
        return "lonlat"
    a, b = found.points[~np.isnan(found.points).any(axis=1)][0]
    cause = "nothing says what its numbers are" if table.has_header else "it has no header"
    cause = cause if table.points is None else "it names no reference system for its numbers"
    raise InputError(
        f"{cause}, and they could be degrees (first {a:.10g}, {b:.10g}). "
        f"Say what they are with {option('coords')}: latlon, lonlat or xy."
    )


def _off_globe(points: Floats, missing: Bools, table: Table, crs: Any) -> Bools:
    """A few such rows are placeholders like 999; many mean that the numbers are something else."""
    off = ~((np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90) | missing)
    if not off.any():
        return off
    swapped = bool((np.abs(points[~missing]) <= (90, 180)).all())
    if off.sum() <= (~missing).sum() * (0.05 if swapped else 0.3) or (off.sum() == 1 < (~missing).sum() - 1):
        return off
    if crs is not None:
        raise InputError(f"its coordinates do not fit {projection.describe(crs)}. Is that the right system?")
    lon, lat = points[row := int(np.argmax(off))]
    advice = f"If they are projected, give {option('crs')}; for a plain plane, --coords xy."
    raise InputError(
        f"{table.where([row])} has latitude {lat:.10g} and longitude {lon:.10g}, which is not on the globe. "
        + (
            f"Are the two swapped? {option('x_column')} and --y-column overrule the names."
            if swapped
            else advice
        )
    )
