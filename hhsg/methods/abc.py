"""The artificial bee colony (Karaboga and Basturk, 2007), from niapy."""

from functools import partial
from typing import Annotated

import numpy as np

from hhsg.base.settings import Between, Count
from hhsg.methods.vectors.libraries import adapter
from hhsg.methods.vectors.objective import minimise
from hhsg.model.network import Network
from hhsg.run.answer import Answer, builtin_method
from hhsg.run.budget import Budget
from hhsg.run.evaluator import Evaluator


@builtin_method
def run(
    network: Network,
    rng: np.random.Generator,
    budget: Budget,
    *,
    evaluate: Evaluator,
    population: Annotated[int, Between(4, 10**6)] = 10,
    limit: Count = 100,
) -> Answer:
    """Changes key vectors one key at a time, the good ones more often. The defaults are niapy's.

    Parameters
    ----------
    network, rng, budget, evaluate
        As for every method.
    population : int
        The number of bees, which is twice that of the vectors.
    limit : int
        The tries without a gain after which a vector is drawn anew.

    Returns
    -------
    Answer
    """
    settings = {"population": population, "limit": limit}
    optimiser = partial(adapter("niapy").optimise, "ArtificialBeeColonyAlgorithm", settings, rng)
    return minimise(evaluate, budget, optimiser)
