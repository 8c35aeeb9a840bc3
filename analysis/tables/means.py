"""Tables of means over seeds and fields."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.data.metrics import METRICS, metric_named
from analysis.data.settings import ABSENT
from analysis.data.sweep import (
    FIELD,
    NoDataError,
    Runs,
    Sweep,
    firsts,
    means,
    numbered,
    on_shared_fields,
    over_fields,
)
from analysis.formats.printing import described
from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError

_MAX_CELLS = 5_000_000
_LIFETIME = ["first_death", "half_lost", "energy_per_round", "max_load", "load_sd"]
_YARDSTICKS = ("optimum", "lower_bound")


def stability(runs: Runs, metric: str = "n_sites") -> pd.DataFrame:
    """SD, best, average and worst over the seeds: one row per configuration, so one per field too."""
    sweep, measure = Sweep.of(runs), metric_named(metric)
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
    if measure.column == "n_sites":
        note += _add_yardstick(columns, cells["_bound"].to_numpy(), cells["_proven"].to_numpy(), gap=True)
    higher = {"sd": False} | dict.fromkeys(("best", "avg", "worst"), measure.higher)
    title = f"Stability: {measure.label} ({measure.direction})"
    return described(pd.DataFrame(columns), title, note, specs | _yardstick_specs(columns), higher, setting)


def comparison(runs: Runs, metric: str = "n_sites", by: str = "method") -> pd.DataFrame:
    """Means over seeds and fields, with one column per method, or per value of any other setting `by`."""
    sweep, measure = Sweep.of(runs), metric_named(metric)
    by = sweep.name_of(by)
    cells = sweep.cells(measure).assign(**{by: sweep.settings[by].codes})
    cells = cells[cells[by] != ABSENT]
    if cells.empty:
        raise NoDataError(f"no run has a {by}, so it cannot be a table's axis.")
    across = sweep.moving_with(by)
    down = [name for name in sweep.scenario + sweep.variant if name not in across]
    row, column = numbered(cells, down), numbered(cells, across)
    if (row.max() + 1) * (column.max() + 1) > _MAX_CELLS:
        raise InputError(f"a table by {by} would have over {_MAX_CELLS:,} cells. Use the averages table.")
    group = sweep.settings[by].group
    # Fitness under other coefficients is another quantity, and a larger network or budget is no rival.
    rivals = group == "method" or (group == "fitness" and measure.column != "fitness")
    used, note = (
        on_shared_fields(cells, row, column) if by != FIELD else (cells["avg"].notna().to_numpy(), "")
    )
    width = column.max() + 1
    place, value = row * width + column, cells["avg"].where(used)
    grid = np.full((row.max() + 1) * width, np.nan)
    grid[: place.max() + 1] = means(value, place)

    columns = sweep.decoded(cells.iloc[firsts(row)], down)
    if FIELD in sweep.swept and by != FIELD:
        columns["fields"] = np.bincount(place, used, len(grid)).reshape(-1, width).max(axis=1).astype(int)
    labels = [sweep.label(codes, across) for codes in cells[across].iloc[firsts(column)].to_dict("records")]
    taken = {*columns, *_YARDSTICKS}
    labels = [f"{by}={label}" if label in taken else label for label in labels]
    columns |= dict(zip(labels, grid.reshape(-1, width).T, strict=True))
    note = _averaged(sweep, by) + note
    if measure.column in ("n_sites", "gap") and group not in ("network", FIELD):
        note += _add_yardstick(columns, *_mean_yardstick(cells, row, used))
    title = f"Mean {measure.label} by {by} ({measure.direction})"
    specs, higher = dict.fromkeys(labels, measure.spec), dict.fromkeys(labels, measure.higher)
    within = None if rivals else [name for name in down if name not in sweep.variant]
    return described(pd.DataFrame(columns), title, note, specs | _yardstick_specs(columns), higher, within)


def averages(runs: Runs, metric: str = "n_sites") -> pd.DataFrame:
    """The means of `comparison` with one row per method and setting, for sweeps with many of those."""
    sweep, measure = Sweep.of(runs), metric_named(metric)
    cells, row, used, note = over_fields(sweep, measure)
    note = _averaged(sweep) + note
    columns = sweep.decoded(cells.iloc[firsts(row)], [name for name in sweep.keys if name != FIELD])
    columns["fields"] = np.bincount(row, used).astype(int)
    columns["runs"] = np.bincount(row, cells["runs"] * used).astype(int)
    columns["avg"] = means(cells["avg"].where(used), row)
    if measure.column in ("n_sites", "gap"):
        note += _add_yardstick(columns, *_mean_yardstick(cells, row, used))
    if measure.column == "n_sites" and sweep.has(METRICS["gap"]):
        columns["gap"] = means(sweep.cells(METRICS["gap"])["avg"].where(used), row)
        note += " The gap is in % above it."
    title, specs = (
        f"Mean {measure.label} ({measure.direction})",
        {"avg": measure.spec} | _yardstick_specs(columns),
    )
    return described(pd.DataFrame(columns), title, note, specs, {"avg": measure.higher}, sweep.scenario)


def hilbert_sudoku(runs: Runs, metric: str = "n_sites") -> pd.DataFrame:
    """The paper's Table 3: each Hilbert order, Sudoku size and Sudoku order at each DCT budget."""
    sweep = Sweep.of(runs)
    seeded = sweep.settings.get("hilbert_order")
    if seeded is None:
        raise NoDataError("no run has a Hilbert order. Try `hhsg sweep hilbert-sudoku`.")
    table = comparison(sweep.only(seeded.codes != ABSENT), metric, "budget.dct")
    table.attrs["title"] = f"Hilbert and Sudoku settings by DCT budget: mean {metric_named(metric).label}"
    table.attrs["note"] += " A budget named after a method is that method's mean DCT on the network."
    return table


def lifetime(runs: Runs) -> pd.DataFrame:
    """Each method's three-tier network beside the same sensors in two tiers."""
    sweep = Sweep.of(runs)
    if not sweep.has(METRICS["first_death"]):
        raise NoDataError("no run has a lifetime. Sweep networks with coordinates and energy.enabled=true.")
    cells, row, used, note = over_fields(sweep, METRICS["first_death"])
    scenario, keys = numbered(cells, sweep.scenario), [name for name in sweep.keys if name != FIELD]
    three = sweep.decoded(cells.iloc[firsts(row)], keys)
    three |= {name: means(sweep.cells(METRICS[name])["avg"].where(used), row) for name in _LIFETIME}
    two = sweep.decoded(cells.iloc[firsts(scenario)], sweep.scenario) | {"method": "two tiers"}
    for name in _LIFETIME[:3]:
        baseline = means(sweep.values(f"two_tier_{name}"), sweep.config_of)
        two[name] = means(np.where(used, baseline, np.nan), scenario)
    table = pd.concat([pd.DataFrame(two), pd.DataFrame(three)], ignore_index=True)[keys + _LIFETIME]
    order = np.argsort(np.concatenate([np.arange(scenario.max() + 1), scenario[firsts(row)]]), kind="stable")
    return described(
        table.iloc[order].reset_index(drop=True),
        "Lifetime in rounds, energy in joules, and sensors per site",
        _averaged(sweep) + note + " Each method's row is its three-tier network.",
        {name: METRICS[name].spec for name in _LIFETIME},
        {name: METRICS[name].higher for name in _LIFETIME},
        sweep.scenario,
    )


def _averaged(sweep: Sweep, by: str = "method") -> str:
    if FIELD in sweep.swept and by != FIELD:
        return "Averaged over the seeds of each field, then over the fields."
    return "Averaged over the seeds of one field."


def _mean_yardstick(cells: pd.DataFrame, row: Ints, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    bound = cells["_bound"].to_numpy()
    # A mean over only some of a row's fields would be no bound for the row.
    complete = np.bincount(row, used & np.isnan(bound)) == 0
    mean = np.where(complete, means(np.where(used, bound, np.nan), row), np.nan)
    return mean, np.bincount(row, used & ~cells["_proven"].to_numpy()) == 0


def _yardstick_specs(columns: dict[str, Any]) -> dict[str, str]:
    """One field's optimum is a whole number, and a mean over fields is printed like the means beside it."""
    fractional = any((columns[name] % 1 > 0).any() for name in _YARDSTICKS if name in columns)
    return dict.fromkeys(_YARDSTICKS, ".2f" if fractional else ",.0f") | {"gap": ".1f"}


def _add_yardstick(columns: dict[str, Any], bound: np.ndarray, proven: np.ndarray, gap: bool = False) -> str:
    """Adds the optimum where it is proven and the bound where it is not, and returns a note on them."""
    known, note = ~np.isnan(bound), ""
    if (known & proven).any():
        columns["optimum"], note = np.where(proven, bound, np.nan), " The optimum is proven."
    if (known & ~proven).any():
        columns["lower_bound"] = np.where(proven, np.nan, bound)
        note = " Where the optimum is not proven a lower bound stands in, and the true gap may be smaller."
    if gap and known.any():
        columns["gap"] = 100 * (columns["avg"] / np.maximum(bound, 1) - 1)
        note += " The gap is the average's excess in %."
    return note
