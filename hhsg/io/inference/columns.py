"""Finds the coordinates in a table."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base import names, shapes
from hhsg.io.base.numbers import grouping_mark, is_number, numbers, split_pair
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import SAMPLE, Table, counted, listing
from hhsg.io.base.units import unit_named
from hhsg.io.inference import values
from hhsg.io.inference.evidence import Evidence, contenders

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
    shapes: Any = None  # as in `Geometries`
    scaled: bool = False  # whole numbers in the file


def find(table: Table, options: Options) -> Coordinates:
    """The coordinates that the options name, or the format's own, or else the clearly best reading."""
    if given := [
        table.column_named(name) for name in (options.x_column, options.y_column) if name is not None
    ]:
        if len(set(given)) == 1 and not _holds_points(table, given[0]):
            raise InputError(
                f"column {table.names[given[0]]!r} does not hold both coordinates. {_NAME_THEM}."
            )
        return _read(table, tuple(dict.fromkeys(given)), options)
    if table.points is not None:
        kind, labels = "xy" if table.planar else "ordered", (table.points_are, table.points_are)
        return Coordinates(table.points, kind, labels, crs=table.crs, shapes=table.shapes)
    named = _named_readings(table, options)
    if len(named) > 1:
        return _read(table, _weighed(table, named, options), options)
    return _read(table, next(iter(named)) if named else _unnamed_pair(table, options), options)


def _read(table: Table, columns: tuple[int, ...], options: Options) -> Coordinates:
    if len(columns) == 2:
        return _from_two(table, columns[0], columns[1], options)
    return _from_one(table, columns[0], options)


def _named_readings(table: Table, options: Options) -> dict[tuple[int, ...], int]:
    """The columns that could hold the positions, each with how plainly its names say so.

    Degrees come before x and y, those before a geometry, and that before a pair in one cell. Among the same
    kind, "lat" comes before "home_lat".
    """
    axes = {
        i: axis
        for i, name in enumerate(table.names)
        if (axis := names.axis(name))
        and not values.part_of_degree(name)
        and (table.numeric(i, 0.01) or (axis.kind in ("lat", "lon") and values.holds_angles(table, i)))
    }
    for i in axes:
        twin = f"{table.names[i]}_2"
        if twin in table.names and table.sample(i) != table.sample(table.names.index(twin)):
            if not any(axes[j].kind != axes[i].kind and table.names[j].endswith("_2") for j in axes):
                raise InputError(f"two columns are named {table.names[i]!r}. {_NAME_THEM}, by number.")
            axes |= {j: axes[j]._replace(rest="1") for j in axes if f"{table.names[j]}_2" in table.names}
    found: dict[tuple[int, ...], int] = {}
    planar_first = options.coords == "xy" or options.crs is not None
    for rank, kinds in zip((4, 2), [("lon", "lat"), ("x", "y")][:: -1 if planar_first else 1], strict=True):
        firsts, seconds = ([i for i in axes if axes[i].kind == kind][:20] for kind in kinds)
        pairs = [(a, b) for a in firsts for b in seconds]
        for a, b in [(a, b) for a, b in pairs if axes[a].rest == axes[b].rest] or pairs:
            found[a, b] = rank + (not axes[a].rest and not axes[b].rest)
    for i in [i for i in range(len(table.names)) if _holds_points(table, i, unasked=True)][:20]:
        found[i,] = shapes.is_shape(table.sample(i)[0]) * (1 if options.spacing is None else 6)
    return found


def _weighed(table: Table, named: dict[tuple[int, ...], int], options: Options) -> tuple[int, ...]:
    sample, lenient = table.sampled(), replace(options, decimal=options.decimal or "point")
    readings: dict[tuple[int, ...], Evidence] = {}
    for columns, naming in named.items():
        with suppress(InputError):
            found = _read(sample, columns, lenient)
            readings[columns] = Evidence(found.points, _fit(found, options), naming, "columns")
    choices = list(readings)
    best = [choices[i] for i in contenders(list(readings.values()))] or [max(named, key=named.__getitem__)]

    def described(columns: tuple[int, ...]) -> str:
        flags = zip(("--x-column", "--y-column"), columns, strict=False)
        given = " ".join(f"{flag} {table.names[i][:40]!r}" for flag, i in flags)
        return f"{given} ({counted(readings[columns].distinct, 'different position')})"

    if len(best) > 1:
        rows = f"in {counted(len(sample), 'row')}" + " of a sample" * (len(sample) < len(table))
        raise InputError(
            f"it has several pairs of coordinates, and none is clearly the sensors' own {rows}. Choose with "
            f"{' or '.join(map(described, best[:8]))}. In Python and sweeps: x_column=, y_column=."
        )
    taken = readings.get(best[0])
    for columns, other in readings.items() if taken else ():
        alike = taken and other.naming // 2 == taken.naming // 2 > 0 and other.fit == taken.fit
        if taken and alike and other.placed and not taken.agrees(other):
            table.warn(
                "doubt", f"took {table.quoted(best[0])}. For its other positions, give {described(columns)}."
            )
    return best[0]


def _fit(found: Coordinates, options: Options) -> int:
    """0 for a latitude and a longitude that are not on the globe, 1 if they are only when scaled, else 2."""
    if found.kind != "lonlat" or options.crs is not None or options.coords == "xy":
        return 2
    sizes = np.abs(found.points[~np.isnan(found.points).any(axis=1)])
    return (2 - found.scaled) * int(2 * (sizes <= 360).all(axis=1).sum() > len(sizes))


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
        raise NoCoordinatesError(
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
    named = options.x_column is not None
    if kinds == ["lat", "lon"] and named and options.coords != "latlon":
        table.warn(
            "doubt",
            f"taking {table.quoted([a])} as the longitude and {table.quoted([b])} as the latitude, as told. "
            "The file says the opposite: --x-column is the longitude.",
        )
    elif kinds == ["lat", "lon"]:
        a, b = b, a
    kind = "xy" if kinds == ["x", "y"] else "ordered" if named else "unknown"
    kind = "lonlat" if set(kinds) == {"lat", "lon"} else kind
    grouping = None
    if (kind != "lonlat" or options.coords == "xy") and options.coords not in ("latlon", "lonlat"):
        grouping = grouping_mark(table.sample(a) + table.sample(b), options.decimal, table.separator)
    points = np.column_stack([numbers(table.columns[i], grouping) for i in (a, b)])
    in_degrees = kind == "lonlat" and options.coords != "xy"
    scaled = in_degrees and not values.degrees(table, (a, b), points, may_scale=options.crs is None)
    heights = [i for i, name in enumerate(table.names) if (z := names.axis(name)) and z.kind == "z"]
    if heights := [i for i in heights if i not in (a, b)]:
        table.notes.append(f"heights ({table.quoted(heights)}) are ignored.")
    labels = [repr(table.names[i]) if table.has_header else table.names[i] for i in (a, b)]
    unit = None if in_degrees else unit_of_columns(table, (a, b))
    return Coordinates(
        points, kind, (labels[0], labels[1]), (a, b), None, unit, kind == "lonlat" and b < a, scaled=scaled
    )


def unit_of_columns(table: Table, columns: Sequence[int]) -> str | None:
    """The unit in names such as x_km and "Y (km)"."""
    named = [next(filter(None, map(unit_named, names.words(table.names[i]))), None) for i in columns]
    units = {unit for unit in named if unit}
    if len(units) > 1:
        raise InputError(f"{table.quoted(columns)} name different units. Give x and y in the same one.")
    return units.pop() if units else None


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
        points, extents, notes = shapes.read(cells, False if options.coords == "xy" else None)
        table.notes += notes
        return Coordinates(
            points, "shapes", (label, label), (column,), shapes.declared_crs(shaped[0]), shapes=extents
        )
    pairs = [split_pair(cell, True) or ("", "") for cell in cells]
    points = np.column_stack([numbers([pair[i] for pair in pairs]) for i in (0, 1)])
    order: list[str | None] = [axis.kind for axis in names.axes(table.names[column])]
    if set(lettered := [_axis_by_letter([pair[i] for pair in pairs[:50]]) for i in (0, 1)]) == {"lat", "lon"}:
        order = lettered
    if (
        len(order) != 2
        and table.has_header
        and options.coords is None
        and (only := _only_valid_order(points))
    ):
        table.notes.append(
            f"only with the {'latitude' if only[0] == 'lat' else 'longitude'} first is {label} on the globe. "
            f"For a plane, give {option('coords')}: xy."
        )
        order = only if names.words(table.names[column]) != ["xy"] else order
    labels = f"the first number of {label}", "the second"
    if order == ["lat", "lon"]:
        labels = "the second", f"the first number of {label}"
        return Coordinates(points[:, ::-1], "lonlat", labels, (column,), latitude_first=True)
    plain = order == ["x", "y"] or names.words(table.names[column]) == ["xy"]
    return Coordinates(
        points, "lonlat" if order == ["lon", "lat"] else "xy" if plain else "unknown", labels, (column,)
    )


def _only_valid_order(points: Floats) -> list[str | None]:
    """The axes of pairs that are degrees in one order only, and too close together for a planar field."""
    placed = points[~np.isnan(points).any(axis=1)]
    sizes = np.abs(placed)
    if not (sizes % 1 > 0).any() or not (sizes <= 180).all():
        return []
    beyond = (sizes > 90).mean(axis=0)
    if beyond.min() > 0 or beyond.max() < 0.9 or (placed.min() >= 0 and np.ptp(placed, axis=0).max() > 30):
        return []
    return ["lat", "lon"] if beyond[1] else ["lon", "lat"]
