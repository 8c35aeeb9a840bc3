"""A sweep's page, section by section."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis import claims, figures, statistics, tables
from analysis.data.metrics import METRICS
from analysis.data.settings import ABSENT
from analysis.data.sweep import FIELD, Sweep, evenly, firsts, numbered
from analysis.figures.style import Plot
from analysis.report import _answer
from analysis.report._page import Page, code
from analysis.tables.summary import fits_across, means_table

# Tables of means and the opening sentence cover every run. These bound the rest on a very large sweep.
_TESTED_SETTINGS = 48
_TESTED_VARIANTS = 48  # of each method in each setting
_DRAWN_SETTINGS = 4
_MAX_AXES = 5
_MAX_COLUMNS = 16
_SEEDING = {"hilbert_order", "sudoku_size", "sudoku_order"}


def add_sweep(page: Page, runs: pd.DataFrame, networks: pd.DataFrame | None) -> None:
    whole = Sweep(runs)
    page.section("The answer")
    page.say("" if whole.ok.all() else whole.tally, "alert")
    if not whole.ok.any():
        page.table("failures", tables.failures, whole)
    else:
        sweep = whole.without_energy()
        standings = _answer.standings(sweep)
        focus = _focus(sweep, standings)
        _add_answer(page, whole, sweep, focus, standings)
        _add_claims(page, whole, sweep, focus)
        _add_results(page, whole, sweep, focus)
        _add_axes(page, sweep, focus)
        _add_statistics(page, focus)
        _add_costs(page, sweep, focus)
        _add_lifetime(page, whole, networks)
        if networks is not None:
            _add_maps(page, focus, networks)
    page.section("Parameters")
    page.table("parameters", tables.parameters, whole)


def _focus(sweep: Sweep, standings: pd.DataFrame) -> Sweep:
    """The part of the sweep that is tested and drawn: all of it, unless it is very large."""
    scenario = numbered(standings, sweep.scenario)
    place = standings["avg"].groupby(numbered(standings, [*sweep.scenario, "method"])).rank(method="first")
    kept = np.isin(scenario, evenly(scenario.max() + 1, _TESTED_SETTINGS)) & (place <= _TESTED_VARIANTS)
    if kept.all():
        return sweep
    return sweep.only(np.isin(sweep.ranks(sweep.scenario + sweep.variant), standings.loc[kept, "_row"]))


def _add_answer(page: Page, whole: Sweep, sweep: Sweep, focus: Sweep, standings: pd.DataFrame) -> None:
    winners = statistics.winners(focus)
    page.say(_answer.headline(sweep, standings, winners), "lead")
    page.say(_answer.paper_method(sweep, standings), "lead")
    page.say(_answer.best_coefficients(sweep, standings), "lead")
    page.table("winners", lambda: winners)
    page.say(whole.tally if whole.ok.all() else "")
    page.say(_answer.basis(sweep))
    if sweep is not whole:
        page.say("Energy settings do not change the sites, so runs that differ only in those count once.")
    if focus is not sweep:
        page.say(
            f"This sweep is large. Tests, claims and figures use at most {_TESTED_SETTINGS} evenly chosen "
            f"settings, and each method's {_TESTED_VARIANTS} best configurations in them; Holm's correction "
            "counts only those. The tables of means and stability use every run.",
            "alert",
        )
    page.table("failures", tables.failures, whole)


def _add_claims(page: Page, whole: Sweep, sweep: Sweep, focus: Sweep) -> None:
    table = claims.check(whole if focus is sweep else focus)
    counts = table["verdict"].value_counts()
    if (table["numbers"].str.startswith("Needs")).all():
        page.say("None of the paper's claims is tested here: they need its methods on its networks.")
    else:
        page.section("The paper's claims")
        tally = (f"{counts.get(word, 0)} × “{word}”" for word in ("holds", "does not hold", "not tested"))
        page.say(f"The verdicts on {len(table)} claims are {', '.join(tally)}.")
    tested_first = table.iloc[np.argsort(table["verdict"] == "not tested", kind="stable")]
    page.table("claims", lambda: tested_first, folded=counts.get("not tested", 0) == len(table))


def _add_results(page: Page, whole: Sweep, sweep: Sweep, focus: Sweep) -> None:
    page.section("Sites")
    page.table("sites", means_table, sweep, "n_sites")
    if sweep.has(METRICS["gap"]) and fits_across(sweep):
        page.table("gap", tables.comparison, sweep, "gap")
    page.table("stability", tables.stability, whole)
    _draw(page, "spread", figures.spread, focus)
    if sweep.has(METRICS["fitness"]):
        page.section("Fitness")
        page.say("The formula is our reconstruction. Fitness under other coefficients is another quantity.")
        page.table("fitness", means_table, sweep, "fitness")
        page.table("stability-fitness", tables.stability, whole, "fitness", folded=True)
    page.section("GA against HHSG")
    if "ga-sparse" in sweep.settings["method"].texts:
        page.say("ga-sparse is our control: like hhsg it starts with few sites, but with no curve or Sudoku.")
    page.table("ga-against-hhsg", statistics.head_to_head, focus)
    page.table("ga-against-hhsg-fitness", statistics.head_to_head, focus, "fitness", folded=True)


def _add_axes(page: Page, sweep: Sweep, focus: Sweep) -> None:
    done = {"method", FIELD}
    if _SEEDING & set(sweep.swept):
        page.section("Hilbert and Sudoku")
        page.table("hilbert-sudoku", tables.hilbert_sudoku, sweep)
        _draw(page, "heat-map", figures.heat_map, sweep.only(sweep.settings["hilbert_order"].codes != ABSENT))
        done |= _SEEDING | {"budget.dct"}
    page.section("By setting")
    page.say(f"Any swept key can be the axis: {code('hhsg table DIR --by KEY --metric METRIC')}.")
    axes = []
    for name in sweep.keys:
        if name in sweep.swept and name not in done:
            axes.append(name)
            done.update(sweep.moving_with(name))
    for name in axes[:_MAX_AXES]:
        if len(sweep.settings[name].values) <= _MAX_COLUMNS:
            page.table(f"sites-by-{name}", tables.comparison, sweep, "n_sites", name)
    for name in axes[:_MAX_AXES]:
        part = sweep if name in sweep.variant or sweep.settings[name].group == "fitness" else focus
        rest = [key for key in sweep.scenario if key not in sweep.moving_with(name)]
        most = _DRAWN_SETTINGS if len(axes) < 3 else 1
        _draw(page, f"sites-by-{name}", figures.trend, part, "n_sites", name, by=rest, most=most)
        if sweep.settings[name].group == "network":  # the optimum moves with the network
            _draw(page, f"gap-by-{name}", figures.trend, part, "gap", name, by=rest, most=1)


def _add_statistics(page: Page, focus: Sweep) -> None:
    page.section("Statistics")
    page.say(_answer.basis(focus))
    page.table("intervals", statistics.intervals, focus)
    if FIELD in focus.swept:
        page.table("mean-ranks", statistics.mean_ranks, focus)
    page.table("rank-tests", statistics.rank_tests, focus)


def _add_costs(page: Page, sweep: Sweep, focus: Sweep) -> None:
    page.section("Convergence")
    _draw(page, "fitness-by-generation", figures.convergence, focus, "fitness", "generation")
    _draw(page, "sites-by-generation", figures.convergence, focus, "n_sites", "generation")
    _draw(page, "sites-by-dct", figures.convergence, focus, "n_sites", "dct")
    page.section("Cost")
    for metric in ("dct", "seconds"):
        if sweep.has(METRICS[metric]):
            page.table(metric, means_table, sweep, metric)
    unbudgeted = [name for name in sweep.scenario if sweep.settings[name].group != "budget"]
    _draw(page, "gap-against-time", figures.gap_against_time, focus, by=unbudgeted)


def _add_lifetime(page: Page, whole: Sweep, networks: pd.DataFrame | None) -> None:
    page.section("Lifetime")
    page.say(
        "In two tiers packets hop to the sink. In three, each sensor sends to a site, and sites are on mains "
        "power unless a site_battery is given. The radio model is ours: the paper measures no energy."
    )
    page.table("lifetime", tables.lifetime, whole)
    if networks is not None:
        radio = [name for name in whole.scenario if whole.settings[name].group == "energy"]
        part = _focus(whole, _answer.standings(whole))
        _draw(page, "alive", figures.alive, part, networks, most=_DRAWN_SETTINGS * (3 if radio else 1))


def _add_maps(page: Page, focus: Sweep, networks: pd.DataFrame) -> None:
    page.section("Networks")
    size = [name for name in focus.scenario if focus.settings[name].group == "network"]
    # Of the scenarios that share a network, one is enough for its maps.
    scenario, network = focus.ranks(focus.scenario), focus.ranks(size)
    done = np.bincount(focus.config_of, focus.ok) > 0
    sweep = focus.only(np.isin(scenario, pd.Series(scenario[done]).groupby(network[done]).max()))
    table = _answer.standings(sweep)
    winners = table[table["_place"] == 1]
    methods = sweep.settings["method"]
    if {methods.text(code) for code in winners["method"].iloc[firsts(numbered(winners, size))]} != {"hhsg"}:
        _draw(page, "network-best", figures.network, sweep, networks)
    _draw(page, "network-hhsg", figures.network, sweep, networks, "hhsg")
    _draw(page, "seeding", figures.seeding, sweep, networks)


def _draw(
    page: Page,
    name: str,
    make: Callable[..., Plot],
    sweep: Sweep,
    *args: Any,
    by: Sequence[str] | None = None,
    most: int = _DRAWN_SETTINGS,
) -> None:
    """One figure of a column's width for each scenario, or each combination of `by`."""
    by = sweep.scenario if by is None else by
    rank = sweep.ranks(by)
    done = np.unique(rank[sweep.config_of[sweep.ok]])

    def captioned(part: Sweep) -> Plot:
        figure = make(part, *args)
        figure.caption += (
            f" This is one of {len(done):,} settings; not all are drawn." if len(done) > most else ""
        )
        return figure

    for chosen in done[evenly(len(done), most)]:
        part = sweep.only(rank == chosen)
        codes = part.codes(0)
        words = [sweep.settings[key].text(codes[key]) for key in by if key in sweep.swept]
        page.figure("-".join([name, *words]), captioned, part)
