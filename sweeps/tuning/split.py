"""Divides the runs into those that tuning sees and those that it is judged on."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from hhsg.base.errors import InputError
from sweeps.specs import NetworkSpec, digest
from sweeps.tuning.config import StudyConfig

# Far from the fields and seeds of the shipped experiments, which therefore stay unseen as well.
FIRST_SEED = 1_000_000
_FIRST_HOLDOUT = 2_000_000


class Unit(NamedTuple):
    """One independent sample: the runs of one field, one instance of a suite, or else one seed."""

    networks: Sequence[int]  # places among the study's networks
    field_seed: int | None
    seeds: tuple[int, ...]


class Split(NamedTuple):
    """The units of every trial and of the holdout, and the names of a suite's held-out instances."""

    paired_by: Literal["field", "instance", "seed"]
    tuning: list[Unit]
    holdout: list[Unit]
    instances: list[str]


def split(networks: Sequence[NetworkSpec], suite: bool, config: StudyConfig) -> Split:
    """Holds out instances of a suite, fields of generated networks, and otherwise seeds."""
    every = range(len(networks))
    sides = (
        (FIRST_SEED, config.fields, config.seeds),
        (_FIRST_HOLDOUT, config.holdout_fields, config.holdout_seeds),
    )
    if suite:
        parts = _instances(networks, config)
        tuning, holdout = (
            [Unit(places, None, tuple(range(first, first + seeds))) for places in part]
            for part, (first, _, seeds) in zip(parts, sides, strict=True)
        )
        return Split("instance", tuning, holdout, sorted({networks[i].label for p in parts[1] for i in p}))
    if all(network.field_seed is not None for network in networks):
        tuning, holdout = (
            [Unit(every, first + i, tuple(range(first, first + seeds))) for i in range(fields)]
            for first, fields, seeds in sides
        )
        return Split("field", tuning, holdout, [])
    tuning, holdout = (
        [Unit(every, None, (first + i,)) for i in range(fields * seeds)] for first, fields, seeds in sides
    )
    return Split("seed", tuning, holdout, [])


def _instances(networks: Sequence[NetworkSpec], config: StudyConfig) -> tuple[list[list[int]], ...]:
    """Grouped by content, so that no copy of a file, and no other radius on it, crosses to the other side."""
    groups: dict[str, list[int]] = {}
    for place, network in enumerate(networks):
        groups.setdefault(network.values.get("digest", network.id), []).append(place)
    if len(groups) < 2:
        raise InputError("a study on a suite needs two different instances: one to tune on, one to hold out.")
    shuffled = sorted(groups.values(), key=lambda places: digest(config.seed, networks[places[0]].label))
    held = min(max(math.ceil(config.holdout_share * len(groups) - 1e-9), 1), len(groups) - 1)
    return shuffled[held:], shuffled[:held]
