"""Prints a table. Its title, note, number formats and rule for the best entry travel in `attrs`."""

import csv
import io
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.data.settings import value_text
from analysis.data.sweep import numbered
from analysis.formats import latex
from hhsg.base.errors import unknown

FORMATS = ("text", "csv", "markdown", "latex")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class Printed(NamedTuple):
    title: str
    note: str
    header: list[str]
    rows: list[list[str]]
    best: list[list[bool]]
    left: list[bool]  # per column: whether it holds words


def described(
    table: pd.DataFrame,
    title: str,
    note: str = "",
    specs: Mapping[str, str] | None = None,
    higher: Mapping[str, bool] | None = None,
    within: Sequence[str] | None = None,
) -> pd.DataFrame:
    """`higher` names the columns that have a best entry, and says whether that is the highest.

    They compete along each row, or, given `within`, down each column among rows that agree on those columns.
    """
    table.attrs = {
        "title": title,
        "note": note.strip(),
        "specs": dict(specs or {}),
        "higher": dict(higher or {}),
        "within": None if within is None else list(within),
    }
    return table


def render(table: pd.DataFrame, format: str = "text", max_rows: int | None = None) -> str:
    """A table as text, csv, markdown or latex (booktabs). All but CSV round, and mark the best entries."""
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if format == "csv":
        return _csv(table.iloc[:max_rows])
    return {"text": _text, "markdown": _markdown, "latex": _tabular}[format](printed(table, max_rows))


def printed(table: pd.DataFrame, max_rows: int | None = None) -> Printed:
    about, table = table.attrs, pd.DataFrame(table, copy=False)
    table.attrs = {}  # pandas copies them at every step
    specs, shown = about.get("specs", {}), table.iloc[:max_rows]
    values = [column.tolist() for _, column in shown.items()]
    columns = [
        [_cell(value, specs.get(name)) for value in column]
        for name, column in zip(table.columns, values, strict=True)
    ]
    note = about.get("note", "")
    if len(shown) < len(table):
        note = f"{note} These are the first {len(shown):,} of {len(table):,} rows.".strip()
    return Printed(
        title=_one_line(about.get("title", "")),
        note=_one_line(note),
        header=[_one_line(str(name)) for name in table.columns],
        rows=[list(row) for row in zip(*columns, strict=True)],
        best=_best(table, about, len(shown)).tolist(),
        left=[any(isinstance(value, str) for value in column) for column in values],
    )


def _cell(value: Any, spec: str | None) -> str:
    if isinstance(value, str):
        return _one_line(value)
    if value is None or value is pd.NA or value != value:
        return "-"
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


def _best(table: pd.DataFrame, about: Mapping[str, Any], rows: int) -> np.ndarray:
    """Which entries of the first rows equal the whole table's best as printed. One with no rival does not."""
    marks = np.zeros((rows, table.shape[1]), bool)
    higher = {name: up for name, up in about.get("higher", {}).items() if name in table.columns}
    within = about.get("within")
    if not higher or not rows or not set(within or ()) <= set(table.columns):
        return marks
    costs = table[list(higher)].to_numpy(float, na_value=np.nan) * np.where(list(higher.values()), -1, 1)
    known = ~np.isnan(costs)
    if within is None:
        least = np.broadcast_to(np.fmin.reduce(costs, axis=1)[:, None], costs.shape)
        rivals = np.broadcast_to(known.sum(axis=1)[:, None], costs.shape)
    else:
        codes = pd.DataFrame({name: pd.factorize(table[name])[0] for name in within}, range(len(table)))
        group = numbered(codes, within)
        least, rivals = np.full(costs.shape, np.nan), np.zeros(costs.shape, int)
        np.fmin.at(least, group, costs)
        np.add.at(rivals, group, known)
        least, rivals = least[group], rivals[group]
    for index, name in enumerate(higher):
        spec, pairs = about["specs"].get(name), zip(costs[:rows, index], least[:rows, index], strict=True)
        same = np.array([_cell(cost, spec) == _cell(lowest, spec) for cost, lowest in pairs])
        marks[:, table.columns.get_loc(name)] = same & known[:rows, index] & (rivals[:rows, index] > 1)
    return marks


def _text(table: Printed) -> str:
    starred = [any(column) for column in zip(*table.best, strict=True)] or [False] * len(table.header)
    lines = [
        [cell + ("*" if best else " " * pad) for cell, best, pad in zip(row, marks, starred, strict=True)]
        for row, marks in zip([table.header, *table.rows], [[False] * len(starred), *table.best], strict=True)
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    body = [
        "  ".join(
            cell.ljust(width) if left else cell.rjust(width)
            for cell, width, left in zip(line, widths, table.left, strict=True)
        ).rstrip()
        for line in lines
    ]
    note = f"{'* marks the best.' * any(starred)} {table.note}".strip()
    return "\n".join([*[table.title] * bool(table.title), *body, *textwrap.wrap(note, 100)]) + "\n"


def _markdown(table: Printed) -> str:
    def escape(text: str) -> str:
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        # An underscore inside a word is no emphasis, and n_sites reads better without a backslash.
        return re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)

    lines = [[escape(name) for name in table.header], [":--" if left else "--:" for left in table.left]]
    for row, marks in zip(table.rows, table.best, strict=True):
        lines.append([f"**{escape(c)}**" if best else escape(c) for c, best in zip(row, marks, strict=True)])
    body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    parts = [table.title and f"**{escape(table.title)}**", body, escape(bold_note(table))]
    return "\n\n".join(filter(None, parts)) + "\n"


def bold_note(table: Printed) -> str:
    return f"{'The best is in bold, ties included.' * any(map(any, table.best))} {table.note}".strip()


def _tabular(table: Printed) -> str:
    caption = " ".join(filter(None, [table.title and f"{table.title}.", bold_note(table)]))
    return latex.table(caption, table.header, table.rows, table.best, table.left)


def _csv(table: pd.DataFrame) -> str:
    from hhsg.io.text import spreadsheet_safe

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return spreadsheet_safe(value)
        if value is None or value is pd.NA or value != value:
            return ""
        return f"{value:.15g}" if isinstance(value, float) else value_text(value)

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(cell, table.columns))
    writer.writerows(zip(*(map(cell, column.tolist()) for _, column in table.items()), strict=True))
    return text.getvalue()
