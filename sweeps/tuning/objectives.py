"""What a study can aim for, and how it ranks trials."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError, unknown


class Objective(NamedTuple):
    name: str
    column: str
    direction: Literal["minimize", "maximize"]
    unit: str

    @property
    def sign(self) -> int:
        """Times this, lower is better."""
        return 1 if self.direction == "minimize" else -1


_OBJECTIVES = {
    "sites": Objective("sites", "n_sites", "minimize", "sites"),
    "energy": Objective("energy", "energy_per_round", "minimize", "J per round"),
    "lifetime": Objective("lifetime", "first_death", "maximize", "rounds to the first death"),
}


def objectives_named(names: Sequence[object]) -> tuple[Objective, ...]:
    by_name = {**{objective.column: objective for objective in _OBJECTIVES.values()}, **_OBJECTIVES}
    for name in names:
        if name == "fitness":
            raise InputError(
                "fitness cannot be the objective: it changes with the coefficients being tuned. "
                "Use sites, energy or lifetime."
            )
        if str(name) not in by_name:
            raise unknown("objective", name, _OBJECTIVES)
    if not names:
        raise InputError("objective is empty. Use sites, energy or lifetime.")
    return tuple(dict.fromkeys(by_name[str(name)] for name in names))


def pareto_front(costs: Floats) -> list[int]:
    """The rows that no other row matches on every cost and beats on one."""
    return [i for i, row in enumerate(costs) if not ((costs <= row).all(1) & (costs < row).any(1)).any()]


def recommend(costs: Floats) -> tuple[int, str]:
    """A row of the front, and the rule that chose it."""
    front = pareto_front(costs)
    if costs.shape[1] == 1:
        return front[0], "the best mean over the tuning runs; of equals, the earliest trial"
    points = np.clip(costs[front], -1e300, 1e300)
    spans = np.ptp(points, axis=0)
    scaled = (points - points.min(axis=0)) / np.where(spans > 0, spans, 1)
    rule = (
        "the point of the Pareto front nearest to the ideal point, with each objective scaled from 0 (best) "
        "to 1 (worst) over the front; of equals, the earliest trial"
    )
    return front[int(np.argmin(np.linalg.norm(scaled, axis=1)))], rule
