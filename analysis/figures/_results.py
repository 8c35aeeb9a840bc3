"""Figures of the final results: their spread, their trend over a setting, and their price in time."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator

from analysis.comparison import Contest, Entry, compare
from analysis.comparison.inference import mean_interval
from analysis.data.grouping import evenly
from analysis.data.settings import ABSENT
from analysis.data.sweep import FIELD, Runs, Sweep
from analysis.data.words import joined
from analysis.figures.style import (
    INK,
    Plot,
    axis_label,
    faded,
    legend,
    logarithmic_x,
    look,
    marked,
    name_the_absent,
    panels,
    plain,
    remark,
    series,
    short_label,
    styled,
    title,
)
from hhsg.base.errors import InputError
from hhsg.run.metrics import METRICS

_MAX_BOXES = 24
_MAX_DOTS = 100
_MAX_TICKS = 8
_MAX_POINTS = 60
_MAX_ANNOTATED = 10  # rows or columns of a heat map whose numbers still fit


@styled()
def spread(runs: Runs, metric: str | None = None) -> Plot:
    """Draw a box and the single results for each method, the best at the top.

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
    contests = [contest for contest in compare(sweep, measure).contests if contest.shown]
    boxes = min(max((len(contest.shown) for contest in contests), default=0), _MAX_BOXES)
    caption = f"The spread of {measure.label}. A box holds the middle half and the median; whiskers span all."
    figure, cells = panels(contests, caption, f"runs with {measure.label}", max(1.5, 1.0 + 0.17 * boxes))
    for axes, contest in cells:
        rivals = contest.best_first[:_MAX_BOXES]
        if len(rivals) < len(contest.shown):
            remark(figure, f"Of {len(contest.shown):,} method settings, the {len(rivals)} best are drawn.")
        name_the_absent(figure, contest.entries)
        for place, entry in enumerate(rivals):
            colour = to_rgba(look(sweep, entry.method)["color"], faded(entry.remark).get("alpha"))
            _box(axes, place, entry.units[np.isfinite(entry.units)], colour)
        several = len(rivals[0].fields) > 1
        remark(figure, "A dot is one field's mean." if several else "A dot is one seed on the one field.")
        axes.set_yticks(
            range(len(rivals)), [marked(figure, short_label(one), one.remark, 34) for one in rivals]
        )
        axes.set(ylim=(len(rivals) - 0.4, -0.6), xlabel=axis_label(measure))
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=measure.whole, steps=[1, 2, 5, 10]))
        axes.tick_params(axis="y", length=0)
        if sweep.is_goal(measure) and (name := draw_optimum(axes, rivals[0], upright=True)):
            remark(figure, f"The dashed line is the {'mean ' if several else ''}{name}.")
        title(axes, rivals[0])
    return figure


@styled()
def trend(runs: Runs, metric: str | None = None, by: str = "nodes") -> Plot:
    """Draw each method's mean against a swept setting, with its 95% interval.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.
    by : str, default "nodes"
        The setting, by its dotted key or its name in tables.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``caption`` says what is drawn.
    """
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    by = sweep.name_of(by)
    if by in ("method", FIELD):
        raise InputError(f"{by} has no order to draw a trend over. Use `spread` or a comparison table.")
    across = sweep.moving_with(by)
    setting = sweep.settings[by]
    rest = [name for name in sweep.scenario if name not in across]
    variant = [name for name in sweep.variant if name not in across]
    values = np.unique(setting.codes[setting.codes != ABSENT])
    drawn = np.isin(setting.codes, values[evenly(len(values), _MAX_POINTS)])
    groups = compare(sweep.only(drawn), measure).grouped(rest) if drawn.any() else []
    groups = [group for group in groups if len({entry.codes[by] for entry in group}) > 1]
    caption = f"Mean {measure.label} by {by}, with 95% intervals."
    if len(values) > _MAX_POINTS:
        caption += f" {_MAX_POINTS} evenly chosen values of {len(values):,} are drawn."
    figure, cells = panels(groups, caption, f"two or more values of {by}")
    numeric = all(type(value) in (int, float) and math.isfinite(value) for value in setting.values)
    places = np.array(setting.values if numeric else range(len(setting.values)), float)
    for axes, group in cells:
        lines = _lines(
            sorted(group, key=lambda entry: [entry.codes[name] for name in (*variant, by)]), variant
        )
        for last, style in series(figure, list(lines), measure):
            line = lines[last]
            x = places[[entry.codes[by] for entry in line]]
            _, low, high = np.transpose([mean_interval(entry.units) for entry in line])
            known = np.isfinite(low)
            axes.vlines(x[known], low[known], high[known], color=style["color"], linewidth=0.8)
            style["label"] = marked(figure, sweep.brief_label(last.codes, variant), last.remark)
            axes.plot(x, [entry.mean for entry in line], **style)
        codes = sorted({entry.codes[by] for entry in group})
        if numeric and places[codes[0]] > 0 and places[codes[-1]] >= 50 * places[codes[0]]:
            axes.set_xscale("log")
        if not numeric or len(codes) <= _MAX_TICKS:
            ticks = [codes[index] for index in evenly(len(codes), _MAX_TICKS)]
            axes.set_xticks(places[ticks], [plain(setting.text(code), 56 // len(ticks)) for code in ticks])
            axes.minorticks_off()
        if measure.name == "gap":
            from_zero(axes)
        axes.set(
            xlabel=plain(by + (f" (with {', '.join(across[1:])})" if len(across) > 1 else "")),
            ylabel=axis_label(measure),
        )
        title(axes, group[0], rest)
        legend(axes)
    return figure


@styled()
def gap_against_time(runs: Runs) -> Plot:
    """Draw each method's mean gap against its median time. A line joins the budgets of one method.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``caption`` says what is drawn.
    """
    sweep = Sweep.of(runs)
    gap = METRICS["gap"]
    rest = [name for name in sweep.scenario if sweep.settings[name].group != "budget"]
    seconds = np.maximum(sweep.values("seconds"), 1e-6)
    caption = "Mean gap to the optimum (or bound) against median time. Lower left is better."
    figure, cells = panels(compare(sweep, gap).grouped(rest), caption, "runs with an optimum or a bound")
    for axes, group in cells:
        lines = _lines(group, sweep.variant)
        for last, style in series(figure, list(lines), gap):
            points = sorted((np.median(seconds[entry.rows]), entry.mean) for entry in lines[last])
            if len(points) == 1 and style["linestyle"] == "-":
                style["linestyle"] = "none"
            elif len(points) > 1:
                remark(figure, "A line joins one method's budgets.")
            axes.plot(*np.transpose(points), markersize=5.5, **style)
        axes.set(xlabel="seconds per run", ylabel=gap.label)
        logarithmic_x(axes)
        from_zero(axes)
        title(axes, group[0], rest)
        legend(axes)
    return figure


@styled()
def heat_map(runs: Runs, metric: str | None = None) -> Plot:
    """Draw the mean for each Hilbert order and each Sudoku size and order.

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
    seeding = ["hilbert_order", "sudoku_size", "sudoku_order"]
    rest = [name for name in sweep.keys if name not in (*seeding, FIELD)]
    groups = compare(sweep, measure).grouped(rest) if set(seeding) <= set(sweep.settings) else []
    groups = [group for group in groups if len(group) > 1 and ABSENT not in map(group[0].codes.get, seeding)]
    caption = (
        f"Mean {measure.label} by Hilbert order and Sudoku layout. Brighter is better; the best is bold."
    )
    figure, cells = panels(groups, caption, "several Hilbert orders or Sudoku layouts", 2.2)
    for axes, group in cells:
        order, size, tiles = (sweep.settings[name] for name in seeding)
        codes = np.array([[entry.codes[name] for name in seeding] for entry in group])
        orders, row = np.unique(codes[:, 0], return_inverse=True)
        layouts, column = np.unique(codes[:, 1:], axis=0, return_inverse=True)
        grid = np.full((len(orders), len(layouts)), np.nan)
        grid[row, column] = [entry.mean for entry in group]
        barred = np.zeros(grid.shape, bool)
        barred[row, column] = [bool(entry.remark) for entry in group]
        if barred.any():
            why = joined(entry.remark.kinds for entry in group if entry.remark)
            remark(figure, f"A number in brackets does not compete: {why}.")
        image = axes.imshow(
            grid, cmap="cividis" if measure.better == "higher" else "cividis_r", aspect="auto", origin="lower"
        )
        figure.colorbar(image, label=axis_label(measure), pad=0.02).outline.set_visible(False)
        if max(grid.shape) <= _MAX_ANNOTATED:
            winners = Contest(measure, group).winners
            best = np.zeros(grid.shape, bool)
            best[row, column] = [entry in winners for entry in group]
            spec = ".1f" if measure.whole else ".3g"
            for y, x in np.argwhere(~np.isnan(grid)):
                bright = np.mean(image.to_rgba(grid[y, x])[:3]) > 0.45
                weight = "bold" if best[y, x] else None
                font = {"color": "black" if bright else "white", "weight": weight, "size": 6.5}
                text = format(grid[y, x], spec)
                axes.text(x, y, f"({text})" if barred[y, x] else text, font, ha="center", va="center")
        elif barred.any():
            axes.plot(*np.nonzero(barred)[::-1], "x", color="#808080", markersize=3)
            remark(figure, "Where the cells are too small for numbers, a cross stands for the brackets.")
        names = [f"{size.text(s)}-{tiles.text(o)}" for s, o in layouts]
        axes.set_xticks(range(len(layouts)), names, rotation=90 if len("".join(names)) > 36 else 0)
        axes.set_yticks(range(len(orders)), [order.text(code) for code in orders])
        axes.set(xlabel="Sudoku size-order", ylabel="Hilbert order")
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        title(axes, group[0], [name for name in rest if name != "method" or group[0].method != "hhsg"])
    return figure


def draw_optimum(axes: Axes, entry: Entry, upright: bool = False) -> str:
    """Draws the mean optimum or bound of the entry's fields, if known, and returns which it is."""
    sweep = entry.sweep
    bounds = entry.measuring(sweep.values("_bound"))
    if np.isnan(bounds.values).any():
        return ""
    name = "optimum" if sweep.runs["_proven"].iloc[entry.rows].all() else sweep.bound_name
    value = bounds.mean
    axes.update_datalim([(value, value)], updatex=upright, updatey=not upright)  # so that it gets a margin
    axes.autoscale_view()
    (axes.axvline if upright else axes.axhline)(
        value, color=INK, linewidth=0.7, linestyle=(0, (4, 2)), label=name, zorder=1
    )
    return name


def from_zero(axes: Axes) -> None:
    top = max(axes.dataLim.y1, 1)
    axes.set_ylim(-0.05 * top, 1.06 * top)


def _lines(group: list[Entry], variant: list[str]) -> dict[Entry, list[Entry]]:
    """The entries that agree on `variant`, under the last. Those with a remark get a line of their own."""
    lines: dict[tuple[object, ...], list[Entry]] = {}
    for entry in group:
        key = (*(entry.codes[name] for name in variant), entry.remark.kinds)
        lines.setdefault(key, []).append(entry)
    return {line[-1]: line for line in lines.values()}


def _box(axes: Axes, place: int, values: np.ndarray, colour: tuple[float, float, float, float]) -> None:
    if not len(values):
        return
    least, low, middle, high, most = np.percentile(values, [0, 25, 50, 75, 100])
    axes.barh(place, high - low, 0.66, low, color=colour, alpha=0.3 * colour[3]).patches[
        0
    ].sticky_edges.x.clear()
    axes.plot([least, most], [place, place], color=colour, linewidth=0.7)
    axes.plot([middle, middle], [place - 0.33, place + 0.33], color=INK, linewidth=0.9, zorder=3)
    dots = np.sort(values)[evenly(len(values), _MAX_DOTS)]
    scatter = (np.arange(len(dots)) * 0.618 + 0.5) % 1 - 0.5  # spreads equal values apart, with no generator
    axes.plot(dots, place + 0.56 * scatter, "o", color=colour, markersize=2, markeredgewidth=0)
