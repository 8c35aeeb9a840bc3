"""`ga` started from few sites: the control that tells whether Hilbert and Sudoku help. Not in the paper."""

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.settings import Share
from hhsg.methods import ga
from hhsg.methods.genetic.evolution import EvolutionSettings
from hhsg.model.network import Network
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness


def run(
    network: Network,
    rng: np.random.Generator,
    budget: Budget,
    *,
    fitness: Fitness,
    density: Share = 0.01,
    **evolution: EvolutionSettings,
) -> Ints:
    return ga.run(network, rng, budget, fitness=fitness, density=density, **evolution)
