"""What a run may spend, and the record of what it did spend."""

import math
import time
from typing import Annotated, Any, NamedTuple

from hhsg.base.settings import Between, Positive, checked

DctLimit = Annotated[int, Between(0, 2**62)]


class CurvePoint(NamedTuple):
    generation: int
    dct: int
    n_sites: int
    fitness: float


class Budget:
    """One run's limits and ledger. The harness makes a new one for every run, which starts its clock.

    A method calls `spend` for the distances it asks for, stops once `exhausted`, and may `record` its best
    cover as that improves. Whatever the budget, it must return a cover.
    """

    def __init__(self, time_limit: float | None = None, dct_limit: int | None = None) -> None:
        self.time_limit: float | None = checked("time_limit", time_limit, Positive | None)
        self.dct_limit: int | None = checked("dct_limit", dct_limit, DctLimit | None)
        self.dct = 0
        self.curve: list[CurvePoint] = []
        self.lower_bound = 0  # a method that proves a bound on the number of sites leaves it here
        self.interrupted = False  # set by a method that caught Ctrl-C and returns its best so far
        self.resolved: dict[str, Any] = {}  # what a method chose for settings left on `auto`
        self._start = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else self.time_limit - self.seconds

    @property
    def dct_left(self) -> int:
        return (2**62 if self.dct_limit is None else self.dct_limit) - self.dct

    @property
    def exhausted(self) -> bool:
        return self.dct_left <= 0 or self.seconds_left <= 0

    def spend(self, distances: int) -> None:
        """Counts distances asked for. A look-up of a neighbour in a precomputed table counts as one."""
        self.dct += int(distances)

    def record(self, generation: int, n_sites: int, fitness: float = math.nan) -> None:
        """Adds a point to the convergence curve."""
        self.curve.append(CurvePoint(int(generation), self.dct, int(n_sites), float(fitness)))
