"""The rows of a file, whatever its format, with the user's values untouched."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError

SAMPLE = 200  # cells of a column that detection looks at


class NoRowsError(InputError):
    """Sensors must be there, but a list of sites may be empty."""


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
    crs: Any = None  # None beside `points` means a plane
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def cells(self, column: int) -> list[Any]:
        values = self.columns[column]
        return values if isinstance(values, list) else values.to_pylist()

    def row(self, row: int) -> list[Any]:
        return [values[row] if isinstance(values, list) else values[row].as_py() for values in self.columns]

    def sample(self, column: int) -> list[Any]:
        """Filled cells from all along the column."""
        values = self.columns[column][:: max(len(self) // (10 * SAMPLE), 1)]
        filled = [v for v in (values if isinstance(values, list) else values.to_pylist()) if not is_blank(v)]
        return filled[:: max(len(filled) // SAMPLE, 1)]

    def only(self, rows: Ints) -> "Table":
        picked = rows.tolist()
        columns = [[cells[row] for row in picked] for cells in map(self.cells, range(len(self.names)))]
        points = None if self.points is None else self.points[rows]
        return replace(self, columns=columns, lines=self.lines[rows], points=points)

    def where(self, rows: Sequence[int] | Ints) -> str:
        """Such as "lines 4, 9 and 12"."""
        return f"{self.line_word}{'s' * (len(rows) > 1)} {listing(self.lines[np.asarray(rows)])}"


def is_blank(value: Any) -> bool:
    if isinstance(value, str):
        return not value.strip()
    return value is None or (isinstance(value, float) and value != value)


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
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
