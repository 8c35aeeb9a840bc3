"""Sensors alive over time, in the baselines and with three tiers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from analysis.comparison import Entry, compare
from analysis.data.plans import stored_account, stored_problem, stored_radio
from analysis.data.sweep import FIELD, Runs, Sweep
from analysis.figures.style import FAINT, INK, Plot, legend, panels, remark, series, styled, title
from analysis.tables.energy import BASELINES, UNLIKE
from hhsg.lifetime.common import Lifetime
from hhsg.run.metrics import METRICS, Subject

_MAX_NODES = 20_000  # the curves are simulated again here, which takes too long beyond this
_BASELINE_LOOKS: dict[str, dict[str, Any]] = {
    "two_tier": {"color": INK, "linewidth": 1.7, "marker": "o"},
    "uncapped": {"color": INK, "marker": "o", "fillstyle": "none", "linestyle": (0, (4, 1.5))},
    "direct": {"color": "#777777", "marker": "x", "linestyle": (0, (1, 1))},
    "leach": {"color": "#777777", "linewidth": 1.7, "marker": "d"},
}


@styled()
def alive(runs: Runs, networks: pd.DataFrame) -> Plot:
    """Draw the sensors that still reach the sink, on the first field, in each method's median run.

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
    chosen = []
    for rivals in rivals_on_first_field(sweep):
        run = sweep.runs.iloc[rivals[0].rows[0]]
        if run["nodes"] <= _MAX_NODES and (problem := stored_problem(networks, run)):
            chosen.append((rivals, problem, stored_radio(run), run))
    caption = (
        "Sensors that are alive and still reach the sink, on one field: in the baselines (black and grey), "
        "and in three tiers with the sites of each method's median run. A marker is the first death. "
        f"{UNLIKE}"
    )
    figure, cells = panels(chosen, caption, f"runs with a lifetime, of up to {_MAX_NODES:,} nodes")
    for axes, (rivals, problem, radio, run) in cells:
        field = problem.network
        lives = [
            (getattr(Subject(problem, radio), name), look | {"label": BASELINES[name]})
            for name, look in _BASELINE_LOOKS.items()
            if name == "two_tier" or pd.notna(run.get(f"{name}_first_death"))
        ]
        if pd.notna(bound := run.get("first_death_bound")):
            axes.axvline(bound, color=FAINT, linewidth=0.8, zorder=1, label="bound on the first death")
        for entry, style in series(figure, rivals, measure):
            median = entry.rows[np.argsort(entry.values, kind="stable")[len(entry.rows) // 2]]
            account = stored_account(problem, sweep.runs.iloc[median])
            lives.append((Subject(problem, radio, account).three_tier, style | {"linewidth": 1.0}))
        end = 1.15 * max(1, *(_nearly_over(life) for life, _ in lives))
        if pd.notna(run.get("rotation_first_death")):  # it takes too long to simulate again
            rounds = [run["rotation_first_death"], run["rotation_half_lost"]]
            marks: dict[str, Any] = {
                "color": "#117733",
                "markersize": 7,
                "zorder": 3,
                "label": BASELINES["rotation"],
            }
            axes.plot(rounds, [field.nodes, field.nodes / 2], "*", **marks)
            remark(figure, "Stars are the first death and the half-life with rotating sites.")
            end = max(end, *(1.15 * count for count in rounds if np.isfinite(count)))
        for life, style in lives:
            _draw(axes, life, end, style)
        axes.set(xlabel="rounds", ylabel="sensors delivering", xlim=(0, end), ylim=(0, 1.05 * field.nodes))
        axes.xaxis.set_major_locator(MaxNLocator(5))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        title(axes, rivals[0], [*sweep.scenario, *[FIELD] * (FIELD in sweep.swept)])
        legend(axes)
    return figure


def rivals_on_first_field(sweep: Sweep) -> Iterator[list[Entry]]:
    """For each setting with lifetimes, its methods on one field."""
    for group in compare(sweep, METRICS["first_death"]).grouped(sweep.scenario):
        first = min(group, key=lambda entry: bool(entry.remark)).fields[0]
        yield [entry.on_field(first) for entry in group if first in entry.fields]


def _nearly_over(life: Lifetime) -> float:
    """A last few sites can outlive all else tenfold, and would squeeze the rest of the figure."""
    lost = life.connected[0] - life.connected
    return float(life.rounds[np.argmax(lost >= 0.9 * lost[-1])])


def _draw(axes: Axes, life: Lifetime, end: float, style: dict[str, Any]) -> None:
    rounds, connected = (
        np.append(life.rounds, max(end, life.rounds[-1])),
        np.append(life.connected, life.connected[-1]),
    )
    axes.plot(rounds, connected, drawstyle="steps-post", markevery=[1][: len(life.rounds) - 1], **style)
