"""Records, each a dict of fields, as a table."""

from itertools import chain, repeat
from typing import Any

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base import shapes
from hhsg.io.base.table import Table, distinct_names
from hhsg.io.formats import limits

OUTER = "outer."  # before a record's field, in the table of a list within it whose items have that field too
_MOST_FIELDS = 2000


def from_records(records: list[dict[Any, Any]], line_word: str = "record", depth: int = 6) -> Table:
    """A column for each field. The fields of objects within become columns too, down to `depth`."""
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    cells = len(keys) * len(records)
    if len(keys) > _MOST_FIELDS or (cells > 2 * limits.MOST_ROWS and cells > 20 * sum(map(len, records))):
        raise InputError(f"its records have {len(keys):,} different fields, so they do not make a table.")
    columns: dict[str, list[Any]] = {}
    for name, key in zip(distinct_names(keys), keys, strict=True):
        values = list(map(dict.get, records, repeat(key)))
        first = next((value for value in values if value is not None), None)
        if depth and isinstance(first, dict) and first and not shapes.is_shape(first):
            inner = from_records(
                [value if isinstance(value, dict) else {} for value in values], depth=depth - 1
            )
            columns |= {f"{name}.{part}": own for part, own in zip(inner.names, inner.columns, strict=True)}
        else:
            columns[name] = values
    return Table(list(columns), list(columns.values()), np.arange(1, len(records) + 1), line_word)
