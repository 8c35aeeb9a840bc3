"""Latitudes and longitudes that take more than one plain number: parts, hemispheres and whole units."""

import re

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.io.base import names
from hhsg.io.base.numbers import from_angle_list, is_angle_list, numbers
from hhsg.io.base.table import Table, is_blank

_PARTS = {"min": 60, "minute": 60, "sec": 3600, "second": 3600}
_SIDES = {  # by axis; O is west in the Romance languages and east in German, so it is left out
    "lon": {"e": 1, "east": 1, "w": -1, "west": -1},
    "lat": {"n": 1, "north": 1, "s": -1, "south": -1},
}
_SCALES = {1e7: r"(^| )(e 7|i)$", 1e6: r"(^| )e 6$|micro|udeg", 1e5: r"(^| )e 5$"}


def holds_angles(table: Table, column: int) -> bool:
    """Whether the cells are lists such as [47, 21.5]: degrees, minutes and perhaps seconds."""
    sample = table.sample(column)
    return 2 * sum(map(is_angle_list, sample)) > len(sample)


def part_of_degree(name: str) -> int | None:
    """60 for a name such as lat_min, and 3600 for lat_sec."""
    return next(
        (_PARTS[stem] for word in names.words(name) if (stem := word.removesuffix("s")) in _PARTS), None
    )


def degrees(table: Table, columns: tuple[int, int], points: Floats, may_scale: bool) -> bool:
    """Completes `points`, the plain numbers of a longitude's and a latitude's column, in place.

    Returns whether they were degrees as they stood or in parts, and needed no scale.
    """
    for i, column in enumerate(columns):
        if holds_angles(table, column):
            cells = table.cells(column)
            listed = np.array([from_angle_list(cell) for cell in cells])
            points[:, i] = np.where(np.isnan(listed), points[:, i], listed)
            table.notes.append(f"{table.quoted([column])} holds degrees and minutes.")
    whole = not (points[:: max(len(points) // 2000, 1)] % 1 > 0).any() and not (points % 1 > 0).any()
    scale = _scale(table, columns, points) if whole and may_scale else 1
    if scale != 1:
        points /= scale
    for i, axis in enumerate(_SIDES if whole and scale == 1 else ()):
        _add_parts(table, axis, points[:, i])
    if not (points < 0).any():
        _apply_hemispheres(table, columns, points)
    return scale == 1


def _scale(table: Table, columns: tuple[int, int], points: Floats) -> float:
    """GPS receivers and radios send whole numbers, mostly of 10⁻⁷ degrees."""
    sizes = np.abs(points[~np.isnan(points).any(axis=1)])
    if not len(sizes) or sizes.max() <= 360:
        return 1
    both = table.quoted(columns)
    for scale, mark in _SCALES.items():
        if all(re.search(mark, " ".join(names.words(table.names[i]))) for i in columns):
            table.notes.append(f"{both} are degrees times {scale:,.0f}, as their names say.")
            return scale
    # Too large for metres and for millionths. 472100000 may still be 47°21'00.000", written without marks.
    large = (np.median(sizes, axis=0) > (1.8e8, 9e7)).any() and (sizes <= (1.8e9, 9e8)).all()
    packed = ((sizes // 1e5 % 100 < 60) & (sizes // 1e3 % 100 < 60)).all()
    if not large or packed:
        return 1
    table.warn("doubt", f"{both} are taken to be degrees times 10,000,000. Check one position on a map.")
    return 1e7


def _of_axis(name: str, axis: str) -> bool:
    return any((found := names.axis(word)) and found.kind == axis for word in names.words(name))


def _add_parts(table: Table, axis: str, values: Floats) -> None:
    for i, name in enumerate(table.names):
        if (part := part_of_degree(name)) and _of_axis(name, axis):
            extra = np.abs(numbers(table.columns[i]))
            extra = np.nan_to_num(extra) if part == 3600 else extra
            values += np.copysign(np.where(extra <= 60, extra, np.nan) / part, values)
            table.notes.append(f"{name!r} adds {'minutes' if part == 60 else 'seconds'} to the degrees.")


def _apply_hemispheres(table: Table, columns: tuple[int, int], points: Floats) -> None:
    """Columns of N and S, and of E and W. One alone may be a side of the street, unless it is so named."""
    found = [_hemisphere_column(table, axis, column) for axis, column in zip(_SIDES, columns, strict=True)]
    for i, (axis, (column, named)) in enumerate(zip(_SIDES, found, strict=True)):
        words = names.words(table.names[columns[i]])[-2:]
        if column is not None and (named or all(other is not None for other, _ in found)):
            cells = table.cells(column)
            sides = [1 if is_blank(c) else _SIDES[axis].get(str(c).strip().casefold()) for c in cells]
            points[:, i] *= np.array(sides, np.float64)
            table.notes.append(f"{table.quoted([column])} gives the hemisphere.")
        elif words and _SIDES[axis].get(words[-1]) == -1 and words[0] not in "en":
            name = table.quoted([columns[i]])
            table.warn("doubt", f"{name} has no minus signs, so maps show it mirrored. Distances hold.")


def _hemisphere_column(table: Table, axis: str, beside: int) -> tuple[int | None, bool]:
    """The column of this axis's letters, and whether its name says so. If not, it must stand close by."""
    lettered = [
        i
        for i in sorted(range(len(table.names)), key=lambda i: abs(i - beside - 0.25))
        if (cells := table.sample(i)) and all(str(cell).strip().casefold() in _SIDES[axis] for cell in cells)
    ]
    for i in lettered:
        if _of_axis(table.names[i], axis) or "hem" in table.names[i].casefold():
            return i, True
    return next((i for i in lettered if abs(i - beside) <= 2 or len(table.names[i]) <= 3), None), False
