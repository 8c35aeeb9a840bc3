"""Differential evolution (Storn and Price, 1997), from niapy."""

from functools import partial
from typing import Annotated, Literal

import numpy as np

from hhsg.base.settings import Between, Share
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
    population: Annotated[int, Between(6, 10**6)] = 50,
    differential_weight: Annotated[float, Between(0, 2)] = 1.0,
    crossover_rate: Share = 0.8,
    strategy: Literal["rand1", "best1", "rand2", "best2", "curr2rand1", "curr2best1"] = "rand1",
) -> Answer:
    """Evolves key vectors by their differences. The defaults are niapy's.

    Parameters
    ----------
    network, rng, budget, evaluate
        As for every method.
    population : int
        The number of vectors.
    differential_weight : float
        The factor on a difference: F.
    crossover_rate : float
        The probability that a key comes from the mutant: CR.
    strategy : str
        Which vector the mutant starts from, and how many differences are added.

    Returns
    -------
    Answer
    """
    niapy = adapter("niapy")
    settings = {
        "population": population,
        "differential_weight": differential_weight,
        "crossover_probability": crossover_rate,
        "strategy": niapy.strategy_named(strategy),
    }
    return minimise(evaluate, budget, partial(niapy.optimise, "DifferentialEvolution", settings, rng))
