"""Finds the coordinates in a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base import names, shapes
from hhsg.io.base.numbers import grouping_mark, is_number, numbers, split_pair
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import SAMPLE, Table, listing
from hhsg.io.base.units import unit_named

_NAME_THEM = f"Name the columns with {option('x_column')} and --y-column"


class NoCoordinatesError(InputError):
    """Sensors need coordinates, but a list of sites may go by ids."""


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


def find(table: Table, options: Options) -> Coordinates:
    if options.x_column is not None or options.y_column is not None:
        given = [
            table.column_named(name) for name in (options.x_column, options.y_column) if name is not None
        ]
        if len(set(given)) == 2:
            return _from_two(table, given[0], given[1], options)
        if not _holds_points(table, given[0]):
            raise InputError(
                f"column {table.names[given[0]]!r} does not hold both coordinates. {_NAME_THEM}."
            )
        return _from_one(table, given[0], options)
    if table.points is not None:
        return Coordinates(
            table.points, "ordered" if table.crs else "xy", (table.points_are,) * 2, crs=table.crs
        )
    planar_first = options.coords == "xy" or options.crs is not None
    for kinds in [("lon", "lat"), ("x", "y")][:: -1 if planar_first else 1]:
        if pair := _named_pair(table, *kinds):
            return _from_two(table, *pair, options)
    single = [i for i in range(len(table.names)) if _holds_points(table, i, unasked=True)]
    if len(single) > 1:
        shaped = [i for i in single if shapes.is_shape(table.sample(i)[0])]
        if len(shaped) != 1:
            raise InputError(
                f"{table.quoted(single)} could each hold the positions. Choose with {option('x_column')}."
            )
        single = shaped
    if single:
        return _from_one(table, single[0], options)
    return _from_two(table, *_unnamed_pair(table, options), options)


def _named_pair(table: Table, first: str, second: str) -> tuple[int, int] | None:
    axes = {i: axis for i, name in enumerate(table.names) if (axis := names.axis(name))}
    sides = [[i for i in axes if axes[i].kind == kind and table.numeric(i, 0.01)] for kind in (first, second)]
    pairs = [(a, b) for a in sides[0] for b in sides[1]]
    pairs = [(a, b) for a, b in pairs if axes[a].rest == axes[b].rest] or pairs
    pairs = [(a, b) for a, b in pairs if not axes[a].rest and not axes[b].rest] or pairs
    repeated = [
        i for i in axes for pair in pairs[:1] for j in pair if table.names[i] == f"{table.names[j]}_2"
    ]
    if any(table.sample(i) != table.sample(table.names.index(table.names[i][:-2])) for i in repeated):
        raise InputError(f"two columns are named {table.names[repeated[0]][:-2]!r}. {_NAME_THEM}, by number.")
    if len({tuple(np.round(numbers(table.sample(i)), 5).tobytes() for i in pair) for pair in pairs}) > 1:
        choices = listing([f"{table.names[a]!r} with {table.names[b]!r}" for a, b in pairs])
        raise InputError(f"it has several pairs of coordinates: {choices}. {_NAME_THEM}.")
    return pairs[0] if pairs else None


def _unnamed_pair(table: Table, options: Options) -> tuple[int, int]:
    everything = range(len(table.names))
    numeric = [i for i in everything if table.numeric(i)]
    if table.has_header and names.names_both_axes(table.names):
        empty = [i for i in everything if names.axis(table.names[i]) and i not in numeric]
        example = "".join(
            f", but values such as {cell!r:.40}" for i in empty[:1] for cell in table.sample(i)[:1]
        )
        raise InputError(f"there are no numbers in {table.quoted(empty)}{example}.")
    if len(numeric) < 2:
        content = f"Its columns are {table.quoted(everything)}. " if table.has_header else ""
        raise NoCoordinatesError(
            f"found no coordinates. {content}Two columns of numbers are needed, such as lat and lon."
        )
    if len(numeric) > 2 and numeric[0] == 0 and _counts_rows(table, numeric):
        numeric = numeric[1:]
    if table.has_header and (len(numeric) > 2 or not (options.coords or options.crs)):
        raise NoCoordinatesError(
            f"no column is named like a coordinate. There are numbers in {table.quoted(numeric)}. "
            f"{_NAME_THEM}."
        )
    if len(numeric) == 3 and ((numbers(table.sample(numeric[0])) % 1 > 0).any() or not table.from_file):
        table.notes.append(f"the third number, {table.names[numeric[2]]}, is ignored as a height (z).")
    elif len(numeric) > 2:
        raise InputError(
            f"it has no header, and there are numbers in columns {listing([i + 1 for i in numeric], 12)}. "
            f"{_NAME_THEM}, by number."
        )
    return numeric[0], numeric[1]


def _counts_rows(table: Table, numeric: list[int]) -> bool:
    """Whether the first column is an id: whole numbers that count up, or that stand beside fractions."""
    if (numbers(table.sample(0)) % 1 > 0).any():
        return False
    steps = np.diff(numbers(table.cells(0)[:SAMPLE]))
    counts_up = not (steps == 0).any() and (steps == 1).sum() > len(steps) / 2
    return counts_up or all((numbers(table.sample(i)) % 1 > 0).any() for i in numeric[1:3])


def _axis_by_letter(cells: list[Any]) -> str | None:
    """The axis of values such as 33.5S."""
    letters = {
        c
        for cell in cells[:50]
        if isinstance(cell, str) and is_number(cell)
        for c in (cell.strip()[0], cell.strip()[-1])
    }
    return "lat" if letters & set("NS") else "lon" if letters & set("EW") else None


def _from_two(table: Table, a: int, b: int, options: Options) -> Coordinates:
    kinds = [axis.kind if (axis := names.axis(table.names[i])) else None for i in (a, b)]
    if set(lettered := [_axis_by_letter(table.sample(i)) for i in (a, b)]) == {"lat", "lon"}:
        kinds = lettered
    if kinds == ["lat", "lon"]:
        a, b, kinds = b, a, kinds[::-1]
    named = options.x_column is not None
    kind = (
        "lonlat"
        if kinds == ["lon", "lat"]
        else "xy"
        if kinds == ["x", "y"]
        else "ordered"
        if named
        else "unknown"
    )
    grouping = None
    if (kind != "lonlat" or options.coords == "xy") and options.coords not in ("latlon", "lonlat"):
        grouping = grouping_mark(table.sample(a) + table.sample(b), options.decimal, table.separator)
    points = np.column_stack([numbers(table.columns[i], grouping) for i in (a, b)])
    minutes = [
        name
        for name in table.names
        if {"min", "minutes"} & (w := set(names.words(name))) and w & {"lat", "latitude"}
    ]
    if minutes and not (points % 1 > 0).any():
        raise InputError(f"its minutes have a column of their own ({minutes[0]!r}). Give decimal degrees.")
    for i, values, sides in zip((a, b), points.T, (("w", "west"), ("s", "south")), strict=True):
        last = names.words(table.names[i])[-2:]
        if kind == "lonlat" and last and last[-1] in sides and last[0] not in "en" and not (values < 0).any():
            table.warn(
                "doubt", f"{table.names[i]!r} has no minus signs, so maps show it mirrored. Distances hold."
            )
    heights = [i for i, name in enumerate(table.names) if (z := names.axis(name)) and z.kind == "z"]
    if heights := [i for i in heights if i not in (a, b)]:
        table.notes.append(f"heights ({table.quoted(heights)}) are ignored.")
    units = {next(filter(None, map(unit_named, names.words(table.names[i]))), None) for i in (a, b)}
    labels = [repr(table.names[i]) if table.has_header else table.names[i] for i in (a, b)]
    unit = units.pop() if len(units) == 1 else None
    return Coordinates(points, kind, (labels[0], labels[1]), (a, b), None, unit, kind == "lonlat" and b < a)


def _holds_points(table: Table, column: int, unasked: bool = False) -> bool:
    sample = table.sample(column)[:50]
    if sum(map(shapes.is_shape, sample)) > len(sample) / 2:
        return True
    name = table.names[column]
    expected = not unasked or (names.names_a_point(name) and not names.axis(name))
    if table.has_header and not expected:
        return False
    return sum(split_pair(cell, expected) is not None for cell in sample) > len(sample) / 2


def _from_one(table: Table, column: int, options: Options) -> Coordinates:
    label = repr(table.names[column]) if table.has_header else table.names[column]
    cells, sample = table.cells(column), table.sample(column)
    if shaped := [cell for cell in sample if shapes.is_shape(cell)]:
        points, centroids, heights = shapes.points(cells, False if options.coords == "xy" else None)
        table.notes += shapes.shape_notes(centroids, heights)
        return Coordinates(points, "shapes", (label, label), (column,), shapes.declared_crs(shaped[0]))
    pairs = [split_pair(cell, True) or ("", "") for cell in cells]
    points = np.column_stack([numbers([pair[i] for pair in pairs]) for i in (0, 1)])
    order: list[str | None] = [axis.kind for axis in names.axes(table.names[column])]
    if set(lettered := [_axis_by_letter([pair[i] for pair in pairs[:50]]) for i in (0, 1)]) == {"lat", "lon"}:
        order = lettered
    labels = f"the first number of {label}", "the second"
    if order == ["lat", "lon"]:
        labels = "the second", f"the first number of {label}"
        return Coordinates(points[:, ::-1], "lonlat", labels, (column,), latitude_first=True)
    plain = order == ["x", "y"] or names.words(table.names[column]) == ["xy"]
    return Coordinates(
        points, "lonlat" if order == ["lon", "lat"] else "xy" if plain else "unknown", labels, (column,)
    )
