"""The paper's Figure 9: the best cover so far, as the runs go on."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.data.metrics import METRICS, metric_named
from analysis.data.samples import Sample, on_common_fields, samples
from analysis.data.sweep import Runs, Sweep, evenly
from analysis.figures._results import draw_optimum
from analysis.figures.style import Plot, legend, logarithmic_x, panels, remark, series, styled, title
from hhsg.base.arrays import Floats
from hhsg.base.errors import unknown

_AXES = {"generation": "generation", "dct": METRICS["dct"].label}
_MAX_RUNS = 500  # per method and panel; more would not move a quartile visibly
_STEPS = 240
_NO_GENERATIONS = ("search", "exact")  # their steps would dwarf the generations of the others

Curve = tuple[Floats, Floats]


@styled()
def convergence(runs: Runs, metric: str = "n_sites", by: str = "generation") -> Plot:
    """The median and quartiles of `n_sites` or `fitness`, by `generation` or by `dct`."""
    sweep, measure = Sweep.of(runs), metric_named(metric)
    if by not in _AXES:
        raise unknown("axis", by, _AXES)
    if measure.column not in ("n_sites", "fitness"):
        raise unknown("metric of a curve", metric, ("n_sites", "fitness"))
    columns = [f"curve_{by}", f"curve_{measure.column}"]
    groups = samples(sweep, measure) if set(columns) <= set(sweep.runs.columns) else []
    if by == "generation":
        groups = [kept for group in groups if (kept := [rival for rival in group if _evolves(rival)])]
    caption = f"The best cover so far: {measure.label} by {_AXES[by]}. Median and middle half of the runs."
    figure, cells = panels(groups, caption, "methods that record their progress")
    for axes, group in cells:
        rivals = on_common_fields(group)
        for sample, style in series(figure, rivals, measure):
            if len(sample.rows) > _MAX_RUNS:
                remark(figure, f"A line stands for {_MAX_RUNS} evenly chosen runs.")
            if len(sample.fields) > 1:
                remark(figure, "The runs of all fields are taken together.")
            if curves := _curves(sample, columns):
                _draw(axes, curves, style, logarithmic=by == "dct")
        if by == "dct":
            logarithmic_x(axes)
            remark(figure, "A method that builds one cover is one point.")
        if measure.column == "n_sites":
            draw_optimum(axes, rivals[0])
        axes.set(xlabel=_AXES[by], ylabel=measure.label)
        title(axes, rivals[0])
        legend(axes)
    return figure


def _evolves(sample: Sample) -> bool:
    if sample.method in _NO_GENERATIONS:
        return False
    return any(x[-1] > 0 for x, _ in _curves(sample, ["curve_generation"] * 2, most=16))


def _curves(sample: Sample, columns: list[str], most: int = _MAX_RUNS) -> list[Curve]:
    rows = sample.rows[evenly(len(sample.rows), most)]
    curves = []
    for xs, ys in zip(*(sample.sweep.runs[column].iloc[rows] for column in columns), strict=True):
        if np.ndim(xs) and np.ndim(ys):
            x, y = np.asarray(xs, float), np.asarray(ys, float)
            if (known := ~np.isnan(y)).any():
                curves.append((x[known], y[known]))
    return curves


def _draw(axes: Axes, curves: list[Curve], style: dict[str, Any], logarithmic: bool) -> None:
    least = 1 if logarithmic else 0  # a method that counts no distances still gets its point
    if all(len(x) == 1 for x, _ in curves):
        x = max(np.median([x[0] for x, _ in curves]), least)
        low, middle, high = np.percentile([y[0] for _, y in curves], [25, 50, 75])
        axes.plot([x, x], [low, high], color=style["color"], linewidth=0.8)
        axes.plot(x, middle, **style)[0].set_linestyle("none")
        return
    # From when every run has a cover; a run that has ended keeps its last.
    start, end = (max(max(x[place] for x, _ in curves), least) for place in (0, -1))
    grid = (np.geomspace if logarithmic else np.linspace)(start, end, _STEPS)
    values = [y[np.maximum(np.searchsorted(x, grid, "right") - 1, 0)] for x, y in curves]
    low, middle, high = np.percentile(values, [25, 50, 75], axis=0)
    axes.fill_between(grid, low, high, step="post", color=style["color"], alpha=0.22, linewidth=0)
    axes.plot(grid, middle, drawstyle="steps-post", markevery=[_STEPS - 1], **style)
