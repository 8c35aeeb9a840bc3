"""What a run may spend, and the record of what it did spend."""

import contextlib
import math
import time
from collections.abc import Iterator
from typing import Annotated, NamedTuple

from hhsg.base.settings import Between, Positive, checked

_UNLIMITED = 2**62
DctLimit = Annotated[int, Between(0, _UNLIMITED)]
_Seconds = Positive | None
_Count = DctLimit | None

# A method sees that its budget is exhausted between two steps, so it may pass a limit by a little. More grace
# would let a method win by overspending, and less would mark honest ones, above all on a busy machine.
_GRACE_SHARE = 0.1
_GRACE_SECONDS = 0.1


class _Point(NamedTuple):
    generation: int
    dct: int
    n_sites: int
    fitness: float


class CurvePoint(_Point):
    """A method's best plan so far. It unpacks to four values; the others are attributes only."""

    seconds: float = math.nan
    evaluations: int = 0
    value: float = math.nan  # the objective's


class BudgetLimits(NamedTuple):
    """None is no limit."""

    seconds: float | None = None
    dct: int | None = None
    evaluations: int | None = None

    def passed_by(self, seconds: float, dct: int | None, evaluations: int | None) -> bool | None:
        """Whether a run passed these limits and their grace. None if it did not count what is limited."""
        if self.seconds is not None and seconds > self.seconds * (1 + _GRACE_SHARE) + _GRACE_SECONDS:
            return True

        unknown = False
        for spent, limit in ((dct, self.dct), (evaluations, self.evaluations)):
            if limit is None:
                continue
            if spent is None:
                unknown = True
            elif spent > limit * (1 + _GRACE_SHARE):
                return True
        return None if unknown else False


class Tally(NamedTuple):
    """The two counts of a run's evaluations."""

    spent: int  # by the method's own word
    seen: int  # by the library


class Budget:
    """One run's limits, and the count of what it has spent. Every run gets a new one.

    A method calls `spend` for the work it does, stops once `exhausted`, and may `record` its best plan as
    that improves. Whatever the budget, it must return a plan.

    Each call of the fitness that a method is handed is counted for it. A method may spend those evaluations
    too, before or after it makes them: `evaluations` is the larger of the two counts.

    Parameters
    ----------
    time_limit
        Seconds.
    dct_limit
        Distance computations.
    evaluation_limit
        Evaluations of the fitness.

    Attributes
    ----------
    stopped
        Why the method ended, in a few words. It may set this if it ends before its budget does.
    sees_all_calls
        False once the fitness has gone where its calls cannot be counted: into a pickle, or compiled code.
    """

    def __init__(
        self,
        time_limit: float | None = None,
        dct_limit: int | None = None,
        evaluation_limit: int | None = None,
    ) -> None:
        self.time_limit: float | None = checked("time_limit", time_limit, _Seconds)
        self.dct_limit: int | None = checked("dct_limit", dct_limit, _Count)
        self.evaluation_limit: int | None = checked("evaluation_limit", evaluation_limit, _Count)

        self.dct = 0
        self._evaluations_spent = 0
        self._evaluations_seen = 0
        self.sees_all_calls = True
        self.curve: list[CurvePoint] = []
        self.stopped: str | None = None
        self.restart()

    def restart(self) -> None:
        self._start = time.perf_counter()

    @contextlib.contextmanager
    def off_clock(self) -> Iterator[None]:
        """For compiling, which no run is timed for."""
        before = time.perf_counter()
        yield
        self._start += time.perf_counter() - before

    @property
    def limits(self) -> BudgetLimits:
        return BudgetLimits(self.time_limit, self.dct_limit, self.evaluation_limit)

    @property
    def tally(self) -> Tally:
        return Tally(self._evaluations_spent, self._evaluations_seen)

    @property
    def evaluations(self) -> int:
        """The evaluations so far."""
        return max(self._evaluations_spent, self._evaluations_seen)

    @evaluations.setter
    def evaluations(self, total: int) -> None:
        # So `budget.evaluations += 1` means `spend(evaluations=1)`, also after a call that was counted.
        self._evaluations_spent += total - self.evaluations

    @property
    def seconds(self) -> float:
        """The time since the run began."""
        return time.perf_counter() - self._start

    @property
    def seconds_left(self) -> float:
        """Infinite with no time limit."""
        return math.inf if self.time_limit is None else self.time_limit - self.seconds

    @property
    def dct_left(self) -> int:
        """The distances that may still be asked for; 2**62 less those spent if there is no limit."""
        return (_UNLIMITED if self.dct_limit is None else self.dct_limit) - self.dct

    @property
    def evaluations_left(self) -> int:
        """As `dct_left`, for evaluations."""
        return (_UNLIMITED if self.evaluation_limit is None else self.evaluation_limit) - self.evaluations

    @property
    def exhausted(self) -> bool:
        """Whether a limit is reached, so that the method should return."""
        return self.dct_left <= 0 or self.evaluations_left <= 0 or self.seconds_left <= 0

    def spend(self, distances: int = 0, evaluations: int = 0) -> None:
        """Counts work.

        Parameters
        ----------
        distances
            Distances asked for. A look-up of a neighbour in a precomputed table counts as one.
        evaluations
            Plans whose fitness was computed.
        """
        if distances < 0 or evaluations < 0:
            raise ValueError("a budget cannot spend less than 0.")
        self.dct += int(distances)
        self._evaluations_spent += int(evaluations)

    def count_calls(self, calls: int) -> None:
        """For the library: counts evaluations that a user's method asked for, and may also `spend`."""
        self._evaluations_seen += calls

    def count_plans(self, plans: int, since: Tally | None = None) -> None:
        """For a built-in method: counts the plans that it scored, beside those of a method that called it.

        Parameters
        ----------
        plans
            Their number.
        since
            The `tally` before they were scored. What the fitness itself has counted since is not added again.
        """
        spent, seen = since or self.tally
        self._evaluations_spent = max(self._evaluations_spent, spent + plans)
        self._evaluations_seen = max(self._evaluations_seen, seen + plans)

    def record(
        self, generation: int, n_sites: int, fitness: float = math.nan, value: float | None = None
    ) -> None:
        """Adds the best plan so far to the convergence curve, with what has been spent on it.

        Parameters
        ----------
        generation
            The method's own count of its rounds.
        n_sites, fitness
            Of that plan.
        value
            Its cost or covered weight, where the objective is not the number of sites.
        """
        point = CurvePoint(int(generation), self.dct, int(n_sites), float(fitness))
        point.seconds = self.seconds
        point.evaluations = self.evaluations
        point.value = math.nan if value is None else float(value)
        self.curve.append(point)
