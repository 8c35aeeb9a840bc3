"""Prints a table as text, CSV, Markdown or LaTeX."""

import csv
import io
import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from analysis.data.settings import value_text
from analysis.formats import across, html, latex
from analysis.formats.cells import Printed, printed
from hhsg.base.errors import unknown

FORMATS = ("text", "csv", "markdown", "latex")
_NOTEBOOK_ROWS = 200
_TERMINAL_WIDTH = 110


class Table(pd.DataFrame):
    """A DataFrame that a notebook shows with its title, note and marks. What is derived from it is plain."""

    def _repr_html_(self) -> str:
        (whole,) = _blocks(self, _NOTEBOOK_ROWS)
        return html.for_notebook(whole)


def described(
    table: pd.DataFrame,
    title: str,
    note: str = "",
    specs: Mapping[str, str] | None = None,
    higher: Mapping[str, bool] | None = None,
    within: Sequence[str] | None = None,
    **more: Any,
) -> pd.DataFrame:
    """The table with what `render` needs. `specs` holds the format of each column's numbers.

    `higher` names the columns that have a best entry, and says whether that is the highest. They compete
    along each row, or, given `within`, down each column among rows that agree on those columns. No entry in
    a row with a remark is the best. `more` may hold:

    - `barred`: for a remark, the columns that it bars, if not all;
    - `contests`: lists of the columns that compete along a row, if not all together;
    - `footer`: a column, a text in it, and the format and direction (1, -1 or 0) of the rows that have it;
    - `labels`: readers' words for columns, in HTML;
    - `headings`: the same, in every format but CSV;
    - `across`: the `columns` that tell methods apart and their `labels`, to print a column for each.
    """
    table = Table(table)
    table.attrs = more | {
        "title": title,
        "note": note.strip(),
        "specs": dict(specs or {}),
        "higher": dict(higher or {}),
        "within": None if within is None else list(within),
    }
    return table


def render(table: pd.DataFrame, format: str = "text", max_rows: int | None = None) -> str:
    """Print a table with its title, its note and its best entries marked.

    Parameters
    ----------
    table : DataFrame
        From `analysis.tables`, `analysis.statistics` or `analysis.study`, or some of its rows.
    format : {"text", "csv", "markdown", "latex"}
        CSV has 15 digits, and no title, note or marks. LaTeX needs the package booktabs.
    max_rows : int, optional
        Print only the first rows. The best entries are still those of the whole table.

    Returns
    -------
    str
    """
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if format == "csv":
        return _csv(table.iloc[:max_rows])
    if format == "markdown":
        return _markdown(*_blocks(table, max_rows))
    if format == "latex":
        return _tabular(_blocks(table, max_rows, latex.WIDTH))
    return _text(_blocks(table, max_rows, _TERMINAL_WIDTH))


def _blocks(table: pd.DataFrame, max_rows: int | None, width: float = math.inf) -> list[Printed]:
    """Only the versus table is ever split by its columns."""
    if across.prints_across(table):
        return across.blocks(table, max_rows, width)
    return [printed(table, max_rows)]


def _text(blocks: list[Printed]) -> str:
    title = blocks[0].title
    body = "\n\n".join("\n".join(_aligned(block)) for block in blocks)
    note = blocks[0].note
    if any(any(marks) for block in blocks for marks in block.best):
        note = f"* marks the best. {note}".strip()
    return "\n".join([*filter(None, [title]), body, *textwrap.wrap(note, 100)]) + "\n"


def _aligned(table: Printed) -> list[str]:
    starred = [any(column) for column in zip(*table.best, strict=True)] or [False] * len(table.header)
    lines = [
        [cell + ("*" if best else " " * pad) for cell, best, pad in zip(row, marks, starred, strict=True)]
        for row, marks in zip([table.header, *table.rows], [[False] * len(starred), *table.best], strict=True)
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return [
        "  ".join(
            cell.ljust(width) if left else cell.rjust(width)
            for cell, width, left in zip(line, widths, table.left, strict=True)
        ).rstrip()
        for line in lines
    ]


def _markdown(table: Printed) -> str:
    def escape(text: str) -> str:
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        # An underscore inside a word is no emphasis, and n_sites reads better without a backslash.
        return re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)

    lines = [[escape(name) for name in table.header], [":--" if left else "--:" for left in table.left]]
    for row, marks in zip(table.rows, table.best, strict=True):
        lines.append([f"**{escape(c)}**" if best else escape(c) for c, best in zip(row, marks, strict=True)])
    body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    parts = [table.title and f"**{escape(table.title)}**", body, escape(table.bold_note)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _tabular(blocks: list[Printed]) -> str:
    title = blocks[0].title
    note = max((block.bold_note for block in blocks), key=len)
    return latex.table(" ".join(filter(None, [title and f"{title}.", note])), blocks)


def _csv(table: pd.DataFrame) -> str:
    from hhsg.io.text import spreadsheet_safe

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return value if value in ("+", "=", "-") else spreadsheet_safe(value)  # a sign is no formula
        if value is None or value is pd.NA or value != value:
            return ""
        return f"{value:.15g}" if isinstance(value, float) else value_text(value)

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(cell, table.columns))
    writer.writerows(zip(*(map(cell, column.tolist()) for _, column in table.items()), strict=True))
    return text.getvalue()
