"""Before a study goes on: checks its stored trials against its stored runs, and retries the failed ones."""

from collections.abc import Sequence

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from sweeps.campaign import Campaign
from sweeps.specs import Schedule
from sweeps.tuning.design import Design
from sweeps.tuning.journal import RULED_OUT, Journal
from sweeps.tuning.scores import refusal_of, run_units, scores_of


def bring_up_to_date(design: Design, campaign: Campaign, journal: Journal) -> None:
    """Leaves in the journal only the trials that an undisturbed study would have."""
    if journal.trials:
        # The first runs fill in what any stored row lacks, so the held-out networks need their units now.
        held_out = design.plan(design.space.defaults, design.split.holdout)
        campaign.store.update_units(config.network for plan in held_out for config, _ in plan)

    if not _still_true(design, campaign, journal.trials):
        journal.start_anew("its trials no longer match the stored runs")
    elif (number := _first_recovered(design, campaign, journal.trials)) is not None:
        journal.go_back_to(number)


def _still_true(design: Design, campaign: Campaign, trials: Sequence[FrozenTrial]) -> bool:
    """Whether the stored runs give the journal's figures, once any that the folder has lost are redone.

    They do not after an edit of the objective's metric or a correction of its formula, for example.
    """
    finished = [trial for trial in trials if trial.state != TrialState.FAIL]
    plans = [_plans(design, trial) for trial in finished]
    run_units(campaign, [plan for units in plans for plan in units])
    for trial, units in zip(finished, plans, strict=True):
        scores = scores_of(design, campaign, units)
        rungs = trial.user_attrs["rungs"]
        if scores.over_budget.any() != trial.user_attrs.get("over_budget", False):
            return False
        if rungs and not np.allclose(scores.means.mean(axis=0), rungs[-1], 1e-12, 0):
            return False
    return True


def _first_recovered(design: Design, campaign: Campaign, trials: Sequence[FrozenTrial]) -> int | None:
    """Does the failed trials' failed runs again. Returns the first trial that no longer fails."""
    failed = [trial for trial in trials if trial.state == TrialState.FAIL and trial.user_attrs["units"]]
    plans = {trial.number: _plans(design, trial) for trial in failed}
    # An earlier release stored a refused point as a failed trial. Later trials rest on that, so it stays one.
    refusable = [trial.number for trial in failed if trial.number and RULED_OUT in trial.user_attrs]
    config_ids = {config.id for number in refusable for plan in plans[number] for config, _ in plan}
    run_units(campaign, [plan for units in plans.values() for plan in units], refusable=config_ids)

    recovered = []
    for number, units in plans.items():
        if refusal_of(campaign, units):
            campaign.withdraw([entry for plan in units for entry in plan])
            recovered.append(number)
        elif not scores_of(design, campaign, units).fault:
            recovered.append(number)
    return min(recovered, default=None)


def _plans(design: Design, trial: FrozenTrial) -> list[Schedule]:
    return design.plan(trial.user_attrs["settings"], design.split.tuning[: trial.user_attrs["units"]])
