"""Prints the versus table as papers do: a row per setting, and a column of mean ± SD per method.

It is worked out from the rows at hand, so that the marks and counts stay right when a reader cuts the table.
"""

import math
from collections import Counter

import pandas as pd

from analysis.comparison.remarks import REMARK, row_remark
from analysis.formats.cells import Printed, one_line, printed

_FIGURES = {"runs", "success", "mean", "sd", "sign"}
_SIGNS = {"+": " +", "=": " =", "-": " −"}
_LONGEST_CELL = 44  # characters that count toward the width. A longer remark would split the table in vain.
_FOOTER = ("success", "wins/ties/losses")


def prints_across(table: pd.DataFrame) -> bool:
    """Whether this is a versus table, with all the columns that it takes."""
    if "across" not in table.attrs:
        return False
    return {*_FIGURES, *table.attrs["across"]["columns"], *table.attrs["within"]} <= set(table.columns)


def row_keys(table: pd.DataFrame, columns: list[str]) -> list[str]:
    """For each row, a text that is equal where these columns are."""
    return [repr(list(map(str, cells))) for cells in table[columns].itertuples(index=False, name=None)]


def blocks(table: pd.DataFrame, max_rows: int | None = None, width: float = math.inf) -> list[Printed]:
    """One table, or several with some of the methods each, so that none has more than `width` characters."""
    grid = _Grid(table, max_rows)
    groups: list[list[str]] = [[]]
    for label in grid.labels:
        if groups[-1] and _width(grid.block([*groups[-1], label])) > width:
            groups.append([])
        groups[-1].append(label)
    return [grid.block(labels) for labels in groups]


class _Grid:
    def __init__(self, table: pd.DataFrame, max_rows: int | None) -> None:
        self._long = printed(table)
        self._keys: list[str] = table.attrs["within"]
        self._records = table.to_dict("records")
        self._place = {name: place for place, name in enumerate(table.columns)}

        across = table.attrs["across"]
        methods = row_keys(table, across["columns"])
        settings = row_keys(table, self._keys)
        self._of_label: dict[str, list[int]] = {}  # the rows of `table`
        of_setting: dict[str, dict[str, int]] = {}
        for row, (setting, method) in enumerate(zip(settings, methods, strict=True)):
            label = across["labels"].get(method, method)
            self._of_label.setdefault(label, []).append(row)
            of_setting.setdefault(setting, {})[label] = row

        self.labels = list(self._of_label)
        self._settings = list(of_setting.values())[:max_rows]
        self._note = self._long.note
        self._throughout = self._remarks_throughout(len(of_setting))
        if self._throughout:
            self._note += f" Remark in every setting: {one_line(row_remark(self._throughout))}."
        if len(self._settings) < len(of_setting):
            self._note += f" These are the first {len(self._settings):,} of {len(of_setting):,} settings."

    def block(self, labels: list[str]) -> Printed:
        keys = len(self._keys)
        remarks = [self._remark(setting, labels) for setting in self._settings]
        rows = []
        best = []
        for setting in self._settings:
            some_row = next(iter(setting.values()))
            own = [setting.get(label) for label in labels]
            rows.append([*(self._text(some_row, key) for key in self._keys), *map(self._cell, own)])
            best.append([False] * keys + [row is not None and any(self._long.best[row]) for row in own])
        for name, summary in zip(_FOOTER, (self._success, self._tally), strict=True):
            rows.append([name, *[""] * (keys - 1), *map(summary, labels)])
            best.append([False] * len(rows[-1]))

        header = [*self._keys, *labels]
        if any(remarks):
            header.append(REMARK)
            for cells, marks, remark in zip(rows, best, [*remarks, "", ""], strict=True):
                cells.append(remark)
                marks.append(False)
        return self._long._replace(
            note=self._note,
            header=list(map(one_line, header)),
            rows=rows,
            best=best,
            left=[True] * len(header),
            footer=len(_FOOTER),
        )

    def _text(self, row: int, column: str) -> str:
        return self._long.rows[row][self._place[column]]

    def _cell(self, row: int | None) -> str:
        if row is None:
            return "-"
        record = self._records[row]
        text = self._text(row, "mean").strip("()")
        if not pd.isna(record["mean"]):
            text = text.replace("-", "−")
            if not pd.isna(record["sd"]):
                text += f" ± {self._text(row, 'sd')}"
            if record.get(REMARK):
                text = f"({text})"
        if record["success"] < 1:
            text += f" [{_percent(record['success'])}]"
        return text + _SIGNS.get(record["sign"], "")

    def _remark(self, setting: dict[str, int], labels: list[str]) -> str:
        shown = [label for label in labels if label in setting and label not in self._throughout]
        return one_line(row_remark({label: self._records[setting[label]].get(REMARK, "") for label in shown}))

    def _remarks_throughout(self, settings: int) -> dict[str, str]:
        """By method. The note says these once, which spares most tables their column of remarks."""
        found = {}
        for label, rows in self._of_label.items():
            first, *others = {self._records[row].get(REMARK, "") for row in rows}
            if first and not others and len(rows) == settings:
                found[label] = first
        return found

    def _success(self, label: str) -> str:
        records = [self._records[row] for row in self._of_label[label] if self._records[row]["runs"]]
        succeeded = sum(record["success"] * record["runs"] for record in records)
        if not records or math.isnan(succeeded):
            return "-"
        return _percent(round(succeeded) / sum(record["runs"] for record in records))

    def _tally(self, label: str) -> str:
        signs = Counter(self._records[row]["sign"] for row in self._of_label[label])
        counts = [signs[sign] for sign in _SIGNS]
        return "/".join(map(str, counts)) if any(counts) else "-"


def _percent(share: float) -> str:
    """100% means all, and 0% none."""
    percent = round(100 * share)
    if 0 < share < 1:
        percent = min(max(percent, 1), 99)
    return f"{percent}%"


def _width(block: Printed) -> int:
    return sum(2 + min(width, _LONGEST_CELL) for width in block.widths)
