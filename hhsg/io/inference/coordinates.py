"""Reads the coordinates in given columns, and what the file says that they are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base import names, shapes
from hhsg.io.base.numbers import grouping_mark, numbers, split_pair
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import Table
from hhsg.io.base.units import unit_named
from hhsg.io.inference import degrees, hemispheres

Axes = list[str | None]  # of the first and the second number, where they are known

_DEGREES = {"lat", "lon"}
_OTHER_UNITS = {"mm", "cm", "dm", "inch", "inches", "yard", "yards", "nmi"}


@dataclass(eq=False)
class Coordinates:
    """Two numbers per row, NaN for none. `kind` is what the file itself says they are:

    lonlat: degrees. xy: a plane, unless told otherwise. ordered: x then y, on a plane or not.
    shapes: the same, from WKT or the like. unknown: not even the order is known.
    """

    points: Floats
    kind: str
    labels: tuple[str, str]  # where each of the two numbers came from
    columns: tuple[int, ...] = ()
    crs: Any = None
    unit: str | None = None
    latitude_first: bool = False  # in the file; `points` has the longitude first
    shapes: Any = None  # as in `Geometries`
    converted: bool = False  # packed or scaled in the file


def read(table: Table, columns: tuple[int, ...], options: Options) -> Coordinates:
    """From the columns of x and y, or from one that has both."""
    if len(columns) == 2:
        return _from_two(table, columns[0], columns[1], options)
    if any(map(shapes.is_shape, table.sample(columns[0]))):
        return _from_shapes(table, columns[0], options)
    return _from_pairs(table, columns[0], options)


def unit_of_columns(table: Table, columns: Sequence[int]) -> str | None:
    """The unit in names such as x_km and "Y (km)"."""
    named = [next(filter(None, map(unit_named, names.words(table.names[i]))), None) for i in columns]
    units = {unit for unit in named if unit}
    if len(units) > 1:
        raise InputError(f"{table.quoted(columns)} name different units. Give x and y in the same one.")
    return units.pop() if units else None


def _from_two(table: Table, x: int, y: int, options: Options) -> Coordinates:
    axes = _axes_of_columns(table, (x, y), options)
    told = options.x_column is not None
    if axes == ["lat", "lon"] and told and options.coords != "latlon":
        table.warn(
            "doubt",
            f"taking {table.quoted([x])} as the longitude and {table.quoted([y])} as the latitude, as told. "
            "The file says the opposite: --x-column is the longitude.",
        )
    elif axes == ["lat", "lon"]:
        x, y = y, x

    kind = _kind(axes, "ordered" if told else "unknown")
    in_degrees = kind == "lonlat" and options.coords != "xy"
    grouping = None
    if not in_degrees and options.coords not in ("latlon", "lonlat"):
        grouping = grouping_mark(table.sample(x) + table.sample(y), options.decimal, table.separator)
    points = np.column_stack([numbers(table.columns[i], grouping) for i in (x, y)])

    found = Coordinates(points, kind, (_label(table, x), _label(table, y)), (x, y))
    found.latitude_first = kind == "lonlat" and y < x
    if in_degrees:
        found.converted = degrees.complete(table, (x, y), points, options.crs)
    else:
        found.unit = unit_of_columns(table, (x, y))
        _warn_of_other_unit(table, (x, y))
    _note_heights(table, (x, y))
    return found


def _axes_of_columns(table: Table, columns: tuple[int, int], options: Options) -> Axes:
    """Letters in the cells count most, then the columns' names, and last letters in the next columns."""
    lettered = [degrees.axis_by_letter(table.sample(i)) for i in columns]
    if set(lettered) == _DEGREES:
        return lettered
    named: Axes = [axis.kind if (axis := names.axis(table.names[i])) else None for i in columns]
    may_be_degrees = options.coords in ("latlon", "lonlat") or not (options.coords or any(named))
    if set(named) == _DEGREES or not may_be_degrees:
        return named
    following = [hemispheres.axis_after(table, i) for i in columns]
    return following if set(following) == _DEGREES else named


def _kind(axes: Axes, otherwise: str) -> str:
    if set(axes) == _DEGREES:
        return "lonlat"
    return "xy" if axes == ["x", "y"] else otherwise


def _label(table: Table, column: int) -> str:
    return repr(table.names[column]) if table.has_header else table.names[column]


def _warn_of_other_unit(table: Table, columns: tuple[int, int]) -> None:
    if all(_OTHER_UNITS.intersection(names.words(table.names[i])) for i in columns):
        table.warn(
            "doubt",
            f"the unit of {table.quoted(columns)} is not m, km, ft or mi. A bare radius is in that unit, but "
            "a radius such as 50m and the energy model take them for metres. For those, convert them.",
        )


def _note_heights(table: Table, taken: tuple[int, int]) -> None:
    heights = [i for i, name in enumerate(table.names) if (axis := names.axis(name)) and axis.kind == "z"]
    if heights := [i for i in heights if i not in taken]:
        table.notes.append(f"heights ({table.quoted(heights)}) are ignored.")


def _from_shapes(table: Table, column: int, options: Options) -> Coordinates:
    points, extents, notes = shapes.read(table.cells(column), False if options.coords == "xy" else None)
    table.notes += notes
    label = _label(table, column)
    crs = shapes.declared_crs(next(filter(shapes.is_shape, table.sample(column))))
    return Coordinates(points, "shapes", (label, label), (column,), crs, shapes=extents)


def _from_pairs(table: Table, column: int, options: Options) -> Coordinates:
    pairs = [split_pair(cell, True) or ("", "") for cell in table.cells(column)]
    halves = [[pair[i] for pair in pairs] for i in (0, 1)]
    points = np.column_stack(list(map(numbers, halves)))

    axes = list(map(degrees.axis_by_letter, halves))
    if set(axes) != _DEGREES:
        axes = _axes_of_pairs(table, column, points, options)
    labels = f"the first number of {_label(table, column)}", "the second"
    if axes == ["lat", "lon"]:
        return Coordinates(points[:, ::-1], "lonlat", labels[::-1], (column,), latitude_first=True)
    return Coordinates(points, _kind(axes, "unknown"), labels, (column,))


def _axes_of_pairs(table: Table, column: int, points: Floats, options: Options) -> Axes:
    """By the column's name, or else by the only order in which they are on the globe."""
    name = table.names[column]
    if names.words(name) == ["xy"]:
        return ["x", "y"]
    named: Axes = [axis.kind for axis in names.axes(name)]
    if len(named) == 2 or not table.has_header or options.coords is not None:
        return named
    if only := _only_valid_order(points):
        table.notes.append(
            f"only with the {'latitude' if only[0] == 'lat' else 'longitude'} first is {name!r} on the "
            f"globe. For a plane, give {option('coords')}: xy."
        )
    return only


def _only_valid_order(points: Floats) -> Axes:
    """The axes of pairs that are degrees in one order only, and too close together for a planar field."""
    placed = points[~np.isnan(points).any(axis=1)]
    sizes = np.abs(placed)
    if not (sizes % 1 > 0).any() or not (sizes <= 180).all():
        return []
    beyond = (sizes > 90).mean(axis=0)
    if beyond.min() > 0 or beyond.max() < 0.9 or (placed.min() >= 0 and np.ptp(placed, axis=0).max() > 30):
        return []
    return ["lat", "lon"] if beyond[1] else ["lon", "lat"]
