"""Stops an optimiser exactly at the budget, whatever its own rule for stopping."""

import contextlib
from collections.abc import Callable

from hhsg.base.arrays import Floats
from hhsg.run.answer import Answer
from hhsg.run.budget import Budget, BudgetLimits
from hhsg.run.decoding import Decoded
from hhsg.run.evaluator import Evaluator

_WITHOUT_LIMIT = 10_000  # evaluations: about as many as the genetic algorithms make at their defaults


class BudgetSpentError(Exception):
    """Leaves an optimiser's loop."""


class Objective:
    """The function that an optimiser minimises. It raises `BudgetSpentError` in place of a call too many.

    Attributes
    ----------
    size
        The length of a vector.
    unpaid
        The plan for which the budget had too few distances left, if that ended the run.
    """

    def __init__(self, evaluate: Evaluator, budget: Budget) -> None:
        self.size = evaluate.size
        self.unpaid: Decoded | None = None
        self._evaluate = evaluate
        self._budget = budget
        self._calls = 0
        self._most_calls = _WITHOUT_LIMIT if budget.limits == BudgetLimits() else None

    def __call__(self, keys: Floats) -> float:
        if self._calls == self._most_calls:
            self._budget.stopped = "evaluation cap"
            raise BudgetSpentError
        self.check_budget()

        plan = self._evaluate.decode(keys)
        if plan.lookups > self._budget.dct_left or self._budget.evaluations_left <= 0:
            self._budget.spend(max(min(plan.lookups, self._budget.dct_left), 0))
            self.unpaid = plan
            raise BudgetSpentError
        self._calls += 1
        return self._evaluate.score(plan)

    def check_budget(self) -> None:
        """Raises `BudgetSpentError` at a limit, but not before there is a plan."""
        if self._calls and self._budget.exhausted:
            raise BudgetSpentError

    def expected_calls(self) -> int:
        """In the whole run. Under a limit on time or distances alone, it is judged from the calls so far."""
        budget = self._budget
        if budget.evaluation_limit is not None:
            return max(self._calls + budget.evaluations_left, 1)
        shares = [0.0]
        if budget.dct_limit:
            shares.append(budget.dct / budget.dct_limit)
        if budget.time_limit:
            shares.append(budget.seconds / budget.time_limit)
        if not self._calls or not max(shares):
            return _WITHOUT_LIMIT
        return max(round(self._calls / max(shares)), self._calls + 1)

    def end_early(self, reason: str) -> None:
        """For an optimiser that cannot use the rest of the budget."""
        self._budget.stopped = reason
        raise BudgetSpentError


def minimise(evaluate: Evaluator, budget: Budget, optimiser: Callable[[Objective], None]) -> Answer:
    """Runs `optimiser`, which need never return, and gives the best plan that it met."""
    objective = Objective(evaluate, budget)
    with contextlib.suppress(BudgetSpentError):
        optimiser(objective)
    return evaluate.answer(objective.unpaid)
