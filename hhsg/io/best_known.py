"""The table of the best published value for each instance of a suite."""

import math
from typing import Any

from hhsg.base.errors import InputError
from hhsg.io.base.numbers import grouping_mark, number
from hhsg.io.base.options import Options
from hhsg.io.base.table import Table, is_blank, pick
from hhsg.io.formats import sources
from hhsg.io.inference import tables
from hhsg.io.inference.keys import id_text

_COLUMNS = ("name", "best")


def read_best_known(source: Any, options: Options) -> dict[str, float]:
    """The values by name."""
    with sources.about(source):
        table = tables.load_table(source, options, "instance", _has_columns)
        if not _has_columns(table):
            columns = f"It has: {', '.join(table.names)}." if table.has_header else "It has no header."
            raise InputError(f"it needs the columns name and best. {columns}")
        values = _values(table, options.decimal)
    table.report(sources.label_of(source))
    return values


def _has_columns(table: Table) -> bool:
    return all(pick(table.names, name) is not None for name in _COLUMNS)


def _values(table: Table, decimal: str | None) -> dict[str, float]:
    names, best = map(table.column_named, _COLUMNS)
    grouping = grouping_mark(table.sample(best), decimal, table.separator)
    values: dict[str, float] = {}
    for row, (name, cell) in enumerate(zip(map(id_text, table.cells(names)), table.cells(best), strict=True)):
        if is_blank(cell):
            continue
        value = number(cell, grouping)
        if not 0 <= value < math.inf:
            raise InputError(f"{table.where([row])}: best must be a plain number, such as 1153640 or 42.5.")
        if values.setdefault(name, value) != value:
            raise InputError(f"{table.where([row])}: {name} is listed twice, with different values.")
    return values
