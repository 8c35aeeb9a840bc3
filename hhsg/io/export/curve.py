"""Plans for several radii or limits side by side: a table, and a figure of coverage against spending."""

import csv
import io
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import BinaryIO

from hhsg.io.base.units import show_length
from hhsg.io.export.drawing import COLOURS, save_figure
from hhsg.io.export.plan import PlanExport, how_often, show_share
from hhsg.model.objective import OBJECTIVES, show_amount
from hhsg.model.problem import Problem
from hhsg.run.result import Result

_TITLES = {"radius": "radius", "max_sites": "sites allowed", "max_cost": "cost allowed"}


def label(problem: Problem, varied: str) -> str:
    if varied == "radius":
        return show_length(problem.network.radius, problem.network.unit, round_up=True)
    return show_amount(getattr(problem, varied))


def rounded(amount: float, up: bool) -> float:
    """To seven digits or to whole numbers, on the side that keeps a bound true."""
    if float(f"{amount:.12g}") == float(f"{amount:.7g}"):
        return amount
    scale = 10 ** max(6 - math.floor(math.log10(amount)), 0)
    return (math.ceil if up else math.floor)(amount * scale) / scale


def show_bound(result: Result) -> str:
    upper = OBJECTIVES[result.objective].better == "higher"
    return show_amount(result.bound if result.optimal else rounded(result.bound, upper))


def columns(plans: Sequence[PlanExport], varied: str) -> dict[str, list[str]]:
    """The table as people read it."""
    results, problem = [plan.result for plan in plans], plans[0].problem
    table = {
        _TITLES[varied]: [label(plan.problem, varied) for plan in plans],
        "sites": [f"{result.n_sites:,}" for result in results],
    }
    if "cost" in problem.kinds:
        table["cost"] = [show_amount(result.account.cost) for result in results]
    if problem.partial:
        table["covered"] = [show_amount(result.account.covered_weight) for result in results]
        table["share"] = [show_share(result.account.covered_share) for result in results]
    side = "upper" if problem.objective == "covered" else "lower"
    table[f"{side} bound"] = list(map(show_bound, results))
    table["gap"] = ["optimal" if result.optimal else f"{result.gap:.1%}" for result in results]
    missed = [int((~result.account.covered).sum()) for result in results]
    short = [len(result.short_of_backup) for result in results]
    for title, counts in (("uncovered", missed), ("short of a backup", short)):
        if any(counts):
            table[title] = [f"{count:,}" for count in counts]
    return table


def _write_table(plans: Sequence[PlanExport], varied: str, file: BinaryIO, separator: str) -> None:
    text = io.TextIOWrapper(file, "utf-8", newline="")
    rows = csv.writer(text, delimiter=separator)
    rows.writerow([varied, "n_sites", "cost", "covered", "covered_share", "bound", "gap", "optimal"])
    for plan in plans:
        result, account = plan.result, plan.account
        spent = getattr(plan.problem, varied), result.n_sites, account.cost
        rows.writerow([*spent, result.value, account.covered_share, result.bound, result.gap, result.optimal])
    text.detach()


def _write_figure(plans: Sequence[PlanExport], varied: str, file: BinaryIO, kind: str) -> None:
    from matplotlib import ticker
    from matplotlib.figure import Figure

    problem, figure = plans[0].problem, Figure(figsize=(8, 5), layout="constrained")
    axes, limits = figure.subplots(), [getattr(plan.problem, varied) for plan in plans]
    shares = [plan.account.covered_share for plan in plans]
    axes.plot(limits, shares, "o-", color=COLOURS["site"], label="the plan", clip_on=False)
    if not all(plan.result.optimal for plan in plans):
        bounds = [plan.result.bound / problem.weight.sum() for plan in plans]
        axes.plot(limits, bounds, "_--", color=COLOURS["sensor"], lw=1, label="no plan covers more")
        axes.legend(frameon=False, loc="lower right")
    for limit, share in zip(limits, shares, strict=True) if len(plans) <= 12 else ():
        axes.annotate(show_share(share), (limit, share), (6, -14), textcoords="offset points")
    how = how_often(problem)
    if (problem.need < problem.redundancy).any():
        how += ", or as often as possible"
    what = "weight" if "weight" in problem.kinds else "sensors"
    proven = ". Every plan is optimal." if all(plan.result.optimal for plan in plans) else ""
    axes.set_title(f"Coverage{plans[0].within} against spending{proven}", loc="left")
    axes.set(xlabel=_TITLES[varied], ylabel=f"share of the {what} covered{how}")
    axes.set(xlim=(0, 1.12 * limits[-1] or 1), ylim=(0, 1.03))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(8, integer=varied == "max_sites", steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(lambda value, _: show_amount(value))
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.3)
    save_figure(figure, file, kind)


WRITERS: dict[str, Callable[[Sequence[PlanExport], str, BinaryIO], None]] = {
    ".csv": partial(_write_table, separator=","),
    ".tsv": partial(_write_table, separator="\t"),
    ".png": partial(_write_figure, kind="png"),
    ".svg": partial(_write_figure, kind="svg"),
}
