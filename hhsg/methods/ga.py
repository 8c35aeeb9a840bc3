"""The plain genetic algorithm: evolution from random chromosomes."""

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.settings import Share
from hhsg.methods.genetic.evolution import Evolution, EvolutionSettings, evolve
from hhsg.model.network import Network
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness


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
