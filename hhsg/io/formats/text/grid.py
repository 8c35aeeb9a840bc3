"""Rows of cells, from text or a sheet, to a table.

Every row is data, the header, a comment or empty, or else the table says that it was left out, and why.
"""

import re
from itertools import compress
from operator import itemgetter

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.numbers import is_number
from hhsg.io.base.table import SAMPLE, NoRowsError, Table, counted, distinct_names, is_blank, listing
from hhsg.io.formats import limits
from hhsg.io.formats.text import kinds
from hhsg.io.formats.text.header import Layout, find_layout
from hhsg.io.formats.text.kinds import Row

_RULE = re.compile(r"[-=_+:| ]{3,}")
_ODD_STARTS = ("", " ", "\t", "\xa0", "#", "/", "%")  # of a row that may be empty or a comment
_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NAME?")


def to_table(rows: list[Row], lines: Ints, separator: str | None, line_word: str = "line") -> Table:
    """`separator` is None for a sheet, and " " for any run of blanks."""
    if (widest := max(map(len, rows[:SAMPLE]), default=0)) > limits.MOST_COLUMNS:
        raise InputError(f"a row has {widest:,} values, and the limit is {limits.MOST_COLUMNS:,} columns.")
    layout = find_layout(rows[:SAMPLE], separator)
    table = Table([], [], lines, line_word, layout.header is not None, separator=separator)
    _report_top(rows, layout, table)

    is_data = _data_rows(rows, layout, table)
    rows = list(compress(rows, is_data.tolist()))
    table.lines = lines[is_data]
    if not rows:
        raise NoRowsError("it has no rows of data" + (" below its header." if table.has_header else "."))

    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    header = _full_header(layout.header, rows, widths, separator)
    _pad_short_rows(rows, widths, len(header), table)
    _join_long_rows(rows, widths, header, table)
    _set_columns(table, header, rows)
    return table


def _report_top(rows: list[Row], layout: Layout, table: Table) -> None:
    """Accounts for the lines above the data."""
    if layout.in_doubt:
        table.warn(
            "doubt",
            f"{table.where([layout.start - 1])} is taken for the header. If it is data, add a header.",
        )

    titles: list[int] = []
    skipped: list[int] = []
    for i, row in enumerate(rows[: layout.start - table.has_header]):
        if kinds.is_empty(row) or kinds.is_comment(row) or _is_rule(row):
            continue
        if table.has_header:
            like_data = bool(layout.values) and layout.fits(row)
        else:
            like_data = kinds.holds_position(row)
        (skipped if like_data else titles).append(i)

    if titles:
        table.notes.append(f"left out as a title: {table.where(titles)}.")
    if skipped:
        reason = "above the header" if table.has_header else f"at the top without {layout.width} values"
        message = f"skipped {counted(len(skipped), 'row')} of numbers {reason}: {table.where(skipped)}."
        table.warn("skipped", message, len(skipped))


def _data_rows(rows: list[Row], layout: Layout, table: Table) -> Bools:
    """Marks the rows from the start that are not empty, a rule of dashes, a comment, or the header again."""
    start = layout.start
    is_data = np.arange(len(rows)) >= start
    for i in (*range(start, min(start + 2, len(rows))), len(rows) - 1):
        is_data[i] &= not _is_rule(rows[i])

    header = layout.header
    odd = [
        i for i, row in enumerate(rows) if not row or str(row[0] or "")[:1] in _ODD_STARTS or row == header
    ]
    marked = []
    for i in odd:
        if rows[i] == header or kinds.is_empty(rows[i]):
            is_data[i] = False
        elif i >= start and kinds.is_comment(rows[i]) and not rows[i][0].startswith(_SPREADSHEET_ERRORS):
            marked.append(i)
    is_data[marked] = False
    is_data[_ids_among_comments(rows, marked, layout, table)] = True
    return is_data


def _ids_among_comments(rows: list[Row], marked: list[int], layout: Layout, table: Table) -> list[int]:
    """An id may be "#12", and to drop a sensor is worse than to cover one too many."""
    whole = [i for i in marked if layout.values and layout.fits(rows[i])]
    if not whole:
        return []
    others = [row for row in rows[layout.start : layout.start + SAMPLE] if row and not kinds.is_comment(row)]
    numbered = 2 * sum(is_number(row[0]) for row in others) > len(others)
    ids = [] if numbered else [i for i in whole if not kinds.is_remark(rows[i])]

    if ids:
        table.notes.append(f"taken as data, not as comments: {table.where(ids)}.")
    if disabled := sorted(set(whole) - set(ids)):
        table.notes.append(f"left out as comments, though they hold numbers: {table.where(disabled)}.")
    return ids


def _is_rule(row: Row) -> bool:
    return _RULE.fullmatch("".join(map(str, row))) is not None


def _full_header(header: Row | None, rows: list[Row], widths: Ints, separator: str | None) -> Row:
    """A name for each column, or an empty one."""
    if header is None:
        return [""] * int(np.bincount(widths).argmax())
    one_more = separator in (" ", "\t") and (widths == len(header) + 1).all() and rows[0][-1]
    if one_more and all(row[0] == str(n) for n, row in enumerate(rows[:SAMPLE], 1)):
        return ["", *header]  # R gives its row names no heading
    return header


def _pad_short_rows(rows: list[Row], widths: Ints, width: int, table: Table) -> None:
    """Between separators a missing value leaves no doubt. Between blanks, or in the last row, it does."""
    short = np.flatnonzero(widths < width).tolist()
    doubtful = short if table.separator == " " or short == [len(rows) - 1] else []
    if suspect := [i for i in doubtful if any(map(is_number, rows[i]))]:
        table.warn(
            "cut_off",
            f"fewer than {width} values on {table.where(suspect)}: cut off? The last ones count as empty.",
        )
    for i in short:
        rows[i] = rows[i] + [""] * (width - len(rows[i]))


def _join_long_rows(rows: list[Row], widths: Ints, header: Row, table: Table) -> None:
    """Joins loose text into one cell, and refuses a row whose coordinates may have slipped."""
    long = np.flatnonzero(widths > len(header)).tolist()
    text_columns = _loose_text_columns(rows, header, table.separator) if long else []
    for i in long:
        row = _joined(rows[i], len(header), text_columns, table.separator or " ")
        if row is None:
            raise InputError(
                f"{table.where([i])} has {counted(len(rows[i]), 'value')} ({listing(rows[i], 8):.200}) where "
                f"the table has {counted(len(header), 'column')}. Put quotes around each value that contains "
                "the separator, such as a number with a decimal comma."
            )
        rows[i] = row


def _loose_text_columns(rows: list[Row], header: Row, separator: str | None) -> list[int]:
    """The last column. Between blanks also the one after the coordinates at which all rows' words start."""
    if len(header) <= 2:
        return []
    columns = [len(header) - 1]
    axes = [i for i, name in enumerate(header) if names.axis(str(name))]
    starts = {_first_text(row) for row in rows[:SAMPLE]}
    if separator == " " and axes and len(starts) == 1 and axes[-1] < min(starts) < len(header):
        columns += starts
    return columns


def _joined(row: Row, width: int, text_columns: list[int], separator: str) -> Row | None:
    extra = [cell for cell in row[width:] if not is_blank(cell)]
    if not extra or kinds.is_comment(extra):
        return row[:width]
    if (at := _first_text(row)) in text_columns:
        end = at + len(row) - width + 1
        return [*row[:at], separator.join(map(str, row[at:end])), *row[end:]]
    if not any(map(is_number, row)):  # a remark below the table
        return [separator.join(map(str, row))] + [""] * (width - 1)
    return None


def _first_text(row: Row) -> int:
    """The place of the first cell after the id that is no number."""
    return next((i for i in range(1, len(row)) if not is_number(row[i])), len(row))


def _set_columns(table: Table, header: Row, rows: list[Row]) -> None:
    """Margins, and separators at the ends of lines, give columns with no name and nothing in them."""
    for i, name in enumerate(distinct_names(header)):
        cells = list(map(itemgetter(i), rows))
        if not (table.has_header and is_blank(header[i]) and all(map(is_blank, cells))):
            table.names.append(name)
            table.columns.append(cells)
