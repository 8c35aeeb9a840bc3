"""Reads the file of gateway types."""

import logging
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base import amounts, names
from hhsg.io.base.amounts import AmountError
from hhsg.io.base.decimal_mark import MARKS, mark_in_doubt
from hhsg.io.base.notices import Notice
from hhsg.io.base.options import Options
from hhsg.io.base.table import Table, counted, is_blank, listing
from hhsg.io.base.units import Length, show_length, unit_named
from hhsg.io.formats import sources
from hhsg.io.inference import tables, totals
from hhsg.io.inference.keys import id_text
from hhsg.io.inference.nodes import Nodes
from hhsg.io.inference.site_types import types_named
from hhsg.model.gateways import GatewayType, checked_types
from hhsg.model.objective import show_amount

logger = logging.getLogger(__name__)

# The words of which a column's name must have one, the likeliest first.
_COLUMNS = {
    "name": ("name", "type", "model"),
    "radius": ("radius", "range"),
    "cost": ("cost", "price"),
    "capacity": ("capacity",),
}
# The words that may stand beside those, and leave the meaning as it is.
_PLAIN_WORDS = {"max", "maximum", "in", "gateway", "radio", "load", "sensors", "devices", "nodes"}
_NO_LIMIT = {"unlimited", "inf", "∞"}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+)")


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The types of one command.

    Attributes
    ----------
    label
        The file's name, for messages.
    types
        With their ranges in the sensors' unit.
    existing
        The name of each existing site's type, or None.
    has_units
        Whether the file gives a range with its unit.
    cost_cells, decimal_marks
        The prices as they are written, and the marks that the file shows. Other amounts are read by them.
    """

    label: str
    types: tuple[GatewayType, ...]
    existing: list[str | None]
    has_units: bool
    cost_cells: list[Any]
    decimal_marks: frozenset[str]
    warnings: list[Notice]


class TypesFile:
    """It is loaded before the positions, as its ranges may tell their unit, and read after them."""

    def __init__(self, source: Any, options: Options) -> None:
        self._source = source
        self._options = replace(options, sheet=None, layer=None, spacing=None)
        with sources.about(source):
            self._table = tables.load_table(_as_columns(source), self._options, "gateway type", _fit)
            self._columns = _columns_of(self._table)
            self._check_other_columns()
            self._ranges, self._units = self._ranges_and_units()

    @property
    def assumed_unit(self) -> str | None:
        """As for a radius: plain x and y are metres beside a range with a unit."""
        return "m" if any(self._units) else None

    def read(self, unit: str | None, marks: frozenset[str], existing: Nodes | None) -> Catalogue:
        """`unit` and `marks` are those of the positions."""
        table = self._table
        label = sources.label_of(self._source)
        cells = {"radius": self._ranges, "cost": self._cells("cost"), "capacity": self._limited_capacities()}
        shown = frozenset(amounts.marks_shown(cell for column in cells.values() for cell in column))

        with sources.about(self._source):
            values = {name: self._numbers(name, column, shown, marks) for name, column in cells.items()}
            lengths = map(Length, values["radius"], self._units)
            values["radius"] = [length.to(unit) for length in lengths]
            values["capacity"] = [
                value if _is_limit(cell) else None
                for value, cell in zip(values["capacity"], self._cells("capacity"), strict=True)
            ]
            types = checked_types({"name": list(map(id_text, self._cells("name"))), **values})
            self._refuse_totals(types)

        described = [_described(kind, unit) for kind in types]
        logger.info("read %s from %s: %s", counted(len(types), "gateway type"), label, listing(described, 10))
        table.report(label)

        of_existing: list[str | None] = []
        if existing is not None:
            with sources.about(existing.label):
                of_existing = types_named(existing, types, table.warnings)
        return Catalogue(label, types, of_existing, any(self._units), cells["cost"], shown, table.warnings)

    def _cells(self, name: str) -> list[Any]:
        return self._table.cells(self._columns[name]) if name in self._columns else [None] * len(self._table)

    def _limited_capacities(self) -> list[Any]:
        return [cell if _is_limit(cell) else 0 for cell in self._cells("capacity")]

    def _ranges_and_units(self) -> tuple[list[Any], list[str | None]]:
        """A unit stands beside the number, in a column of its own, or else in the column's name."""
        title = self._table.names[self._columns["radius"]]
        of_column = next(filter(None, map(unit_named, names.words(title))), None)

        ranges = []
        units = []
        for cell, beside in zip(self._cells("radius"), self._column_of_units(), strict=True):
            match = _WITH_UNIT.fullmatch(cell.strip()) if isinstance(cell, str) else None
            own = unit_named(match[2]) if match else None
            ranges.append(match[1] if match and own else cell)
            units.append(own or beside or of_column)

        if _other_words(title, "radius") and not any(units):
            raise InputError(
                f"column {title!r} may not be a range in m, km, ft or mi. If it is, name it radius, "
                "or radius_km for example."
            )
        if any(units) and not all(units):
            raise InputError(
                f"the range on {self._table.where([units.index(None)])} has no unit, and others do."
            )
        return ranges, units

    def _column_of_units(self) -> list[str | None]:
        """Each row's unit, from a column that holds nothing but units of length."""
        table = self._table
        for column in self._other_columns():
            units = [unit_named(id_text(cell)) for cell in table.cells(column)]
            if all(units):
                return units
            if any(units) or _names_unit_of_range(table.names[column]):
                raise InputError(f"column {table.names[column]!r} must hold m, km, ft or mi in every row.")
        return [None] * len(table)

    def _other_columns(self) -> list[int]:
        return [i for i in range(len(self._table.names)) if i not in self._columns.values()]

    def _check_other_columns(self) -> None:
        """What is not read must not change the meaning of what is."""
        table = self._table
        for column in self._other_columns():
            if "currency" not in names.words(table.names[column]):
                continue
            values = sorted(set(map(_currency, table.cells(column))) - {""})
            if len(values) > 1:
                raise InputError(f"the currencies differ ({listing(values)}).")

        if "capacity" in self._columns:
            title = table.names[self._columns["capacity"]]
            if _other_words(title, "capacity"):
                table.warn(
                    "doubt", f"{title!r} is taken as the load that a type can carry. If it is not, rename it."
                )
        elif unused := list(filter(table.numeric, self._other_columns())):
            table.warn(
                "doubt", f"{table.quoted(unused)}: not used. A limit on the load must be named capacity."
            )

    def _refuse_totals(self, types: tuple[GatewayType, ...]) -> None:
        """A plan would buy such a row. A type may well be named Max, so the numbers decide."""
        costs = np.array([[kind.cost] for kind in types])
        ranges = np.array([[kind.radius] for kind in types])
        rows = totals.holding_totals(self._table, costs) or totals.holding_totals(self._table, ranges)
        if rows:
            raise InputError(f"{self._table.where(rows)} sums up the rows above it. Remove it.")

    def _numbers(
        self, name: str, cells: list[Any], shown: frozenset[str], marks: frozenset[str]
    ) -> list[Any]:
        try:
            return amounts.parse_amounts(cells, self._decimal_mark(name, cells, shown, marks)).tolist()
        except AmountError as error:
            title = self._table.names[self._columns[name]]
            raise InputError(f"column {title!r} of {self._table.where([error.index])}: {error}") from None

    def _decimal_mark(
        self, name: str, cells: list[Any], shown: frozenset[str], marks: frozenset[str]
    ) -> str | None:
        """Three decimals are rare here but in km and miles, so only a mark of this file vouches for them."""
        if self._options.decimal:
            return MARKS[self._options.decimal]
        mark = amounts.decimal_mark(cells, shown or marks)
        doubtful = amounts.first_in_doubt(cells)
        if doubtful is None or mark in shown or (name == "radius" and self._units[doubtful] in ("km", "mi")):
            return mark
        digits = re.sub(r"[^\d.,]", "", cells[doubtful]).strip(".,")
        return None if mark == mark_in_doubt(digits) else mark


def _as_columns(source: Any) -> Any:
    """In Python, the types may be a list of dicts."""
    if not isinstance(source, list | tuple) or not all(isinstance(row, dict) for row in source):
        return source
    keys = dict.fromkeys(key for row in source for key in row)
    return {key: [row.get(key) for row in source] for key in keys}


def _fit(table: Table) -> int:
    """How well one of a file's several tables suits."""
    return 2 if all(_named(table, name) for name in ("name", "radius", "cost")) else 0


def _named(table: Table, name: str) -> list[int]:
    """The columns that could be this one. A title that is just the word goes before those that have it."""
    titles = [names.words(title) for title in table.names]
    for word in _COLUMNS[name]:
        exact = [i for i, words in enumerate(titles) if words == [word]]
        if exact:
            return exact
    having = [i for i, words in enumerate(titles) if set(words) & set(_COLUMNS[name])]
    return [i for i in having if not _names_unit_of_range(table.names[i])]


def _other_words(title: str, name: str) -> set[str]:
    return set(names.words(title)) - {*_COLUMNS[name], *_PLAIN_WORDS}


def _names_unit_of_range(title: str) -> bool:
    words = set(names.words(title))
    return bool(words & {"unit", "units"}) and bool(words.intersection(_COLUMNS["radius"]))


def _columns_of(table: Table) -> dict[str, int]:
    columns = {}
    for name in _COLUMNS:
        found = _named(table, name)
        if len(found) > 1:
            raise InputError(f"{table.quoted(found)} could each be the {name}. Name the right one {name}.")
        if found:
            columns[name] = found[0]
        elif name != "capacity":
            raise InputError(
                f"it has no column {name!r}. Types need name, radius and cost, and may have capacity. "
                f"Its columns are {table.quoted(range(len(table.names)))}."
            )
    return columns


def _currency(cell: Any) -> str:
    """In one spelling, if it is a known one."""
    text = id_text(cell)
    return next(iter(amounts.currencies_of([f"1 {text}"])), text.casefold())


def _is_limit(cell: Any) -> bool:
    return not is_blank(cell) and str(cell).strip().casefold() not in _NO_LIMIT


def _described(kind: GatewayType, unit: str | None) -> str:
    words = f"{kind.name} (range {show_length(kind.radius, unit)}, cost {show_amount(kind.cost)}"
    if kind.capacity is not None:
        words += f", capacity {show_amount(kind.capacity)}"
    return f"{words})"
