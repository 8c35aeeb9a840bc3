"""The optimum with its proof: `search`, then HiGHS on each component still open. Not in the paper."""

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.settings import Count
from hhsg.model.network import Network
from hhsg.run.budget import Budget
from hhsg.solver import engine
from hhsg.solver.exact import highs


def run(network: Network, rng: np.random.Generator, budget: Budget, *, threads: Count = 1) -> Ints:
    """With no time limit it runs until the optimum is proven, however long that takes."""
    return engine.solve(network, rng, budget, threads, highs.search_and_finish)
