"""A table's rows as places: settles what its numbers mean, and says so."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.io.base import names, projection
from hhsg.io.base.notices import Kind
from hhsg.io.base.options import Options
from hhsg.io.base.table import SAMPLE, Table, counted
from hhsg.io.formats.text import kinds
from hhsg.io.inference import areas, checks, columns, systems, totals
from hhsg.io.inference.coordinates import Coordinates
from hhsg.io.inference.nodes import Nodes

logger = logging.getLogger(__name__)

_EMPTY, _TOTAL, _NO_DATA, _OFF_GLOBE, _NUMBERING = range(1, 6)
_REASONS: dict[int, tuple[Kind, str]] = {
    _EMPTY: ("skipped", "no position"),
    _NUMBERING: ("skipped", "the columns' numbers"),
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


def locate(
    table: Table, label: str, options: Options, noun: str = "node", beside: Locations | None = None
) -> Locations:
    """Where the file and the options leave the meaning open, it is that of the places `beside` it."""
    found = columns.find(table, options)
    reasons = _without_position(table, found)
    system = _system(table, found, options, beside)
    found.latitude_first |= system.latitude_first
    table, found, source = areas.expand(table, found, system, options.spacing)
    reasons = reasons[source]
    points = system.positions(found.points)
    if system.geographic:
        reasons[systems.off_globe(points, reasons > 0, table, system.crs)] = _OFF_GLOBE

    for code, (kind, reason) in _REASONS.items():
        table.skip(np.flatnonzero(reasons == code), reason, options.strict, found.columns, kind)
    rows = np.flatnonzero(reasons == 0)
    if not len(rows):
        raise InputError("no row has a position on the globe.")

    positions = np.ascontiguousarray(points[rows] if len(rows) < len(points) else points)
    places = Locations(
        label, table, rows, positions, system.geographic, found, system.crs, system.latitude_first
    )
    _review(places)
    logger.info("read %s from %s: %s", counted(len(rows), noun), label, places.description)
    table.report(label)
    return places


def _system(table: Table, found: Coordinates, options: Options, beside: Locations | None) -> areas.System:
    if beside:
        options = systems.options_beside(options, found, beside.coordinates, beside.crs)
        return systems.system_of(found, table, options, "lonlat" if beside.geographic else "xy")
    if len(found.columns) == 1 and found.kind == "lonlat":
        _follow_order(table, found, options)
    return systems.system_of(found, table, options, None if table.from_file else "xy")


def _review(places: Locations) -> None:
    own = places.coordinates.points
    at_origin = ((own[:, 0] == 0) & (own[:, 1] == 0))[places.rows]
    checks.review(places.table, places.rows, places.positions, places.geographic, at_origin)
    if places.crs is not None and (strays := projection.outside_area(places.positions, places.crs)):
        places.table.warn(
            "doubt",
            f"{counted(strays, 'point')} far outside the region of {projection.lookup(places.crs).name}. "
            "Is it the right system, and is x the easting?",
            strays,
        )


def _without_position(table: Table, found: Coordinates) -> Ints:
    """For each row a key of `_REASONS`, or 0 if it has a position. The others' points become NaN."""
    reasons = np.where(np.isnan(found.points[:, 0]) | np.isnan(found.points[:, 1]), _EMPTY, 0)
    for row in np.flatnonzero(reasons)[:SAMPLE].tolist():
        if row > np.argmin(reasons) and _starts_another_table(table, row, found):
            raise InputError(f"another table starts on {table.where([row])}. Give it a file of its own.")
    if _numbers_the_columns(table):
        reasons[0] = _NUMBERING
    reasons[_total_rows(table, found.points)] = _TOTAL
    reasons[checks.no_data(found.points)] = _NO_DATA
    found.points[reasons > 0] = np.nan
    if reasons.all():
        raise InputError(f"no row has a position in {' and '.join(dict.fromkeys(found.labels))}.")
    return reasons


def _starts_another_table(table: Table, row: int, found: Coordinates) -> bool:
    """Whether the row is a header that has other things in the columns of the coordinates."""
    cells = table.row(row)
    if not kinds.names_position(cells):
        return False
    if all(_axis_of(cells[i]) == _axis_of(table.names[i]) for i in found.columns):
        return False
    return kinds.heads_positions(cells, [table.row(i) for i in range(row + 1, min(row + 20, len(table)))])


def _axis_of(name: Any) -> str | None:
    axis = names.axis(str(name))
    return axis.kind if axis else None


def _follow_order(table: Table, found: Coordinates, options: Options) -> None:
    """For a pair in one cell, `coords` is the only way to overrule the order that its name gives."""
    if options.coords == ("lonlat" if found.latitude_first else "latlon"):
        found.points, found.labels = found.points[:, ::-1], (found.labels[1], found.labels[0])
        found.latitude_first = not found.latitude_first
        table.warn(
            "doubt",
            f"taking {table.quoted(found.columns)} as {options.coords}, as told. It says the opposite.",
        )


def _total_rows(table: Table, points: Floats) -> list[int]:
    """A row below one of them may be a statistic that the reader does not know."""
    rows = totals.holding_totals(table, points)
    below = range(min(rows, default=len(table)), len(table))
    if others := [row for row in below if row not in rows and not np.isnan(points[row]).any()]:
        table.warn(
            "doubt",
            f"below a row of totals, {table.where(others)} may hold more. Remove any that is no node.",
        )
    return rows


def _numbers_the_columns(table: Table) -> bool:
    """Whether the first row is what pandas writes above columns with no names: 0, 1 and so on."""
    if table.has_header or table.separator is None or len(table) < 2:
        return False
    first = [str(cell).strip() for cell in table.row(0)]
    counting = list(map(str, range(len(first))))
    if first == counting:
        table.warn("doubt", f"{table.where([0])} is taken for a node. If it numbers the columns, remove it.")
    return first == ["", *counting[:-1]]
