"""Latitudes and longitudes that are more than a plain number: in parts, packed, or in whole small units."""

import re
from typing import Any

import numpy as np

from hhsg.base.arrays import Bools, Floats
from hhsg.io.base import names, projection
from hhsg.io.base.numbers import from_angle_list, is_angle_list, is_number, numbers
from hhsg.io.base.table import Table
from hhsg.io.inference import hemispheres

_PARTS = {60: re.compile(r"mins?|minut(e|es|en|i|o|os)"), 3600: re.compile(r"se[cgk]s?|se[cgk][ou]nd.{0,2}")}
_INITIALS = {60: "m", 3600: "s"}
_SCALES = {1e7: r"(^| )(e 7|i)$", 1e6: r"(^| )e 6$|micro|udeg", 1e5: r"(^| )e 5$"}
_PACKED_NAMES = {"dms", "gms", "ddmm", "dddmm", "ddmmss", "dddmmss", "nmea"}
_WHOLE_PART = re.compile(r"\d+")
_JUDGED = 2000  # points


def holds_angles(table: Table, column: int) -> bool:
    """Whether the cells are lists such as [47, 21.5]: degrees, minutes and perhaps seconds."""
    sample = table.sample(column)
    return 2 * sum(map(is_angle_list, sample)) > len(sample)


def part_of_degree(name: str) -> int | None:
    """60 for a name such as lat_min, and 3600 for lat_sec."""
    words = names.words(name)
    return next((part for part, pattern in _PARTS.items() if any(map(pattern.fullmatch, words))), None)


def axis_by_letter(cells: list[Any]) -> str | None:
    """The axis of values such as 33.5S."""
    texts = [cell.strip() for cell in cells[:50] if isinstance(cell, str) and is_number(cell)]
    letters = {text[end] for text in texts for end in (0, -1)}
    if letters & set("NS"):
        return "lat"
    return "lon" if letters & set("EW") else None


def complete(table: Table, columns: tuple[int, int], points: Floats, crs: Any) -> bool:
    """Turns `points`, the plain numbers of a longitude's and a latitude's column, into degrees in place.

    Returns whether they had to be unpacked or scaled.
    """
    for i, column in enumerate(columns):
        if holds_angles(table, column):
            listed = np.array([from_angle_list(cell) for cell in table.cells(column)])
            points[:, i] = np.where(np.isnan(listed), points[:, i], listed)
            table.notes.append(f"{table.quoted([column])} holds degrees and minutes.")

    converted = (crs is None or not projection.is_projected(crs)) and _unpack(table, columns, points)
    if not converted and _are_whole(points):
        converted = crs is None and _scale(table, columns, points)
        if not converted:
            _add_parts(table, columns, points)
    elif not converted and _are_radians(table, columns, points):
        np.degrees(points, out=points)
        table.notes.append(f"{table.quoted(columns)} are in radians, as their names say.")
    elif not converted and _hide_minutes(points):
        table.warn(
            "doubt",
            f"no fraction in {table.quoted(columns)} passes .60, as if 52.58 meant 52°58'. They are taken "
            "for decimal degrees. If they are degrees and minutes, convert them.",
        )

    if not (points < 0).any():
        hemispheres.apply(table, columns, points)
    return converted


def look_packed(points: Floats) -> bool:
    """Whether these longitudes and latitudes could be degrees and minutes with no marks, as in 401530."""
    sizes = np.abs(_judged(points))
    with_seconds = _unpacked(sizes, seconds=True)
    return any(_on_globe(found).mean() >= 0.9 for found in (with_seconds, _unpacked(sizes, seconds=False)))


def _judged(points: Floats) -> Floats:
    sample = points[:: max(len(points) // _JUDGED, 1)]
    return sample[~np.isnan(sample).any(axis=1)]


def _are_whole(points: Floats) -> bool:
    return not (_judged(points) % 1 > 0).any() and not (points % 1 > 0).any()


def _unpack(table: Table, columns: tuple[int, int], points: Floats) -> bool:
    """401530N is 40°15'30", and 4015.5N is 40°15.5'. Without a letter or a name it could be anything."""
    lon_digits, lat_digits = (np.median(_digits(table.sample(column)) or [0]) for column in columns)
    if max(lon_digits, lat_digits) < 4 or not _says_packed(table, columns):
        return False

    found = _unpacked(np.abs(points), seconds=bool(lat_digits > 4 or lon_digits > 5))
    valid = _on_globe(found)
    if valid.sum() <= 0.9 * (~np.isnan(points).any(axis=1)).sum():
        return False
    digits = np.column_stack([_digits(table.cells(column)) for column in columns])
    valid &= digits.max(axis=1) >= 4  # a row in decimal degrees is no packed one
    points[:] = np.where(valid[:, None], np.copysign(found, points), np.nan)
    table.notes.append(f"{table.quoted(columns)} hold degrees and minutes with no marks between them.")
    return True


def _says_packed(table: Table, columns: tuple[int, int]) -> bool:
    lettered = all(axis_by_letter(table.sample(column)) for column in columns)
    named = all(_PACKED_NAMES.intersection(names.words(table.names[column])) for column in columns)
    return lettered or named or hemispheres.are_given(table, columns)


def _digits(cells: list[Any]) -> list[int]:
    """How many stand before the decimal mark, with leading zeros."""
    return [len(whole[0]) if (whole := _WHOLE_PART.search(str(cell))) else 0 for cell in cells]


def _unpacked(sizes: Floats, seconds: bool) -> Floats:
    """NaN where the minutes or the seconds pass 60."""
    rest, last = np.divmod(sizes, 100)
    if not seconds:
        return np.where(last < 60, rest + last / 60, np.nan)
    whole, minutes = np.divmod(rest, 100)
    return np.where((minutes < 60) & (last <= 60), whole + minutes / 60 + last / 3600, np.nan)


def _on_globe(sizes: Floats) -> Bools:
    return (sizes[:, 0] <= 180) & (sizes[:, 1] <= 90)


def _hide_minutes(points: Floats) -> bool:
    """Among many fractions from several whole degrees, none above .60 is no chance."""
    sizes = np.abs(_judged(points))
    fractions = np.unique((sizes % 1).round(6))
    return len(fractions) >= 30 and (sizes % 1 < 0.605).mean() > 0.99 and np.ptp(sizes, axis=0).min() > 3


def _scale(table: Table, columns: tuple[int, int], points: Floats) -> bool:
    """GPS receivers and radios send whole numbers, mostly of 10⁻⁷ degrees."""
    sizes = np.abs(points[~np.isnan(points).any(axis=1)])
    if not len(sizes) or sizes.max() <= 360:
        return False
    both = table.quoted(columns)
    for scale, mark in _SCALES.items():
        if all(re.search(mark, " ".join(names.words(table.names[i]))) for i in columns):
            table.notes.append(f"{both} are degrees times {scale:,.0f}, as their names say.")
            points /= scale
            return True

    # Too large for metres and for millionths. 472100000 may still be 47°21'00.000", written without marks.
    large = (np.median(sizes, axis=0) > (1.8e8, 9e7)).any() and (sizes <= (1.8e9, 9e8)).all()
    if not large or _on_globe(_unpacked(sizes / 1000, seconds=True)).all():
        return False
    table.warn("doubt", f"{both} are taken to be degrees times 10,000,000. Check one position on a map.")
    points /= 1e7
    return True


def _are_radians(table: Table, columns: tuple[int, int], points: Floats) -> bool:
    named = all({"rad", "radian", "radians"}.intersection(names.words(table.names[i])) for i in columns)
    return named and not (np.abs(points) > (2 * np.pi, np.pi / 2)).any()


def _add_parts(table: Table, columns: tuple[int, int], points: Floats) -> None:
    """Whole degrees may have their minutes and seconds in other columns."""
    parts = [_parts_of(table, axis, column) for axis, column in zip(hemispheres.AXES, columns, strict=True)]
    for own, values in zip(parts, points.T, strict=True):
        for part, i in sorted(own.items()):
            signed = numbers(table.columns[i])
            # Between 0 and −1 degrees, the first part that is not 0 may carry the sign.
            values[(values == 0) & (signed <= 0) & np.signbit(signed)] = -0.0
            extra = np.abs(signed)
            extra = np.nan_to_num(extra) if part == 3600 else extra
            values += np.copysign(np.where(extra <= 60, extra, np.nan) / part, values)
            what = "minutes" if part == 60 else "seconds"
            table.notes.append(f"{table.quoted([i])} adds {what} to the degrees.")

    following = [i + 1 for i in columns if i + 1 not in columns and _could_be_minutes(table, i + 1)]
    if len(following) == 2 and not any(parts):
        table.warn(
            "doubt",
            f"{table.quoted(columns)} are whole degrees. If {table.quoted(following)} are their minutes, "
            "name them lon_min and lat_min, and any seconds lon_sec and lat_sec.",
        )


def _parts_of(table: Table, axis: str, column: int) -> dict[int, int]:
    """The columns of an axis's minutes and seconds, by 60 and 3600: named for it, or next after it."""
    of_axis = [i for i, name in enumerate(table.names) if names.mentions(name, axis)]
    if any("max" in names.words(table.names[i]) for i in of_axis):
        return {}  # lat_min is then a box's edge
    parts = {part: i for i in of_axis if (part := part_of_degree(table.names[i]))}

    for i, part in enumerate(_PARTS, column + 1):
        if not _could_be_minutes(table, i):
            break
        name = table.names[i]
        if part_of_degree(name) == part or names.words(name)[-1:] == [_INITIALS[part]]:
            parts.setdefault(part, i)
    return parts


def _could_be_minutes(table: Table, column: int) -> bool:
    if column >= len(table.names) or not table.numeric(column):
        return False
    return not (np.abs(numbers(table.sample(column))) > 60).any()
