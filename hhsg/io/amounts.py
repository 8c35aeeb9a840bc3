"""The costs, capacities, weights, loads and redundancies of one command, from its files and its flags."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base import amounts
from hhsg.io.base.amounts import AmountError
from hhsg.io.base.decimal_mark import MARKS, POINT, agreed
from hhsg.io.inference.nodes import Nodes
from hhsg.io.inference.plans import is_plan
from hhsg.io.inputs import Inputs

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
        Any of `hhsg.model.problem.AMOUNTS`, each a number, an array or text. Text is the name of a column, or
        else a number. Costs and capacities are the candidates', and the existing sites have capacities too.
    """

    def __init__(self, inputs: Inputs, given: Mapping[str, Any]) -> None:
        self._inputs = inputs
        self._given = {name: value for name, value in given.items() if value is not None}
        self._columns = {
            name: self._columns_named(name, value)
            for name, value in self._given.items()
            if isinstance(value, str)
        }
        self._shown = inputs.decimal_marks.union(
            *(amounts.marks_shown(self._cells(name)) for name in self._columns)
        )

    def keywords(self) -> dict[str, Any]:
        """Those of a `Problem` that were given, and `cost` if the file has costs of its own."""
        found = {} if self._inputs.cost is None else {"cost": self._inputs.cost}
        for name, value in self._given.items():
            if self._columns.get(name):
                value = self._column_values(name)
            elif isinstance(value, str):
                value = self.typed(value, name, name)
            found[name] = value
        return found

    def decimal_mark(self, name: str) -> str | None:
        """The one that was given, or that the column of this amount shows."""
        if self._inputs.options.decimal:
            return MARKS[self._inputs.options.decimal]
        cells = self._cells(name)
        mark = amounts.decimal_mark(cells, self._shown)
        if mark == POINT and self._rests_on_a_plan(name):
            return None
        return mark

    def _rests_on_a_plan(self, name: str) -> bool:
        """A plan of ours keeps a value such as 1.200, and loses the decimal commas that explained it."""
        return any(
            is_plan(column.nodes.table) and amounts.is_in_doubt(column.cells)
            for column in self._columns[name]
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
            return [_column(nodes, text), _column(inputs.existing_nodes, text)]
        return [_column(nodes, text)]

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
        if name in ("weight", "load"):
            return _shared_among_points(columns[0].nodes, name, values)
        return values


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
