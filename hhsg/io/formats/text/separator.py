"""Finds what parts the cells of a text table."""

import csv
import re
from collections import Counter
from functools import cached_property

from hhsg.io.base import names, shapes
from hhsg.io.base.numbers import is_number
from hhsg.io.base.table import SAMPLE
from hhsg.io.formats.text import kinds
from hhsg.io.formats.text.kinds import Row

_RARE_IN_TEXT = "\t;|"
_BLANK_SEPARATED = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


def cells_of(line: str, separator: str) -> list[str]:
    """One line's cells. The separator " " stands for any run of blanks."""
    if separator != " ":
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _BLANK_SEPARATED.findall(line)]


def find_separator(lines: list[str]) -> str:
    """A header that names the axes decides. Then signs that are rare in text go before commas and blanks."""
    start = [line[:20_000] for line in lines[: 5 * SAMPLE] if line.strip()][:SAMPLE]
    splits: dict[str, _Split] = {}
    for mark in _RARE_IN_TEXT + ", ":
        rows = [cells_of(line, mark) for line in start]
        splits[mark] = _Split(_uncommented(rows) or rows)
        swallows_empty_cells = mark == " " and splits["\t"].even_rows > splits[" "].even_rows
        if not swallows_empty_cells and _parts_header_and_rows(rows):
            return mark

    for mark in _RARE_IN_TEXT:
        if splits[mark].is_even and not splits[mark].is_outdone_by(splits[","]):
            return " " if mark == "\t" and _mix_tabs_and_blanks(splits) else mark
    return _comma_or_blank(splits)


class _Split:
    """The first rows, as one separator parts them.

    Attributes
    ----------
    even_rows : int
        How many have the usual number of cells, if that is more than one.
    fit : float
        The mean share of a row's cells that are values, where a row without a position has none.
    """

    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows
        width, count = Counter(map(len, rows)).most_common(1)[0]
        self.even_rows = count if width > 1 else 0

    @cached_property
    def fit(self) -> float:
        placed = filter(kinds.holds_position, self.rows)
        return sum(sum(map(kinds.is_value, row)) / len(row) for row in placed) / len(self.rows)

    @property
    def is_even(self) -> bool:
        return 2 * self.even_rows >= len(self.rows)

    def is_outdone_by(self, other: "_Split") -> bool:
        return self.fit < other.fit / 2 or (self.even_rows < other.even_rows and 0 < self.fit <= other.fit)


def _uncommented(rows: list[Row]) -> list[Row]:
    return [row for row in rows if not kinds.is_comment(row)]


def _parts_header_and_rows(rows: list[Row]) -> bool:
    """A title can name the axes too, so the rows below must bear the separator out."""
    naming = (i for i, row in enumerate(rows) if names.names_both_axes(row) and not kinds.is_sentence(row))
    header = next((i for i in naming if kinds.names_position(rows[i]) or _heads_the_rest(rows[i:])), None)
    if header is None:
        return False
    below = [row for row in rows[header + 1 :] if not kinds.is_remark(row)]
    parted = 2 * sum(len(row) > 1 for row in below) >= len(below)
    return parted and (not below or any(map(kinds.holds_position, below)))


def _heads_the_rest(rows: list[Row]) -> bool:
    """For a header with numbers among its names, such as years."""
    return kinds.heads_positions(rows[0], rows[1:20])


def _mix_tabs_and_blanks(splits: dict[str, _Split]) -> bool:
    """Whether a cell between tabs is several numbers, and blanks part the rows more evenly."""
    cells = (cell for row in splits["\t"].rows for cell in row if not is_number(cell))
    several = any(len(words := cell.split()) > 1 and all(map(is_number, words)) for cell in cells)
    return several and splits["\t"].even_rows < splits[" "].even_rows


def _comma_or_blank(splits: dict[str, _Split]) -> str:
    """Gives a tab for lines that are one cell each."""
    comma = splits[","]
    blank = splits[" "]
    cells = [cell for row in comma.rows for cell in row]
    if geometries := list(filter(shapes.is_shape, cells)):
        whole = all(cell.count("(") == cell.count(")") for cell in geometries)
        return "," if whole else "\t"
    if not comma.fit and not blank.fit:
        if splits["\t"].fit:  # a pair such as (1, 2)
            return "\t"
        return "," if comma.even_rows >= blank.even_rows else " "
    if comma.fit != blank.fit:
        return "," if comma.fit > blank.fit else " "
    # Where both make sense of "200,5 300", the blank between two digits is what parts the numbers.
    return " " if any(re.search(r"\d +[-\d]", cell) for cell in cells) else ","
