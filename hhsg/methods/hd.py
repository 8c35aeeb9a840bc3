"""Our reading of the paper's HD: the pivot choice of Harel and Koren's high-dimensional embedding."""

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.methods.constructive.paths import farthest_along_links
from hhsg.model.network import Network
from hhsg.run.budget import Budget


def run(network: Network, rng: np.random.Generator, budget: Budget) -> Ints:
    """Adds the node that is most hops from all sites, until all are covered.

    Parameters
    ----------
    network, rng, budget
        As for every method.

    Returns
    -------
    ndarray
        The sites.
    """
    return farthest_along_links(network.coverage, np.ones(len(network.coverage.site_sensors)), rng, budget)
