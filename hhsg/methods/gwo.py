"""The grey wolf optimiser (Mirjalili, Mirjalili and Lewis, 2014), from niapy."""

from functools import partial
from typing import Annotated

import numpy as np

from hhsg.base.settings import Between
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
    population: Annotated[int, Between(3, 10**6)] = 50,
) -> Answer:
    """Moves a pack of key vectors toward its best three. The default is niapy's.

    Parameters
    ----------
    network, rng, budget, evaluate
        As for every method.
    population : int
        The number of wolves.

    Returns
    -------
    Answer
    """
    settings = {"population": population}
    return minimise(evaluate, budget, partial(adapter("niapy").optimise, "GreyWolfOptimizer", settings, rng))
