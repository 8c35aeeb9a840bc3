"""What a row of any format says about its run: its objective, its bound, and the use of its budget."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.data.grouping import firsts
from hhsg.model.objective import OBJECTIVES
from hhsg.run.budget import BudgetLimits
from hhsg.run.metrics import Metric

# What a budget limits: the column of the amount used, that of its limit, and its name in a sentence.
LIMITS = (
    ("seconds", "time_limit", "time"),
    ("dct", "dct_limit", "DCT"),
    ("evaluations", "evaluation_limit", "evaluation"),
)

# All that `best_bounds` reads.
BOUND_COLUMNS = (
    "network_id",
    "objective",
    "status",
    "value",
    "bound",
    "optimal_value",
    "lower_bound",
    "optimum",
)


class Bounds(NamedTuple):
    """Per run: the best bound that any run proved for its network, and the optimum. NaN is unknown."""

    bound: np.ndarray
    optimum: np.ndarray


def own_metrics(attrs: Mapping[Any, Any]) -> dict[str, Metric]:
    """The users' metrics, from the `attrs` of runs or trials."""
    metrics = {}
    for name, about in attrs.get("metrics", {}).items():
        label = about.get("label") or name
        if label in OBJECTIVES:
            label += " (your metric)"
        metrics[name] = Metric(name, label, about.get("unit") or "", about["better"])
    return metrics


def derived(runs: pd.DataFrame) -> dict[str, Any]:
    """The columns that analysis adds. A selection of the rows keeps them, and so the others' bounds."""
    runs = runs.assign(objective=_objectives(runs))
    ok = (runs["status"] == "ok").to_numpy(bool)
    bound, optimum = best_bounds(runs)
    over, uncounted = _budget_marks(runs)
    return {
        "objective": runs["objective"],
        "gap": gaps(runs["objective"], floats(runs, "value"), bound),
        "_bound": bound,
        "_proven": ~np.isnan(optimum),
        "_over": over & ok,
        "_uncounted": uncounted & ok,
    }


def best_bounds(runs: pd.DataFrame) -> Bounds:
    """Pools what the runs of each network proved and found. An optimum is a bound that some plan attains.

    Every row must have its network's `objective`.
    """
    network = _networks(runs)
    objective = runs["objective"].iloc[firsts(network)].to_numpy(object)
    sign = np.array([OBJECTIVES[name].sign for name in objective], float)

    def best(extreme: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Per network: the extreme of these values, with the sign under which lower is better."""
        found = np.full(len(sign), np.nan)
        extreme.at(found, network, sign[network] * values)
        return found

    sites = np.where(objective == "sites", 1, np.nan)  # `optimum` and `lower_bound` count sites
    stated = np.fmin(
        best(np.fmin, floats(runs, "optimal_value")), sites * best(np.fmin, floats(runs, "optimum"))
    )
    proved = np.fmax(best(np.fmax, floats(runs, "bound")), sites * best(np.fmax, floats(runs, "lower_bound")))
    bound = sign * np.fmax(stated, proved)

    found = best(np.fmin, np.where(runs["status"] == "ok", floats(runs, "value"), np.nan))
    value = sign * np.where(np.isnan(stated), found, stated)
    optimum = np.where(attained(objective, value, bound), value, np.nan)
    return Bounds(bound[network], optimum[network])


def gaps(objective: Any, values: Any, bounds: Any) -> np.ndarray:
    """In percent, and NaN where the value or the bound is unknown."""
    return _each(lambda name, *pair: 100 * OBJECTIVES[name].gap(*pair), objective, values, bounds)


def attained(objective: Any, values: Any, bounds: Any) -> np.ndarray:
    """Whether each value is as good as its bound."""
    return _each(lambda name, *pair: OBJECTIVES[name].attains(*pair), objective, values, bounds) == 1


def floats(runs: pd.DataFrame, column: str) -> np.ndarray:
    """The column, with NaN for what is unknown, and for a column that the rows' format lacks."""
    if column in runs.columns:
        values = runs[column].to_numpy(float, na_value=np.nan)
    else:
        values = np.full(len(runs), np.nan)
    if column == "value":  # format 1 has only the number of sites
        return np.where(np.isnan(values), floats(runs, "n_sites"), values)
    if column == "dct":  # format 1 stored 0 for a method that never counted
        return np.where(values == 0, np.nan, values)
    return values


def budget_shares(runs: pd.DataFrame) -> np.ndarray:
    """For each of `LIMITS` and each run: the share that was used, or NaN if there is no such limit."""
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = [floats(runs, used) / floats(runs, limit) for used, limit, _ in LIMITS]
    return np.where([np.isfinite(floats(runs, limit)) for _, limit, _ in LIMITS], shares, np.nan)


def _objectives(runs: pd.DataFrame) -> pd.Series:
    """A run with no result may have no objective stored. It takes its network's, or else the first."""
    stored = runs.reindex(columns=["objective"])["objective"].astype(object)
    if stored.isna().all():
        return pd.Series("sites", runs.index)
    stored = stored.mask(stored.isna() & (runs["status"] == "ok"), "sites")
    return stored.groupby(_networks(runs)).transform("first").fillna(stored.dropna().iloc[0])


def _budget_marks(runs: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Per run: whether it overspent, and whether it did not count what its budget limits."""
    over = floats(runs, "over_budget").copy()
    used = np.column_stack([floats(runs, column) for column, _, _ in LIMITS])
    limits = np.column_stack([floats(runs, column) for _, column, _ in LIMITS])
    # The harness did not judge the rows of format 1, so they are judged here by its rule.
    for row in np.flatnonzero(np.isnan(over) & ~np.isnan(limits).all(axis=1)):
        budget = BudgetLimits(*_optional(limits[row]))
        passed = budget.passed_by(used[row, 0], *_optional(used[row, 1:]))
        over[row] = -1 if passed is None else passed
    return over == 1, over == -1


def _optional(numbers: np.ndarray) -> list[Any]:
    return [None if math.isnan(number) else number for number in numbers.tolist()]


def _networks(runs: pd.DataFrame) -> np.ndarray:
    """A network's id covers its problem too, so the runs that share one share their bounds."""
    return pd.factorize(runs["network_id" if "network_id" in runs.columns else "config"])[0]


def _each(function: Callable[..., float], *columns: Any) -> np.ndarray:
    """A function of scalars, called once for each distinct row that has no NaN."""
    arrays = [np.asarray(column) if np.ndim(column) else column for column in columns]
    rows = pd.DataFrame(dict(enumerate(arrays)))
    known = rows.notna().all(axis=1).to_numpy()
    results = np.full(len(rows), np.nan)
    rank = rows[known].groupby(list(rows)).ngroup().to_numpy()
    distinct = rows[known].iloc[firsts(rank)].itertuples(index=False)
    results[known] = np.array([function(*row) for row in distinct], float)[rank]
    return results
