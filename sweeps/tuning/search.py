"""Evaluates and prunes trials a batch at a time.

A trial depends on the trials before it, and on nothing else. So a study that was killed, extended or run on
other workers has the same trials as one run straight through.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np
import optuna
from optuna.trial import FrozenTrial, TrialState

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from sweeps.campaign import Campaign
from sweeps.execution.executor import OutOfTimeError
from sweeps.execution.progress import Progress
from sweeps.specs import Schedule
from sweeps.tuning.deadline import Deadline
from sweeps.tuning.design import Design
from sweeps.tuning.journal import RULED_OUT, Journal, ruled_out_before
from sweeps.tuning.objectives import Ranking
from sweeps.tuning.proposals import proposals
from sweeps.tuning.resuming import bring_up_to_date
from sweeps.tuning.scores import refusal_of, run_units, scores_of
from sweeps.tuning.space import Point

# The shares of the fields after which a trial is judged: the rungs of successive halving.
_RUNGS = (0.25, 0.5, 1.0)
_PEERS_TO_PRUNE = 4  # with fewer, the median is too noisy to drop a trial by
_MOST_RULED_OUT = 200  # in a row. More would find a smaller allowed region, and end a hopeless search later.

_log = logging.getLogger(__name__)


Reason = Literal["trials", "exhausted", "time limit", "ruled out"]


class Ending(NamedTuple):
    """Why a search ended, and how many points its method had ruled out by then."""

    reason: Reason
    ruled_out: int


@dataclass
class _Trial:
    point: Point
    plans: list[Schedule] = field(default_factory=list)  # by unit
    state: TrialState = TrialState.RUNNING
    rungs: list[list[float]] = field(default_factory=list)  # the objectives' means at each rung reached
    units: int = 0
    method_seconds: float = 0.0  # of a run, on average
    over_budget: bool = False
    error: str | None = None
    refused: bool = False
    ruled_out_before: list[Point] = field(default_factory=list)


class Search:
    """Brings a journal up to the design's number of trials."""

    def __init__(self, design: Design, campaign: Campaign, journal: Journal, deadline: Deadline) -> None:
        self._design, self._campaign, self._journal, self._deadline = design, campaign, journal, deadline
        self._ruled_out: list[Point] = []  # since the last trial
        self._refusal_shown = False
        # Under a time limit: `method_seconds` of the trials to hold out.
        self._front_seconds: list[float] = []

    def run(self) -> Ending:
        """Raises `OutOfTimeError` if the time ends before the stored trials have been checked."""
        bring_up_to_date(self._design, self._campaign, self._journal)
        reason: Reason = "trials"
        total = self._design.config.trials
        left = total - len(self._journal.trials)
        unit = "trials" if left > 0 else None
        try:
            with Progress(left, unit, self._publish, self._deadline.end) as progress:
                self._prepare_holdout()
                while len(self._journal.trials) < total and reason == "trials":
                    if not self._add_batch(progress):
                        reason = "ruled out" if len(self._ruled_out) >= _MOST_RULED_OUT else "exhausted"
                    self._prepare_holdout()
        except OutOfTimeError:
            reason = "time limit" if len(self._journal.trials) < total else reason
        self._deadline.release()

        ruled_out = sum(len(ruled_out_before(trial)) for trial in self._journal.trials)
        if reason != "time limit":
            ruled_out += len(self._ruled_out)
        return Ending(reason, ruled_out)

    def _publish(self, state: dict[str, object]) -> None:
        self._campaign.store.lease.news["progress"] = state

    def _add_batch(self, progress: Progress) -> bool:
        """False if there are too few points left to fill it."""
        earlier = self._journal.trials
        size = self._design.config.batch
        history = earlier[: len(earlier) - len(earlier) % size]
        wanted = min(len(history) + size, self._design.config.trials) - len(earlier)
        points = proposals(self._design, history, earlier)

        batch: list[_Trial] = []
        while len(batch) < wanted and len(self._ruled_out) < _MOST_RULED_OUT:
            drawn = [_Trial(point) for point in islice(points, wanted - len(batch))]
            if not drawn:
                break
            # The defaults stay trial 0 whatever happens, since the winner is compared with them.
            refusable = drawn if earlier or batch else drawn[1:]
            try:
                self._evaluate(drawn, refusable, history)
            except OutOfTimeError:
                self._withdraw(drawn)  # they are no trials, so their runs are not missing
                raise
            for trial in drawn:
                if trial.refused:
                    self._rule_out(trial)
                else:
                    trial.ruled_out_before, self._ruled_out = self._ruled_out, []
                    batch.append(trial)

        if batch:
            if self._front_seconds and self._deadline.is_late():
                raise OutOfTimeError  # one of them may win, and be too slow to hold out
            self._campaign.store.save()
            self._journal.add(
                [_frozen(self._design, trial, n) for n, trial in enumerate(batch, len(earlier))]
            )
            progress.advance(len(batch), sum(trial.state == TrialState.FAIL for trial in batch))
            progress.show()
        return len(batch) == wanted

    def _evaluate(self, batch: list[_Trial], refusable: list[_Trial], history: Sequence[FrozenTrial]) -> None:
        design = self._design
        for trial in batch:
            try:
                trial.plans = design.plan(trial.point.values, design.split.tuning)
            except InputError as error:  # values that are each allowed, but not together
                trial.state, trial.error = TrialState.FAIL, str(error)
                trial.refused = any(trial is other for other in refusable)
        config_ids = {config.id for trial in refusable for plan in trial.plans for config, _ in plan}

        units = len(design.split.tuning)
        for rung, reach in enumerate(sorted({math.ceil(share * units) for share in _RUNGS})):
            running = [trial for trial in batch if trial.state == TrialState.RUNNING]
            plans = [plan for trial in running for plan in trial.plans[trial.units : reach]]
            run_units(self._campaign, plans, refusable=config_ids)
            for trial in running:
                trial.units = reach
                self._judge(trial, rung, history)
            self._reserve_for_holdout(
                [t for t in batch if t.state in (TrialState.RUNNING, TrialState.COMPLETE)]
            )

    def _judge(self, trial: _Trial, rung: int, history: Sequence[FrozenTrial]) -> None:
        plans = trial.plans[: trial.units]
        if refusal := refusal_of(self._campaign, plans):
            trial.state, trial.error, trial.refused = TrialState.FAIL, refusal, True
            return
        scores = scores_of(self._design, self._campaign, plans)
        means = scores.means.mean(axis=0)
        trial.method_seconds = scores.method_seconds
        if scores.fault:
            trial.state, trial.error = TrialState.FAIL, scores.fault
        elif scores.over_budget.any():  # with no rungs, the sampler ranks it last and no peer meets it
            trial.state, trial.over_budget, trial.rungs = TrialState.PRUNED, True, []
        else:
            trial.rungs.append(means.tolist())
            if trial.units == len(trial.plans):
                trial.state = TrialState.COMPLETE
            elif self._design.config.prune and _below_median(self._design, means, rung, history):
                trial.state = TrialState.PRUNED

    def _rule_out(self, trial: _Trial) -> None:
        self._ruled_out.append(trial.point)
        self._withdraw([trial])
        if not self._refusal_shown:
            self._refusal_shown = True
            reason = (trial.error or "").removeprefix("InputError: ").rstrip(".")
            _log.info("A point is ruled out, and uses up no trial: %s. Later ones are only counted.", reason)

    def _withdraw(self, trials: list[_Trial]) -> None:
        self._campaign.withdraw([entry for trial in trials for plan in trial.plans for entry in plan])

    def _prepare_holdout(self) -> None:
        """Under a time limit the defaults are held out early, which also finds those networks' bounds."""
        design = self._design
        if design.config.time_limit is None:
            return
        ranking = Ranking.of(self._journal.trials, design.directions)
        if ranking is None:
            return
        if not self._front_seconds:
            run_units(self._campaign, design.plan(design.space.defaults, design.split.holdout))
        self._front_seconds = []
        for trial in ranking.front if design.config.holdout_front else [ranking.best]:
            plans = design.plan(trial.user_attrs["settings"], design.split.tuning[:1])
            self._front_seconds.append(scores_of(design, self._campaign, plans).method_seconds)
        self._reserve_for_holdout([])

    def _reserve_for_holdout(self, contenders: list[_Trial]) -> None:
        """Any trial under way may win. Until there is a winner to hold out, the search has all the time."""
        if self._front_seconds:
            seconds = [*self._front_seconds, *(trial.method_seconds for trial in contenders)]
            points = len(seconds) if self._design.config.holdout_front else 1
            runs = sum(len(unit.networks) * len(unit.seeds) for unit in self._design.split.holdout)
            self._deadline.reserve(points * runs, max(seconds))


def _below_median(design: Design, means: Floats, rung: int, history: Sequence[FrozenTrial]) -> bool:
    """Worse on every objective than the median of the earlier trials, on the same runs."""
    peers = [trial.user_attrs["rungs"][rung] for trial in history if len(trial.user_attrs["rungs"]) > rung]
    signs = np.array([objective.metric.sign for objective in design.objectives])
    return len(peers) >= _PEERS_TO_PRUNE and bool((signs * means > signs * np.median(peers, axis=0)).all())


def _frozen(design: Design, trial: _Trial, number: int) -> FrozenTrial:
    if trial.error:
        _log.warning("trial %d failed: %s.", number, trial.error.rstrip("."))
    single = len(design.objectives) == 1  # Optuna has no intermediate values for several objectives
    params, values = trial.point
    return optuna.trial.create_trial(
        state=trial.state,
        values=trial.rungs[-1] if trial.state == TrialState.COMPLETE else None,
        params=params,
        distributions={key: design.space.distributions[key] for key in params},
        intermediate_values={rung: means[0] for rung, means in enumerate(trial.rungs)} if single else None,
        user_attrs={
            "settings": values,
            "rungs": trial.rungs,
            "units": trial.units,
            "runs": sum(len(seeds) for plan in trial.plans[: trial.units] for _, seeds in plan),
            "over_budget": trial.over_budget,
            RULED_OUT: [list(point) for point in trial.ruled_out_before],
        },
    )
