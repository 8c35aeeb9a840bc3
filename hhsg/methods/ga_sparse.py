"""`ga` started from few sites: the control that tells whether Hilbert and Sudoku help. Not in the paper."""

import numpy as np

from hhsg.base.settings import Share
from hhsg.methods.genetic.evolution import Population
from hhsg.methods.genetic.settings import Evolution, EvolutionSettings
from hhsg.model.network import Network
from hhsg.run.answer import Answer, builtin_method
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness, FitnessFunction


@builtin_method
def run(
    network: Network,
    rng: np.random.Generator,
    budget: Budget,
    *,
    fitness: Fitness | FitnessFunction,
    density: Share = 0.01,
    **evolution: EvolutionSettings,
) -> Answer:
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
    Answer
    """
    return Population(network, rng, budget, fitness, Evolution(**evolution)).evolve(density)
