"""The rows of a file, whatever its format, with the user's values untouched."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.io.base import shapes
from hhsg.io.base.names import fold
from hhsg.io.base.notices import Kind, Notice
from hhsg.io.base.numbers import is_number

logger = logging.getLogger(__name__)

SAMPLE = 200  # cells of a column that detection looks at
_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "?"}


class NoRowsError(InputError):
    """Sensors must be there, but a list of sites may be empty."""


class NoColumnError(InputError):
    """Another table of the same file may have the column."""


@dataclass(eq=False)
class Table:
    """A column is a list or an Arrow array. `lines` has each row's number as the user's program shows it."""

    names: list[str]
    columns: list[Any]
    lines: Ints
    line_word: str = "line"
    has_header: bool = True
    from_file: bool = True  # an array in Python is x/y unless told otherwise, as for `Network`
    separator: str | None = None
    # A format with a place for geometry gives (x, y) itself, NaN for none, and says what they are.
    points: Floats | None = None
    points_are: str = ""
    shapes: Any = None  # as in `Geometries`
    crs: Any = None
    planar: bool = False  # the format says that `points` are on a plane
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    _samples: dict[int, list[Any]] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.lines)

    def cells(self, column: int) -> list[Any]:
        """A column as a list."""
        values = self.columns[column]
        return values if isinstance(values, list) else values.to_pylist()

    def row(self, row: int) -> list[Any]:
        """A row as a list."""
        return [values[row] if isinstance(values, list) else values[row].as_py() for values in self.columns]

    def sample(self, column: int) -> list[Any]:
        """Filled cells from all along the column."""
        if column not in self._samples:
            values = self.columns[column][:: max(len(self) // (10 * SAMPLE), 1)]
            filled = [
                v for v in (values if isinstance(values, list) else values.to_pylist()) if not is_blank(v)
            ]
            self._samples[column] = filled[:: max(len(filled) // SAMPLE, 1)]
        return self._samples[column]

    def only(self, rows: Ints) -> "Table":
        """These rows. The notes and warnings are shared."""
        picked = rows.tolist()
        columns = [[cells[row] for row in picked] for cells in map(self.cells, range(len(self.names)))]
        return self._with(columns, rows)

    def sampled(self) -> "Table":
        """Rows from all along the table, with no notes or warnings, to try a reading on."""
        rows = slice(None, None, max(len(self) // (10 * SAMPLE), 1))
        columns = [c[rows] if isinstance(c, list) else c[rows].to_pylist() for c in self.columns]
        return self._with(columns, rows).copy()

    def copy(self) -> "Table":
        """The same rows with no notes or warnings."""
        return replace(self, notes=[], warnings=[])

    def _with(self, columns: list[Any], rows: Ints | slice) -> "Table":
        points, extents = (None if each is None else each[rows].copy() for each in (self.points, self.shapes))
        return replace(self, columns=columns, lines=self.lines[rows], points=points, shapes=extents)

    def set_geometry(self, cells: list[Any], crs: Any, described: str = "the geometries") -> None:
        """Gives the rows their geometries, in `crs` if that is known."""
        self.points, self.shapes, notes = shapes.read(cells, False if self.planar else None)
        self.points_are, self.crs = described, crs
        self.notes += notes

    def parts(self, rows: Ints) -> Ints:
        """For each of `rows`, how many of them come from the same row of the file, such as a MultiPoint."""
        _, group, sizes = np.unique(self.lines[rows], return_inverse=True, return_counts=True)
        return sizes[group]

    def numeric(self, column: int, share: float = 0.5) -> bool:
        """Whether more than this share of a column's filled cells are numbers."""
        sample = self.sample(column)
        return sum(map(is_number, sample)) > share * len(sample) - 1e-9 > 0

    def column_named(self, wanted: str | int) -> int:
        """The column of this name, or of this number from 1."""
        if (found := pick(self.names, wanted)) is None:
            everything = self.quoted(range(len(self.names)))
            raise NoColumnError(f"it has no column {wanted!r}. Its columns are {everything}.")
        return found

    def quoted(self, columns: Iterable[int]) -> str:
        """The columns' names, for a message."""
        return listing([repr(self.names[i][:40]) for i in columns], 12)

    def warn(self, kind: Kind, message: str, count: int | None = None) -> None:
        """Keeps a warning until `report`."""
        self.warnings.append(Notice(kind, "", message, count))

    def skip(
        self, rows: Ints, reason: str, strict: bool, shown: Iterable[int] = (), kind: Kind = "skipped"
    ) -> None:
        """Warns of rows that are left out, with the first one's cells in the columns `shown`."""
        if not len(rows):
            return
        cells = [self.row(int(rows[0]))[i] for i in sorted(shown)]
        first = ", ".join(f"{'' if cell is None else str(cell)!r:.40}" for cell in cells)
        which = f"{counted(len(rows), 'row')} with {reason}: {self.where(rows)}"
        which += "" if all(map(is_blank, cells)) else f" (first: {first})"
        if strict:
            raise InputError(f"{which}. Fix them, or do without strict.")
        self.warn(kind, f"skipped {which}.", len(rows))

    def refuse_unread(self) -> None:
        """Raises `InputError` if a warning says that some of the file was left out."""
        for warning in self.warnings:
            if warning.kind in ("skipped", "unread"):
                raise InputError(f"not all of it was read: {warning.message} Or do without strict.")

    def report(self, label: str) -> None:
        """Logs the notes and the warnings, as being about the file `label`."""
        for note in self.notes:
            logger.info("%s: %s", label, note)
        self.warnings = [replace(warning, file=label).logged() for warning in self.warnings]

    def where(self, rows: Sequence[int] | Ints) -> str:
        """Such as "lines 4, 9 and 12"."""
        return f"{self.line_word}{'s' * (len(rows) > 1)} {listing(self.lines[np.asarray(rows)])}"


def pick(choices: Sequence[str], wanted: str | int) -> int | None:
    """The place of the choice that is named, in any case and with or without accents, or numbered from 1.

    A nested field such as ids.device_id may go by its last part, if no other does.
    """
    for same in (str, lambda name: fold(name).strip()):
        if matches := [i for i, name in enumerate(choices) if same(name) == same(str(wanted))]:
            return matches[0]
    if str(wanted).isdecimal():
        return int(wanted) - 1 if 1 <= int(wanted) <= len(choices) else None
    nested = [i for i, name in enumerate(choices) if name.endswith(f".{wanted}")]
    return nested[0] if len(nested) == 1 else None


def is_blank(value: Any) -> bool:
    """Whether a cell is empty."""
    if isinstance(value, str):
        return not value.strip()
    return value is None or (isinstance(value, float) and value != value)


def is_missing(value: Any) -> bool:
    """Whether a cell is empty, or has a word for that."""
    return is_blank(value) or (isinstance(value, str) and value.strip().casefold() in _MISSING)


def distinct_names(names: Iterable[Any]) -> list[str]:
    """Names for columns that have none, and a number for each repeat."""
    found: dict[str, None] = {}
    for number, given in enumerate(names, 1):
        name = stem = f"column {number}" if is_blank(given) else str(given).strip()
        repeat = 1
        while name in found:
            name = f"{stem}_{(repeat := repeat + 1)}"
        found[name] = None
    return list(found)


def listing(items: Any, most: int = 5) -> str:
    """Such as "a, b and 7 more"."""
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    """Such as "1,200 rows"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"
