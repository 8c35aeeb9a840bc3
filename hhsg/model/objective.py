"""What a problem asks to be best, and how a value compares with a proven bound."""

import math
from dataclasses import dataclass
from typing import Any, Literal

Better = Literal["lower", "higher"]

# Decimals are rounded, and 0.1 + 0.2 must fit a capacity of 0.3. So a sum may pass a limit by this share.
TOLERANCE = 1e-9


def at_most(amount: Any, limit: Any) -> Any:
    """For amounts of 0 or more, as numbers or arrays."""
    return amount <= limit * (1 + TOLERANCE)


def show_amount(amount: float) -> str:
    """With grouped thousands, and without the noise of a rounded sum."""
    return f"{amount:,.12g}"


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
        if self.better == "lower":
            return bool(at_most(value, bound))
        return bool(at_most(bound, value))

    def tightest(self, *bounds: float) -> float:
        """The bound that says most."""
        return max(bounds) if self.better == "lower" else min(bounds)

    def gap(self, value: float, bound: float) -> float:
        """How far from the optimum `value` can be, as a share of the bound."""
        if self.attains(value, bound):
            return 0.0
        if self.whole:
            bound = max(bound, 1)
        if not 0 < bound < math.inf:
            return math.inf
        return abs(value / bound - 1)


OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("sites", "sites", "lower", whole=True),
        Objective("cost", "cost", "lower"),
        Objective("covered", "covered weight", "higher"),
        Objective("radius", "radius", "lower"),
    )
}
