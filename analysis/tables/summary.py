"""The tables that a sweep prints at its end."""

import pandas as pd

from analysis.data.metrics import METRICS, metric_named
from analysis.data.sweep import Runs, Sweep, firsts, numbered
from analysis.formats.printing import render
from analysis.tables.means import averages, comparison, hilbert_sudoku, lifetime, stability

_MAX_ROWS = 48
_MAX_LIFETIME_ROWS = 144  # that table is the point of the sweeps that print it
_MAX_HEADER = 90  # characters of method labels that still fit across a page


def text_summary(runs: Runs) -> str:
    """The stability table, the comparisons and a count of the runs. Long tables are cut, and say so."""
    if isinstance(runs, pd.DataFrame) and runs.empty:
        return "No runs."
    sweep = Sweep.of(runs)
    chosen = standard_tables(sweep) if sweep.ok.any() else []
    limits = [_MAX_LIFETIME_ROWS if "half_lost" in table.columns else _MAX_ROWS for table in chosen]
    parts = [render(table, "text", limit) for table, limit in zip(chosen, limits, strict=True)]
    if any(len(table) > limit for table, limit in zip(chosen, limits, strict=True)):
        parts.append("`hhsg table DIR` prints every row, and `hhsg report DIR` draws them.\n")
    return "\n".join([*parts, sweep.tally])


def standard_tables(sweep: Sweep, metric: str = "n_sites") -> list[pd.DataFrame]:
    usual = [name for name in ("n_sites", "gap", "fitness", "dct") if sweep.has(METRICS[name])]
    chosen = [stability(sweep, metric)]
    if "hilbert_order" in sweep.swept and "budget.dct" in sweep.swept and sweep.has(metric_named(metric)):
        chosen.append(hilbert_sudoku(sweep, metric))
        if sweep.settings["method"].texts == ["hhsg"]:  # the other tables would repeat it at length
            return chosen
    for name in dict.fromkeys([*usual, metric_named(metric).column]):
        if name != "gap" or metric == "gap" or fits_across(sweep):  # the long form has the gap already
            chosen.append(means_table(sweep, name))
    if sweep.has(METRICS["first_death"]) and any(sweep.settings[n].group == "energy" for n in sweep.swept):
        chosen.append(lifetime(sweep))
    return chosen


def means_table(sweep: Sweep, metric: str) -> pd.DataFrame:
    """The comparison, with its methods down the page where they would not fit across."""
    return comparison(sweep, metric) if fits_across(sweep) else averages(sweep, metric)


def fits_across(sweep: Sweep) -> bool:
    cells = sweep.cells(METRICS["n_sites"])[sweep.variant]
    variants = cells.iloc[firsts(numbered(cells, sweep.variant))[:_MAX_HEADER]].to_dict("records")
    return sum(max(len(sweep.label(codes, sweep.variant)), 6) for codes in variants) <= _MAX_HEADER
