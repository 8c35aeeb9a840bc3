"""The rule that says which pairs are links, and the measurements that it tests."""

import operator
import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.numbers import grouping_mark, number, numbers
from hhsg.io.base.options import option
from hhsg.io.base.table import Table, counted, is_missing

_CONDITION = re.compile(r"\s*(.+?)\s*(>=|=>|≥|<=|=<|≤|==?|!=|>|<)\s*([^\s%]+)\s*(%?)\s*")
_COMPARISONS = {
    ">": operator.gt,
    "<": operator.lt,
    "!=": operator.ne,
    **dict.fromkeys(("=", "=="), operator.eq),
    **dict.fromkeys((">=", "=>", "≥"), operator.ge),
    **dict.fromkeys(("<=", "=<", "≤"), operator.le),
}
_SHARES = {"pdr", "prr", "percent"}
_PLACEHOLDERS = (0, -1, 100, 999, 9999)
_MOST_SNR = 30  # dB, of either sign. A rule's threshold further below 0 is a received power


class Condition(NamedTuple):
    """A test of the mean of one measure, such as pdr >= 0.9."""

    column: str
    compare: Callable[[Any, Any], Any]
    threshold: float

    @property
    def is_in_dbm(self) -> bool:
        """Whether it tests a received power or a path's gain, so that no true value is positive."""
        return self.threshold < -_MOST_SNR

    def passed_by(self, values: Floats) -> Bools:
        """NaN passes none. The mean of three 0.9s can round to less, and counts as 0.9."""
        values = np.where(np.isclose(values, self.threshold, rtol=1e-12, atol=0), self.threshold, values)
        return self.compare(values, self.threshold) & ~np.isnan(values)

    def passed_on_average(self, values: Floats, group: Ints, groups: int) -> Bools:
        """For each group of the values, by the mean of those that are not NaN."""
        filled = ~np.isnan(values)
        counts = np.bincount(group[filled], minlength=groups)
        sums = np.bincount(group[filled], values[filled], groups)
        return self.passed_by(np.where(counts > 0, sums / np.maximum(counts, 1), np.nan))


def parse_rule(text: str) -> list[Condition]:
    """The conditions of a rule such as "pdr>=0.9 and rssi>-90". The rule "all" has none."""
    if str(text).strip() == "all":
        return []
    return [_condition(part) for part in re.split(r"\s+(?:and|AND)\s+|&&?", str(text))]


def _condition(text: str) -> Condition:
    match = _CONDITION.fullmatch(text)
    threshold = number(match[3]) if match and not re.search(r"[<>=]", match[1]) else np.nan
    if match is None or np.isnan(threshold) or re.search(r"[1-9],\d{3}$|[^\d.]$", match[3]):
        raise InputError(
            f"{text!r} is no link rule. Give a column, a comparison and a plain number, such as "
            "'pdr>=0.9', and join several with 'and'. In a shell, the rule needs its quotes."
        )
    return Condition(match[1].strip("`\"'"), _COMPARISONS[match[2]], threshold / (100 if match[4] else 1))


def measurements(
    table: Table,
    columns: list[int],
    conditions: list[Condition],
    decimal: str | None,
    not_heard: float | str | None,
) -> tuple[Floats, Bools]:
    """For each condition, its column's numbers, NaN where there is none, and the rows that say `not_heard`.

    A value such as 0 is also a true SNR. So if the rule tests a received power, that alone decides.
    """
    values = np.empty((len(columns), len(table)))
    unheard = np.empty(values.shape, np.bool_)
    for i, column in enumerate(columns):
        values[i], unheard[i] = _read_column(table, column, decimal, not_heard)

    powers = [condition.is_in_dbm for condition in conditions]
    if any(powers) and abs(number(not_heard)) <= _MOST_SNR:
        unheard[:] = unheard[powers].any(axis=0)
    values[unheard] = np.nan
    return values, unheard


def doubt_of_placeholder(values: Floats, condition: Condition, not_heard: float | str | None) -> str | None:
    """A message, if a value that passes the rule may stand for no link, as 0, -1 and 100 often do."""
    passing = values[condition.passed_by(values)]
    if _SHARES.intersection(names.words(condition.column)):
        return None
    if not_heard is not None and str(not_heard).casefold() == "none":
        return None
    suspect = passing[passing >= -1] if condition.is_in_dbm else passing[np.isin(passing, _PLACEHOLDERS)]
    is_a_length_or_loss = condition.threshold > 0 and not condition.compare(np.inf, condition.threshold)

    for value, count in Counter(suspect.tolist()).most_common():
        impossible = condition.is_in_dbm or (is_a_length_or_loss and value < 0)
        too_common = count > 1 and 5 * count >= np.isfinite(values).sum()
        if impossible and not_heard is not None:
            return (
                f"{condition.column} is also {value:g} in {counted(count, 'cell')}, which counts as a link. "
                f"If that means no link too, replace it with {not_heard}."
            )
        if not_heard is None and (impossible or too_common):
            return (
                f"{condition.column} is {value:g} in {counted(count, 'cell')}. If that means no link, give "
                f"{option('not_heard')}: {value:g}. If it is a measurement, give --not-heard none."
            )
    return None


def _read_column(
    table: Table, column: int, decimal: str | None, not_heard: float | str | None
) -> tuple[Floats, Bools]:
    values = numbers(table.columns[column], grouping_mark(table.sample(column), decimal, table.separator))
    unheard = values == number(not_heard)
    word = None if not_heard is None else str(not_heard).strip().casefold()
    others = np.flatnonzero(np.isnan(values)).tolist()
    cells = table.cells(column) if others else []
    for row in others:
        text = str(cells[row]).strip().casefold()
        if text == word:
            unheard[row] = True
        elif not is_missing(cells[row]):
            values[row] = _unusual(text)
            if np.isnan(values[row]):
                raise InputError(
                    f"column {table.names[column]!r} has {cells[row]!r:.40} on {table.where([row])}, "
                    "not a number."
                )
    return values, unheard


def warn_of_percent(table: Table, condition: Condition, values: Floats) -> None:
    """A share in percent passes a threshold below 1 nearly always."""
    above = int((values > 1).sum())
    if above and 0 < condition.threshold < 1 and _SHARES.intersection(names.words(condition.column)):
        table.warn(
            "doubt",
            f"{condition.column!r} is above 1 in {counted(above, 'cell')}, as if in percent, while the rule "
            f"compares it with {condition.threshold:g}.",
        )


def _unusual(text: str) -> float:
    """A percentage, true or false, or the infinite distance of a pair with no route."""
    if text.endswith("%"):
        return number(text[:-1]) / 100
    return {"true": 1, "false": 0, "inf": np.inf, "infinity": np.inf, "-inf": -np.inf}.get(text, np.nan)
