"""Files that go with the sensors' file: candidates, existing sites and plans."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.amounts import marks_shown
from hhsg.io.base.decimal_mark import COMMA, MARKS, agreed
from hhsg.io.base.notices import Notice
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import Table
from hhsg.io.inference.coordinates import unit_of_columns
from hhsg.io.inference.locations import Locations, locate
from hhsg.io.inference.plans import is_plan
from hhsg.io.inference.systems import could_be_degrees
from hhsg.model.units import converted

logger = logging.getLogger(__name__)


def locate_beside(
    table: Table, label: str, options: Options, noun: str, sensors: Locations | None
) -> Locations:
    """What was said of the sensors' file holds here too, if this one has the same columns or is silent."""
    if sensors is None:
        return locate(table, label, options, noun)
    places = locate(table, label, _options_beside(table, options, sensors), noun, sensors)
    if places.geographic != sensors.geographic:
        flat, globe = (sensors, places) if places.geographic else (places, sensors)
        raise InputError(
            f"{globe.label} is on the globe, while {flat.label} has plain x and y. "
            f"Say what these are with {option('crs')}, or with --coords if they are degrees."
        )
    if (
        is_plan(table) and table.points is not None and not places.geographic
    ):  # a geometry has no place for a unit
        places.coordinates.unit = unit_of_columns(table, _axis_columns(table)[:2])
    return places


def _options_beside(table: Table, options: Options, sensors: Locations) -> Options:
    told = (options.x_column, options.y_column) != (None, None)
    options = replace(options, x_column=None, y_column=None)
    if is_plan(table):
        options = replace(options, decimal="point")
    if table.points is not None:
        in_own_degrees = table.crs is not None and could_be_degrees(table.points)
        return replace(options, crs=None) if in_own_degrees else options

    own = [sensors.table.names[i] for i in sensors.coordinates.columns]
    if is_plan(table):
        own = sensors.axis_names
        told = told or len(own) == 2
        added = table.names[: table.names.index("role")][-2:]
        if len(own) != 2 and added in (["longitude", "latitude"], ["x", "y"]):
            return replace(options, x_column=added[0], y_column=added[1], crs=None)
    if not told or not set(own) <= set(table.names):
        return options
    x_column, y_column = [*own, None, None][:2]
    return replace(options, x_column=x_column, y_column=y_column)


def common_unit(files: Sequence[Locations], assumed: str | None) -> str | None:
    """The unit of a command's lengths: that of the first file, which has the sensors.

    If that names none, it is the one that the other files name, or else the one that is `assumed`.
    """
    sensors = files[0]
    if sensors.unit:
        return sensors.unit

    sources = {places.unit: places.label for places in files if places.unit}
    if assumed and sources.keys() <= {assumed, "m"}:
        return assumed
    if assumed or len(sources) > 1:
        named = " and ".join(f"{label} is in {unit}" for unit, label in sources.items())
        raise InputError(
            f"{sensors.label} names no unit, while {named}. Say which it has by naming its columns like x_m "
            "and y_m, or x_km and y_km."
        )
    return next(iter(sources), None)


def doubts_of_unit(files: Sequence[Locations], unit: str | None) -> list[Notice]:
    """A warning for each file that names no unit, where another names one that is not the metre."""
    others = [places for places in files if places.unit not in (None, "m")]
    if not others:
        return []

    message = (
        f"it names no unit, while {others[0].label} is in {others[0].unit}. Its x and y are taken to be in "
        f"{unit}. If they are not, name its columns like x_km and y_km."
    )
    silent = [places for places in files if places.unit is None and not is_plan(places.table)]
    return [Notice("doubt", places.label, message).logged() for places in silent]


def in_unit(places: Locations, unit: str | None) -> Locations:
    """The same places, with their positions in the command's unit."""
    if places.unit is None or unit is None or places.unit == unit:
        return places

    logger.info("%s: x and y are converted from %s to %s.", places.label, places.unit, unit)
    positions = converted(places.positions, places.unit, unit)
    return replace(places, positions=positions, coordinates=replace(places.coordinates, unit=unit))


def marks_of_coordinates(tables: Iterable[Table], options: Options) -> frozenset[str]:
    """The decimal marks of these files' coordinates. Our plans always have points, so say nothing."""
    told = {str(options.x_column), str(options.y_column)}
    marks: set[str] = set()
    for table in tables:
        if is_plan(table):
            continue
        columns = [i for i, name in enumerate(table.names) if name in told or not table.has_header]
        for column in {*columns, *_axis_columns(table)}:
            marks |= marks_shown(table.sample(column))
    return frozenset(marks)


def with_decimal_mark(options: Options, table: Table, marks: frozenset[str]) -> Options:
    """The options for one of the files. Its coordinates in doubt take the mark that the others show.

    Semicolons go with a decimal comma. A file whose separator speaks against the mark is left to itself.
    """
    mark = agreed(marks)
    if options.decimal or mark is None or (mark == COMMA) != (table.separator == ";"):
        return options
    decimal: Any = next(name for name, sign in MARKS.items() if sign == mark)
    return replace(options, decimal=decimal)


def _axis_columns(table: Table) -> list[int]:
    return [i for i, name in enumerate(table.names) if (axis := names.axis(name)) and axis.kind != "z"]
