"""`evaluate`: how an optimiser that works on vectors makes and scores its plans."""

import math
from functools import cache
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError, NoCoverError
from hhsg.model.network import Network
from hhsg.model.objective import OBJECTIVES
from hhsg.model.problem import Problem, Solution
from hhsg.run.answer import Answer
from hhsg.run.budget import Budget
from hhsg.run.decoding import Decoded, Decoder
from hhsg.run.fitness import Fitness, FitnessFunction, scorer

# The least score of keys that give no valid plan. It is finite, since optimisers subtract scores.
INVALID = 1e30


class Evaluator:
    """Call it with one number per candidate. It returns the score of their plan, and lower is better.

    The score is minus the fitness. Where the problem has none, it is the objective's value, or minus the
    weight covered. Each call is counted, and each better plan is recorded on the curve.

    Parameters
    ----------
    problem, budget, fitness
        The run's.
    outer_budgets
        Those of the runs that this one is a part of. They count its calls too.

    Attributes
    ----------
    size
        The number of candidates.
    calls
        The number of calls so far.
    """

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        fitness: Fitness | FitnessFunction,
        outer_budgets: tuple[Budget, ...] = (),
    ) -> None:
        self.size = problem.network.n_candidates
        self.calls = 0
        self._budget = budget
        self._counting = (budget, *outer_budgets)
        self._sign = OBJECTIVES[problem.objective].sign
        self._decoder = Decoder(problem)
        self._scorer = scorer(fitness, problem)
        self._best: Decoded | None = None
        self._best_score = math.inf

    def __call__(self, keys: ArrayLike) -> float:
        return self.score(self.decode(keys))

    @property
    def best(self) -> Ints | Solution:
        """The plan with the lowest score. If the budget allowed no call, it is that of equal keys."""
        return self.answer().plan

    def decode(self, keys: ArrayLike) -> Decoded:
        """For the library: the first half of a call, which counts nothing."""
        return self._decoder.decode(self._checked(keys))

    def score(self, plan: Decoded) -> float:
        """For the library: the second half of a call."""
        self.calls += 1
        self._budget.spend(plan.lookups)
        for budget in self._counting:
            budget.count_calls(1)
        if plan.shortfall:
            return INVALID * (1 + plan.shortfall)

        if self._scorer is None:
            fitness = math.nan
            score = float(self._sign * plan.value)
        else:
            fitness = self._scorer(plan.sites)
            score = -fitness
        if score < self._best_score:
            self._best = plan
            self._best_score = score
            self._budget.record(self.calls, len(plan.sites), fitness, plan.value)
        return score

    def answer(self, unpaid: Decoded | None = None) -> Answer:
        """For the library: `best`. With no call yet it is `unpaid`, which the budget did not cover."""
        if not self.calls and unpaid is None:
            self(np.zeros(self.size))
        plan = self._best or unpaid
        if plan is None or plan.shortfall:
            raise NoCoverError(
                f"none of {self.calls:,} evaluations gave a plan that meets the rules, though one may exist. "
                "Allow more, or use the method search.",
                proven=False,
            )
        return Answer(plan.sites.copy(), self._decoder.assignment(plan), padded=plan is unpaid)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Libraries copy their problems. A copy would count and keep plans where no one sees them."""
        return self

    def __reduce__(self) -> NoReturn:
        raise InputError(
            "evaluate cannot be pickled or sent to another process, where its calls would not be counted. "
            "Give the optimiser one worker."
        )

    def _checked(self, given: ArrayLike) -> Floats:
        try:
            keys = np.asarray(given, np.float64)
        except (TypeError, ValueError):
            raise InputError(f"evaluate takes numbers, not {given!r:.60}.") from None
        if keys.shape != (self.size,):
            raise InputError(
                f"evaluate takes one vector of evaluate.size = {self.size:,} numbers, one for each "
                f"candidate. This has the shape {keys.shape}."
            )
        if math.isnan(keys.max(initial=0.0)):
            raise InputError(f"evaluate cannot order NaN, which is number {np.isnan(keys).argmax()} here.")
        return keys


@cache
def warm_up() -> None:
    """Compiles or loads the kernels of every kind of problem."""
    network = Network([(0, 0)], 1)
    for problem in (Problem(network), Problem(network, capacity=1)):
        Evaluator(problem, Budget(), Fitness())([0.0])
