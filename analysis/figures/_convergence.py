"""Anytime curves, as in the paper's Figure 9: the best plan so far, as the runs go on."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.comparison import Entry, compare
from analysis.data.columns import gaps
from analysis.data.grouping import evenly
from analysis.data.sweep import Runs, Sweep
from analysis.figures._results import draw_optimum
from analysis.figures.style import (
    Plot,
    axis_label,
    legend,
    logarithmic_x,
    panels,
    remark,
    series,
    styled,
    title,
)
from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import unknown
from hhsg.run.metrics import METRICS

# Each axis with its label, and the least value that its logarithmic scale shows.
AXES = {
    "generation": ("generation", 0.0),
    "dct": (METRICS["dct"].label, 1.0),
    "evaluations": (METRICS["evaluations"].label, 1.0),
    "seconds": ("seconds", 1e-6),
}
_MAX_RUNS = 500  # per method and panel; more would not move a quartile visibly
_STEPS = 240
_NO_GENERATIONS = ("search", "exact")  # their steps would dwarf the generations of the others

Curve = tuple[Floats, Floats]


@styled()
def convergence(runs: Runs, metric: str | None = None, by: str = "generation") -> Plot:
    """Draw the median and the quartiles of the best plan so far, as the runs go on.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        ``"fitness"``, ``"gap"``, ``"n_sites"``, or by default the objective's value.
    by : {"generation", "dct", "evaluations", "seconds"}
        The horizontal axis. Methods that did not count it are left out.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``caption`` says what is drawn.
    """
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    if by not in AXES:
        raise unknown("axis", by, AXES)
    if measure.name not in (recorded := ("value", "n_sites", "fitness", "gap")):
        raise unknown("metric of a curve", measure.name, recorded)
    label, least = AXES[by]
    groups = compare(sweep, measure).grouped(sweep.scenario)
    groups = [kept for group in groups if (kept := [one for one in group if _advances(one, by)])]
    caption = f"The best plan so far: {measure.label} by {label}. Median and middle half of the runs."
    figure, cells = panels(groups, caption, f"methods that record their progress by {label}")
    for axes, rivals in cells:
        for entry, style in series(figure, rivals, measure):
            if len(entry.rows) > _MAX_RUNS:
                remark(figure, f"A line stands for {_MAX_RUNS} evenly chosen runs.")
            if len(entry.fields) > 1:
                remark(figure, "The runs of all fields are taken together.")
            rows = entry.rows[evenly(len(entry.rows), _MAX_RUNS)]
            if found := list(curves(sweep, rows, by, measure.name).values()):
                _draw(axes, found, style, least)
        if least:
            logarithmic_x(axes)
            remark(figure, "A method that builds one plan is one point.")
        if sweep.is_goal(measure):
            draw_optimum(axes, rivals[0])
        axes.set(xlabel=label, ylabel=axis_label(measure))
        title(axes, rivals[0])
        legend(axes)
    return figure


def curves(sweep: Sweep, rows: Ints, by: str, name: str) -> dict[int, Curve]:
    """The recorded points of these runs, by row. A run that did not count `by` has none."""
    recorded = "value" if name == "gap" else name
    if recorded == "value" and sweep.objectives == ["sites"]:
        recorded = "n_sites"  # which format 1 has too
    if not set(columns := [f"curve_{by}", f"curve_{recorded}"]) <= set(sweep.runs.columns):
        return {}
    if by != "generation":
        rows = rows[~np.isnan(sweep.values(by)[rows])]
    found = {}
    for row, xs, ys in zip(rows, *(sweep.runs[column].to_numpy()[rows] for column in columns), strict=True):
        if np.ndim(xs) and np.ndim(ys):
            x, y = np.asarray(xs, float), np.asarray(ys, float)
            if (known := ~np.isnan(x + y)).any():
                found[row] = x[known], y[known]
    return in_percent(sweep, found, sweep.values("_bound")) if name == "gap" else found


def in_percent(sweep: Sweep, found: dict[int, Curve], targets: Floats) -> dict[int, Curve]:
    """The curves as gaps to their rows' targets."""
    if not found:
        return {}
    sizes, values = [len(y) for _, y in found.values()], np.concatenate([y for _, y in found.values()])
    rows = np.repeat(list(found), sizes)
    parts = np.split(gaps(sweep.runs["objective"].iloc[rows], values, targets[rows]), np.cumsum(sizes)[:-1])
    return {row: (x, y) for (row, (x, _)), y in zip(found.items(), parts, strict=True)}


def on_one_axis(found: list[Curve], least: float) -> tuple[Floats, Floats]:
    """An axis from when every run has a plan, and the values on it. A run that has ended keeps its last."""
    start, end = (max(max(x[place] for x, _ in found), least) for place in (0, -1))
    grid = (np.geomspace if least else np.linspace)(start, end, _STEPS)
    grid[[0, -1]] = start, end  # without rounding, so that the last point of every run counts
    return grid, np.array([y[np.maximum(np.searchsorted(x, grid, "right") - 1, 0)] for x, y in found])


def _advances(entry: Entry, by: str) -> bool:
    if by == "generation" and entry.method in _NO_GENERATIONS:
        return False
    some = curves(entry.sweep, entry.rows[evenly(len(entry.rows), 16)], by, "n_sites")
    return any(x[-1] > 0 or by != "generation" for x, _ in some.values())


def _draw(axes: Axes, found: list[Curve], style: dict[str, Any], least: float) -> None:
    if all(len(x) == 1 for x, _ in found):
        x = max(np.median([x[0] for x, _ in found]), least)
        low, middle, high = np.percentile([y[0] for _, y in found], [25, 50, 75])
        axes.plot([x, x], [low, high], color=style["color"], linewidth=0.8)
        axes.plot(x, middle, **style)[0].set_linestyle("none")
        return
    grid, values = on_one_axis(found, least)
    low, middle, high = np.percentile(values, [25, 50, 75], axis=0)
    shade = 0.22 * style.get("alpha", 1)
    axes.fill_between(grid, low, high, step="post", color=style["color"], alpha=shade, linewidth=0)
    axes.plot(grid, middle, drawstyle="steps-post", markevery=[_STEPS - 1], **style)
