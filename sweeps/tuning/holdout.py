"""Tuned against default settings, on fields, instances or seeds that tuning never saw."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.data.sweep import Sweep
from analysis.held_out import REVISION, HeldOut, finite
from sweeps.campaign import Campaign
from sweeps.specs import Values
from sweeps.store.results import Results
from sweeps.tuning.design import Design
from sweeps.tuning.objectives import pareto_front
from sweeps.tuning.scores import run_units, scores_of


def compare(design: Design, campaign: Campaign, best: Values) -> dict[str, Any]:
    """The `holdout` of summary.json. Its top-level figures are the first objective's."""
    default = design.plan(design.space.defaults, design.split.holdout)
    tuned = design.plan(best, design.split.holdout)
    run_units(campaign, [*default, *tuned], quiet=False)
    campaign.store.save()

    by_seed = design.split.paired_by == "seed"
    holdout: dict[str, Any] = {
        "fields": 1 if by_seed else len(design.split.holdout),
        "seeds": len(design.split.holdout) if by_seed else design.config.holdout_seeds,
        "paired_by": design.split.paired_by,
        "default_configs": sorted({config.id for unit in default for config, _ in unit}),
        "tuned_configs": sorted({config.id for unit in tuned for config, _ in unit}),
        "revision": REVISION,
    }
    if design.split.instances:
        holdout["instances"] = design.split.instances

    ids = {config.run_id(seed) for unit in [*default, *tuned] for config, seeds in unit for seed in seeds}
    runs = Results(campaign.store.folder).brief(list(ids))
    names = [objective.name for objective in design.objectives]
    results = HeldOut(Sweep(runs), holdout).results(names)
    return {"objective": names[0], **results[names[0]], "objectives": results, **holdout}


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
