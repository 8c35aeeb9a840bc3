"""Finds a table's header among its first rows, and where its data starts."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import chain

from hhsg.io.base import names
from hhsg.io.base.table import is_blank
from hhsg.io.formats.text import kinds
from hhsg.io.formats.text.kinds import Row

# How a header may be parted if its rows are parted otherwise. A unit in brackets stays with its name.
_OWN_SEPARATORS = (r"\s*[,;|\t]\s*", r"[,;|\s]+(?![(\[\s])")


@dataclass
class Layout:
    """What a table's first rows show.

    Attributes
    ----------
    header : list or None
    start : int
        The first row that may be data. A header is the row before it.
    width : int
        The usual number of cells in a row of data.
    values : list of int
        The columns of numbers or points.
    in_doubt : bool
        Whether the header could as well be a row of data.
    """

    header: Row | None
    start: int
    width: int
    values: list[int] = field(default_factory=list)
    in_doubt: bool = False

    def fits(self, row: Row) -> bool:
        """Whether the row is like the data: as wide, and with values where that has them."""
        cells = kinds.cells_in(row, self.values)
        enough = sum(map(kinds.is_value, cells)) >= min(len(self.values), 2)
        return len(row) == self.width and (enough or any(map(kinds.is_point, cells)))


def find_layout(rows: list[Row], separator: str | None) -> Layout:
    """`separator` is None for a sheet, and " " for any run of blanks."""
    filled = {i: row for i, row in enumerate(rows) if not kinds.is_empty(row)}
    plain = {i: row for i, row in filled.items() if not kinds.is_comment(row)} or filled
    sample = _with_values(plain, filled)
    if not sample:
        return _of_words(plain, filled, separator)

    width = Counter(map(len, sample)).most_common(1)[0][0]
    layout = Layout(None, 0, width, kinds.value_columns([row for row in sample if len(row) == width]))
    search = _Search(layout, filled, plain, separator)
    line = search.named_header()
    if line is None:
        line = search.plain_header()

    if line is None:
        layout.start = search.first_row()
    else:
        layout.header = search.names(line)
        layout.start = line + 1
    return layout


def _with_values(plain: dict[int, Row], filled: dict[int, Row]) -> list[Row]:
    """The rows that show what the data is like. Ids may look like comments, and a link has one number."""
    widths = set(map(len, plain.values()))
    if not any(map(kinds.holds_position, plain.values())):
        widths |= {
            len(row) for row in filled.values() if kinds.holds_position(row)
        }  # the plain ones are titles
    rows = [
        row for i, row in filled.items() if i in plain or (len(row) in widths and not kinds.is_remark(row))
    ]
    valued = [row for row in rows if any(map(kinds.is_value, row))]
    placed = list(filter(kinds.holds_position, valued))
    return placed if 4 * len(placed) >= len(valued) else valued


class _Search:
    """Looks for the header of rows that hold values. `filled` and `plain` have rows by their numbers."""

    def __init__(
        self, layout: Layout, filled: dict[int, Row], plain: dict[int, Row], separator: str | None
    ) -> None:
        self._layout = layout
        self._filled = filled
        self._plain = plain
        self._separator = separator
        fitting = [i for i, row in filled.items() if layout.fits(row) and not self._names_values(row)]
        self._data = [i for i in fitting if not kinds.is_remark(filled[i])] or fitting
        self._first = min([i for i in self._data if i in plain] or self._data, default=max(filled) + 1)

    def names(self, line: int) -> Row:
        """The columns' names, if this line is the header."""
        return _as_names(self._filled[line], self._layout.width, self._separator)

    def named_header(self) -> int | None:
        """The line that says what the columns are. A title may mention the axes too, but fits less well."""
        data = set(self._data)
        lines: list[int] = []
        for line in self._filled:
            if line in data and lines:
                break
            repeats = self._filled[line] in map(self._filled.get, lines)
            if line not in data and not repeats and self._describes_columns(line):
                lines.append(line)

        def fit(line: int) -> tuple[bool, bool, bool, int]:
            cells = self.names(line)
            return line in self._plain, self._names_values(cells), len(cells) == self._layout.width, line

        return max(lines, key=fit, default=None)

    def plain_header(self) -> int | None:
        """The nearest line above the data with words in place of its values, or a full one above that."""
        above = [i for i in self._plain if i < self._first and not self._is_sentence(i)]
        lines = [i for i in above if self._could_be_header(self._plain[i])]
        if not lines:
            return None
        line = lines[-1]
        while line - 1 in lines and self._is_full(self._plain[line - 1]):
            if _are_known_names(self._plain[line], True):
                break  # and the line above groups them. Otherwise this one may have the units.
            line -= 1
        return line

    def first_row(self) -> int:
        """Of a table with no header. Rows that lack their values are data too."""
        above = [i for i, row in self._plain.items() if i < self._first and len(row) == self._layout.width]
        return min([*above, *self._data, self._first])

    def _describes_columns(self, line: int) -> bool:
        cells = self.names(line)
        if self._is_sentence(line):
            return False
        if self._names_values(cells):
            return True
        if kinds.holds_position(cells) or not kinds.differs_in_kind(cells, self._layout.values):
            return False
        if line in self._plain:
            return names.names_both_axes(cells)
        if len(cells) != self._layout.width or any(map(self._could_be_header, self._plain.values())):
            return False
        return names.names_both_axes(cells) or names.names_both_ends(cells) or self._names_points(cells)

    def _is_sentence(self, line: int) -> bool:
        """A line that has the table's own separator, other than blanks, was meant to be parted."""
        cells = self.names(line)
        parted = self._separator != " " and len(self._filled[line]) == self._layout.width
        return not parted and kinds.is_sentence(cells)

    def _names_values(self, cells: Row) -> bool:
        return names.names_both_axes(kinds.cells_in(cells, self._layout.values))

    def _names_points(self, cells: Row) -> bool:
        pairs = zip(cells, self._filled.get(self._first, ()), strict=False)
        return any(kinds.is_point(cell) and names.names_a_point(str(name)) for name, cell in pairs)

    def _could_be_header(self, row: Row) -> bool:
        layout = self._layout
        cells = [cell for cell in row if not is_blank(cell)]
        if any(map(kinds.is_value, cells)) or not kinds.differs_in_kind(row, layout.values):
            return False
        wide_enough = len(row) == layout.width or (self._separator != " " and len(row) > 1)
        return wide_enough and (len(cells) >= min(layout.width, 2) or names.names_a_point(str(cells[0])))

    def _is_full(self, row: Row) -> bool:
        return len(row) == self._layout.width > 1 and not any(map(is_blank, row))


def _as_names(row: Row, width: int, separator: str | None) -> Row:
    cells = _uncommented(row, width, separator)
    if len(cells) == width or separator is None:
        return cells
    for pattern in _OWN_SEPARATORS:
        own = re.split(pattern, separator.join(cells).strip())
        if len(own) == width and (names.names_both_axes(own) or names.names_both_ends(own)):
            return own
    return cells


def _uncommented(row: Row, width: int, separator: str | None) -> Row:
    """numpy and gnuplot write the header as a comment, while "#" alone can be a column's name."""
    if not kinds.is_comment(row):
        return row
    name = row[0].lstrip("#/% ")
    if name:
        return [name, *row[1:]]
    return row[1:] if separator == " " and len(row) != width else row


def _of_words(plain: dict[int, Row], filled: dict[int, Row], separator: str | None) -> Layout:
    """A table with no values at all, such as a list of ids. Its first full row is the header, or data."""
    if not plain:
        return Layout(None, 0, 0)
    first = max(plain, key=lambda i: sum(not is_blank(cell) for cell in plain[i]))
    width = len(plain[first])
    for line in filled:
        cells = _as_names(filled[line], width, separator)
        if line <= first and len(cells) == width and _are_known_names(cells, line == first):
            return Layout(cells, line + 1, width)

    top = [str(cell).strip() for cell in plain[first]]
    below = [[str(cell).strip() for cell in row] for i, row in plain.items() if i > first]
    is_header = _is_unlike(top, [row for row in below if row != top])
    if is_header is False:
        return Layout(None, first, width)
    return Layout(plain[first], first + 1, width, in_doubt=is_header is None)


def _is_unlike(top: list[str], below: list[list[str]]) -> bool | None:
    """A word above ids such as S1 is their name, and one that comes again is an id. None if in doubt."""
    coded = [i for i, cells in enumerate(zip(top, *below, strict=False)) if all(map(_has_digit, cells[1:]))]
    if below and coded:
        are_words = {not _has_digit(top[i]) for i in coded}
        return are_words.pop() if len(are_words) == 1 else None
    return False if (set(top) - {""}).intersection(chain(*below)) else None


def _are_known_names(cells: Row, plain: bool) -> bool:
    if names.names_both_axes(cells) or names.names_both_ends(cells):
        return True
    words = [str(cell) for cell in cells if not _has_digit(str(cell))]
    return plain and any(names.id_rank(word) is not None for word in words)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))
