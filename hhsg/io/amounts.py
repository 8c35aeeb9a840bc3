"""The keywords of one command's problem that have a value for each row, from its files and its flags."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats
from hhsg.base.errors import InputError
from hhsg.io.base import amounts, decimal_mark
from hhsg.io.base.amounts import AmountError
from hhsg.io.base.decimal_mark import POINT, agreed
from hhsg.io.base.marks import parse_marks, says_yes
from hhsg.io.base.table import pick
from hhsg.io.inference.nodes import Nodes
from hhsg.io.inference.plans import is_plan
from hhsg.io.inputs import Inputs
from hhsg.model.amounts import MARKS
from hhsg.model.gateways import have_capacities

logger = logging.getLogger(__name__)


class _Column(NamedTuple):
    nodes: Nodes
    name: str
    cells: list[Any]


class Amounts:
    """Reads them all together, so that a number in doubt has one reading wherever it stands.

    Parameters
    ----------
    inputs
    given
        Any of `AMOUNTS` and `MARKS`, each a number, an array or text. Text is the name of a column, or else a
        number. Costs, capacities and marks are the candidates', and the existing sites have capacities too.
    """

    def __init__(self, inputs: Inputs, given: Mapping[str, Any]) -> None:
        self._inputs = inputs
        self._given = {name: value for name, value in given.items() if value is not None}
        self._columns = {
            name: self._columns_named(name, value)
            for name, value in self._given.items()
            if isinstance(value, str) and name not in MARKS
        }
        self._shown = inputs.decimal_marks.union(
            inputs.catalogue.decimal_marks if inputs.catalogue else (),
            *(amounts.marks_shown(self._cells(name)) for name in self._columns),
        )

    def keywords(self) -> dict[str, Any]:
        """Those of a `Problem` that were given, and `cost` if the file has costs of its own."""
        found = {} if self._inputs.cost is None else {"cost": self._inputs.cost}
        for name, value in self._given.items():
            if self._columns.get(name):
                value = self._column_values(name)
            elif isinstance(value, str) and name in MARKS:
                value = self._marks(name, value)
            elif isinstance(value, str):
                value = self.typed(value, name, name)
            found[name] = value
        return found

    def decimal_mark(self, name: str) -> str | None:
        """The one that was given, or that the column of this amount shows."""
        if self._inputs.options.decimal:
            return decimal_mark.MARKS[self._inputs.options.decimal]
        mark = amounts.decimal_mark(self._cells(name) or self._prices_of_types(name), self._shown)
        if mark == POINT and self._rests_on_a_plan(name):
            return None
        return mark

    def _rests_on_a_plan(self, name: str) -> bool:
        """A plan of ours keeps a value such as 1.200, and loses the decimal commas that explained it."""
        return any(
            is_plan(column.nodes.table) and amounts.is_in_doubt(column.cells)
            for column in self._columns.get(name, ())
        )

    def typed(self, text: str, name: str, flag: str) -> float:
        """One number of the same kind as the amount `name`, which was typed for `flag`."""
        mark = self.decimal_mark(name)
        if not self._inputs.options.decimal:
            mark = amounts.typed_decimal_mark(text, mark, self._shown)
        try:
            return float(amounts.parse_amounts([text], mark)[0])
        except AmountError as error:
            raise InputError(f"{flag}: {error}") from None

    def _cells(self, name: str) -> list[Any]:
        return [cell for column in self._columns.get(name, ()) for cell in column.cells]

    def _prices_of_types(self, name: str) -> list[Any]:
        return self._inputs.catalogue.cost_cells if self._inputs.catalogue and name == "cost" else []

    def _marks(self, name: str, title: str) -> Bools:
        nodes = self._inputs.site_nodes
        if nodes is None:
            raise InputError(f"{name}: this kind of file has no columns.")
        column = _column(nodes, title)
        if name == "required" and self._inputs.graph is None:  # beside links, a row needs none
            _refuse_required_without_position(nodes, column.name)
        try:
            return parse_marks(column.cells)
        except AmountError as error:
            raise InputError(f"{_place_of(error.index, [column])}: {error}") from None

    def _columns_named(self, name: str, text: str) -> list[_Column]:
        """Empty where the text is a number."""
        inputs = self._inputs
        nodes = inputs.site_nodes if name in ("cost", "capacity") else inputs.sensor_nodes
        if amounts.is_amount(text) and not (
            nodes and text in nodes.table.names
        ):  # a column may be named 2020
            return []
        if nodes is None:
            raise InputError(f"{name}: this kind of file has no columns, so give a number, not {text!r}.")

        if name == "capacity" and inputs.existing_nodes:
            return [_column(each, text) for each in self._with_capacities(text)]
        return [_column(nodes, text)]

    def _with_capacities(self, title: str) -> list[Nodes]:
        """The files of sites that need this column. One whose sites all have a type's capacity does not."""
        inputs = self._inputs
        assert inputs.site_nodes and inputs.existing_nodes
        files = [inputs.site_nodes, inputs.existing_nodes]
        if inputs.catalogue is None or not have_capacities(inputs.catalogue.types):
            return files

        lacking = [nodes for nodes in files if pick(nodes.table.names, title) is None]
        if len(lacking) != 1 or (lacking[0] is inputs.existing_nodes and None in inputs.catalogue.existing):
            return files
        logger.info(
            "%s has no column %r, so its sites have their types' capacities.", lacking[0].label, title
        )
        return [nodes for nodes in files if nodes is not lacking[0]]

    def _column_values(self, name: str) -> Floats:
        columns = self._columns[name]
        cells = self._cells(name)
        mark = self.decimal_mark(name)
        try:
            values = amounts.parse_amounts(cells, mark)
            if name == "redundancy":
                _refuse_fractions(values, cells)
        except AmountError as error:
            raise InputError(f"{_place_of(error.index, columns)}: {error}") from None

        if not self._inputs.options.decimal and agreed(amounts.marks_shown(cells)) is None:
            _note_first_in_doubt(columns, cells, values)
        of_types = self._prices_of_types(name)
        if of_types and len(currencies := amounts.currencies_of(cells + of_types)) > 1:
            raise InputError(f"the prices of the places and the types are in {' and '.join(currencies)}.")
        if name == "capacity":
            return self._with_unlimited(values, columns)
        if name in ("weight", "load"):
            return _shared_among_points(columns[0].nodes, name, values)
        return values

    def _with_unlimited(self, capacities: Floats, columns: list[_Column]) -> Floats:
        """Those of the columns, and no limit for the sites of a file that has no such column."""
        inputs = self._inputs
        if len(columns) > 1 or inputs.site_nodes is None or inputs.existing_nodes is None:
            return capacities
        if columns[0].nodes is inputs.existing_nodes:
            return np.append(np.full(len(inputs.site_nodes.rows), np.inf), capacities)
        return np.append(capacities, np.full(len(inputs.existing_nodes.rows), np.inf))


def _column(nodes: Nodes, wanted: str) -> _Column:
    try:
        column = nodes.table.column_named(wanted)
    except InputError as error:
        raise InputError(f"{nodes.label}: {error}") from None
    return _Column(nodes, nodes.table.names[column], nodes.cells(column))


def _place_of(index: int, columns: Sequence[_Column]) -> str:
    """Words for where one of these columns' cells stands."""
    for column in columns:
        if index < len(column.cells):
            break
        index -= len(column.cells)
    return f"{column.nodes.label}: column {column.name!r} of {column.nodes.name(index)}"


def _refuse_required_without_position(nodes: Nodes, title: str) -> None:
    table = nodes.table
    cells = table.cells(table.column_named(title))
    skipped = np.setdiff1d(np.arange(len(table)), nodes.rows).tolist()
    required = [row for row in skipped if says_yes(cells[row])]
    if required:
        raise InputError(f"{nodes.label}: a required place has no position, on {table.where(required)}.")


def _refuse_fractions(values: Floats, cells: list[Any]) -> None:
    fractions = np.flatnonzero(values % 1).tolist()
    if fractions:
        raise AmountError(f"{cells[fractions[0]]!r} is not a whole number.", fractions[0])


def _note_first_in_doubt(columns: Sequence[_Column], cells: list[Any], values: Floats) -> None:
    index = amounts.first_in_doubt(cells)
    if index is not None:
        logger.info("%s: %r is read as %.12g.", _place_of(index, columns), cells[index], values[index])


def _shared_among_points(nodes: Nodes, name: str, values: Floats) -> Floats:
    parts = nodes.table.parts(nodes.rows)
    if parts.max() > 1:
        logger.info("%s: a row's %s is shared evenly among its points.", nodes.label, name)
    return values / parts
