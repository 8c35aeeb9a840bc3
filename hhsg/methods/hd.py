"""Our reading of the paper's HD: the pivot choice of Harel and Koren's high-dimensional embedding."""

import numpy as np

from hhsg._arrays import Ints
from hhsg.budget import Budget
from hhsg.methods._paths import farthest_along_links
from hhsg.network import Network


def run(network: Network, rng: np.random.Generator, budget: Budget) -> Ints:
    """Farthest first by hop count."""
    return farthest_along_links(network.coverage, np.ones(len(network.coverage.site_sensors)), rng, budget)
