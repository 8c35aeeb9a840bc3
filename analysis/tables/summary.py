"""The tables that a sweep prints at its end."""

from html import escape

import pandas as pd

from analysis.comparison.sentences import headline
from analysis.data.grouping import firsts
from analysis.data.sweep import Runs, Sweep
from analysis.data.words import CODE
from analysis.formats import html
from analysis.formats.cells import one_line, printed
from analysis.formats.printing import render
from analysis.tables.energy import lifetime
from analysis.tables.means import averages, stability
from analysis.tables.side_by_side import comparison, hilbert_sudoku

_MAX_ROWS = 48
_MAX_LIFETIME_ROWS = 144  # that table is the point of the sweeps that print it
_MAX_HEADER = 90  # characters of method labels that still fit across a page
_NUMBER_WIDTH = 6


class Summary(str):
    """A sweep's tables as text, which a notebook shows as HTML.

    Attributes
    ----------
    stability_last
        The same text for a terminal, where the first table would scroll away.
    result
        One line on who is best.
    """

    shown: tuple[tuple[pd.DataFrame, int], ...] = ()
    stability_last = ""
    result = ""

    def _repr_html_(self) -> str:
        tables = (html.for_notebook(printed(*table)) for table in self.shown)
        return f"{''.join(tables)}<p>{escape(self.splitlines()[-1])}</p>"


def text_summary(runs: Runs) -> Summary:
    """Give what a sweep prints at its end: the stability table, the means and a count of the runs.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.

    Returns
    -------
    str
        Long tables are cut, and say so. A notebook shows the text as HTML tables.
    """
    if isinstance(runs, pd.DataFrame) and runs.empty:
        return Summary("No runs.")
    sweep = Sweep.of(runs)
    parts = [part for part in sweep.by_objective() if part.ok.any()]
    by_objective = [standard_tables(part) for part in parts]
    shown = [(table, _row_limit(table)) for tables in by_objective for table in tables]
    ending = [sweep.tally]
    if any(len(table) > limit for table, limit in shown):
        ending.insert(0, "`hhsg table DIR` prints every row, and `hhsg report DIR` draws them.\n")

    in_order: list[str] = []
    stabilities: list[str] = []
    others: list[str] = []
    for tables in by_objective:
        first, *rest = (render(table, "text", _row_limit(table)) for table in tables)
        in_order += [first, *rest]
        stabilities.append(first)
        others += rest

    summary = Summary("\n".join([*in_order, *ending]))
    summary.shown = tuple(shown)
    summary.stability_last = "\n".join([*others, *stabilities, *ending])
    summary.result = result_line(parts)
    return summary


def _row_limit(table: pd.DataFrame) -> int:
    return _MAX_LIFETIME_ROWS if "half_lost" in table.columns else _MAX_ROWS


def result_line(parts: list[Sweep]) -> str:
    """The sentence that opens the report, for a terminal. `parts` are a sweep's objectives."""
    headlines = [headline(part.without_energy()) for part in parts if part.ok.any()]
    return one_line(" ".join(headlines).replace(CODE, "`"))


def standard_tables(sweep: Sweep, metric: str | None = None) -> list[pd.DataFrame]:
    """The stability table comes first."""
    asked = sweep.metric(metric)
    usual = [sweep.goal, *map(sweep.metric, ("gap", "fitness", "dct")), *sweep.own_metrics.values()]
    chosen = [stability(sweep, metric)]
    if "hilbert_order" in sweep.swept and "budget.dct" in sweep.swept and sweep.has(asked):
        chosen.append(hilbert_sudoku(sweep, metric))
        if sweep.settings["method"].texts == ["hhsg"]:  # the other tables would repeat it at length
            return chosen
    # A user's metric that failed in every run still gets its table, which says so.
    usual = [measure for measure in usual if sweep.has(measure) or sweep.raised(measure.name).any()]
    for name in dict.fromkeys(measure.name for measure in [*usual, asked]):
        if name != "gap" or metric == "gap" or fits_across(sweep):  # the long form has the gap already
            chosen.append(means_table(sweep, name))
    radio = any(sweep.settings[name].group == "energy" for name in sweep.swept)
    changing = any(sweep.has(sweep.metric(f"{scheme}_first_death")) for scheme in ("rotation", "longest"))
    if sweep.has(sweep.metric("first_death")) and (radio or changing):
        chosen.append(lifetime(sweep))
    return chosen


def means_table(sweep: Sweep, metric: str | None = None) -> pd.DataFrame:
    """The comparison, with its methods down the page where they would not fit across."""
    return comparison(sweep, metric) if fits_across(sweep) else averages(sweep, metric)


def fits_across(sweep: Sweep) -> bool:
    configs = firsts(sweep.ranks(sweep.variant))[:_MAX_HEADER]
    labels = [sweep.label(sweep.codes(config), sweep.variant) for config in configs]
    return sum(max(len(label), _NUMBER_WIDTH) for label in labels) <= _MAX_HEADER
