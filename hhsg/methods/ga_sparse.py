"""`ga` started from few sites: the control that tells whether Hilbert and Sudoku help. Not in the paper."""

import numpy as np

from hhsg._arrays import Ints
from hhsg.budget import Budget
from hhsg.fitness import Fitness
from hhsg.methods import ga
from hhsg.methods._evolution import EvolutionSettings
from hhsg.network import Network
from hhsg.settings import Share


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
