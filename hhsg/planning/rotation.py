"""Short searches for covers, for `hhsg.energy.rotation` in a sweep and for `longest_life`."""

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.model.problem import Problem
from hhsg.run.answer import Answer
from hhsg.run.budget import Budget
from hhsg.solver import engine
from hhsg.solver.general.engine import GeneralEngine

# One lifetime takes hundreds of covers. Their costs are only estimates of the energy, so a cheaper cover
# adds little to the lifetime.
_EFFORT = 0.001


def cheap_cover(problem: Problem) -> Ints:
    """The sites of a short `search`. The same problem always gives the same sites."""
    return short_search(problem, _EFFORT).sites


def short_search(problem: Problem, effort: float, seconds: float | None = None) -> Answer:
    """A `search` with this share of its usual effort, which attempts no proof beyond its LP bound."""

    def search(run: engine.Engine) -> None:
        if isinstance(run, GeneralEngine):
            run.improve(effort, proving=False)  # HiGHS's turn would take far longer than the search
        else:  # all costs are equal
            run.improve(effort)

    answer = engine.solve(problem, np.random.default_rng(0), Budget(seconds), 1, search)
    if answer.interrupted:
        raise KeyboardInterrupt
    return answer
