"""The rows of a table that stand for sensors or sites, and their ids."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from hhsg.base.arrays import Bools, Ints
from hhsg.io.base.table import Table, is_blank
from hhsg.io.inference.keys import id_column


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
        The column of ids, if that is settled. Otherwise it is the one that looks like a key.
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
    def _id_column(self) -> int | None:
        return id_column(self.table, self.position_columns) if self.key is None else self.key

    @property
    def key_name(self) -> str | None:
        """The name of the column of ids."""
        return None if self._id_column is None else self.table.names[self._id_column]

    @cached_property
    def ids(self) -> list[Any] | None:
        """One for each node, if the table has a column that names its rows."""
        return None if self._id_column is None else self.cells(self._id_column)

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
        return where if is_blank(given) else f"{printable(given)} ({where})"


def printable(given: Any) -> str:
    """A user's text as one short line of a terminal."""
    return "".join(c if c.isprintable() else " " for c in str(given).strip())[:60]
