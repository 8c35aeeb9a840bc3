"""Tables of means over seeds and fields."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.data.columns import gaps
from analysis.data.grouping import firsts, means, numbered
from analysis.data.settings import ABSENT
from analysis.data.standing import (
    REMARK,
    budget_remarks,
    caveats,
    fields_note,
    judged,
    over_fields,
    remark_column,
    row_remark,
)
from analysis.data.sweep import FIELD, NoDataError, Runs, Sweep
from analysis.formats.printing import described
from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError
from hhsg.run.metrics import Metric

_MAX_CELLS = 5_000_000
_BOUNDS = ("optimum", "lower_bound", "upper_bound")


def stability(runs: Runs, metric: str | None = None) -> pd.DataFrame:
    """Tabulate the SD, best, average and worst over the seeds, as in the paper's Table 5.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.

    Returns
    -------
    DataFrame
        One row per configuration, and so one per field too.
    """
    measure = (sweep := Sweep.of(runs)).metric(metric)
    setting = [name for name in sweep.keys if name not in sweep.variant]
    cells = sweep.cells(measure)
    cells = cells.iloc[np.argsort(numbered(cells, setting + sweep.variant), kind="stable")]
    columns = sweep.decoded(cells, sweep.keys)
    columns |= {name: cells[name].to_numpy() for name in ("runs", "sd", "best", "avg", "worst")}
    specs = dict.fromkeys(("sd", "best", "avg", "worst"), measure.spec)
    if measure.whole:
        for name in ("best", "worst"):
            columns[name], specs[name] = pd.array(columns[name], "Int64"), ",.0f"
    columns |= {name: cells[name].to_numpy() for name in ("failed", "missing") if cells[name].any()}
    note = "SD is the sample standard deviation over the seeds of one field."
    if sweep.is_goal(measure):
        note += add_bounds(sweep, columns, specs, cells["_bound"].to_numpy(), cells["_proven"].to_numpy())
        if cells["_bound"].notna().any():
            columns["gap"] = gaps(sweep.objectives[0], columns["avg"], cells["_bound"])
            note += (
                f" The gap is the average's {'shortfall' if measure.better == 'higher' else 'excess'} in %."
            )
    columns |= remark_column(budget_remarks(cells, np.arange(len(cells))))
    higher = {"sd": False} | dict.fromkeys(("best", "avg", "worst"), measure.better == "higher")
    title = f"Stability: {measure.label} ({measure.better} is better)"
    return described(pd.DataFrame(columns), title, note + caveats(sweep, metric), specs, higher, setting)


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
    measure = (sweep := Sweep.of(runs)).metric(metric)
    by = sweep.name_of(by)
    cells = sweep.cells(measure).assign(**{by: sweep.settings[by].codes})
    cells = cells[cells[by] != ABSENT]
    if cells.empty:
        raise NoDataError(f"no run has a {by}, so it cannot be a table's axis.")
    across = sweep.moving_with(by)
    down = [name for name in sweep.scenario + sweep.variant if name not in across]
    row, column = numbered(cells, down), numbered(cells, across)
    if (row.max() + 1) * (width := column.max() + 1) > _MAX_CELLS:
        raise InputError(f"a table by {by} would have over {_MAX_CELLS:,} cells. Use the averages table.")
    group = sweep.settings[by].group
    # Fitness under other coefficients is another quantity, and a larger network or budget is no rival.
    rivals = group == "method" or (group == "fitness" and measure.name != "fitness")
    one_problem = group not in ("network", "problem", FIELD)  # in each row
    if one_problem:
        cells = judged(cells, row, column)
    if not rivals:  # the methods compete down each column
        cells = judged(cells, numbered(cells, sweep.scenario + across), numbered(cells, sweep.variant))
    place, shared = row * width + column, cells["_shared"].to_numpy()
    grid = np.full((row.max() + 1) * width, np.nan)
    grid[: place.max() + 1] = means(cells["avg"].where(cells["_used"]), place)

    columns = sweep.decoded(cells.iloc[firsts(row)], down)
    if FIELD in sweep.swept and by != FIELD:
        counts = (np.bincount(place, cells[name], len(grid)) for name in ("_shared", "_used"))
        common, own = (count.reshape(-1, width).max(axis=1).astype(int) for count in counts)
        columns["fields"] = np.where(common > 0, common, own)
    labels = [sweep.label(codes, across) for codes in cells[across].iloc[firsts(column)].to_dict("records")]
    taken = {*columns, *_BOUNDS, REMARK}
    labels = [f"{by}={label}" if label in taken else label for label in labels]
    columns |= dict(zip(labels, grid.reshape(-1, width).T, strict=True))
    note, specs = averaged(sweep, by) + fields_note(cells), dict.fromkeys(labels, measure.spec)
    if one_problem and _has_bound(sweep, measure):
        alone = np.bincount(row, shared)[row] == 0
        note += add_bounds(sweep, columns, specs, *_mean_bound(cells, row, shared | (alone & cells["_used"])))
        if measure.name == "gap" and columns.keys() & set(_BOUNDS):
            note += f" The optimum or bound is given in {sweep.goal.label}, not in %."
    said: list[dict[str, str]] = [{} for _ in range(row.max() + 1)]
    for at in np.flatnonzero(cells["_remark"] != ""):
        said[row[at]][labels[column[at]]] = cells["_remark"].iloc[at]
    remarks = [row_remark(entries) for entries in said]
    return described(
        pd.DataFrame(columns | remark_column(remarks)),
        f"Mean {measure.label} by {by} ({measure.better} is better)",
        note + caveats(sweep, metric),
        specs,
        dict.fromkeys(labels, measure.better == "higher"),
        None if rivals else [name for name in down if name not in sweep.variant],
        barred={text: list(entries) for text, entries in zip(remarks, said, strict=True) if text},
    )


def averages(runs: Runs, metric: str | None = None) -> pd.DataFrame:
    """Tabulate the means of `comparison` down the page, for sweeps with too many methods to fit across.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.

    Returns
    -------
    DataFrame
        One row per method and setting.
    """
    measure = (sweep := Sweep.of(runs)).metric(metric)
    cells = over_fields(sweep, measure)
    row, used = cells["_entry"].to_numpy(), cells["_used"].to_numpy()
    note, specs = averaged(sweep) + fields_note(cells), {"avg": measure.spec}
    columns = sweep.decoded(cells.iloc[firsts(row)], [name for name in sweep.keys if name != FIELD])
    columns["fields"] = np.bincount(row, used).astype(int)
    columns["runs"] = np.bincount(row, cells["runs"] * used).astype(int)
    columns["avg"] = means(cells["avg"].where(used), row)
    if _has_bound(sweep, measure):
        note += add_bounds(sweep, columns, specs, *_mean_bound(cells, row, used))
    if sweep.is_goal(measure) and sweep.has(gap := sweep.metric("gap")):
        columns["gap"] = means(sweep.cells(gap)["avg"].where(used), row)
        note += f" The gap is in % {'below' if measure.better == 'higher' else 'above'} it."
    table = pd.DataFrame(columns | remark_column(cells["_remark"].iloc[firsts(row)]))
    title, note = f"Mean {measure.label} ({measure.better} is better)", note + caveats(sweep, metric)
    return described(table, title, note, specs, {"avg": measure.better == "higher"}, sweep.scenario)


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
    seeded = sweep.settings.get("hilbert_order")
    if seeded is None or (seeded.codes == ABSENT).all():
        raise NoDataError("no run has a Hilbert order. Try `hhsg sweep hilbert-sudoku`.")
    table = comparison(sweep.only(seeded.codes != ABSENT), metric, "budget.dct")
    table.attrs["title"] = f"Hilbert and Sudoku settings by DCT budget: mean {sweep.metric(metric).label}"
    table.attrs["note"] += " A budget named after a method is that method's mean DCT on the network."
    return table


def averaged(sweep: Sweep, by: str = "method") -> str:
    if FIELD in sweep.swept and by != FIELD:
        return "Averaged over the seeds of each field, then over the fields."
    return "Averaged over the seeds of one field."


def add_bounds(
    sweep: Sweep, columns: dict[str, Any], specs: dict[str, str], bound: np.ndarray, proven: np.ndarray
) -> str:
    """Adds the optimum where it is proven and the bound where it is not, and returns a note on them."""
    known, name, note = ~np.isnan(bound), sweep.bound_name, ""
    if (known & proven).any():
        columns["optimum"], note = np.where(proven, bound, np.nan), " The optimum is proven."
    if (known & ~proven).any():
        columns[name.replace(" ", "_")] = np.where(proven, np.nan, bound)
        article = "an" if sweep.goal.better == "higher" else "a"
        note = (
            f" Where the optimum is not proven {article} {name} stands in, and the true gap may be smaller."
        )
    # One field's optimum is a whole number, and a mean over fields is printed like the means beside it.
    specs |= dict.fromkeys(_BOUNDS, sweep.goal.spec if (bound % 1 > 0).any() else ",.0f") | {"gap": ".1f"}
    return note


def _has_bound(sweep: Sweep, metric: Metric) -> bool:
    return sweep.is_goal(metric) or (metric.name == "gap" and len(sweep.objectives) == 1)


def _mean_bound(cells: pd.DataFrame, row: Ints, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    bound = cells["_bound"].to_numpy()
    # A mean over only some of a row's fields would be no bound for the row.
    complete = np.bincount(row, used & np.isnan(bound)) == 0
    mean = np.where(complete, means(np.where(used, bound, np.nan), row), np.nan)
    return mean, np.bincount(row, used & ~cells["_proven"].to_numpy()) == 0
