"""Tables of means with a column for each method, or for each value of another setting."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.comparison import Comparison, compare
from analysis.comparison.notes import caveats, fields_note
from analysis.comparison.remarks import REMARK, Remark, remark_column, row_remark
from analysis.data.grouping import firsts
from analysis.data.settings import ABSENT
from analysis.data.sweep import FIELD, NoDataError, Runs, Sweep
from analysis.data.words import counted
from analysis.formats.printing import described
from analysis.tables.means import BOUNDS, add_bounds, averaged, has_bound
from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.run.metrics import Metric

_MAX_CELLS = 5_000_000


def comparison(runs: Runs, metric: str | None = None, by: str = "method") -> pd.DataFrame:
    """Tabulate the means over seeds and fields side by side, as in the paper's Tables 2, 6 and 7.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.
    by : str, default "method"
        The setting whose values become the columns, by its dotted key or its name in tables.

    Returns
    -------
    DataFrame
        One row for each combination of the other settings.
    """
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    by = sweep.name_of(by)
    grid = _Grid(sweep, measure, by)

    columns = grid.sweep.decoded(grid.row_configs, grid.down)
    if FIELD in sweep.swept and by != FIELD:
        columns["fields"] = grid.comparison.n_fields[grid.leading]
    labels = grid.column_labels(taken=[*columns, *BOUNDS, REMARK])
    columns |= dict(zip(labels, grid.means().T, strict=True))
    specs = dict.fromkeys(labels, measure.spec)
    note = averaged(sweep, by) + fields_note(grid.comparison)

    one_problem_per_row = sweep.settings[by].group not in ("network", "problem", FIELD)
    if one_problem_per_row and has_bound(sweep, measure):
        bound = grid.comparison.bound[grid.leading]
        note += add_bounds(sweep, columns, specs, bound, grid.comparison.proven[grid.leading])
        if measure.name == "gap" and columns.keys() & set(BOUNDS):
            note += f" The optimum or bound is given in {sweep.goal.label}, not in %."

    remarks, barred = grid.remarks(labels)
    return described(
        pd.DataFrame(columns | remark_column(remarks)),
        f"Mean {measure.label} by {by} ({measure.better} is better)",
        note + caveats(sweep, metric),
        specs,
        dict.fromkeys(labels, measure.better == "higher"),
        None if grid.columns_compete else [name for name in grid.down if name not in sweep.variant],
        barred=barred,
    )


def hilbert_sudoku(runs: Runs, metric: str | None = None) -> pd.DataFrame:
    """Tabulate each Hilbert order and Sudoku layout at each DCT budget, as in the paper's Table 3.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.

    Returns
    -------
    DataFrame
        One row per order and layout, and one column per budget.
    """
    sweep = Sweep.of(runs)
    seeded = sweep.has_setting("method.hilbert_order")
    if not seeded.any():
        raise NoDataError("no run has a Hilbert order. Try `hhsg sweep hilbert-sudoku`.")
    table = comparison(sweep.only(seeded), metric, "budget.dct")
    table.attrs["title"] = f"Hilbert and Sudoku settings by DCT budget: mean {sweep.metric(metric).label}"
    table.attrs["note"] += " A budget named after a method is that method's mean DCT on the network."
    return table


class _Grid:
    """Gives each entry of a comparison its row and its column.

    Attributes
    ----------
    sweep
        The runs that have the setting of the columns.
    down, across
        The settings that tell the rows apart, and the columns.
    columns_compete
        Whether the rivals stand along each row. If not, the methods compete down each column.
    """

    def __init__(self, sweep: Sweep, metric: Metric, by: str) -> None:
        has_value = sweep.settings[by].codes != ABSENT
        if not has_value.any():
            raise NoDataError(f"no run has a {by}, so it cannot be a table's axis.")
        self._by = by
        self.across = sweep.moving_with(by)
        self.down = [name for name in sweep.scenario + sweep.variant if name not in self.across]
        self.sweep = sweep = sweep if has_value.all() else sweep.only(has_value)

        # Fitness under other coefficients is another quantity, and a larger network or budget is no rival.
        group = sweep.settings[by].group
        self.columns_compete = group == "method" or (group == "fitness" and metric.name != "fitness")
        self.comparison: Comparison
        if self.columns_compete:
            self.comparison = compare(sweep, metric, within=self.down, rivals=self.across)
        else:
            self.comparison = compare(sweep, metric, within=sweep.scenario + self.across)

        self._row = sweep.ranks(self.down)[self.comparison.config_of]
        self._column = sweep.ranks(self.across)[self.comparison.config_of]
        self._shape = (self._row.max() + 1, self._column.max() + 1)
        if self._shape[0] * self._shape[1] > _MAX_CELLS:
            raise InputError(f"a table by {by} would have over {_MAX_CELLS:,} cells. Use the averages table.")

        # Per row: the entry whose fields and bound the row shows.
        self.leading = self.comparison.fullest(self._row)
        self.row_configs: Ints = self.comparison.config_of[self.leading]

    def column_labels(self, taken: Sequence[str]) -> list[str]:
        configs = self.comparison.config_of[firsts(self._column)]
        labels = [self.sweep.label(self.sweep.codes(config), self.across) for config in configs]
        return [f"{self._by}={label}" if label in taken else label for label in labels]

    def means(self) -> Floats:
        means = np.full(self._shape, np.nan)
        means[self._row, self._column] = self.comparison.mean
        return means

    def remarks(self, labels: list[str]) -> tuple[list[str], dict[str, list[str]]]:
        """Each row's remark, and for each remark the columns that it bars."""
        said: dict[int, Any] = self._on_other_fields() | self.comparison.remarks
        by_row: dict[int, dict[str, Remark | str]] = {}
        for entry in sorted(said, key=lambda entry: self._column[entry]):
            by_row.setdefault(self._row[entry], {})[labels[self._column[entry]]] = said[entry]

        texts = [""] * self._shape[0]
        barred = {}
        for row, remarks in by_row.items():
            texts[row] = row_remark(remarks)
            barred[texts[row]] = [label for label, remark in remarks.items() if isinstance(remark, Remark)]
        return texts, barred

    def _on_other_fields(self) -> dict[int, str]:
        """By entry. It competes in its column, but a reader must not set it beside the rest of its row."""
        if self._by == FIELD or FIELD not in self.sweep.swept:
            return {}
        fields = self.comparison.field_sets
        leading = self.leading[self._row].tolist()
        return {
            entry: f"not on the row's fields, but on {counted(len(fields[entry]), 'field')} of its own"
            for entry in np.flatnonzero(self.comparison.n_runs).tolist()
            if fields[entry] != fields[leading[entry]]
        }
