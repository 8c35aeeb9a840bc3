"""What kind of thing a cell or a row is. A header is a line that differs in kind from the rows below it."""

from collections.abc import Sequence
from typing import Any

from hhsg.io.base import names, shapes
from hhsg.io.base.numbers import is_number, split_pair
from hhsg.io.base.table import is_blank, is_missing

Row = list[Any]

_COMMENT_MARKS = ("#", "//", "%")
_LITTLE_WORDS = {"and", "are", "is", "of", "the"}
_JUDGED_ROWS = 50  # more make a wide table slow to open, and change no column's kind


def is_point(cell: Any) -> bool:
    """Whether the cell has both coordinates, as a pair or a geometry."""
    return split_pair(cell) is not None or shapes.is_shape(cell)


def is_value(cell: Any) -> bool:
    """Whether the cell is a number or a point."""
    return is_number(cell) or is_point(cell)


def is_word(cell: Any) -> bool:
    """Whether the cell could name a column."""
    return not is_missing(cell) and not is_value(cell)


def is_empty(row: Row) -> bool:
    """Whether the row has nothing but separators."""
    return all(map(is_blank, row))


def is_comment(row: Row) -> bool:
    """Whether the row starts with a comment mark."""
    return bool(row) and isinstance(row[0], str) and row[0].lstrip().startswith(_COMMENT_MARKS)


def is_remark(row: Row) -> bool:
    """Whether the row is a comment, and cannot be one with an id such as #12."""
    return is_comment(row) and row[0].lstrip()[1:2] in ("", " ", "/")


def is_sentence(row: Row) -> bool:
    """Whether the row is a title that was cut into its words, as "x and y" and "Positions (x, y)" may be."""
    texts = [cell for cell in row if isinstance(cell, str)]
    return not _LITTLE_WORDS.isdisjoint(texts) or any(text.count("(") > text.count(")") for text in texts)


def holds_position(row: Row) -> bool:
    """Whether the row has two numbers or a point."""
    return sum(map(is_number, row)) >= 2 or any(map(is_point, row))


def names_position(row: Row) -> bool:
    """Whether the row has a name for each axis, and no position."""
    return names.names_both_axes(row) and not holds_position(row)


def cells_in(row: Row, columns: Sequence[int]) -> Row:
    """The row's cells in those of the columns that it reaches."""
    return [row[i] for i in columns if i < len(row)]


def value_columns(rows: Sequence[Row]) -> list[int]:
    """The columns in which these rows have values. A few words among them may be headers or remarks."""
    rows = rows[:: max(len(rows) // _JUDGED_ROWS, 1)]
    columns = []
    for i in range(max(map(len, rows), default=0)):
        filled = [row[i] for row in rows if i < len(row) and not is_missing(row[i])]
        words = [str(cell) for cell in filled if not is_value(cell)]
        if 2 * (len(filled) - len(words)) >= max(len(set(words)), 1):
            columns.append(i)
    return columns


def differs_in_kind(line: Row, values: Sequence[int]) -> bool:
    """Whether the line has names where the rows have `values`. "unknown, unknown" is one remark, not two."""
    words = [str(cell) for cell in cells_in(line, values) if is_word(cell)]
    return len(words) == 1 or len(set(words)) > 1


def heads_positions(line: Row, below: Sequence[Row]) -> bool:
    """Whether the line names two columns of numbers below it as coordinates.

    A row with N and E and no position does not: its letters stand above other letters.
    """
    words = [cell for cell in cells_in(line, value_columns(below)) if is_word(cell)]
    lined_up = any(len(row) == len(line) for row in below)  # a blank in a name shifts the names after it
    return len(words) >= 2 and names.names_both_axes(words if lined_up else line)
