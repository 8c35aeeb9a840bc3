"""Our reading of the paper's HL: the k-centers step of Harel and Koren's multi-scale layout."""

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.methods.constructive.paths import farthest_along_links
from hhsg.model.network import Network
from hhsg.run.budget import Budget


def run(network: Network, rng: np.random.Generator, budget: Budget) -> Ints:
    """Adds the node with the longest path along links to any site, until all are covered.

    Parameters
    ----------
    network, rng, budget
        As for every method.

    Returns
    -------
    ndarray
        The sites.
    """
    return farthest_along_links(network.coverage, network.link_lengths, rng, budget)
