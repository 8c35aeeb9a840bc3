"""The plain genetic algorithm: evolution from random chromosomes."""

import numpy as np

from hhsg._arrays import Ints
from hhsg.budget import Budget
from hhsg.fitness import Fitness
from hhsg.methods._evolution import Evolution, EvolutionSettings, evolve
from hhsg.network import Network
from hhsg.settings import Share


def run(
    network: Network,
    rng: np.random.Generator,
    budget: Budget,
    *,
    fitness: Fitness,
    density: Share = 0.5,
    **evolution: EvolutionSettings,
) -> Ints:
    """Each bit of the first generation is set with probability `density`."""
    settings = Evolution(**evolution)
    return evolve(network, rng, budget, fitness, settings, lambda _: rng.random(network.nodes) < density)
