"""How few sites a network can do with."""

import numpy as np

from hhsg.methods import search
from hhsg.model.network import Network
from hhsg.run.budget import Budget


def bracket(network: Network) -> tuple[int, int]:
    """A lower bound, and the size of the best cover known. They are equal when the optimum is proven.

    It is one run of `search` with no time limit, so the answer depends on the network alone.
    """
    budget = Budget()
    sites = search.run(network, np.random.default_rng(0), budget)
    if budget.interrupted:  # half a run must not pass for this network's bracket
        raise KeyboardInterrupt
    return budget.lower_bound, len(sites)
