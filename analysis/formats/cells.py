"""A table's entries as they are printed. Its title, note and rules for that travel in `attrs`."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.data.grouping import numbered
from analysis.data.settings import value_text
from analysis.data.standing import REMARK

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class Printed(NamedTuple):
    title: str
    note: str
    header: list[str]
    rows: list[list[str]]
    best: list[list[bool]]
    left: list[bool]  # per column: whether it holds words
    labels: Mapping[str, str]  # for readers, in place of some of the header's names

    @property
    def bold_note(self) -> str:
        return f"{'The best is in bold, ties included.' * any(map(any, self.best))} {self.note}".strip()


def printed(table: pd.DataFrame, max_rows: int | None = None) -> Printed:
    about, table = table.attrs, pd.DataFrame(table, copy=False)
    table.attrs = {}  # pandas copies them at every step
    shown, barred = table.iloc[:max_rows], _barred(table, about)
    specs, higher = _rules(table, about)
    values = [column.tolist() for _, column in shown.items()]
    rows = [
        [_cell(value, spec, bar) for value, spec, bar in zip(row, specs[at], barred[at], strict=True)]
        for at, row in enumerate(zip(*values, strict=True))
    ]
    note = about.get("note", "")
    if barred[: len(shown)].any():
        note = f"A number in brackets does not compete, and the remark says why. {note}".strip()
    if len(shown) < len(table):
        note = f"{note} These are the first {len(shown):,} of {len(table):,} rows.".strip()
    return Printed(
        title=_one_line(about.get("title", "")),
        note=_one_line(note),
        header=[_one_line(str(about.get("headings", {}).get(name, name))) for name in table.columns],
        rows=rows,
        best=_best(table, about, specs, np.where(barred, 0, higher), len(shown)).tolist(),
        left=[any(isinstance(value, str) for value in column) for column in values],
        labels=about.get("labels", {}),
    )


def _cell(value: Any, spec: str | None, barred: bool = False) -> str:
    if isinstance(value, str):
        return _one_line(value)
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


def _one_line(text: str) -> str:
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


def _best(
    table: pd.DataFrame, about: Mapping[str, Any], specs: np.ndarray, higher: np.ndarray, rows: int
) -> np.ndarray:
    """Which entries of the first rows equal the whole table's best as printed. One with no rival does not."""
    marks, within = np.zeros((rows, table.shape[1]), bool), about.get("within")
    if not rows or not set(within or ()) <= set(table.columns):
        return marks
    for names in about.get("contests") or [about.get("higher", {})]:
        if not (places := [place for place, name in enumerate(table.columns) if name in names]):
            continue
        values = table.iloc[:, places].to_numpy(float, na_value=np.nan)
        costs = np.where(higher[:, places] == 0, np.nan, -values * np.where(higher[:, places] < 0, -1, 1))
        known, present = ~np.isnan(costs), ~np.isnan(values)
        if within is None:
            least = np.broadcast_to(np.fmin.reduce(costs, axis=1)[:, None], costs.shape)
            rivals = np.broadcast_to(present.sum(axis=1)[:, None], costs.shape)
        else:
            codes = pd.DataFrame({name: pd.factorize(table[name])[0] for name in within}, range(len(table)))
            group = numbered(codes, within)
            least, rivals = np.full(costs.shape, np.nan), np.zeros(costs.shape, int)
            np.fmin.at(least, group, costs)
            np.add.at(rivals, group, present)
            least, rivals = least[group], rivals[group]
        for row, index in np.argwhere((known & (rivals > 1))[:rows]):
            spec = specs[row, places[index]]
            marks[row, places[index]] = _cell(costs[row, index], spec) == _cell(least[row, index], spec)
    return marks
