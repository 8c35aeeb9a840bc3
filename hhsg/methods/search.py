"""The default solver: reductions, then local search with weights, beside a bound. Not in the paper."""

import math

import numpy as np

from hhsg.base.settings import Count, Positive
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.run.answer import Answer, builtin_method
from hhsg.run.budget import Budget
from hhsg.solver import engine


@builtin_method
def run(
    network: Network,
    rng: np.random.Generator,
    budget: Budget,
    *,
    threads: Count = 1,
    effort: Positive = 1.0,
    problem: Problem | None = None,
) -> Answer:
    """Searches until the plan meets its bound, or the budget ends.

    Parameters
    ----------
    network, rng, budget
        As for every method.
    threads
        That search side by side. The answer depends on their number.
    effort
        With no time limit, a factor on the work allowed.
    problem
        By default, to cover `network` with the fewest sites.

    Returns
    -------
    Answer
    """
    allowed = effort if budget.time_limit is None else math.inf
    return engine.solve(problem or network, rng, budget, threads, lambda run: run.improve(allowed), effort)
