"""A sweep's page, section by section."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis import claims, figures, statistics, tables
from analysis.comparison import compare, sentences
from analysis.comparison.notes import caveats, metric_failures
from analysis.comparison.suites import condition_keys, instance_keys
from analysis.data.grouping import evenly
from analysis.data.settings import ABSENT
from analysis.data.sweep import FIELD, Sweep
from analysis.data.words import code
from analysis.figures.style import Plot
from analysis.report._claims_section import add_claims, count_of_findings
from analysis.report._page import Page
from analysis.tables.summary import fits_across, means_table
from hhsg.run.metrics import METRICS

# Tables of means and the opening sentence cover every run. These bound the rest on a very large sweep.
_TESTED_SETTINGS = 48
_TESTED_VARIANTS = 48  # of each method in each setting
_CLAIMED_ENTRIES = 1000  # methods × settings; up to here the claims use every run, and so every reading
_DRAWN_SETTINGS = 4
_MAX_AXES = 5
_MAX_COLUMNS = 16
_SEEDING = {"hilbert_order", "sudoku_size", "sudoku_order"}


def add_sweep(page: Page, every: Sweep, networks: pd.DataFrame | None) -> None:
    for whole in (parts := every.by_objective()):
        page.part = whole.objectives[0] if len(parts) > 1 else ""
        page.section("The answer")
        page.say(whole.tally if whole.flawed else "", "alert")
        if not whole.ok.any():
            page.table("failures", tables.failures, whole)
            continue
        sweep = whole.without_energy()
        focus = _focus(sweep)
        evidence = focus if _too_large_for_claims(sweep) else whole
        findings = claims.findings(evidence) if whole.objectives == ["sites"] else None
        _add_answer(page, whole, sweep, focus, findings)
        if findings:
            add_claims(page, findings, evidence)
        _add_results(page, whole, sweep, focus)
        _add_instances(page, sweep)
        _add_own_metrics(page, whole, sweep, focus)
        _add_axes(page, sweep, focus)
        _add_statistics(page, focus)
        _add_costs(page, sweep, focus)
        _add_lifetime(page, whole, networks)
        if networks is not None:
            _add_maps(page, focus, networks)
    page.part = ""
    page.section("Parameters")
    page.table("parameters", tables.parameters, every)


def _focus(sweep: Sweep) -> Sweep:
    """The part of the sweep that is tested and drawn: all of it, unless it is very large."""
    comparison = compare(sweep, sweep.goal)
    contests = np.unique(comparison.contest_of[comparison.n_runs > 0])
    chosen = np.isin(comparison.contest_of, contests[evenly(len(contests), _TESTED_SETTINGS)])

    best_first = np.lexsort((sweep.goal.sign * comparison.mean, ~comparison.competes))
    method = sweep.ranks([*sweep.scenario, "method"])[comparison.config_of[best_first]]
    surplus = best_first[pd.Series(method).groupby(method).cumcount() >= _TESTED_VARIANTS]
    if len(contests) <= _TESTED_SETTINGS and not len(surplus):
        return sweep
    chosen[surplus] = False
    return sweep.only(chosen[comparison.entry_of[sweep.first_run]])


def _too_large_for_claims(sweep: Sweep) -> bool:
    return len(compare(sweep, sweep.goal)) > _CLAIMED_ENTRIES


def _add_answer(
    page: Page, whole: Sweep, sweep: Sweep, focus: Sweep, findings: claims.Findings | None
) -> None:
    if findings and findings.several_readings:  # such a sweep is run to see what becomes of the claims
        page.say(count_of_findings(findings), "lead")
        page.say(sentences.headline(sweep))
    else:
        page.say(sentences.headline(sweep), "lead")
    # In a suite the evidence is the instances, not the seeds on each.
    evidence = sentences.across_instances(sweep) if _is_suite(sweep) else sentences.leads(sweep, focus)
    page.say(_paragraph(sentences.best_result(sweep), evidence))
    page.say(_paragraph(sentences.paper_method(sweep), sentences.our_methods(sweep)))
    page.say(sentences.best_coefficients(sweep))
    page.say(sentences.set_apart(sweep), "alert")
    for name in whole.own_metrics:
        page.say(metric_failures(whole, name).strip(), "alert")
    page.say(caveats(sweep, None).strip())
    page.feature(*_answering_figures(whole, sweep))

    page.table("stability", tables.stability, whole)
    tally = "" if whole.flawed else whole.tally
    basis = "" if _is_suite(sweep) else sentences.basis(sweep)
    page.say(_paragraph(tally, basis))
    page.table("winners", statistics.winners, focus)
    if sweep is not whole:
        page.say("Energy settings do not change the sites, so runs that differ only in those count once.")
    if focus is not sweep:
        limited = "Tests, claims and figures" if _too_large_for_claims(sweep) else "Tests and figures"
        page.say(
            f"This sweep is large. {limited} use at most {_TESTED_SETTINGS} evenly chosen "
            f"settings, and each method's {_TESTED_VARIANTS} best configurations in them; Holm's correction "
            "counts only those. The tables of means and stability use every run.",
            "alert",
        )
    page.table("failures", tables.failures, whole)


def _paragraph(*texts: str) -> str:
    """Joins those that are not empty. `str.strip` would also take off the mark of `code`."""
    return " ".join(filter(None, texts))


def _answering_figures(whole: Sweep, sweep: Sweep) -> list[str]:
    """The names of the figures that answer the question which the swept settings ask, the aptest first."""
    goal = sweep.objectives[0]
    axes = _axes(sweep)
    names = ["claims"]  # drawn only for several readings
    if whole.has(METRICS["longest_bound"]):
        names.append("life-against-sites")
    if whole.has(METRICS["rotation_first_death"]):
        names.append("alive")
    if sweep is not whole:
        names.append("lifetime-by-radio")
    if sweep.settings["method"].texts == ["hhsg"]:
        names.append("heat-map")
    names += [f"{goal}-by-{name}" for name in axes if sweep.settings[name].group != "network"]
    if _is_suite(sweep):
        names.append("performance-profile")
    names += [f"{metric}-by-{name}" for name in axes for metric in ("gap", goal)]
    return [*names, "spread"]


def _is_suite(sweep: Sweep) -> bool:
    """Whether the networks are files, which have no order that a trend could follow."""
    files = {"network", "network.digest"} & {sweep.settings[name].key for name in sweep.swept}
    return bool(files) and not sweep.settings[FIELD].values


def _axes(sweep: Sweep) -> list[str]:
    """The swept settings that get a table and a figure of their own."""
    done = {"method", FIELD, *sweep.identities}
    if _SEEDING & set(sweep.swept):
        done |= _SEEDING | {"budget.dct"}
    if _is_suite(sweep) and len(sweep.settings["network"].values) > _MAX_COLUMNS:
        done |= set(instance_keys(sweep))

    axes = []
    for name in sweep.keys:
        if name in sweep.swept and name not in done and np.ptp(sweep.settings[name].codes):
            axes.append(name)
            done.update(sweep.moving_with(name))
    return axes


def _add_results(page: Page, whole: Sweep, sweep: Sweep, focus: Sweep) -> None:
    page.section(sweep.goal.label.capitalize())
    page.table(sweep.objectives[0], means_table, sweep)
    if sweep.objectives != ["sites"]:
        page.table("sites", means_table, sweep, "n_sites", folded=True)
    if sweep.has(METRICS["gap"]) and fits_across(sweep):
        page.table("gap", tables.comparison, sweep, "gap")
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


def _add_instances(page: Page, sweep: Sweep) -> None:
    variants, instances = (sweep.ranks(names).max() + 1 for names in (sweep.variant, instance_keys(sweep)))
    conditions = condition_keys(sweep)
    if variants > _MAX_COLUMNS or (instances < 2 and np.isnan(sweep.values("best_known")).all()):
        return
    page.section("Across instances")
    page.say("Each network, and each field of a generated one, counts once here.")
    rank = sweep.ranks(conditions)
    if rank.max() >= _TESTED_SETTINGS:
        sweep = sweep.only(np.isin(rank, evenly(rank.max() + 1, _TESTED_SETTINGS)))
        page.say(f"The tables hold {_TESTED_SETTINGS} evenly chosen settings of {rank.max() + 1:,}.")
    page.table("suite", tables.suite, sweep, folded=not _is_suite(sweep))
    page.table("suite-tests", statistics.suite_tests, sweep, folded=not _is_suite(sweep))
    _draw(page, "performance-profile", figures.performance_profile, sweep, by=conditions)
    _draw(page, "critical-difference", figures.critical_difference, sweep, by=conditions)


def _add_own_metrics(page: Page, whole: Sweep, sweep: Sweep, focus: Sweep) -> None:
    for name, metric in whole.own_metrics.items():
        if sweep.has(metric):
            page.section(f"Metric: {metric.label}")
            page.table(f"metric-{name}", means_table, sweep, name)
            page.table(f"stability-{name}", tables.stability, whole, name, folded=True)
            page.table(f"rank-tests-{name}", statistics.rank_tests, focus, name, folded=True)
            _draw(page, f"spread-{name}", figures.spread, focus, name)


def _add_axes(page: Page, sweep: Sweep, focus: Sweep) -> None:
    goal = sweep.objectives[0]
    axes = _axes(sweep)
    if _SEEDING & set(sweep.swept) and (sweep.settings["hilbert_order"].codes != ABSENT).any():
        page.section("Hilbert and Sudoku")
        page.table("hilbert-sudoku", tables.hilbert_sudoku, sweep)
        _draw(page, "heat-map", figures.heat_map, sweep.only(sweep.settings["hilbert_order"].codes != ABSENT))
    page.section("By setting")
    page.say(f"Any swept key can be the axis: {code('hhsg table DIR --by KEY --metric METRIC')}.")
    for name in axes[:_MAX_AXES]:
        if len(sweep.settings[name].values) <= _MAX_COLUMNS:
            page.table(f"{goal}-by-{name}", tables.comparison, sweep, None, name)
    for name in axes[:_MAX_AXES]:
        part = sweep if name in sweep.variant or sweep.settings[name].group == "fitness" else focus
        rest = [key for key in sweep.scenario if key not in sweep.moving_with(name)]
        most = _DRAWN_SETTINGS if len(axes) < 3 else 1
        _draw(page, f"{goal}-by-{name}", figures.trend, part, None, name, by=rest, most=most)
        if sweep.settings[name].group == "network":  # the optimum moves with the network
            _draw(page, f"gap-by-{name}", figures.trend, part, "gap", name, by=rest, most=1)


def _add_statistics(page: Page, focus: Sweep) -> None:
    page.section("Statistics")
    page.say(sentences.basis(focus))
    page.table("intervals", statistics.intervals, focus)
    if FIELD in focus.swept:
        page.table("mean-ranks", statistics.mean_ranks, focus)
    page.table("rank-tests", statistics.rank_tests, focus)


def _add_costs(page: Page, sweep: Sweep, focus: Sweep) -> None:
    page.section("Convergence")
    _draw(page, "fitness-by-generation", figures.convergence, focus, "fitness", "generation")
    for axis in ("generation", "dct"):
        _draw(page, f"{sweep.objectives[0]}-by-{axis}", figures.convergence, focus, None, axis)
    for axis in ("seconds", "evaluations"):  # one of each: the next figures average over all the networks
        _draw(page, f"{sweep.objectives[0]}-by-{axis}", figures.convergence, focus, None, axis, most=1)
    for axis, name in (("seconds", "time"), ("evaluations", "evaluations")):
        _draw(
            page,
            f"quality-against-{name}",
            figures.quality_against_time,
            focus,
            axis,
            by=condition_keys(focus),
        )
    page.section("Effort")
    for metric in ("dct", "evaluations", "seconds"):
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
    radio = [name for name in whole.scenario if whole.settings[name].group == "energy"]
    part = _focus(whole)
    for name in radio[:1]:
        rest = [key for key in whole.scenario if key not in whole.moving_with(name)]
        _draw(page, "lifetime-by-radio", figures.trend, part, "first_death", name, by=rest, most=1)
    if networks is not None and whole.has(METRICS["longest_bound"]):
        page.figure("life-against-sites", figures.life_against_sites, whole, networks)
    if networks is not None:
        _draw(page, "alive", figures.alive, part, networks, most=_DRAWN_SETTINGS * (3 if radio else 1))


def _add_maps(page: Page, focus: Sweep, networks: pd.DataFrame) -> None:
    page.section("Networks")
    size = [name for name in focus.scenario if focus.settings[name].group == "network"]
    # Of the scenarios that share a network, one is enough for its maps.
    scenario = focus.ranks(focus.scenario)
    network = focus.ranks(size)
    done = np.bincount(focus.config_of, focus.ok) > 0
    sweep = focus.only(np.isin(scenario, pd.Series(scenario[done]).groupby(network[done]).max()))
    best = {contest.winners[0].method for contest in compare(sweep, sweep.goal).contests if contest.winners}
    if best != {"hhsg"}:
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
        if len(done) > most:
            figure.caption += f" This is one of {len(done):,} settings; not all are drawn."
        return figure

    for chosen in done[evenly(len(done), most)]:
        part = sweep.only(rank == chosen)
        codes = part.codes(0)
        words = [sweep.settings[key].text(codes[key]) for key in by if key in sweep.swept]
        page.figure(name, captioned, part, words=words)
