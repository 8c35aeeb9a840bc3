"""What a problem asks to be best, and how a value compares with a proven bound."""

import math
from dataclasses import dataclass
from typing import Literal

Better = Literal["lower", "higher"]


@dataclass(frozen=True)
class Objective:
    """A bound is a lower one where lower is better, and an upper one otherwise."""

    name: str
    label: str
    better: Better
    whole: bool = False

    @property
    def sign(self) -> int:
        """Times this, lower is better."""
        return 1 if self.better == "lower" else -1

    def attains(self, value: float, bound: float) -> bool:
        """Whether `bound` proves that `value` is optimal."""
        return self.sign * (value - bound) <= 0

    def gap(self, value: float, bound: float) -> float:
        """How far from the optimum `value` can be, as a share of the bound."""
        if self.attains(value, bound):
            return 0.0
        bound = max(bound, 1) if self.whole else bound
        return abs(value / bound - 1) if 0 < bound < math.inf else math.inf


OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("sites", "sites", "lower", whole=True),
        Objective("radius", "radius", "lower"),
    )
}
