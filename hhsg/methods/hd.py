"""Our reading of the paper's HD: the pivot choice of Harel and Koren's high-dimensional embedding."""

import numpy as np

from hhsg.methods.constructive.paths import farthest_along_links
from hhsg.model.network import Network
from hhsg.run.answer import Answer, builtin_method
from hhsg.run.budget import Budget


@builtin_method
def run(network: Network, rng: np.random.Generator, budget: Budget) -> Answer:
    """Adds the node that is most hops from all sites, until all are covered.

    Parameters
    ----------
    network, rng, budget
        As for every method.

    Returns
    -------
    Answer
    """
    return farthest_along_links(network.coverage, np.ones(len(network.coverage.site_sensors)), rng, budget)
