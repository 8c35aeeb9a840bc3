"""Reads the JSON of the `config` column: a column of integer codes for each setting, defaults included.

Codes group and sort where the values would not: those may be null, lists, or numbers mixed with words.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from itertools import islice
from typing import Any

import numpy as np
import orjson

from analysis.data.defaults import added_defaults, with_defaults
from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError
from hhsg.base.values import Values

ABSENT = -1  # the code of a configuration that has no such setting
_READ_AT_ONCE = 1000  # configurations, which take about 5 kB each as Python objects


class Column:
    """One key of some configurations.

    Attributes
    ----------
    values
        The distinct ones, as they were found. 1, 1.0 and true are three values.
    codes
        Per configuration: an index into `values`, or `ABSENT`.
    implied
        Whether the setting is at its default throughout, so that no stored `config` mentions it.
    """

    def __init__(self, size: int) -> None:
        self.values: list[Any] = []
        self.codes: Ints = np.full(size, ABSENT, np.int32)
        self.implied = False
        self._codes: dict[Hashable, int] = {}

    @classmethod
    def of(cls, values: Sequence[Any]) -> "Column":
        """From one value per configuration, where None is absent."""
        column = cls(len(values))
        rows = [row for row, value in enumerate(values) if value is not None]
        column.codes[rows] = [column.code(values[row]) for row in rows]
        return column

    def code(self, value: Any) -> int:
        """A value that is new here gets the next code."""
        key: Any = (type(value), value)
        if isinstance(value, list | dict):
            key = json.dumps(value)
        if key not in self._codes:
            self._codes[key] = len(self.values)
            self.values.append(value)
        return self._codes[key]

    def put(self, rows: Ints, values: Sequence[Any]) -> None:
        """Gives these configurations a value each."""
        constant = values.count(values[0]) == len(values) and len(set(map(type, values))) == 1
        if constant and not isinstance(values[0], list | dict):  # as most settings are
            self.codes[rows] = self.code(values[0])
        else:
            self.codes[rows] = [self.code(value) for value in values]


def read_configs(texts: Collection[str]) -> dict[str, Column]:
    """Every setting by its dotted key, from a text per configuration."""
    columns: dict[str, Column] = defaultdict(lambda: Column(len(texts)))
    defaults: dict[str, Any] = {}
    unread = iter(texts)
    for start in range(0, len(texts), _READ_AT_ONCE):
        configs = [with_defaults(parse(text)) for text in islice(unread, _READ_AT_ONCE)]
        by_keys = defaultdict(list)
        for row, values in enumerate(configs):
            by_keys[tuple(values)].append(row)
            defaults.update(added_defaults(values))
        for keys, rows in by_keys.items():
            places = start + np.array(rows)
            transposed = zip(*(configs[row].values() for row in rows), strict=True)
            for key, found in zip(keys, transposed, strict=True):
                columns[key].put(places, found)

    for key, default in defaults.items():
        columns[key].implied = columns[key].values == [default]
    return dict(columns)


def full_text(text: str) -> str:
    """A stored `config`, followed by the settings that it leaves out."""
    values = parse(text)
    lacking = {key: default for key, default in added_defaults(values).items() if key not in values}
    if not lacking:
        return text
    # Joined as text, since writing all the settings again takes five times as long.
    return f"{text.removesuffix('}')}, {json.dumps(lacking).removeprefix('{')}"


def parse(text: str) -> Values:
    """One configuration's settings, as its text has them."""
    try:
        return dict(orjson.loads(text))
    except (ValueError, TypeError):
        try:
            return dict(json.loads(text))  # slower, but it reads Infinity
        except (ValueError, TypeError):
            raise InputError(f"the config column must hold JSON objects, not {text!r:.60}.") from None
