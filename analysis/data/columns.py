"""What a row of any format says about its run: its objective, its bound, and the use of its budget."""

from collections.abc import Callable, Mapping
from typing import Any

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


def own_metrics(attrs: Mapping[Any, Any]) -> dict[str, Metric]:
    """The users' metrics, from the `attrs` of runs or trials."""
    return {
        name: Metric(name, about.get("label") or name, about.get("unit") or "", about["better"])
        for name, about in attrs.get("metrics", {}).items()
    }


def derived(runs: pd.DataFrame) -> dict[str, Any]:
    """The columns that analysis adds. A selection of the rows keeps them, and so the others' bounds."""
    runs = runs.assign(objective=_objectives(runs))
    ok = (runs["status"] == "ok").to_numpy(bool)
    bound, proven = _best_bounds(runs)
    over, uncounted = _budget_marks(runs)
    return {
        "objective": runs["objective"],
        "gap": gaps(runs["objective"], floats(runs, "value"), bound),
        "_bound": bound,
        "_proven": proven,
        "_over": over & ok,
        "_uncounted": uncounted & ok,
    }


def gaps(objective: Any, values: Any, bounds: Any) -> np.ndarray:
    """In percent, and NaN where the value or the bound is unknown."""
    return _each(lambda name, *pair: 100 * OBJECTIVES[name].gap(*pair), objective, values, bounds)


def attained(objective: Any, values: Any, bounds: Any) -> np.ndarray:
    """Whether each value is as good as its bound."""
    return _each(lambda name, *pair: OBJECTIVES[name].attains(*pair), objective, values, bounds) == 1


def floats(runs: pd.DataFrame, column: str) -> np.ndarray:
    """The column, with NaN for what is unknown, and for a column that the rows' format lacks."""
    if column not in runs.columns:
        return floats(runs, "n_sites") if column == "value" else np.full(len(runs), np.nan)
    values = runs[column].to_numpy(float, na_value=np.nan)
    if column == "value":
        return np.where(np.isnan(values), floats(runs, "n_sites"), values)
    # Format 1 stored a DCT of 0 for a method that never counted.
    return np.where(values == 0, np.nan, values) if column == "dct" else values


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


def _best_bounds(runs: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Per run: the best bound that any run proved for its network, and whether some plan attains it."""
    sign = runs["objective"].map({name: kind.sign for name, kind in OBJECTIVES.items()}).to_numpy(float)
    sites = np.where(runs["objective"] == "sites", 1, np.nan)  # format 1's columns count sites
    optima = [floats(runs, "optimal_value"), sites * floats(runs, "optimum")]
    bounds = [*optima, floats(runs, "bound"), sites * floats(runs, "lower_bound")]
    values = [*optima, np.where(runs["status"] == "ok", floats(runs, "value"), np.nan)]
    costs = pd.DataFrame({"bound": np.fmax.reduce(sign * bounds), "value": np.fmin.reduce(sign * values)})
    networks = costs.groupby(_networks(runs))
    bound = sign * networks["bound"].transform("max").to_numpy()
    return bound, attained(runs["objective"], sign * networks["value"].transform("min").to_numpy(), bound)


def _budget_marks(runs: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Per run: whether it overspent, and whether it did not count what its budget limits."""
    over = floats(runs, "over_budget").copy()
    used, limits = (np.array([floats(runs, limit[part]) for limit in LIMITS]).T for part in (0, 1))
    # The harness did not judge the rows of format 1, so they are judged here by its rule.
    for row in np.flatnonzero(np.isnan(over) & ~np.isnan(limits).all(axis=1)):
        limit, counts = (
            [None if n != n else n for n in part.tolist()] for part in (limits[row], used[row, 1:])
        )
        passed = BudgetLimits(*limit).passed_by(used[row, 0], *counts)
        over[row] = -1 if passed is None else passed
    return over == 1, over == -1


def _networks(runs: pd.DataFrame) -> np.ndarray:
    """A network's id covers its problem too, so the runs that share one share their bounds."""
    return pd.factorize(runs["network_id" if "network_id" in runs.columns else "config"])[0]


def _each(function: Callable[..., float], *columns: Any) -> np.ndarray:
    """A function of scalars, called once for each distinct row that has no NaN."""
    rows = pd.DataFrame({place: np.asarray(c) if np.ndim(c) else c for place, c in enumerate(columns)})
    known, results = rows.notna().all(axis=1).to_numpy(), np.full(len(rows), np.nan)
    rank = rows[known].groupby(list(rows)).ngroup().to_numpy()
    distinct = rows[known].iloc[firsts(rank)].itertuples(index=False)
    results[known] = np.array([function(*row) for row in distinct], float)[rank]
    return results
