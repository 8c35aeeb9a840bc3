"""The rows of a table that stand for sensors or sites: their ids, and their columns of numbers."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.amounts import AmountError, parse_amounts
from hhsg.io.base.numbers import numbers
from hhsg.io.base.table import Table, is_blank


@dataclass(eq=False)
class Nodes:
    """Sensors or sites, as rows of a table.

    Attributes
    ----------
    label : str
        The file's name, for messages.
    table : Table
    rows : ndarray of int
        Each node's row in `table`.
    key : int or None
        The column of ids, if that is settled. Otherwise it is found by name.
    """

    label: str
    table: Table
    rows: Ints
    key: int | None = field(default=None, kw_only=True)

    @property
    def position_columns(self) -> tuple[int, ...]:
        """The columns that hold coordinates."""
        return ()

    @cached_property
    def ids(self) -> list[Any] | None:
        """One for each node, if the table has a column that names its rows."""
        column = id_column(self.table, self.position_columns) if self.key is None else self.key
        return None if column is None else self.cells(column)

    def only(self, kept: Bools) -> Self:
        """The nodes that are marked."""
        return replace(self, rows=self.rows[kept])

    def cells(self, column: int) -> list[Any]:
        """Each node's value in a column."""
        cells = self.table.cells(column)
        return [cells[row] for row in self.rows.tolist()]

    def name(self, node: int) -> str:
        """Such as "S014 (line 15)"."""
        where = self.table.where([self.rows[node]])
        given = self.ids[node] if self.ids else None
        printable = "".join(c if c.isprintable() else " " for c in str(given).strip())
        return where if is_blank(given) else f"{printable:.60} ({where})"

    def amounts(self, wanted: str, decimal: str | None = None, whole: bool = False) -> Floats:
        """Each node's number in the column `wanted`. A value that cannot be used is refused with its row."""
        try:
            column = self.table.column_named(wanted)
            others = [cell for i in self.position_columns for cell in self.table.sample(i)]
            values = parse_amounts(cells := self.cells(column), decimal, others)
            for node in np.flatnonzero(values % 1)[:1].tolist() if whole else ():
                raise AmountError(f"{cells[node]!r} is not a whole number.", node)
        except AmountError as error:
            place = f"column {self.table.names[column]!r} of {self.name(error.index)}"
            raise InputError(f"{self.label}: {place}: {error}") from None
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from None
        return values


def id_column(table: Table, taken: tuple[int, ...]) -> int | None:
    """The column that best names the rows, of those that are not `taken`."""
    free = [i for i in range(len(table.names)) if i not in taken and table.sample(i)]
    ranked = [(rank, i) for i in free if (rank := names.id_rank(table.names[i])) is not None]
    if ranked:  # an id that repeats, such as a project's, names no row
        return min((_repeats(table, i), rank, i) for rank, i in ranked)[2]
    if free[:1] != [0] or _repeats(table, 0):
        return None
    # A GIS layer's first field may be anything, such as a height.
    return None if table.points is not None and (numbers(table.sample(0)) % 1 > 0).any() else 0


def id_text(given: Any) -> str:
    """An id in the form in which files are matched: 7, 7.0 in a typed column and " 7" are the same."""
    if isinstance(given, float) and given.is_integer():
        return str(int(given))
    return "" if is_blank(given) else str(given).strip()


def _repeats(table: Table, column: int) -> bool:
    sample = table.sample(column)
    return len(set(map(str, sample))) < 0.8 * len(sample)
