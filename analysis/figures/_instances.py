"""Figures across the instances of a suite: performance profiles, mean ranks, and quality against time."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from analysis.comparison import inference
from analysis.comparison.inference import LEVEL, friedman
from analysis.comparison.suites import Suite, condition_keys, suites
from analysis.data.grouping import evenly, members
from analysis.data.sweep import Runs, Sweep
from analysis.data.words import counted, joined
from analysis.figures._convergence import AXES, curves, in_percent, on_one_axis
from analysis.figures._results import from_zero
from analysis.figures.style import (
    INK,
    MAX_SERIES,
    Plot,
    legend,
    line_style,
    logarithmic_x,
    look,
    panels,
    plain,
    remark,
    styled,
)
from hhsg.base.errors import unknown

# Whose curves are averaged; more would not move the mean visibly.
_MAX_INSTANCES = 200
_MAX_SEEDS = 16


@styled()
def performance_profile(runs: Runs, metric: str | None = None) -> Plot:
    """Draw, for each method, the share of instances on which it is within a factor of the best method.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A metric whose values are positive. The default is the objective's value.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``caption`` says what is drawn.
    """
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    found = [one for one in suites(sweep, measure) if _comparable(one) and not (one.matrix("avg") < 0).any()]
    caption = (
        f"Performance profile of mean {measure.label}: the share of instances on which a method is within a "
        "factor of the best one. Higher is better, and the left end is how often it is the best."
    )
    figure, cells = panels(found, caption, "two methods with positive values on two instances")
    for axes, suite in cells:
        costs = suite.costs()
        best = costs.min(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.where(costs == best, 1, (costs / best) ** measure.sign)
        ratios[costs == np.inf] = np.inf
        widest = ratios[np.isfinite(ratios)].max(initial=1)
        end = 1 + 1.08 * max(widest - 1, 0.01)
        for place, style in _series(figure, suite):
            own = np.sort(ratios[place])
            steps = np.unique([1, *own[np.isfinite(own)], end])
            shares = np.searchsorted(own, steps, "right") / len(own)
            axes.plot(steps, shares, drawstyle="steps-post", markevery=[0], **style)
        if widest > 20:
            logarithmic_x(axes)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set(
            xlabel=plain(f"factor by which it is worse ({measure.label})"),
            ylabel="instances",
            ylim=(-0.04, 1.04),
        )
        _title(axes, suite)
        legend(axes)
    return figure


@styled()
def critical_difference(runs: Runs, metric: str | None = None) -> Plot:
    """Draw the mean ranks across the instances, and join those that Nemenyi's test cannot tell apart.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``caption`` says what is drawn.
    """
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    found = [one for one in suites(sweep, measure) if _comparable(one)]
    caption = (
        f"Mean rank by {measure.label} across the instances. A bar joins methods whose ranks differ by less "
        f"than the critical difference (CD) of Nemenyi's test at the {LEVEL:.0%} level."
    )
    most = min(max((one.competing.sum() for one in found), default=0), MAX_SERIES)
    figure, cells = panels(found, caption, "two methods on two instances", 1.15 + 0.19 * most)
    for axes, suite in cells:
        ranks = suite.ranks()
        mean = ranks.mean(axis=1)
        needed = inference.critical_difference(*ranks.shape)
        drawn = sorted(_series(figure, suite), key=lambda line: mean[line[0]])
        places = mean[[place for place, _ in drawn]]
        alike = friedman(ranks) >= LEVEL
        if alike:
            remark(figure, "Where Friedman's test finds no difference, one bar joins all.")
        bars = _cliques(places, np.inf if alike else needed)
        for level, (first, last) in enumerate(bars, 1):
            ends = places[[first, last]]
            axes.plot(ends, [0.4 * level] * 2, color=INK, linewidth=2.2, solid_capstyle="round", zorder=3)
        rows = 0.4 * len(bars) + 0.9 + np.arange(len(drawn))
        for x, y, (_, style) in zip(places, rows, drawn, strict=True):
            axes.plot([x, x], [0, y], color=style["color"], linewidth=0.8)
            axes.plot(x, y, **style)[0].set_linestyle("none")
            axes.annotate(
                f"{x:.2f}", (x, y), (-4, 0), textcoords="offset points", ha="right", va="center", size=7
            )
        axes.set_yticks(rows, [style["label"] for _, style in drawn])
        axes.tick_params(axis="y", length=0)
        reach = len(ranks) if len(drawn) == len(ranks) else places[-1]
        axes.set(xlim=(1 - 0.14 * max(reach - 1, 1), reach + 0.03 * reach), ylim=(rows[-1] + 0.7, 0))
        axes.set_xticks(
            [tick for tick in MaxNLocator(10, integer=True).tick_values(1, reach) if 1 <= tick <= reach]
        )
        axes.xaxis.tick_top()
        axes.spines[:].set_visible(False)
        axes.spines["top"].set(visible=True, bounds=(1, reach))
        axes.set_xlabel(_heading(suite, f"mean rank (1 is best); CD = {needed:.2f}"))
        axes.xaxis.set_label_position("top")
    return figure


@styled()
def quality_against_time(runs: Runs, by: str = "seconds") -> Plot:
    """Draw each method's mean gap to the best known values, over all instances, as its runs go on.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    by : {"seconds", "evaluations", "dct"}
        The horizontal axis. Methods that did not count it are left out.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``caption`` says what is drawn.
    """
    sweep = Sweep.of(runs)
    if by not in (axes_known := [name for name, (_, least) in AXES.items() if least]):
        raise unknown("axis", by, axes_known)
    label, least = AXES[by]
    runs_of = members(sweep.config_of)
    found = []
    for suite in suites(sweep, sweep.goal):
        chosen = np.flatnonzero(suite.compared)[evenly(suite.compared.sum(), _MAX_INSTANCES)]
        lines = {}
        targets = np.full(len(sweep.runs), np.nan)
        # A result that beats the best known value takes its place, so that no gap is negative.
        best = sweep.goal.sign * np.fmin.reduce(
            sweep.goal.sign * np.vstack([suite.matrix("best"), suite.reference])
        )
        for place, configs in enumerate(suite.configs[suite.competing][:, chosen]):
            groups = [runs_of[config][sweep.ok[runs_of[config]]][:_MAX_SEEDS] for config in configs]
            sizes = np.array([len(group) for group in groups])
            rows = np.concatenate(groups)
            targets[rows] = np.repeat(best[chosen], sizes)
            if sizes.all() and len(points := curves(sweep, rows, by, "value")) == len(rows):
                grid, gaps = on_one_axis(list(in_percent(sweep, points, targets).values()), least)
                lines[place] = grid, np.average(gaps, 0, np.repeat(1 / sizes, sizes))
        if lines:
            found.append((suite, lines))
    caption = (
        f"The mean gap to the best known value (or the optimum, or the best found here), by {label}. A line "
        "starts when every run has a plan. Lower left is better."
    )
    figure, cells = panels(found, caption, f"methods that record their progress by {label}")
    for axes, (suite, lines) in cells:
        for place, style in _series(figure, suite):
            if place in lines:
                axes.plot(*lines[place], drawstyle="steps-post", markevery=[-1], **style)
            else:
                remark(figure, "A method with no curve on some instance is left out.")
        if suite.compared.sum() > _MAX_INSTANCES:
            remark(figure, f"{_MAX_INSTANCES} evenly chosen instances are averaged.")
        if np.nanmax(suite.matrix("runs")) > _MAX_SEEDS:
            remark(figure, f"The first {_MAX_SEEDS} seeds of each instance are averaged.")
        axes.set(xlabel=label, ylabel="gap to the best known in %")
        logarithmic_x(axes)
        from_zero(axes)
        _title(axes, suite)
        legend(axes)
    return figure


def _comparable(suite: Suite) -> bool:
    return bool(suite.competing.sum() > 1 and suite.compared.sum() > 1)


def _series(figure: Plot, suite: Suite) -> list[tuple[int, dict[str, Any]]]:
    """The styles of the best competing variants, by their row of `Suite.costs`. The caption has the rest."""
    if apart := [f"{m} ({why.kinds})" for m, why in zip(suite.labels, suite.remarks, strict=True) if why]:
        remark(figure, f"Left out: {joined(apart)}.")
    variants = np.flatnonzero(suite.competing)
    kept = sorted(suite.by_mean_rank[:MAX_SERIES])
    if len(kept) < len(variants):
        remark(figure, f"Of {len(variants):,} method settings, the {len(kept)} best are drawn.")
    used: Counter[str] = Counter()
    styles = []
    for place in kept:
        method = suite.sweep.settings["method"].text(suite.codes[variants[place]]["method"])
        label = plain(suite.sweep.brief_label(suite.codes[variants[place]], suite.sweep.variant), 34, 1)
        styles.append((place, look(suite.sweep, method) | line_style(used[method]) | {"label": label}))
        used[method] += 1
    return styles


def _cliques(ranks: np.ndarray, needed: float) -> list[tuple[int, int]]:
    """The longest runs of ascending ranks that lie within `needed` of each other."""
    bars: list[tuple[int, int]] = []
    for first, last in enumerate(np.searchsorted(ranks, ranks + needed).tolist()):
        if last - 1 > first and (not bars or last - 1 > bars[-1][1]):
            bars.append((first, last - 1))
    return bars


def _heading(suite: Suite, *more: str) -> str:
    conditions = suite.sweep.label(suite.codes[0], condition_keys(suite.sweep))
    words = counted(int(suite.compared.sum()), "instance")
    if conditions != "-":
        words += f", {conditions}"
    return "\n".join([plain(words, 46), *more])


def _title(axes: Axes, suite: Suite) -> None:
    axes.set_title(_heading(suite))
