"""The points that a study tries. Each depends on the points before it, and on nothing else."""

from collections.abc import Iterator, Sequence

import numpy as np
import optuna
from optuna.trial import FrozenTrial, TrialState

from sweeps.tuning.design import Design
from sweeps.tuning.journal import ruled_out_before
from sweeps.tuning.space import Point, point_of


def proposals(
    design: Design, history: Sequence[FrozenTrial], earlier: Sequence[FrozenTrial]
) -> Iterator[Point]:
    """The points after those of the trials `earlier`, each a new one, for as long as there is one.

    The sampler learns from `history`, which is the whole batches among them.
    """
    space = design.space
    ruled_out = [point for trial in earlier for point in ruled_out_before(trial)]
    tried = {point_of(trial.user_attrs["settings"]) for trial in earlier}
    tried.update(point_of(point.values) for point in ruled_out)
    starts = space.starts()
    known = list(_with_ruled_out(design, history))

    place = len(earlier) + len(ruled_out)
    while True:
        if place < len(starts):
            point: Point | None = starts[place]
        else:
            seeds = np.random.SeedSequence([design.config.seed, place])
            points = space.points_near(_sampled(design, known, seeds), np.random.default_rng(seeds))
            point = next((point for point in points if point_of(point.values) not in tried), None)
        if point is None:
            return
        tried.add(point_of(point.values))
        place += 1
        yield point


def _sampled(
    design: Design, known: Sequence[FrozenTrial], seeds: np.random.SeedSequence
) -> dict[str, object]:
    kind = optuna.samplers.TPESampler if design.config.sampler == "tpe" else optuna.samplers.RandomSampler
    sampler = kind(seed=int(seeds.generate_state(1)[0]))
    study = optuna.create_study(directions=design.directions, sampler=sampler)
    study.add_trials(known)
    return study.ask(design.space.distributions).params


def _with_ruled_out(design: Design, trials: Sequence[FrozenTrial]) -> Iterator[FrozenTrial]:
    """The sampler ranks a pruned trial with no value last, and so learns to keep away from such points."""
    for trial in trials:
        for point in ruled_out_before(trial):
            distributions = {key: design.space.distributions[key] for key in point.params}
            yield optuna.trial.create_trial(
                state=TrialState.PRUNED, params=point.params, distributions=distributions
            )
        yield trial
