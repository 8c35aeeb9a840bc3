"""Particle swarm optimisation (Kennedy and Eberhart, 1995), from niapy."""

from functools import partial
from typing import Annotated

import numpy as np

from hhsg.base.settings import Between, NonNegative, Positive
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
    population: Annotated[int, Between(1, 10**6)] = 25,
    inertia: NonNegative = 0.7,
    cognitive: NonNegative = 2.0,
    social: NonNegative = 2.0,
    max_velocity: Positive = 1.5,
) -> Answer:
    """Moves a swarm of key vectors. The defaults are niapy's.

    Parameters
    ----------
    network, rng, budget, evaluate
        As for every method.
    population : int
        The number of particles.
    inertia : float
        The share of its velocity that a particle keeps: w.
    cognitive, social : float
        The pull toward its own best place, c1, and toward the best of the swarm, c2.
    max_velocity : float
        The most that a key moves in one step. Keys run from 0 to 1.

    Returns
    -------
    Answer
    """
    settings = {
        "population": population,
        "w": inertia,
        "c1": cognitive,
        "c2": social,
        "min_velocity": -max_velocity,
        "max_velocity": max_velocity,
    }
    return minimise(
        evaluate, budget, partial(adapter("niapy").optimise, "ParticleSwarmAlgorithm", settings, rng)
    )
