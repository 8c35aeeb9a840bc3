"""The default solver: reductions, then local search with weights, beside a bound. Not in the paper."""

import math

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.settings import Count, Positive
from hhsg.model.network import Network
from hhsg.run.budget import Budget
from hhsg.solver import engine


def run(
    network: Network, rng: np.random.Generator, budget: Budget, *, threads: Count = 1, effort: Positive = 1.0
) -> Ints:
    """Stops at its bound or at the time limit. With no time limit, `effort` scales the steps it may take."""
    allowed = effort if budget.time_limit is None else math.inf
    return engine.solve(network, rng, budget, threads, lambda run: run.improve(allowed))
