"""The solver that `hhsg.energy.rotation` is given in a sweep."""

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.model.problem import Problem, Solution
from hhsg.run.budget import Budget
from hhsg.solver import engine
from hhsg.solver.general import GeneralEngine

# One lifetime takes hundreds of covers. Their costs are only estimates of the energy, so a cheaper cover
# adds little to the lifetime.
_EFFORT = 0.001


def cheap_cover(problem: Problem) -> Ints:
    """The sites of a short `search` that attempts no proof. The same problem always gives the same sites."""
    rng, budget = np.random.default_rng(0), Budget()
    answer = engine.solve(problem, rng, budget, 1, _search)
    if budget.interrupted:
        raise KeyboardInterrupt
    return np.asarray(answer.sites if isinstance(answer, Solution) else answer)


def _search(run: engine.Engine) -> None:
    if isinstance(run, GeneralEngine):
        run.improve(_EFFORT, proving=False)  # HiGHS's turn would take far longer than the search
    else:  # all costs are equal
        run.improve(_EFFORT)
