"""Our reading of the paper's HL: the k-centers step of Harel and Koren's multi-scale layout."""

import numpy as np

from hhsg._arrays import Ints
from hhsg.budget import Budget
from hhsg.methods._paths import farthest_along_links
from hhsg.network import Network


def run(network: Network, rng: np.random.Generator, budget: Budget) -> Ints:
    """Farthest first by shortest-path length along links."""
    return farthest_along_links(network.coverage, network.link_lengths, rng, budget)
