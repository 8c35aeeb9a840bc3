"""A table's rows as places: settles what its numbers mean, and says so."""

import logging
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.io.base import projection
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import Table, counted, is_blank
from hhsg.io.inference import columns
from hhsg.io.inference.columns import Coordinates
from hhsg.io.inference.nodes import Nodes

logger = logging.getLogger(__name__)

_TOTALS = {
    "total",
    "totals",
    "grand total",
    "sum",
    "mean",
    "average",
    "summe",
    "gesamt",
    "totale",
    "итого",
    "合计",
    "合計",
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
    sizes = np.abs(points[~np.isnan(points).any(axis=1)])
    return any(
        int((sizes > limits).any(axis=1).sum()) <= len(sizes) // 50 for limits in ((180, 90), (90, 180))
    )


def locate(
    table: Table, label: str, options: Options, noun: str = "node", beside: Locations | None = None
) -> Locations:
    """Where the file and the options leave the meaning open, it is that of the places `beside` it."""
    found = columns.find(table, options)
    missing = np.isnan(found.points).any(axis=1)
    totals = _total_rows(table, found.points)
    missing |= totals
    found.points[totals] = np.nan
    if missing.all():
        raise InputError(f"no row has a position in {' and '.join(dict.fromkeys(found.labels))}.")
    if beside and beside.crs is not None and options.crs is None and found.crs is None:
        options = replace(options, crs=None if could_be_degrees(found.points) else beside.crs)
    if beside and options.coords == "latlon" and found.kind not in ("unknown", beside.coordinates.kind):
        options = replace(
            options, coords="lonlat"
        )  # the order was given for a file that does not tell its own
    crs = _reference_system(found, table, options)
    assume = ("lonlat" if beside.geographic else "xy") if beside else None if table.from_file else "xy"
    coords = _coords(found, table, options, crs, assume)
    points, labels = found.points, found.labels
    if coords == "latlon":
        points, labels, found.latitude_first = points[:, ::-1], labels[::-1], True
    at_origin = (points == 0).all(axis=1)
    if crs is not None:
        points = projection.to_lonlat(points, crs)
    off = _off_globe(points, missing, table, crs) if coords != "xy" else np.zeros(len(points), np.bool_)
    rows = np.flatnonzero(~(missing | off))
    places = Locations(label, table, rows, np.ascontiguousarray(points[rows]), coords != "xy", found, crs)
    places.swapped = coords == "latlon"
    table.skip(np.flatnonzero(missing & ~totals), "no position", options.strict, found.columns)
    table.skip(np.flatnonzero(totals), "totals in place of a position", options.strict, found.columns)
    table.skip(np.flatnonzero(off), "a position that is not on the globe", options.strict, found.columns)
    _report_origin(np.flatnonzero(at_origin & ~off), places)
    if crs is not None and (strays := projection.outside_area(places.positions, crs)):
        table.warn(
            "doubt",
            f"{counted(strays, 'point')} far outside the region of {projection.lookup(crs).name}. "
            "Is it the right system, and is x the easting?",
        )
    logger.info("read %s from %s: %s", counted(len(rows), noun), label, _describe(places, labels))
    table.report(label)
    return places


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
    raise InputError(
        f"{cause}, and they could be degrees (first {a:.10g}, {b:.10g}). "
        f"Say what they are with {option('coords')}: latlon, lonlat or xy."
    )


def _off_globe(points: Floats, missing: Bools, table: Table, crs: Any) -> Bools:
    """A few such rows are placeholders like 999; many mean that the numbers are something else."""
    off = ~(np.abs(points) <= (360, 90)).all(axis=1) & ~missing
    swapped = bool((np.abs(points[~missing]) <= (90, 180)).all())
    if off.sum() <= (~missing).sum() * (0.05 if swapped else 0.3) or (off.sum() == 1 < (~missing).sum() - 1):
        return off
    if crs is not None:
        raise InputError(f"its coordinates do not fit {projection.describe(crs)}. Is that the right system?")
    lon, lat = points[row := int(np.argmax(off))]
    advice = f"If they are projected, give {option('crs')}; for a plain plane, --coords xy."
    raise InputError(
        f"{table.where([row])} has latitude {lat:.10g} and longitude {lon:.10g}, which is not on the globe. "
        + ("Are the two swapped?" if swapped else advice)
    )


def _report_origin(rows: Ints, places: Locations) -> None:
    if len(rows):
        places.table.warn(
            "doubt",
            f"{counted(len(rows), 'node')} at (0, 0), which often stands for an unknown position: "
            f"{places.table.where(rows)}. Kept as given.",
        )


def _describe(places: Locations, labels: tuple[str, str]) -> str:
    x, y = labels
    if places.crs is not None:
        return (
            f"{x if x == y else f'x = {x}, y = {y}'} in {projection.describe(places.crs)}, measured on WGS 84"
        )
    if not places.geographic:
        return f"{f'x and y from {x}' if x == y else f'x = {x}, y = {y}'}, on a plane"
    if x == y:
        return f"longitude and latitude from {x}, in WGS 84 degrees"
    parts = [f"longitude = {x}", f"latitude = {y}"][:: -1 if places.coordinates.latitude_first else 1]
    return f"{', '.join(parts)}, in WGS 84 degrees"
