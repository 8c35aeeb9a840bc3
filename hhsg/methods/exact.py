"""The optimum with its proof: `search`, then HiGHS on each component still open. Not in the paper."""

import numpy as np

from hhsg._arrays import Ints
from hhsg.budget import Budget
from hhsg.network import Network
from hhsg.settings import Count
from hhsg.solver import engine, highs


def run(network: Network, rng: np.random.Generator, budget: Budget, *, threads: Count = 1) -> Ints:
    """With no time limit it runs until the optimum is proven, however long that takes."""
    return engine.solve(network, rng, budget, threads, highs.search_and_finish)
