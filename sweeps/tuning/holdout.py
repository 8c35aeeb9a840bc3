"""Tuned against default settings, on fields and seeds that tuning never saw."""

import math
from typing import Any

import numpy as np

from analysis.statistics import paired_difference
from hhsg.base.arrays import Floats
from sweeps.campaign import Campaign
from sweeps.specs import Values
from sweeps.tuning.design import Design
from sweeps.tuning.objectives import Objective
from sweeps.tuning.search import measure, run_plans

_SIGNIFICANCE = 0.05


def compare(design: Design, campaign: Campaign, best: Values) -> dict[str, Any]:
    """The `holdout` of summary.json. Its top-level figures are the first objective's."""
    plans = {
        "default": design.plan(design.space.defaults, design.holdout),
        "tuned": design.plan(best, design.holdout),
    }
    run_plans(campaign, [*plans["default"], *plans["tuned"]], quiet=False)
    default, tuned = (measure(campaign, side, len(design.objectives)) for side in plans.values())
    same = dict(best) == design.space.defaults
    results = {o.name: _paired(o, default[:, i], tuned[:, i], same) for i, o in enumerate(design.objectives)}
    config = design.config
    return {
        "objective": design.objectives[0].name,
        **results[design.objectives[0].name],
        "fields": config.holdout_fields if design.random_fields else 1,
        "seeds": config.holdout_seeds if design.random_fields else len(design.holdout),
        "paired_by": "field" if design.random_fields else "seed",
        "objectives": results,
        **{
            f"{name}_configs": sorted({c.id for plan in side for c, _ in plan})
            for name, side in plans.items()
        },
    }


def _paired(objective: Objective, default: Floats, tuned: Floats, same: bool) -> dict[str, Any]:
    usable = np.isfinite(default) & np.isfinite(tuned)
    if not usable.any():
        blank = dict.fromkeys(("default", "tuned", "difference", "ci_low", "ci_high", "p_value"))
        return {
            **blank,
            "pairs": 0,
            "verdict": "No comparison: the held-out runs failed, or no node ever dies.",
        }
    test = paired_difference(default[usable], tuned[usable])
    if same:
        verdict = "Tuning did not help: no trial beat the defaults."
    elif not test.p_value < _SIGNIFICANCE:
        verdict = f"Tuning did not help: on unseen runs, the difference in {objective.name} is within chance."
    elif objective.sign * test.difference > 0:
        verdict = f"Tuning did not help: on unseen runs, the tuned settings are worse in {objective.name}."
    else:
        share = abs(test.difference) / default[usable].mean()
        verdict = (
            f"Tuning helped: {abs(test.difference):.3g} {objective.unit} better on unseen runs ({share:.1%})."
        )
    if not usable.all():
        verdict += f" {np.count_nonzero(~usable)} pairs with a failed or endless run are left out."
    figures = {"default": default[usable].mean(), "tuned": tuned[usable].mean()}
    figures |= {name: getattr(test, name) for name in ("difference", "ci_low", "ci_high", "p_value")}
    finite = {name: float(value) if math.isfinite(value) else None for name, value in figures.items()}
    return {**finite, "pairs": int(usable.sum()), "verdict": verdict}
