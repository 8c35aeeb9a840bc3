"""Rows of cells, from text or a sheet, to a table: finds the header, and leaves out titles and comments."""

import re
from collections import Counter
from itertools import compress
from operator import itemgetter
from typing import Any

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError
from hhsg.io.base import names, shapes
from hhsg.io.base.numbers import is_number, split_pair
from hhsg.io.base.table import SAMPLE, NoRowsError, Table, counted, distinct_names, is_blank, listing
from hhsg.io.formats import limits

COMMENT = ("#", "//", "%")
Row = list[Any]


def is_comment(row: Row) -> bool:
    """Whether the row starts with a comment mark."""
    return bool(row) and isinstance(row[0], str) and row[0].lstrip().startswith(COMMENT)


def holds_position(row: Row) -> bool:
    """Whether the row has two numbers, a pair or a geometry."""
    return sum(map(is_number, row)) >= 2 or any(split_pair(cell) or shapes.is_shape(cell) for cell in row)


def names_position(row: Row) -> bool:
    """Whether this is a header with a column for each axis."""
    return names.names_both_axes([cell for cell in row if isinstance(cell, str)]) and not holds_position(row)


def to_table(rows: list[Row], lines: Ints, separator: str | None, line_word: str = "line") -> Table:
    """`separator` is None for a sheet, and " " for any run of blanks."""
    if (widest := max(map(len, rows[:SAMPLE]), default=0)) > limits.MOST_COLUMNS:
        raise InputError(f"a row has {widest:,} values, and the limit is {limits.MOST_COLUMNS:,} columns.")
    header, start = _find_header(rows[:SAMPLE], separator)
    table = Table([], [], lines, line_word, header is not None, separator=separator)
    keep = _data_rows(rows, start, header, table)
    rows, table.lines = list(compress(rows, keep.tolist())), lines[keep]
    if not rows:
        raise NoRowsError("it has no rows of data" + (" below its header." if header else "."))
    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    width = len(header) if header else int(np.bincount(widths).argmax())
    counts_rows = all(row[0] == str(n) for n, row in enumerate(rows[:SAMPLE], 1))
    if header and separator in (" ", "\t") and counts_rows and (widths == width + 1).all() and rows[0][-1]:
        header, width = ["", *header], width + 1  # R gives its row names no heading
    _even_out(rows, widths, header or [""] * width, table)
    table.names = distinct_names(header or [""] * width)
    table.columns = [list(map(itemgetter(i), rows)) for i in range(width)]
    for i in reversed(range(width)):  # margins, and separators at the ends of lines
        if header and is_blank(header[i]) and all(map(is_blank, table.columns[i])):
            del table.names[i], table.columns[i]
    return table


def _find_header(rows: list[Row], separator: str | None) -> tuple[Row | None, int]:
    """The header, if there is one, and the row at which the data starts."""
    filled = [i for i, row in enumerate(rows) if not all(map(is_blank, row))]
    plain = [i for i in filled if not is_comment(rows[i])] or filled
    data = [i for i in plain if holds_position(rows[i])] or [i for i in filled if holds_position(rows[i])]
    width = Counter(len(rows[i]) for i in data).most_common(1)[0][0] if data else 0
    first = next((i for i in data if len(rows[i]) == width), len(rows))
    if named := [i for i in filled if names_position(rows[i])]:
        # A title may mention the axes, or hold numbers: the header is the last such row before the data.
        below = next((i for i in data if i > named[0] and len(rows[i]) == width), len(rows))
        above = [i for i in named if i < below]
        best = max(
            above, key=lambda i: (i in plain, len(_uncommented(rows[i], width, separator)) == width, i)
        )
        fits = len(_uncommented(rows[best], width, separator)) == width
        if best in plain or fits or not any(i < first for i in plain):
            return _uncommented(rows[best], width, separator), best + 1
    fullest = sorted(plain, key=lambda i: -sum(not is_blank(cell) for cell in rows[i]))[:1]  # below any title
    for i in reversed([i for i in plain if i < first] if data else fullest):
        cells = [cell for cell in rows[i] if not is_blank(cell)]
        if data and any(map(is_number, cells)) and len(rows[i]) == width:
            first = i  # a row with half a position
            continue
        fits = len(rows[i]) == width or (separator != " " and len(rows[i]) > 1)
        if not data or (fits and (len(cells) >= min(width, 2) or names.names_a_point(str(cells[0])))):
            while data and i - 1 in plain and len(rows[i - 1]) == width > 1 and _only_words(rows[i - 1]):
                i -= 1  # a row of ids with no measurement, or of units, is no header
            return rows[i], i + 1
    return None, first if data else 0


def _only_words(row: Row) -> bool:
    return not any(is_blank(cell) or is_number(cell) for cell in row)


def _uncommented(header: Row, width: int, separator: str | None) -> Row:
    """numpy and gnuplot write the header as a comment, while "#" alone can be a column's name."""
    if not is_comment(header):
        return header
    name = header[0].lstrip("#/% ")
    if name:
        return [name, *header[1:]]
    return header[1:] if separator == " " and len(header) != width else header


def _data_rows(rows: list[Row], start: int, header: Row | None, table: Table) -> Any:
    """Marks the rows that are not blank, a comment, or the header again."""
    keep = np.arange(len(rows)) >= start
    odd = ("", " ", "\t", "\xa0", "#", "/", "%")
    doubtful = [i for i, row in enumerate(rows) if not row or str(row[0] or "")[:1] in odd or row == header]
    plain = [row for row in rows[start : start + SAMPLE] if row and not is_comment(row)]
    numbered = sum(is_number(row[0]) for row in plain) > len(plain) / 2
    labelled: list[int] = []
    disabled: list[int] = []
    for i in (*range(start, min(start + 2, len(rows))), len(rows) - 1):  # rules of dashes
        keep[i] &= not re.fullmatch(r"[-=_+:| ]{3,}", "".join(map(str, rows[i])))
    for i in doubtful:
        row = rows[i]
        if i < start or row == header or all(map(is_blank, row)):
            keep[i] = False
        elif is_comment(row):
            whole = len(row) == len(header or (plain or [row])[0]) and holds_position(row)
            # "#12" and "#N/A" are values, and to drop a sensor is worse than to cover one too many.
            value = row[0].startswith(("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NAME?"))
            keep[i] = value or (whole and not numbered and row[0][1:2] not in (" ", "/"))
            if whole and not value:
                (labelled if keep[i] else disabled).append(i)
    if labelled:
        table.notes.append(f"taken as data, not as comments: {table.where(labelled)}.")
    if disabled:
        table.notes.append(f"left out as comments, though they hold numbers: {table.where(disabled)}.")
    above = [i for i in range(start - bool(header)) if not is_comment(rows[i]) and holds_position(rows[i])]
    if above:
        table.notes.append(f"left out as a title: {table.where(above)}.")
    return keep


def _first_text(row: Row) -> int:
    """The place of the first cell after the id that is no number."""
    return next((i for i in range(1, len(row)) if not is_number(row[i])), len(row))


def _even_out(rows: list[Row], widths: Ints, header: Row, table: Table) -> None:
    """Pads short rows, and refuses long ones, whose coordinates may have slipped into other columns."""
    width = len(header)
    axes = [i for i, name in enumerate(header) if names.axis(str(name))]
    text_at = {_first_text(row) for row in rows[:SAMPLE]} if (widths > width).any() else set()
    # Words after the coordinates cannot have moved them, if the first stands at one place in every row.
    loose = (
        min(text_at)
        if axes and len(text_at) == 1 and table.separator == " " and min(text_at) > axes[-1]
        else 0
    )
    short = np.flatnonzero(widths < width).tolist()
    doubtful = short if table.separator == " " or short == [len(rows) - 1] else []
    if suspect := [i for i in doubtful if any(map(is_number, rows[i]))]:
        table.warn(
            "cut_off",
            f"fewer than {width} values on {table.where(suspect)}: cut off? The last ones count as empty.",
        )
    for i in short:
        rows[i] = rows[i] + [""] * (width - len(rows[i]))
    for i in np.flatnonzero(widths > width).tolist():
        row = rows[i]
        extra = [cell for cell in row[width:] if not is_blank(cell)]
        if not extra or is_comment(extra):
            rows[i] = row[:width]
        elif width > 2 and (at := _first_text(row)) < width and at in (width - 1, loose):
            end = at + len(row) - width + 1
            rows[i] = [*row[:at], (table.separator or " ").join(map(str, row[at:end])), *row[end:]]
        elif not any(map(is_number, row)):  # a remark below the table
            rows[i] = [(table.separator or " ").join(map(str, row))] + [""] * (width - 1)
        else:
            raise InputError(
                f"{table.where([i])} has {counted(len(row), 'value')} ({listing(row, 8):.200}) where the "
                f"table has {counted(width, 'column')}. Put quotes around each value that contains the "
                "separator, such as a number with a decimal comma."
            )
