"""`ga` started from few sites: the control that tells whether Hilbert and Sudoku help. Not in the paper."""

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.settings import Share
from hhsg.methods import ga
from hhsg.methods.genetic.settings import EvolutionSettings
from hhsg.model.network import Network
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness, FitnessFunction


def run(
    network: Network,
    rng: np.random.Generator,
    budget: Budget,
    *,
    fitness: Fitness | FitnessFunction,
    density: Share = 0.01,
    **evolution: EvolutionSettings,
) -> Ints:
    """Evolves covers from random chromosomes with few sites.

    Parameters
    ----------
    network, rng, budget, fitness
        As for every method.
    density : float
        The probability of each bit in the first generation.
    **evolution
        The settings of `Evolution`.

    Returns
    -------
    ndarray
        The sites.
    """
    return ga.run(network, rng, budget, fitness=fitness, density=density, **evolution)
