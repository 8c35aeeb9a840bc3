"""Finds the columns that hold a table's coordinates."""

from contextlib import suppress
from dataclasses import replace
from typing import NoReturn

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base import names, projection, shapes
from hhsg.io.base.names import Axis
from hhsg.io.base.numbers import numbers, split_pair
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import SAMPLE, Table, counted, listing
from hhsg.io.inference import coordinates, degrees
from hhsg.io.inference.coordinates import Coordinates
from hhsg.io.inference.evidence import Evidence, contenders
from hhsg.io.inference.systems import could_be_degrees

Reading = tuple[int, ...]  # the columns of x and y, or the one that has both

_NAME_THEM = f"Name the columns with {option('x_column')} and --y-column"
_MOST_TRIED = 20  # columns of each kind


class NoCoordinatesError(InputError):
    """Sensors need coordinates, but a list of sites may go by ids."""


def find(table: Table, options: Options) -> Coordinates:
    """The coordinates that the options name, or the format's own, or else the clearly best reading."""
    given = [table.column_named(name) for name in (options.x_column, options.y_column) if name is not None]
    if reading := tuple(dict.fromkeys(given)):
        if len(reading) == 1 and not _holds_points(table, reading[0]):
            raise InputError(
                f"column {table.names[reading[0]]!r} does not hold both coordinates. {_NAME_THEM}."
            )
        return coordinates.read(table, reading, options)
    if table.points is not None:
        kind = "xy" if table.planar else "ordered"
        labels = table.points_are, table.points_are
        return Coordinates(table.points, kind, labels, crs=table.crs, shapes=table.shapes)

    named = _named_readings(table, options)
    if len(named) > 1:
        reading = _best_reading(table, named, options)
    else:
        reading = next(iter(named)) if named else _unnamed_pair(table, options)
    return coordinates.read(table, reading, options)


def _named_readings(table: Table, options: Options) -> dict[Reading, int]:
    """The columns that could hold the positions, each with how plainly its names say so.

    Degrees come before x and y, those before a geometry, and that before a pair in one cell. Among the same
    kind, "lat" comes before "home_lat".
    """
    axes = _axis_columns(table)
    kinds = [("lon", "lat"), ("x", "y")]
    if options.coords == "xy" or options.crs is not None:
        kinds.reverse()

    found: dict[Reading, int] = {}
    for rank, (x_kind, y_kind) in zip((4, 2), kinds, strict=True):
        for x, y in _pairs(axes, x_kind, y_kind):
            found[x, y] = rank if axes[x].rest or axes[y].rest else rank + 1

    geometry_rank = 1 if options.spacing is None else 6  # only a geometry can be covered in full
    for i in [i for i in range(len(table.names)) if _holds_points(table, i, unasked=True)][:_MOST_TRIED]:
        found[i,] = geometry_rank if shapes.is_shape(table.sample(i)[0]) else 0
    return found


def _axis_columns(table: Table) -> dict[int, Axis]:
    """The columns that are named for an axis, and hold numbers."""
    axes = {}
    for i, name in enumerate(table.names):
        axis = names.axis(name)
        if axis is None or degrees.part_of_degree(name):
            continue
        if table.numeric(i, 0.01) or (axis.kind in ("lat", "lon") and degrees.holds_angles(table, i)):
            axes[i] = axis
    return axes | _repeated_names(table, axes)


def _repeated_names(table: Table, axes: dict[int, Axis]) -> dict[int, Axis]:
    """With lat and lon twice, there are two pairs. With lat alone twice, there is no telling."""
    column_of = {name: i for i, name in enumerate(table.names)}
    twins = {i: column_of[f"{table.names[i]}_2"] for i in axes if f"{table.names[i]}_2" in column_of}
    differing = [i for i, twin in twins.items() if table.sample(i) != table.sample(twin)]
    if not differing:
        return {}
    if len({axis.kind for i, axis in axes.items() if table.names[i].endswith("_2")}) < 2:
        raise InputError(f"two columns are named {table.names[differing[0]]!r}. {_NAME_THEM}, by number.")
    return {i: axes[i]._replace(rest="1") for i in twins}


def _pairs(axes: dict[int, Axis], x_kind: str, y_kind: str) -> list[tuple[int, int]]:
    """Those whose names differ in the axis alone, or else all."""
    xs, ys = ([i for i in axes if axes[i].kind == kind][:_MOST_TRIED] for kind in (x_kind, y_kind))
    pairs = [(x, y) for x in xs for y in ys]
    return [(x, y) for x, y in pairs if axes[x].rest == axes[y].rest] or pairs


def _best_reading(table: Table, named: dict[Reading, int], options: Options) -> Reading:
    sample = table.sampled()
    lenient = replace(options, decimal=options.decimal or "point")
    evidence: dict[Reading, Evidence] = {}
    for reading, naming in named.items():
        with suppress(InputError):
            found = coordinates.read(sample, reading, lenient)
            evidence[reading] = Evidence(found.points, _fit(found, options), naming, "columns")

    best = contenders(evidence)
    if not best:
        return max(named, key=named.__getitem__)
    if len(best) > 1:
        rows = counted(len(sample), "row") + (" of a sample" if len(sample) < len(table) else "")
        choices = " or ".join(_flags(table, reading, evidence[reading]) for reading in best[:8])
        raise InputError(
            f"it has several pairs of coordinates, and none is clearly the sensors' own in {rows}. "
            f"Choose with {choices}. In Python and sweeps: x_column=, y_column=."
        )

    taken = evidence[best[0]]
    for reading, other in evidence.items():
        same_kind = other.naming // 2 == taken.naming // 2 > 0 and other.fit == taken.fit
        if same_kind and other.placed and not taken.agrees(other):
            flags = _flags(table, reading, other)
            table.warn("doubt", f"took {table.quoted(best[0])}. For its other positions, give {flags}.")
    return best[0]


def _flags(table: Table, reading: Reading, evidence: Evidence) -> str:
    flags = zip(("--x-column", "--y-column"), reading, strict=False)
    given = " ".join(f"{flag} {table.names[i][:40]!r}" for flag, i in flags)
    return f"{given} ({counted(evidence.distinct, 'different position')})"


def _fit(found: Coordinates, options: Options) -> int:
    """0 for degrees off the globe, 1 for converted ones or for degrees where metres are due, else 2."""
    if found.kind == "xy" and options.crs is not None and projection.is_projected(options.crs):
        return 1 if could_be_degrees(found.points) else 2
    if found.kind != "lonlat" or options.crs is not None or options.coords == "xy":
        return 2
    sizes = np.abs(found.points[~np.isnan(found.points).any(axis=1)])
    if 2 * (sizes <= 360).all(axis=1).sum() <= len(sizes):
        return 0
    return 1 if found.converted else 2


def _unnamed_pair(table: Table, options: Options) -> Reading:
    """Two columns of numbers, after an id and before a height if there are any."""
    numeric = [i for i in range(len(table.names)) if table.numeric(i)]
    if len(numeric) < 2 or (table.has_header and names.names_both_axes(table.names)):
        _refuse_lack_of_numbers(table, numeric)
    if len(numeric) > 2 and numeric[0] == 0 and _counts_rows(table, numeric):
        del numeric[0]

    if table.has_header and (len(numeric) > 2 or not (options.coords or options.crs)):
        raise NoCoordinatesError(
            f"no column is named like a coordinate. There are numbers in {table.quoted(numeric)}. "
            f"{_NAME_THEM}."
        )
    if len(numeric) == 3 and (_has_fractions(table, numeric[0]) or not table.from_file):
        table.notes.append(f"the third number, {table.names[numeric[2]]}, is ignored as a height (z).")
    elif len(numeric) > 2:
        raise NoCoordinatesError(
            f"it has no header, and there are numbers in columns {listing([i + 1 for i in numeric], 12)}. "
            f"{_NAME_THEM}, by number."
        )
    return numeric[0], numeric[1]


def _refuse_lack_of_numbers(table: Table, numeric: list[int]) -> NoReturn:
    everything = range(len(table.names))
    if table.has_header and names.names_both_axes(table.names):
        empty = [i for i in everything if names.axis(table.names[i]) and i not in numeric]
        cells = [cell for i in empty for cell in table.sample(i)]
        example = f", but values such as {cells[0]!r:.40}" if cells else ""
        raise InputError(f"there are no numbers in {table.quoted(empty)}{example}.")
    content = f"Its columns are {table.quoted(everything)}. " if table.has_header else ""
    raise NoCoordinatesError(
        f"found no coordinates. {content}Two columns of numbers are needed, such as lat and lon."
    )


def _counts_rows(table: Table, numeric: list[int]) -> bool:
    """Whether the first column is an id: whole numbers that count up, or that stand beside fractions."""
    if _has_fractions(table, 0):
        return False
    steps = np.diff(numbers(table.cells(0)[:SAMPLE]))
    counts_up = not (steps == 0).any() and (steps == 1).sum() > len(steps) / 2
    return counts_up or all(_has_fractions(table, i) for i in numeric[1:3])


def _has_fractions(table: Table, column: int) -> bool:
    return bool((numbers(table.sample(column)) % 1 > 0).any())


def _holds_points(table: Table, column: int, unasked: bool = False) -> bool:
    sample = table.sample(column)[:50]
    if sum(map(shapes.is_shape, sample)) > len(sample) / 2:
        return True
    name = table.names[column]
    expected = not unasked or (names.names_a_point(name) and not names.axis(name))
    if table.has_header and not expected:
        return False
    return sum(split_pair(cell, expected) is not None for cell in sample) > len(sample) / 2
