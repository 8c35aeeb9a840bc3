"""Runs the units of a trial or of the holdout, and reads their objectives from the stored rows."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats
from sweeps.campaign import Campaign
from sweeps.specs import Schedule, union
from sweeps.tuning.design import Design


class Scores(NamedTuple):
    """What some units scored.

    Attributes
    ----------
    means
        Units × objectives: each unit's mean, or NaN where a run has no value.
    over_budget
        For each unit, whether one of its runs was over budget.
    uncounted
        Whether a run did not count what its budget limits, so that it may be over budget unseen.
    fault
        Why some mean is NaN, or None.
    method_seconds
        The mean of the runs' `seconds`.
    """

    means: Floats
    over_budget: Bools
    uncounted: bool
    fault: str | None
    method_seconds: float


def columns_of(design: Design) -> tuple[str, ...]:
    """The columns that the store must remember for `scores_of`."""
    of_objectives = [name for objective in design.objectives for name in objective.columns]
    return tuple(dict.fromkeys(["over_budget", "seconds", *of_objectives]))


def run_units(
    campaign: Campaign, units: Sequence[Schedule], quiet: bool = True, refusable: Collection[str] = ()
) -> None:
    """Gives every run of `units` a row, as `Campaign.run` does."""
    campaign.run(campaign.pending(union(entry for unit in units for entry in unit)), quiet, refusable)


def refusal_of(campaign: Campaign, units: Sequence[Schedule]) -> str | None:
    """Why the method refused some run of `units`, if it did."""
    reasons = (campaign.refused.get(config.id) for unit in units for config, _ in unit)
    return next(filter(None, reasons), None)


def scores_of(design: Design, campaign: Campaign, units: Sequence[Schedule]) -> Scores:
    """The scores of units that `run_units` has run."""
    columns, done = columns_of(design), campaign.store.done
    means, marks, fault = np.full((len(units), len(design.objectives)), np.nan), [], None
    seconds = []
    for place, unit in enumerate(units):
        ids = [config.run_id(seed) for config, seeds in unit for seed in seeds]
        rows = [dict(zip(columns, done[key], strict=True)) for key in ids if key in done]
        marks.append({row["over_budget"] for row in rows})
        seconds += [row["seconds"] for row in rows]
        if len(rows) < len(ids):
            fault = "some of its runs failed; `hhsg status` says why"
        else:
            means[place] = np.array([[o.of(row) for o in design.objectives] for row in rows], float).mean(0)
    if not fault and (unknown := np.isnan(means).any(axis=0)).any():
        fault = f"some of its runs have no value for {design.objectives[unknown.argmax()].name}"
    over_budget = np.array([True in some for some in marks])
    uncounted = any(None in some for some in marks)
    return Scores(means, over_budget, uncounted, fault, sum(seconds) / max(len(seconds), 1))
