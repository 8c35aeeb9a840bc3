"""Our reading of the paper's HL: the k-centers step of Harel and Koren's multi-scale layout."""

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.methods.constructive.paths import farthest_along_links
from hhsg.model.network import Network
from hhsg.run.budget import Budget


def run(network: Network, rng: np.random.Generator, budget: Budget) -> Ints:
    """Farthest first by shortest-path length along links."""
    return farthest_along_links(network.coverage, network.link_lengths, rng, budget)
