"""A table's entries as they are printed. Its title, note and rules for that travel in `attrs`."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.comparison.remarks import REMARK
from analysis.data.grouping import numbered
from analysis.data.settings import value_text
from analysis.data.ties import places

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class Printed(NamedTuple):
    title: str
    note: str
    header: list[str]
    rows: list[list[str]]
    best: list[list[bool]]
    left: list[bool]  # per column: whether it holds words
    labels: Mapping[str, str]  # for readers, in place of some of the header's names
    footer: int = 0  # the last rows, which sum up the others

    @property
    def widths(self) -> list[int]:
        """Per column: the characters of its longest cell, or of its heading."""
        return [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]

    @property
    def bold_note(self) -> str:
        if not any(map(any, self.best)):
            return self.note
        return f"The best is in bold, ties included. {self.note}".strip()


def printed(table: pd.DataFrame, max_rows: int | None = None) -> Printed:
    about = table.attrs
    table = pd.DataFrame(table, copy=False)
    table.attrs = {}  # pandas copies them at every step
    shown = table.iloc[:max_rows]
    barred = _barred(table, about)
    specs, higher = _rules(table, about)
    values = [column.tolist() for _, column in shown.items()]
    rows = [
        [_cell(value, spec, bar) for value, spec, bar in zip(row, specs[at], barred[at], strict=True)]
        for at, row in enumerate(zip(*values, strict=True))
    ]
    best, contest_of = _best(table, about, np.where(barred, 0, higher))
    best = best[: len(shown)]

    note = about.get("note", "")
    if _hides_a_lead(rows, best, contest_of[: len(shown)]):
        note = f"A number that prints like the best but has no mark is worse in later digits. {note}".strip()
    if barred[: len(shown)].any():
        note = f"A number in brackets does not compete, and the remark says why. {note}".strip()
    if len(shown) < len(table):
        note = f"{note} These are the first {len(shown):,} of {len(table):,} rows.".strip()
    return Printed(
        title=one_line(about.get("title", "")),
        note=one_line(note),
        header=[one_line(str(about.get("headings", {}).get(name, name))) for name in table.columns],
        rows=rows,
        best=best.tolist(),
        left=[any(isinstance(value, str) for value in column) for column in values],
        labels=about.get("labels", {}),
    )


def _cell(value: Any, spec: str | None, barred: bool = False) -> str:
    if isinstance(value, str):
        return one_line(value)
    if value is None or value is pd.NA or value != value:
        return "-"
    if barred:
        return f"({_cell(value, spec)})"
    if spec == "p":
        return "<0.001" if value < 0.001 else f"{value:.3f}"
    if spec is None:
        return value_text(value)
    text = format(value, spec)
    if spec.endswith("g") and "e" in text:
        text = np.format_float_positional(float(text), trim="-") if 1e-7 < abs(value) < 1e12 else text
    return text.lstrip("+-") if float(text.replace(",", "")) == 0 else text


def one_line(text: str) -> str:
    return _CONTROL.sub(" ", text)


def _rules(table: pd.DataFrame, about: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """Per entry: its format, and 1 if the highest is best, -1 if the lowest is, and 0 if none is."""
    signs = {name: 1 if up else -1 for name, up in about.get("higher", {}).items()}
    specs = np.tile(np.array([about.get("specs", {}).get(name) for name in table], object), (len(table), 1))
    higher = np.tile([signs.get(name, 0) for name in table], (len(table), 1))
    for (column, label), (spec, sign) in _footer(about).items():
        if column in table.columns:
            entries = np.ix_(table[column] == label, [name in signs for name in table])
            specs[entries], higher[entries] = spec, sign
    return specs, higher


def _footer(about: Mapping[str, Any]) -> dict[tuple[str, str], tuple[str, int]]:
    return {(column, label): (spec, sign) for column, label, spec, sign in about.get("footer", ())}


def _barred(table: pd.DataFrame, about: Mapping[str, Any]) -> np.ndarray:
    """Found by each row's remark, so that the marks follow a row when the table is sorted or cut."""
    barred = np.zeros(table.shape, bool)
    if REMARK in table.columns and about.get("higher"):
        codes, remarks = pd.factorize(table[REMARK], use_na_sentinel=False)
        named = [about.get("barred", {}).get(text, about["higher"] if text else ()) for text in remarks]
        if named:
            barred = np.array([[name in names for name in table.columns] for names in named])[codes]
    return barred


def _best(table: pd.DataFrame, about: Mapping[str, Any], higher: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Per entry: whether it is the best of its contest, and that contest's number. A lone entry is not.

    This is worked out from the numbers, so that the marks stay right when a reader sorts or cuts the table.
    """
    contest_of = _contests(table, about)
    entered = contest_of >= 0
    values = np.full(table.shape, np.nan)
    columns = np.flatnonzero(entered.any(axis=0))
    values[:, columns] = table.iloc[:, columns].to_numpy(float, na_value=np.nan)
    entered &= ~np.isnan(values)

    contest = contest_of[entered]
    costs = np.where(higher == 0, np.nan, values * np.where(higher > 0, -1, 1))[entered]
    best = np.zeros(table.shape, bool)
    best[entered] = (places(costs, contest) == 1) & (np.bincount(contest)[contest] > 1)
    return best, contest_of


def _contests(table: pd.DataFrame, about: Mapping[str, Any]) -> np.ndarray:
    """Per entry: a number that it shares with its rivals, or -1 if it has no place in a contest."""
    contest_of = np.full(table.shape, -1)
    within = about.get("within")
    if not set(within or ()) <= set(table.columns):
        return contest_of

    if within is None:
        row_group: np.ndarray = np.arange(len(table))
        column_groups = about.get("contests") or [about.get("higher", {})]
    else:
        row_group = numbered([pd.factorize(table[name])[0] for name in within], len(table))
        column_groups = [[name] for name in about.get("higher", {})]

    group_of = {name: number for number, names in enumerate(column_groups) for name in names}
    for column, name in enumerate(table.columns):
        if name in group_of:
            contest_of[:, column] = group_of[name] * len(table) + row_group
    return contest_of


def _hides_a_lead(rows: list[list[str]], best: np.ndarray, contest_of: np.ndarray) -> bool:
    """Whether an entry that is not the best prints as its contest's best does."""
    winners = {(contest_of[row, column], rows[row][column]) for row, column in np.argwhere(best)}
    others = np.argwhere(~best & (contest_of >= 0))
    return any((contest_of[row, column], rows[row][column]) in winners for row, column in others)
