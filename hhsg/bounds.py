"""How few sites a network can do with."""

import numpy as np

from hhsg.budget import Budget
from hhsg.methods import exact, search
from hhsg.network import Network


def bracket(network: Network) -> tuple[int, int]:
    """A lower bound, and the size of the best cover known. They are equal when the optimum is proven."""
    budget = Budget()
    sites = (exact if network.nodes <= 400 else search).run(network, np.random.default_rng(0), budget)
    return budget.lower_bound, len(sites)
