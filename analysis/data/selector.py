"""The runs that meet a condition, for ``--where``, ``--redo`` and ``drop``.

A sweep picks its runs to redo before it starts, so this module must not import pandas.
"""

import difflib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from analysis.data.conditions import NO_VALUE, Condition, named_by
from analysis.data.configs import ABSENT, Column, parse
from analysis.data.settings import Setting, value_text
from analysis.data.words import listed
from hhsg.base.arrays import Bools, Ints
from hhsg.base.errors import InputError, unknown


class Match(NamedTuple):
    runs: Bools
    unmet: list[Any]  # the values of the condition that no run has


class _Levels(NamedTuple):
    """One key of the runs. The last value is that of the runs that have none, whose code is `ABSENT`."""

    codes: Ints
    values: list[Any]
    texts: list[str]

    @classmethod
    def of(cls, codes: Ints, values: Sequence[Any], texts: Sequence[str] | None = None) -> "_Levels":
        if texts is None:
            texts = [_word(value) for value in values]
        return cls(codes, [*values, NO_VALUE], [*texts, NO_VALUE])


class Selector:
    """Some runs, ready to be picked from.

    Parameters
    ----------
    settings, configs
        What `read_settings` gave, and the JSON of each configuration.
    config_of
        Each run's configuration.
    columns
        The keys that are no settings, such as `seed`. Each function gives a code per run, and the values.
    """

    def __init__(
        self,
        settings: Mapping[str, Setting],
        configs: Sequence[str],
        config_of: Ints,
        columns: Mapping[str, Callable[[], tuple[Ints, list[Any]]]],
    ) -> None:
        self._settings = {setting.key: setting for setting in settings.values()}
        self._configs = configs
        self._config_of = config_of
        self._columns = columns
        self._keys = {key: key for key in (*columns, *self._settings)}
        self._keys |= {name: setting.key for name, setting in settings.items()}

    def dotted(self, key: str) -> str:
        """The full key for a name in tables. Raises `InputError` if no run has it."""
        if key not in self._keys:
            raise unknown("key", key, self._keys)
        return self._keys[key]

    def match(self, condition: Condition) -> Match:
        """Under a key that is not known here, no run has a value."""
        key = self._keys.get(condition.key, condition.key)
        shown = self._shown(key)
        if condition.is_order:
            return Match(condition.in_order(shown.values)[shown.codes], [])

        wanted = condition.wanted
        if len(wanted) > 1 and condition.text in shown.texts:  # a file's name may hold commas itself
            wanted = (condition.text,)
        runs, unmet = _named(wanted, shown)
        if unmet and key in self._settings:
            # Tables may show what a run stored in another way, as for a method that was renamed since.
            stored_runs, unmet = _named(unmet, self._stored(key))
            runs |= stored_runs
        return Match(~runs if condition.sign == "!=" else runs, unmet)

    def no_such_value(self, key: str, value: Any) -> InputError:
        """The error for a value that no run has."""
        texts = self._shown(self.dotted(key)).texts[:-1]
        message = f"no run has {key}={_word(value)}. The values are: {listed(texts)}."
        if isinstance(value, str):
            for nearest in difflib.get_close_matches(value, texts, n=1):
                message += f" Did you mean {nearest!r}?"
        return InputError(message)

    def _shown(self, key: str) -> _Levels:
        if key in self._settings:
            setting = self._settings[key]
            codes = setting.codes
            if setting.group == "fitness" and setting.implied and "fitness.target" in self._settings:
                # Tables fill such a default in for a user's fitness too, which has no such setting.
                codes = np.where(self._settings["fitness.target"].codes == ABSENT, codes, ABSENT)
            return _Levels.of(codes[self._config_of], setting.stored, setting.texts)
        if key in self._columns:
            return _Levels.of(*self._columns[key]())
        return _Levels.of(np.full(len(self._config_of), ABSENT), [])

    def _stored(self, key: str) -> _Levels:
        column = Column(len(self._configs))
        for row, values in enumerate(map(parse, self._configs)):
            if key in values:
                column.codes[row] = column.code(values[key])
        return _Levels.of(column.codes[self._config_of], column.values)


def _named(wanted: Sequence[Any], levels: _Levels) -> Match:
    picked = np.zeros(len(levels.values), bool)
    unmet = []
    for value in wanted:
        same = named_by(value, levels.values, levels.texts)
        picked |= same
        if not same.any():
            unmet.append(value)
    return Match(picked[levels.codes], unmet)


def _word(value: Any) -> str:
    return "null" if value is None else value_text(value)
