"""Tables of means over seeds and fields, with a row for each entry."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.comparison import Comparison, compare
from analysis.comparison.notes import caveats, fields_note
from analysis.comparison.remarks import remark_column
from analysis.comparison.suites import by_configuration
from analysis.data.columns import gaps
from analysis.data.sweep import FIELD, Runs, Sweep
from analysis.formats.printing import described
from hhsg.run.metrics import Metric

BOUNDS = ("optimum", "lower_bound", "upper_bound")  # the columns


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
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    comparison = by_configuration(sweep, measure)
    configs = comparison.config_of
    cells = sweep.cells(measure).iloc[configs]

    columns = sweep.decoded(configs, sweep.keys)
    columns |= {name: cells[name].to_numpy() for name in ("runs", "sd", "best", "avg", "worst")}
    columns |= {name: cells[name].to_numpy() for name in ("failed", "missing") if cells[name].any()}
    specs = dict.fromkeys(("sd", "best", "avg", "worst"), measure.spec)
    if measure.whole:
        for name in ("best", "worst"):
            columns[name] = pd.array(columns[name], "Int64")
            specs[name] = ",.0f"

    note = "SD is the sample standard deviation over the seeds of one field."
    if sweep.is_goal(measure):
        bound = sweep.per_config("_bound")[configs]
        note += add_bounds(sweep, columns, specs, bound, sweep.per_config("_proven")[configs])
        if not np.isnan(bound).all():
            columns["gap"] = gaps(sweep.objectives[0], columns["avg"], bound)
            distance = "shortfall" if measure.better == "higher" else "excess"
            note += f" The gap is the average's {distance} in %."

    return described(
        pd.DataFrame(columns | remarks_of(comparison)),
        f"Stability: {measure.label} ({measure.better} is better)",
        note + caveats(sweep, metric),
        specs,
        {"sd": False} | dict.fromkeys(("best", "avg", "worst"), measure.better == "higher"),
        [name for name in sweep.keys if name not in sweep.variant],
        labels={"avg": "avg"},  # as the paper heads it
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
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    comparison = compare(sweep, measure)

    columns = sweep.decoded(comparison.config_of, [name for name in sweep.keys if name != FIELD])
    columns |= {"fields": comparison.n_fields, "runs": comparison.n_runs, "avg": comparison.mean}
    specs = {"avg": measure.spec}
    note = averaged(sweep) + fields_note(comparison)
    if has_bound(sweep, measure):
        note += add_bounds(sweep, columns, specs, comparison.bound, comparison.proven)
    if sweep.is_goal(measure) and sweep.has(sweep.metric("gap")):
        columns["gap"] = comparison.mean_of(sweep.values("gap"))
        note += f" The gap is in % {'below' if measure.better == 'higher' else 'above'} it."

    return described(
        pd.DataFrame(columns | remarks_of(comparison)),
        f"Mean {measure.label} ({measure.better} is better)",
        note + caveats(sweep, metric),
        specs,
        {"avg": measure.better == "higher"},
        sweep.scenario,
    )


def remarks_of(comparison: Comparison) -> dict[str, Any]:
    """The column of remarks for a table with a row per entry."""
    if not comparison.remarks:
        return {}
    return remark_column(map(comparison.remark, range(len(comparison))))


def averaged(sweep: Sweep, by: str = "method") -> str:
    if FIELD in sweep.swept and by != FIELD:
        return "Averaged over the seeds of each field, then over the fields."
    return "Averaged over the seeds of one field."


def has_bound(sweep: Sweep, metric: Metric) -> bool:
    return sweep.is_goal(metric) or (metric.name == "gap" and len(sweep.objectives) == 1)


def add_bounds(
    sweep: Sweep, columns: dict[str, Any], specs: dict[str, str], bound: np.ndarray, proven: np.ndarray
) -> str:
    """Adds the optimum where it is proven and the bound where it is not, and returns a note on them."""
    # One field's optimum is a whole number, and a mean over fields is printed like the means beside it.
    specs |= dict.fromkeys(BOUNDS, sweep.goal.spec if (bound % 1 > 0).any() else ",.0f")
    specs["gap"] = ".1f"

    known = ~np.isnan(bound)
    note = ""
    if (known & proven).any():
        columns["optimum"] = np.where(proven, bound, np.nan)
        note = " The optimum is proven."
    if (known & ~proven).any():
        columns[sweep.bound_name.replace(" ", "_")] = np.where(proven, np.nan, bound)
        stand_in = "an upper bound" if sweep.goal.better == "higher" else "a lower bound"
        note = f" Where the optimum is not proven {stand_in} stands in, and the true gap may be smaller."
    return note
