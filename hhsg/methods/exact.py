"""The optimum with its proof: `search`, then HiGHS on each component still open. Not in the paper."""

import numpy as np

from hhsg.base.settings import Count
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
    problem: Problem | None = None,
) -> Answer:
    """With no time limit it runs until the optimum is proven, however long that takes.

    Parameters
    ----------
    network, rng, budget
        As for every method.
    threads
        For the search and for HiGHS.
    problem
        By default, to cover `network` with the fewest sites.

    Returns
    -------
    Answer
    """
    return engine.solve(problem or network, rng, budget, threads, engine.search_and_finish)
