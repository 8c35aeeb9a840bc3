"""Proposes, evaluates and prunes trials a batch at a time.

A trial depends on the trials before it, and on nothing else. So a study that was killed, extended or run on
other workers has the same trials as one run straight through.
"""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
import optuna
from optuna.trial import FrozenTrial, TrialState

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from sweeps.campaign import Campaign
from sweeps.execution.progress import Progress
from sweeps.specs import Schedule
from sweeps.tuning.design import Design
from sweeps.tuning.journal import Journal
from sweeps.tuning.scores import run_units, scores_of
from sweeps.tuning.space import point_of

# The shares of the fields after which a trial is judged: the rungs of successive halving.
_RUNGS = (0.25, 0.5, 1.0)
_PEERS_TO_PRUNE = 4  # with fewer, the median is too noisy to drop a trial by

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
    over_budget: bool = False
    error: str | None = None


def search(design: Design, campaign: Campaign, journal: Journal) -> bool:
    """Brings the journal up to `trials` trials. True if it ended sooner, with every point tried."""
    if not _still_true(design, campaign, journal.trials):
        journal.start_anew("its trials no longer match the stored runs")
    size, total = design.config.batch, design.config.trials
    if len(journal.trials) >= total:
        return False
    with Progress(total - len(journal.trials), "trials") as progress:
        while (start := len(journal.trials)) < total:
            history = journal.trials[: start - start % size]
            count = min(len(history) + size, total) - start
            if not (batch := list(islice(_proposals(design, history, journal.trials), count))):
                return True
            _evaluate(design, campaign, batch, history)
            campaign.store.save()
            journal.add([_frozen(design, trial) for trial in batch])
            for trial in batch:
                progress.advance(failed=trial.state == TrialState.FAIL)
            progress.show()
    return False


def _proposals(
    design: Design, history: Sequence[FrozenTrial], earlier: Sequence[FrozenTrial]
) -> Iterator[_Trial]:
    """The trials after `earlier`, each on a new point, for as long as there is one."""
    space, config = design.space, design.config
    tried = {point_of(trial.user_attrs["settings"]) for trial in earlier}
    kind = optuna.samplers.TPESampler if config.sampler == "tpe" else optuna.samplers.RandomSampler
    for number in range(len(earlier), config.trials):
        trial = _Trial(0, space.default_params(), space.defaults)
        if number:
            seeds = np.random.SeedSequence([config.seed, number])
            sampler = kind(seed=int(seeds.generate_state(1)[0]))
            study = optuna.create_study(directions=[o.direction for o in design.objectives], sampler=sampler)
            study.add_trials(history)
            points = space.near(study.ask(space.distributions).params, np.random.default_rng(seeds))
            if (params := next((p for p in points if point_of(space.values(p)) not in tried), None)) is None:
                return
            trial = _Trial(number, params, space.values(params))
        tried.add(point_of(trial.values))
        yield trial


def _evaluate(
    design: Design, campaign: Campaign, batch: list[_Trial], history: Sequence[FrozenTrial]
) -> None:
    for trial in batch:
        try:
            trial.plans = design.plan(trial.values, design.split.tuning)
        except InputError as error:  # values that are each allowed, but not together
            trial.state, trial.error = TrialState.FAIL, str(error)
    units = len(design.split.tuning)
    for rung, reach in enumerate(sorted({math.ceil(share * units) for share in _RUNGS})):
        running = [trial for trial in batch if trial.state == TrialState.RUNNING]
        run_units(campaign, [plan for trial in running for plan in trial.plans[trial.units : reach]])
        for trial in running:
            trial.units = reach
            scores = scores_of(design, campaign, trial.plans[:reach])
            means = scores.means.mean(axis=0)
            if scores.fault:
                trial.state, trial.error = TrialState.FAIL, scores.fault
            elif scores.over_budget.any():  # with no rungs, the sampler ranks it last and no peer meets it
                trial.state, trial.over_budget, trial.rungs = TrialState.PRUNED, True, []
            else:
                trial.rungs.append(means.tolist())
                if reach == units:
                    trial.state = TrialState.COMPLETE
                elif design.config.prune and _below_median(design, means, rung, history):
                    trial.state = TrialState.PRUNED


def _below_median(design: Design, means: Floats, rung: int, history: Sequence[FrozenTrial]) -> bool:
    """Worse on every objective than the median of the earlier trials, on the same runs."""
    peers = [trial.user_attrs["rungs"][rung] for trial in history if len(trial.user_attrs["rungs"]) > rung]
    signs = np.array([objective.metric.sign for objective in design.objectives])
    return len(peers) >= _PEERS_TO_PRUNE and bool((signs * means > signs * np.median(peers, axis=0)).all())


def _frozen(design: Design, trial: _Trial) -> FrozenTrial:
    if trial.error:
        _log.warning("trial %d failed: %s.", trial.number, trial.error.rstrip("."))
    single = len(design.objectives) == 1  # Optuna has no intermediate values for several objectives
    runs = sum(len(seeds) for plan in trial.plans[: trial.units] for _, seeds in plan)
    attrs = {"settings": trial.values, "rungs": trial.rungs, "units": trial.units, "runs": runs}
    return optuna.trial.create_trial(
        state=trial.state,
        values=trial.rungs[-1] if trial.state == TrialState.COMPLETE else None,
        params=trial.params,
        distributions={key: design.space.distributions[key] for key in trial.params},
        intermediate_values={rung: means[0] for rung, means in enumerate(trial.rungs)} if single else None,
        user_attrs={**attrs, "over_budget": trial.over_budget},
    )


def _still_true(design: Design, campaign: Campaign, trials: Sequence[FrozenTrial]) -> bool:
    """Whether the stored runs give the journal's figures, once any that the folder has lost are redone.

    They do not after an edit of the objective's metric or a correction of its formula, for example.
    """
    finished = [trial.user_attrs for trial in trials if trial.state != TrialState.FAIL]
    plans = [design.plan(attrs["settings"], design.split.tuning[: attrs["units"]]) for attrs in finished]
    run_units(campaign, [plan for trial in plans for plan in trial])
    for attrs, trial in zip(finished, plans, strict=True):
        scores = scores_of(design, campaign, trial)
        if scores.over_budget.any() != attrs.get("over_budget", False):
            return False
        if attrs["rungs"] and not np.allclose(scores.means.mean(axis=0), attrs["rungs"][-1], 1e-12, 0):
            return False
    return True
