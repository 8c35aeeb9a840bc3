"""Tuned against default settings, on fields, instances or seeds that tuning never saw."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.statistics import paired_difference
from hhsg.base.arrays import Floats
from sweeps.campaign import Campaign
from sweeps.specs import Values
from sweeps.tuning.design import Design
from sweeps.tuning.objectives import Objective, pareto_front
from sweeps.tuning.scores import run_units, scores_of

_HELPED, _NO_HELP = "Tuning helped", "Tuning did not help"
_SIGNIFICANCE = 0.05
_LEAST_PAIRS = 6  # with fewer, Wilcoxon's two-sided test cannot reach that level


def compare(design: Design, campaign: Campaign, best: Values) -> dict[str, Any]:
    """The `holdout` of summary.json. Its top-level figures are the first objective's."""
    plans = {
        "default": design.plan(design.space.defaults, design.split.holdout),
        "tuned": design.plan(best, design.split.holdout),
    }
    run_units(campaign, [*plans["default"], *plans["tuned"]], quiet=False)
    default, tuned = (scores_of(design, campaign, side) for side in plans.values())
    verdict = None
    if tuned.over_budget.any():
        verdict = f"{_NO_HELP}: on unseen runs, the tuned settings went over budget."
    elif default.over_budget.any():
        verdict = "No fair comparison: the defaults went over budget, and the tuned settings did not."
    elif tuned.uncounted:
        verdict = "No fair comparison: the method does not count what the budget limits (budget.spend)."
    elif dict(best) == design.space.defaults:
        verdict = f"{_NO_HELP}: no trial beat the defaults."
    results = {
        objective.name: _paired(objective, default.means[:, i], tuned.means[:, i], verdict)
        for i, objective in enumerate(design.objectives)
    }
    if any(result["verdict"].startswith(_HELPED) for result in results.values()):
        for result in results.values():  # a gain in one objective is often bought with a loss in another
            result["verdict"] = result["verdict"].replace(f"{_NO_HELP}: on", "On")
    by_seed = design.split.paired_by == "seed"
    return {
        "objective": design.objectives[0].name,
        **results[design.objectives[0].name],
        "fields": 1 if by_seed else len(design.split.holdout),
        "seeds": len(design.split.holdout) if by_seed else design.config.holdout_seeds,
        "paired_by": design.split.paired_by,
        **({"instances": design.split.instances} if design.split.instances else {}),
        "objectives": results,
        **{
            f"{name}_configs": sorted({c.id for plan in side for c, _ in plan})
            for name, side in plans.items()
        },
    }


def judge_front(design: Design, campaign: Campaign, front: Sequence[Values]) -> list[dict[str, Any]]:
    """For each point of a Pareto front, its held-out means and whether it is on their front too."""
    plans = [design.plan(values, design.split.holdout) for values in front]
    run_units(campaign, [unit for plan in plans for unit in plan], quiet=False)
    scores = [scores_of(design, campaign, plan) for plan in plans]
    means = np.array([score.means.mean(axis=0) for score in scores])
    means[[score.over_budget.any() for score in scores]] = np.nan
    costs = means * [objective.metric.sign for objective in design.objectives]
    kept = [row for row in pareto_front(costs) if not np.isnan(costs[row]).any()]
    names = [f"holdout_{objective.name}" for objective in design.objectives]
    return [
        {**dict(zip(names, map(finite, point), strict=True)), "holdout_pareto": row in kept}
        for row, point in enumerate(means)
    ]


def finite(value: float) -> float | None:
    """`value` for JSON, which has no infinity."""
    return float(value) if math.isfinite(value) else None


def _paired(objective: Objective, default: Floats, tuned: Floats, verdict: str | None) -> dict[str, Any]:
    usable = np.isfinite(default) & np.isfinite(tuned)
    if not usable.any():
        blank = dict.fromkeys(("default", "tuned", "difference", "ci_low", "ci_high", "p_value"))
        return {
            **blank,
            "pairs": 0,
            "verdict": "No comparison: the held-out runs failed, or no node ever dies.",
        }
    test = paired_difference(default[usable], tuned[usable])
    verdict = verdict or _verdict(objective, default[usable], test.difference, test.p_value)
    if not usable.all():
        verdict += f" {np.count_nonzero(~usable)} pairs with a failed or endless run are left out."
    figures = {"default": default[usable].mean(), "tuned": tuned[usable].mean()}
    figures |= {name: getattr(test, name) for name in ("difference", "ci_low", "ci_high", "p_value")}
    return {
        **{name: finite(value) for name, value in figures.items()},
        "pairs": int(usable.sum()),
        "verdict": verdict,
    }


def _verdict(objective: Objective, default: Floats, difference: float, p_value: float) -> str:
    if len(default) < _LEAST_PAIRS:
        return f"Too few held-out pairs to tell whether tuning helped: the test needs {_LEAST_PAIRS}."
    if not p_value < _SIGNIFICANCE:
        return f"{_NO_HELP}: on unseen runs, the difference in {objective.name} is within chance."
    if objective.metric.sign * difference > 0:
        return f"{_NO_HELP}: on unseen runs, the tuned settings are worse in {objective.name}."
    share = f" ({abs(difference / default.mean()):.1%})" if default.mean() else ""
    unit = "percentage points" if objective.metric.unit == "%" else objective.metric.unit
    amount, name = f"{abs(difference):.3g} {unit}".rstrip(), objective.name
    return f"{_HELPED}: {amount} better{f' in {name}' * (name not in amount)} on unseen runs{share}."
