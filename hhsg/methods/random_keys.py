"""The control for methods that work through `evaluate`: what its decoder gives with no search at all."""

import numpy as np

from hhsg.methods.vectors.objective import Objective, minimise
from hhsg.model.network import Network
from hhsg.run.answer import Answer, builtin_method
from hhsg.run.budget import Budget
from hhsg.run.evaluator import Evaluator


@builtin_method
def run(network: Network, rng: np.random.Generator, budget: Budget, *, evaluate: Evaluator) -> Answer:
    """Keeps the best of random key vectors.

    Parameters
    ----------
    network, rng, budget, evaluate
        As for every method.

    Returns
    -------
    Answer
    """

    def sample(objective: Objective) -> None:
        while True:
            objective(rng.random(objective.size))

    return minimise(evaluate, budget, sample)
