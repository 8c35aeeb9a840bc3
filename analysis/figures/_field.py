"""Maps of one network: its sites (the paper's Figures 10 to 13), and HHSG's curve and Sudoku (4 and 5)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.patches import Rectangle

from analysis.comparison import Contest, Entry, compare
from analysis.data.grouping import evenly
from analysis.data.plans import stored_account, stored_problem
from analysis.data.sweep import FIELD, Runs, Sweep
from analysis.data.words import counted
from analysis.figures.style import FAINT, INK, Plot, legend, look, panels, remark, short_label, styled, title
from hhsg.base.arrays import Floats
from hhsg.methods.genetic import sudoku
from hhsg.methods.hhsg import estimated_sites
from hhsg.model import hilbert
from hhsg.model.network import Network
from hhsg.model.problem import Problem

_VECTOR_UP_TO = 2000  # nodes; more are drawn as pixels, which keeps a PDF small
_MAX_NODES = 50_000
_MAX_UPLINKS = 60
_MAX_CURVE_ORDER = 6
_MAX_GRID_LINES = 100


@styled()
def network(runs: Runs, networks: pd.DataFrame, method: str | None = None) -> Plot:
    """Draw a method's best run on the first field, with its sites, ranges and links.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    networks : DataFrame
        The rows of ``networks/``.
    method : str, optional
        The default is the best method.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``caption`` says what is drawn.
    """
    sweep = Sweep.of(runs)
    best = "run with the fewest sites" if sweep.objectives == ["sites"] else "best run"
    caption = f"The {best}: each sensor is linked to the sites that serve it, and discs are ranges."
    needs = "stored runs with coordinates and a radius"
    figure, cells = panels(_best_runs(sweep, networks, method), caption, needs, 4.0)
    for axes, (entry, run, problem) in cells:
        field = problem.network
        sites, colour = np.asarray(run["sites"], np.int64), look(sweep, entry.method)["color"]
        points, sink, unit = _ground(figure, axes, field)
        places = field.to_plane(field.points_of(sites)) / unit  # the existing sites come last
        many, shrink = field.nodes > _VECTOR_UP_TO, _shrink(field)
        width = 2 * field.range_of[field.with_existing(sites)] / unit
        discs: dict[str, Any] = {"offsets": places, "offset_transform": axes.transData, "units": "xy"}
        discs |= {"facecolor": (colour, 0.07), "edgecolor": (colour, 0.4), "linewidth": 0.4 * shrink}
        axes.add_collection(EllipseCollection(width, width, 0, rasterized=many, **discs), autolim=False)
        marks: dict[str, Any] = {"ms": 4 * shrink, "rasterized": many}
        if field.nodes <= _MAX_NODES:
            account = stored_account(problem, run)
            sensors, copies = np.nonzero(account.serving >= 0)
            links = np.stack([points[sensors], places[account.serving[sensors, copies]]], axis=1)
            axes.add_collection(
                LineCollection(list(links), color="#707070", lw=0.4 * shrink, rasterized=many)
            )
            if not account.covered.all():
                missed = "out of range" if problem.by_nearest else "not covered"
                axes.plot(*points[~account.covered].T, "x", color=INK, label=missed, **marks)
        if len(places) <= _MAX_UPLINKS:
            uplinks = [(point, sink) for point in places]
            axes.add_collection(LineCollection(uplinks, color=colour, lw=0.35, ls=(0, (3, 3)), alpha=0.8))
            remark(figure, "Dashed lines join the sites to the sink.")
        axes.plot(*places[: len(sites)].T, "s", color=colour, mew=0, label="site", **marks)
        if len(built := places[len(sites) :]):
            axes.plot(*built.T, "D", color=INK, mfc="white", label="existing site", **marks)
        axes.plot(*sink, "*", color=INK, markersize=10, markeredgecolor="white", mew=0.5, label="sink")
        lead = short_label(entry)
        if entry.remark:
            lead += f" ({entry.remark.kinds})"
        lead += f": {counted(len(sites), 'site')}"
        if sweep.objectives != ["sites"]:
            lead += f", {sweep.goal.label} {run['value']:,.6g}"
        title(axes, entry, [*sweep.scenario, FIELD], lead)
        legend(axes)
    return figure


@styled()
def seeding(runs: Runs, networks: pd.DataFrame) -> Plot:
    """Draw the Hilbert curve over the field, and the positions that one random Sudoku marks on it.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    networks : DataFrame
        The rows of ``networks/``.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``caption`` says what is drawn.
    """
    sweep = Sweep.of(runs)
    caption = (
        "How HHSG seeds one chromosome: a random Sudoku marks positions, and the sensor nearest to each "
        "along the curve becomes a site."
    )
    figure, cells = panels(_best_runs(sweep, networks, "hhsg"), caption, "runs of hhsg with coordinates", 4.0)
    for axes, (entry, run, problem) in cells:
        field = problem.network
        level, size, order = (int(run[name]) for name in ("hilbert_order", "sudoku_size", "sudoku_order"))
        coding: Any = "hilbert"
        if "coding" in sweep.settings:
            coding = sweep.settings["coding"].text(entry.codes["coding"])
        _, _, unit = _ground(figure, axes, field)
        low, high = np.reshape(field.field, (2, 2))
        if level > _MAX_CURVE_ORDER:
            remark(
                figure, f"The curve is drawn at order {_MAX_CURVE_ORDER}; a higher one would fill the page."
            )
        drawn = min(level, _MAX_CURVE_ORDER)
        centres = low + (np.indices((2**drawn, 2**drawn)).reshape(2, -1).T + 0.5) / 2**drawn * (high - low)
        curve = centres[np.argsort(hilbert.encode(centres, field.field, drawn, coding))] / unit
        axes.plot(*curve.T, color="#7fb2e0", linewidth=0.7, zorder=1.5, label=f"{coding.capitalize()} curve")
        # The Sudoku's boxes: each holds every digit once.
        if (boxes := round(size**0.5) * order) <= _MAX_GRID_LINES:
            xs, ys = np.linspace(low, high, boxes + 1).T / unit
            axes.vlines(xs, ys[0], ys[-1], color=FAINT, linewidth=0.5, zorder=1)
            axes.hlines(ys, xs[0], xs[-1], color=FAINT, linewidth=0.5, zorder=1)
            remark(figure, "Grey lines are the Sudoku's boxes.")
        digits = min(max(round(estimated_sites(field) / (size * order**2)), 1), size)
        grid = sudoku.random_grid(size, np.random.default_rng(0))
        marks = sudoku.positions(grid, digits, order, field.field) / unit
        style = {
            "color": look(sweep, "hhsg")["color"],
            "markersize": min(5, 40 / len(marks) ** 0.5),
            "mew": 0,
        }
        axes.plot(*marks.T, "X", label="Sudoku position", rasterized=len(marks) > _VECTOR_UP_TO, **style)
        title(axes, entry, ["nodes", "radius"], f"Hilbert order {level}, Sudoku {size}-{order}")
        legend(axes)
    return figure


def _best_runs(sweep: Sweep, networks: pd.DataFrame, method: str | None) -> list[tuple[Entry, Any, Problem]]:
    found = []
    for contest in compare(sweep, sweep.goal).contests:
        if rivals := [entry for entry in contest.shown if method in (None, entry.method)]:
            best = Contest(sweep.goal, rivals).best_first[0]
            best = best.on_field(best.fields[0])
            run = sweep.runs.iloc[best.rows[np.argmin(sweep.goal.sign * best.values)]]
            if problem := stored_problem(networks, run):
                found.append((best, run, problem))
    return found


def _shrink(field: Network) -> float:
    return max(min(1.0, (400 / field.nodes) ** 0.3), 0.25)


def _ground(figure: Plot, axes: Axes, field: Network) -> tuple[Floats, Floats, float]:
    """Draws the field and its sensors. Returns the sensors and the sink in the axes' unit, and that unit."""
    unit = 1000.0 if field.geographic else 1.0
    points = field.plane / unit
    low, high = np.reshape(field.field, (2, 2)) / unit
    axes.add_patch(Rectangle(tuple(low), *(high - low), fill=False, edgecolor=FAINT, linewidth=0.5))
    if field.nodes > _MAX_NODES:
        remark(figure, f"{_MAX_NODES:,} of the sensors are drawn, with no links.")
    dots = points[evenly(field.nodes, _MAX_NODES)].T
    many = field.nodes > _VECTOR_UP_TO
    axes.plot(*dots, "o", color=INK, markersize=2 * _shrink(field), mew=0, label="sensor", rasterized=many)
    if field.candidates is not None:
        dots = field.to_plane(field.candidates[evenly(field.n_candidates, _MAX_NODES)]).T / unit
        style: dict[str, Any] = {"markersize": 2.5 * _shrink(field), "mfc": "none", "mew": 0.5, "zorder": 1.5}
        axes.plot(*dots, "s", color="#909090", label="candidate", rasterized=many, **style)
    for places in (field.candidates, field.existing):  # they may stand outside the sensors' field
        if places is not None and len(places):
            corners = np.vstack([low, high, field.to_plane(places) / unit])
            low, high = corners.min(axis=0), corners.max(axis=0)
    margin = 0.04 * max(*(high - low), field.radius / unit)
    centre, half = (low + high) / 2, (high - low).max() / 2 + margin
    axes.set(
        xlim=centre[0] + np.array([-half, half]), ylim=centre[1] + np.array([-half, half]), aspect="equal"
    )
    axes.locator_params(nbins=5)
    if field.geographic:
        axes.set(xlabel="km east", ylabel="km north")
    else:
        in_unit = f" ({field.unit})" if field.unit else ""
        axes.set(xlabel=f"x{in_unit}", ylabel=f"y{in_unit}")
    return points, field.to_plane(field.sink[None])[0] / unit, unit
