"""A study's figures, from `trials.parquet` and `summary.json`."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from analysis import study
from analysis.data.sweep import NoDataError, Runs, Sweep
from analysis.figures.style import FAINT, INK, Plot, axis_label, legend, panels, plain, remark, single, styled
from analysis.held_out import HeldOut
from analysis.study import Summary

_TRIAL, _CHOSEN = "#3f90da", "#bd1f01"
_CORNERS = np.array([(0.5, math.sqrt(3) / 2), (0, 0), (1, 0)])  # α, β, γ
_VECTOR_UP_TO = 2000
_NO_VALUE = (("pruned", "|", "#808080"), ("failed", "x", INK), ("over budget", "+", _CHOSEN))


@styled()
def history(trials: pd.DataFrame) -> Plot:
    """Draw each trial's value and the best so far.

    Parameters
    ----------
    trials : DataFrame
        The rows of ``trials.parquet``.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``caption`` says what is drawn.
    """
    done = study.complete(trials)
    caption = "Each complete trial, and the best so far. Trial 0 is the defaults."
    figure, cells = panels(list(study.objectives(trials).items()), caption, "trials", 2.5)
    for axes, (column, metric) in cells:
        axes.plot(done["number"], done[column], "o", color=_TRIAL, markersize=3, mew=0, label="trial")
        best = done[column].cummax() if metric.better == "higher" else done[column].cummin()
        numbers, best = [*done["number"], trials["number"].max()], [*best, best.iloc[-1]]
        axes.plot(numbers, best, drawstyle="steps-post", color=_CHOSEN, label="best so far")
        for value in done.loc[done["number"] == 0, column]:
            axes.axhline(value, color=INK, linewidth=0.7, linestyle=(0, (4, 2)), label="defaults")
        for state, marker, colour in _NO_VALUE:
            if len(lost := trials.loc[trials["state"] == state, "number"]):
                edge = axes.get_xaxis_transform()
                axes.plot(
                    lost, [0.98] * len(lost), marker, color=colour, mew=0.7, transform=edge, label=state
                )
                remark(figure, "Trials with no value are marked along the top.")
        axes.margins(y=0.1)
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        axes.set(xlabel="trial", ylabel=axis_label(metric))
        legend(axes)
    return figure


@styled()
def triangle(trials: pd.DataFrame, summary: Summary | None = None) -> Plot:
    """Draw the trials on the simplex of α, β and γ, coloured by the first objective.

    Parameters
    ----------
    trials : DataFrame
        The rows of ``trials.parquet``.
    summary : mapping, optional
        The content of ``summary.json``. With it the chosen trial is marked.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``caption`` says what is drawn.
    """
    names = ["alpha", "beta", "gamma"]
    column, metric = next(iter(study.objectives(trials).items()))
    methods = ""
    if best := study.best_method(trials):  # the colours would otherwise show the methods' difference
        trials = trials[trials["method"] == best]
        methods = f" with {best}"
    done = study.complete(trials)
    if len(trials.reindex(columns=names).drop_duplicates()) < 2:
        raise NoDataError(f"this study did not vary α, β and γ{methods}.")
    figure, axes = single(
        f"The coefficients that were tried{methods}, by {metric.label}. Brighter is better. A corner is all "
        "weight on one coefficient, and grid lines are 0.2 apart.",
        3.0,
    )
    weights = trials[names].to_numpy(float)
    places = pd.DataFrame(weights / weights.sum(axis=1, keepdims=True) @ _CORNERS, trials["number"])
    for corner, (letter, meaning) in enumerate(
        zip("αβγ", ("few sites", "spread", "short paths"), strict=True)
    ):
        tip, others = _CORNERS[corner], np.delete(_CORNERS, corner, axis=0)
        for share in np.arange(0, 1, 0.2):
            axes.plot(
                *(share * tip + (1 - share) * others).T, color=FAINT if share else INK, lw=0.5, zorder=0
            )
        side = ("center", "left", "right")[corner]
        axes.text(tip[0], tip[1] + (-0.06 if corner else 0.05), f"{letter}: {meaning}", ha=side, va="center")
    if len(lost := places.drop(done["number"])):
        axes.plot(*lost.to_numpy().T, "x", color="#808080", markersize=3, mew=0.6, label="no value")
    ranked = done.sort_values(column, ascending=metric.better == "higher")  # the best are drawn last, on top
    x, y = places.loc[ranked["number"]].to_numpy().T
    dots = axes.scatter(
        x,
        y,
        c=ranked[column],
        s=18,
        cmap="cividis" if metric.better == "higher" else "cividis_r",
        edgecolors=INK,
        linewidths=0.25,
        zorder=2.5,
        rasterized=len(done) > _VECTOR_UP_TO,
    )
    figure.colorbar(dots, label=axis_label(metric), shrink=0.75, pad=0.02)
    _mark(axes, places, summary)
    axes.set(aspect="equal", xlim=(-0.04, 1.04), ylim=(-0.11, 0.96))
    axes.set_axis_off()
    legend(axes)
    return figure


@styled()
def importances(trials: pd.DataFrame) -> Plot:
    """Draw `analysis.study.importances` as bars.

    Parameters
    ----------
    trials : DataFrame
        The rows of ``trials.parquet``.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``caption`` says what is drawn.
    """
    table = study.importances(trials)
    caption = f"How much each setting matters. {table.attrs['note']}"
    figure, cells = panels(list(table.columns[1:]), caption, "trials", 0.8 + 0.2 * len(table))
    for axes, objective in cells:
        axes.bar_label(
            axes.barh(range(len(table)), table[objective], 0.65, color=_TRIAL), fmt=" %.2f", size=7
        )
        axes.set_yticks(range(len(table)), [plain(name, 28, 1) for name in table["setting"]])
        axes.set(ylim=(len(table) - 0.4, -0.6), xlabel=f"importance for {objective}")
        axes.margins(x=0.15)
    return figure


@styled()
def pareto(trials: pd.DataFrame, summary: Summary | None = None) -> Plot:
    """Draw the first two objectives against each other, with the trials that none beats on all.

    Parameters
    ----------
    trials : DataFrame
        The rows of ``trials.parquet``.
    summary : mapping, optional
        The content of ``summary.json``. With it the chosen trial is marked.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``caption`` says what is drawn.
    """
    done, goals = study.complete(trials).set_index("number"), study.objectives(trials)
    if len(goals) < 2:
        raise NoDataError("a Pareto front needs two objectives.")
    (x, across), (y, up) = list(goals.items())[:2]
    figure, axes = single("The Pareto front: the trials that no other beats on every objective.", 2.8)
    if (unseen := _held_out_front(summary or {}, [x, y])) is not None:
        done = unseen
        figure.caption = (
            "The Pareto front on fields that tuning never saw: the points are the trials of the tuning's "
            "front, run again there, and the line joins those that no other beats on every objective."
        )
    axes.plot(done[x], done[y], "o", color=FAINT, markersize=3, mew=0, label="trial")
    front = done[done["pareto"].astype(bool)].sort_values(x, ascending=across.better == "lower")
    line = "-" if len(goals) == 2 else "none"
    axes.plot(front[x], front[y], marker="o", ls=line, drawstyle="steps-post", color=_TRIAL, label="front")
    _mark(axes, done[[x, y]], summary)
    axes.set(xlabel=plain(f"{across.label} ({across.better} is better)"), ylabel=axis_label(up))
    axes.locator_params(nbins=6)
    legend(axes)
    return figure


@styled()
def holdout(runs: Runs, summary: Summary) -> Plot:
    """Draw tuned minus default on each field that tuning never saw, with the mean's 95% interval.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    summary : mapping
        The content of ``summary.json``.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``caption`` says what is drawn.
    """
    table = study.holdout(summary)
    held_out = HeldOut(Sweep.of(runs), summary["holdout"])
    unit = held_out.unit
    caption = f"Tuned minus default on each held-out {unit}. The band is the 95% interval of the mean."
    figure, cells = panels(table.to_dict("records"), caption, "the held-out runs", 2.4)
    for axes, row in cells:
        metric = held_out.metric(row["objective"])
        default, tuned, _ = held_out.sides(row["objective"])
        _, in_default, in_tuned = np.intersect1d(default.fields, tuned.fields, return_indices=True)
        with np.errstate(invalid="ignore"):
            steps = np.sort(tuned.field_means[in_tuned] - default.field_means[in_default])
        for side, entry in (("defaults", default), ("tuned settings", tuned)):
            if entry.remark:
                remark(figure, f"The {side} do not compete: {entry.remark}.")
        axes.axhline(0, color=INK, linewidth=0.7)
        axes.plot(range(1, len(steps) + 1), steps, "o", color=_TRIAL, label=f"one {unit}", zorder=3)
        mean, low, high = np.array([row["difference"], row["ci_low"], row["ci_high"]], float)
        if np.isfinite([low, high]).all():
            axes.axhspan(low, high, color=_CHOSEN, alpha=0.15, linewidth=0)
        if np.isfinite(mean):
            axes.axhline(mean, color=_CHOSEN, label="mean")
        axes.use_sticky_edges = False
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        axes.set(xlabel=f"held-out {unit}s, sorted", ylabel="tuned − default")
        axes.set_title(plain(f"{metric.label} ({metric.better} is better)"))
        legend(axes)
    return figure


def _held_out_front(summary: Summary, columns: list[str]) -> pd.DataFrame | None:
    """The front's trials and the defaults with their means on unseen fields, if the study measured those."""
    names = {f"holdout_{column.removeprefix('value_')}": column for column in columns}
    points = pd.DataFrame(summary.get("pareto") or []).reindex(columns=["number", *names, "holdout_pareto"])
    points = points.dropna().rename(columns=names | {"holdout_pareto": "pareto"}).set_index("number")
    if points.empty:
        return None
    if 0 not in points.index:
        results = summary["holdout"]["objectives"]
        points.loc[0] = [*(results[column.removeprefix("value_")]["default"] for column in columns), False]
    return points


def _mark(axes: Axes, places: pd.DataFrame, summary: Summary | None) -> None:
    chosen = (summary or {}).get("best_trial")
    for number, marker, colour, label in ((0, "s", INK, "defaults"), (chosen, "o", _CHOSEN, "chosen")):
        if number in places.index:
            axes.plot(
                *places.loc[number], marker, color=colour, markersize=9, mfc="none", label=label, zorder=4
            )
