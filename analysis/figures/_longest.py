"""The longest life against the number of sites."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, ScalarFormatter, StrMethodFormatter

import hhsg
from analysis.comparison import Entry
from analysis.data.plans import stored_account, stored_problem, stored_radio
from analysis.data.sweep import FIELD, NoDataError, Runs, Sweep
from analysis.figures._lifetime import rivals_on_first_field
from analysis.figures.style import FAINT, INK, Plot, legend, remark, series, single, styled, title
from hhsg import energy
from hhsg.lifetime.common import within_reach
from hhsg.run.metrics import METRICS

_MAX_NODES = 400  # each point is a search of its own, which takes some seconds at this size
_POINTS = 10
_SCHEDULE_COLOUR = "#117733"
_CAPTION = (
    "Rounds to the first death on one field, if a phase may have so many sites and every node has a sensor's "
    "battery. No schedule within the reach passes the grey line, and no fixed placement the dotted one. Each "
    "method's marker is its median run, with sites within the radius. LEACH stands at its mean number of "
    "heads. It may send any distance, and its elections are free."
)


@styled()
def life_against_sites(runs: Runs, networks: pd.DataFrame) -> Plot:
    """Draw the longest life for each limit on the sites, beside its bound, LEACH and the methods' placements.

    It shows the first field of the first setting with the fewest nodes, and searches for each point anew.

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
    measure = METRICS["first_death"]
    rivals, problem = _smallest_setting(sweep, networks)
    network = problem.network
    radio = stored_radio(sweep.runs.iloc[rivals[0].rows[0]])
    radio = replace(radio, site_battery=radio.battery)

    figure, axes = single(_CAPTION, 2.9)
    _draw_curves(axes, network, radio)
    _draw_leach(axes, network, radio)
    for entry, style in series(figure, rivals, measure):
        accounts = [stored_account(problem, sweep.runs.iloc[row]) for row in entry.rows]
        if any((plan.site_numbers[:, 0] < 0).any() for plan in accounts):
            remark(figure, "Plans that leave sensors without a site are not drawn.")
            continue
        points = sorted((energy.lifetime_of(plan, radio).first_death, len(plan.sites)) for plan in accounts)
        life, sites = points[len(points) // 2]
        style.update(linestyle="none", markersize=5)
        axes.plot([sites], [life], **style)

    axes.set(xscale="log", xlabel="sites", ylabel="rounds to the first death", ylim=(0, None))
    low, high = axes.get_xlim()
    axes.set_xticks([tick for tick in (1, 2, 5, 10, 20, 50, 100, 200, 400) if low <= tick <= high])
    axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    reach = "the radius" if radio.rotation_reach is None else f"{radio.rotation_reach:g} m"
    title(
        axes, rivals[0], [*sweep.scenario, FIELD] if FIELD in sweep.swept else None, f"Sites within {reach}"
    )
    legend(axes)
    return figure


def _smallest_setting(sweep: Sweep, networks: pd.DataFrame) -> tuple[list[Entry], hhsg.Problem]:
    """Its methods on one field."""
    settings = rivals_on_first_field(sweep)
    for rivals in sorted(settings, key=lambda rivals: sweep.runs["nodes"].iloc[rivals[0].rows[0]]):
        run = sweep.runs.iloc[rivals[0].rows[0]]
        if run["nodes"] <= _MAX_NODES and (problem := stored_problem(networks, run)):
            return rivals, problem
    raise NoDataError(
        f"there is nothing to draw: this figure needs runs with a lifetime, of up to {_MAX_NODES} nodes."
    )


def _draw_curves(axes: Axes, network: hhsg.Network, radio: energy.Radio) -> None:
    fewest = hhsg.solve(within_reach(network, radio.rotation_reach)).n_sites
    found = {}
    for sites in np.unique(np.geomspace(fewest, network.nodes, _POINTS).round()).tolist():
        with suppress(hhsg.NoCoverError):  # a short search may miss the very smallest cover
            found[sites] = [
                energy.longest_life(network, radio, max_sites=sites, max_phases=phases)
                for phases in (None, 1)
            ]

    limits = list(found)
    changing, fixed = ([pair[i] for pair in found.values()] for i in (0, 1))
    # A bound is drawn in steps, as a line between two limits would be no bound.
    axes.step(limits, _bounds(changing), color=FAINT, linewidth=2.2, label="bound")
    axes.plot(limits, _lives(changing), color=_SCHEDULE_COLOUR, marker="*", label="longest schedule")
    axes.step(limits, _bounds(fixed), color=INK, linewidth=0.7, linestyle=(0, (1, 1)), label="bound if fixed")
    axes.plot(limits, _lives(fixed), color=INK, marker=".", label="best fixed placement")


def _lives(schedules: list[energy.Schedule]) -> np.ndarray:
    """A schedule within one limit is within each higher one too."""
    return np.maximum.accumulate([schedule.first_death for schedule in schedules])


def _bounds(schedules: list[energy.Schedule]) -> np.ndarray:
    """The bound for one limit holds for each lower one too."""
    return np.minimum.accumulate([schedule.bound for schedule in reversed(schedules)])[::-1]


def _draw_leach(axes: Axes, network: hhsg.Network, radio: energy.Radio) -> None:
    best = energy.leach(network, replace(radio, head_share="best"))
    usual = energy.leach(network, replace(radio, head_share=energy.Radio.head_share))
    for life, words, fill in ((usual, "LEACH", "none"), (best, "best LEACH", "full")):
        assert life.head_share
        axes.plot(
            [max(life.head_share * network.nodes, 1)],
            [life.first_death],
            "d",
            color="#777777",
            fillstyle=fill,
            markersize=5,
            label=f"{words}, {100 * life.head_share:.3g}% heads",
        )
