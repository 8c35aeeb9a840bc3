"""Proposes, evaluates and prunes trials a batch at a time.

A trial depends on its number and on the batches before its own, and on nothing else. So a study that was
killed, extended or run on other workers has the same trials as one run straight through.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import optuna
from optuna.trial import FrozenTrial, TrialState

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from sweeps.campaign import Campaign
from sweeps.execution.progress import Progress
from sweeps.specs import Schedule, union
from sweeps.tuning.design import Design
from sweeps.tuning.journal import Journal

_RUNGS = (0.25, 0.5, 1.0)  # the shares of the fields after which a trial is judged
_PEERS_TO_PRUNE = 4

_log = logging.getLogger(__name__)


@dataclass
class _Trial:
    number: int
    params: dict[str, Any]
    values: dict[str, Any]
    plans: list[Schedule] = field(default_factory=list)  # by unit
    state: TrialState = TrialState.RUNNING
    rungs: list[list[float]] = field(default_factory=list)  # the objectives' means at each rung reached
    units: int = 0
    error: str | None = None


def search(design: Design, campaign: Campaign, journal: Journal) -> None:
    """Brings the journal up to `trials` trials."""
    _restore_runs(design, campaign, journal.trials)
    size, total = design.config.batch, design.config.trials
    if len(journal.trials) >= total:
        return
    with Progress(total - len(journal.trials), "trials") as progress:
        while (start := len(journal.trials)) < total:
            history = journal.trials[: start - start % size]
            batch = _propose(design, history, range(start, min(len(history) + size, total)))
            _evaluate(design, campaign, batch, history)
            campaign.store.save()
            journal.add([_frozen(design, trial) for trial in batch])
            for trial in batch:
                progress.advance(failed=trial.state == TrialState.FAIL)
            progress.show()


def measure(campaign: Campaign, plans: Sequence[Schedule], objectives: int) -> Floats:
    """Units × objectives: each unit's mean, NaN where a run failed."""
    failed = (math.nan,) * objectives
    rows = (
        [campaign.store.done.get(c.run_id(s), failed) for c, seeds in plan for s in seeds] for plan in plans
    )
    return np.array([np.mean(np.array(row, float), axis=0) for row in rows])


def run_plans(campaign: Campaign, plans: Sequence[Schedule], quiet: bool = True) -> None:
    campaign.run(campaign.pending(union(entry for plan in plans for entry in plan)), quiet)


def _propose(design: Design, history: Sequence[FrozenTrial], numbers: range) -> list[_Trial]:
    batch = []
    for number in numbers:
        if number == 0:
            batch.append(_Trial(0, design.space.default_params(), design.space.defaults))
            continue
        seed = int(np.random.SeedSequence([design.config.seed, number]).generate_state(1)[0])
        kind = optuna.samplers.TPESampler if design.config.sampler == "tpe" else optuna.samplers.RandomSampler
        study = optuna.create_study(
            directions=[o.direction for o in design.objectives], sampler=kind(seed=seed)
        )
        study.add_trials(history)
        params = study.ask(design.space.distributions).params
        batch.append(_Trial(number, params, design.space.values(params)))
    return batch


def _evaluate(
    design: Design, campaign: Campaign, batch: list[_Trial], history: Sequence[FrozenTrial]
) -> None:
    for trial in batch:
        try:
            trial.plans = design.plan(trial.values, design.tuning)
        except InputError as error:  # values that are each allowed, but not together
            trial.state, trial.error = TrialState.FAIL, str(error)
    units = len(design.tuning)
    for rung, reach in enumerate(sorted({math.ceil(share * units) for share in _RUNGS})):
        running = [trial for trial in batch if trial.state == TrialState.RUNNING]
        run_plans(campaign, [plan for trial in running for plan in trial.plans[trial.units : reach]])
        for trial in running:
            trial.units = reach
            means = measure(campaign, trial.plans[:reach], len(design.objectives)).mean(axis=0)
            if np.isnan(means).any():
                trial.state, trial.error = TrialState.FAIL, "some of its runs failed; `hhsg status` says why"
                continue
            trial.rungs.append(means.tolist())
            if reach == units:
                trial.state = TrialState.COMPLETE
            elif design.config.prune and _hopeless(design, means, rung, history):
                trial.state = TrialState.PRUNED


def _hopeless(design: Design, means: Floats, rung: int, history: Sequence[FrozenTrial]) -> bool:
    """Worse on every objective than the median of the earlier trials, on the same runs."""
    peers = [trial.user_attrs["rungs"][rung] for trial in history if len(trial.user_attrs["rungs"]) > rung]
    signs = np.array([objective.sign for objective in design.objectives])
    return len(peers) >= _PEERS_TO_PRUNE and bool((signs * means > signs * np.median(peers, axis=0)).all())


def _frozen(design: Design, trial: _Trial) -> FrozenTrial:
    if trial.error:
        _log.warning("trial %d failed: %s.", trial.number, trial.error.rstrip("."))
    single = len(design.objectives) == 1  # Optuna has no intermediate values for several objectives
    runs = sum(len(seeds) for plan in trial.plans[: trial.units] for _, seeds in plan)
    return optuna.trial.create_trial(
        state=trial.state,
        values=trial.rungs[-1] if trial.state == TrialState.COMPLETE else None,
        params=trial.params,
        distributions={key: design.space.distributions[key] for key in trial.params},
        intermediate_values={rung: means[0] for rung, means in enumerate(trial.rungs)} if single else None,
        user_attrs={"settings": trial.values, "rungs": trial.rungs, "units": trial.units, "runs": runs},
    )


def _restore_runs(design: Design, campaign: Campaign, trials: Sequence[FrozenTrial]) -> None:
    """Redoes any rows of finished trials that the folder has lost, as to a damaged file."""
    finished = (trial.user_attrs for trial in trials if trial.state != TrialState.FAIL)
    plans = (design.plan(attrs["settings"], design.tuning[: attrs["units"]]) for attrs in finished)
    run_plans(campaign, [plan for trial in plans for plan in trial])
