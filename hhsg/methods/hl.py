"""Our reading of the paper's HL: the k-centers step of Harel and Koren's multi-scale layout."""

import numpy as np

from hhsg.methods.constructive.paths import farthest_along_links
from hhsg.model.network import Network
from hhsg.run.answer import Answer, builtin_method
from hhsg.run.budget import Budget


@builtin_method
def run(network: Network, rng: np.random.Generator, budget: Budget) -> Answer:
    """Adds the node with the longest path along links to any site, until all are covered.

    Parameters
    ----------
    network, rng, budget
        As for every method.

    Returns
    -------
    Answer
    """
    return farthest_along_links(network.coverage, network.link_lengths, rng, budget)
