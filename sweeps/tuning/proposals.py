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
    known = _with_ruled_out(design, history)

    # The sampler learns nothing within a batch, and might propose the same refused region for ever.
    first_place = len(history) + sum(len(ruled_out_before(trial)) for trial in history)
    random_from = first_place + 2 * design.config.batch

    place = len(earlier) + len(ruled_out)
    while True:
        if place < len(starts):
            point: Point | None = starts[place]
        else:
            seeds = np.random.SeedSequence([design.config.seed, place])
            params = _sampled(design, known if place < random_from else [], seeds)
            points = space.points_near(params, np.random.default_rng(seeds))
            point = next((point for point in points if point_of(point.values) not in tried), None)
        if point is None:
            return
        tried.add(point_of(point.values))
        place += 1
        yield point


def _sampled(
    design: Design, known: Sequence[FrozenTrial], seeds: np.random.SeedSequence
) -> dict[str, object]:
    """With no `known` trials, either sampler draws at random."""
    kind = optuna.samplers.TPESampler if design.config.sampler == "tpe" else optuna.samplers.RandomSampler
    sampler = kind(seed=int(seeds.generate_state(1)[0]))
    study = optuna.create_study(directions=design.directions, sampler=sampler)
    study.add_trials(known)
    return study.ask(design.space.distributions).params


def _with_ruled_out(design: Design, trials: Sequence[FrozenTrial]) -> list[FrozenTrial]:
    """The sampler ranks a pruned trial with no value last, and so learns to keep away from such points.

    It takes the best tenth of all for good ones. So it is shown no more of those points than of trials.
    """
    known = list(trials)
    points = [point for trial in trials for point in ruled_out_before(trial)]
    for point in points[-len(trials) :]:
        distributions = {key: design.space.distributions[key] for key in point.params}
        known.append(
            optuna.trial.create_trial(
                state=TrialState.PRUNED, params=point.params, distributions=distributions
            )
        )
    return known
