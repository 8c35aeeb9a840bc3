"""The file of gateway types, and the column in which a list of sites names them."""

import logging
import re
from dataclasses import dataclass, replace
from typing import Any

from hhsg.base.errors import InputError
from hhsg.io.base import amounts, names
from hhsg.io.base.amounts import AmountError
from hhsg.io.base.decimal_mark import MARKS, mark_in_doubt
from hhsg.io.base.notices import Notice
from hhsg.io.base.options import Options
from hhsg.io.base.table import Table, counted, is_blank, listing
from hhsg.io.base.units import Length, show_length, unit_named
from hhsg.io.formats import sources
from hhsg.io.inference import plans, tables
from hhsg.io.inference.keys import id_text
from hhsg.io.inference.nodes import Nodes
from hhsg.io.text import spreadsheet_safe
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
_TYPE_WORDS = {"type", "kind", "model", "gateway", "typ", "tipo"}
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

        described = [_described(kind, unit) for kind in types]
        logger.info("read %s from %s: %s", counted(len(types), "gateway type"), label, listing(described, 10))
        self._warn_of_unused_numbers()
        table.report(label)

        of_existing: list[str | None] = []
        if existing is not None:
            with sources.about(existing.label):
                of_existing = types_named(existing, types)
        return Catalogue(label, types, of_existing, any(self._units), cells["cost"], shown, table.warnings)

    def _cells(self, name: str) -> list[Any]:
        return self._table.cells(self._columns[name]) if name in self._columns else [None] * len(self._table)

    def _limited_capacities(self) -> list[Any]:
        return [cell if _is_limit(cell) else 0 for cell in self._cells("capacity")]

    def _ranges_and_units(self) -> tuple[list[Any], list[str | None]]:
        """A unit stands beside the number, or else in the column's name."""
        title = self._table.names[self._columns["radius"]]
        of_column = next(filter(None, map(unit_named, names.words(title))), None)
        others = set(names.words(title)) - {*_COLUMNS["radius"], "max", "maximum", "in"}
        if others and not of_column:
            self._table.warn("doubt", f"column {title!r} names no unit that is known: m, km, ft or mi.")

        ranges = []
        units = []
        for cell in self._cells("radius"):
            match = _WITH_UNIT.fullmatch(cell.strip()) if isinstance(cell, str) else None
            own = unit_named(match[2]) if match else None
            ranges.append(match[1] if match and own else cell)
            units.append(own or of_column)
        return ranges, units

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

    def _warn_of_unused_numbers(self) -> None:
        table = self._table
        unused = [i for i in range(len(table.names)) if i not in self._columns.values() and table.numeric(i)]
        if unused and "capacity" not in self._columns:
            message = f"{table.quoted(unused)}: not used. A limit on the load must be named capacity."
            table.warn("doubt", message)


def types_named(sites: Nodes, types: tuple[GatewayType, ...]) -> list[str | None]:
    """The name of each site's type, or None where its row has none."""
    known = {spreadsheet_safe(kind.name).casefold(): kind.name for kind in types}  # as in our CSV files
    known |= {kind.name.casefold(): kind.name for kind in types}
    column = _column_of_types(sites, set(known))
    if column is None:
        return [None] * len(sites.rows)

    texts = [id_text(cell) for cell in sites.cells(column)]
    for row, text in enumerate(texts):
        if text and text.casefold() not in known:
            raise InputError(
                f"column {sites.table.names[column]!r} of {sites.name(row)} has {text!r:.60}, and the types "
                f"are {listing([repr(kind.name) for kind in types], 10)}."
            )
    return [known.get(text.casefold()) for text in texts]


def _column_of_types(sites: Nodes, known: set[str]) -> int | None:
    """In a plan of ours, any column but its own came with the input, and says nothing of the gateways."""
    table = sites.table
    if plans.is_plan(table):
        return table.names.index("site_type") if plans.has_types(table) else None

    found = [
        column
        for column, title in enumerate(table.names)
        if _TYPE_WORDS.intersection(names.words(title))
        and known.intersection(id_text(cell).casefold() for cell in sites.cells(column))
    ]
    if len(found) > 1 and "site_type" in table.names:
        return table.names.index("site_type")
    if len(found) > 1:
        raise InputError(f"{table.quoted(found)} could each hold the types. Name the right one site_type.")
    return found[0] if found else None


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
    return [i for i, words in enumerate(titles) if set(words) & set(_COLUMNS[name])]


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


def _is_limit(cell: Any) -> bool:
    return not is_blank(cell) and str(cell).strip().casefold() not in _NO_LIMIT


def _described(kind: GatewayType, unit: str | None) -> str:
    words = f"{kind.name} (range {show_length(kind.radius, unit)}, cost {show_amount(kind.cost)}"
    if kind.capacity is not None:
        words += f", capacity {show_amount(kind.capacity)}"
    return f"{words})"
