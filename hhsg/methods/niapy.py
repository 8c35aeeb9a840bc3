"""Any algorithm of niapy, by the name of its class.

ComprehensiveLearningParticleSwarmOptimizer is far slower than the others.
"""

from functools import partial
from typing import Annotated, Any

import numpy as np

from hhsg.methods.vectors.libraries import adapter
from hhsg.methods.vectors.objective import minimise
from hhsg.model.network import Network
from hhsg.run.answer import Answer, builtin_method
from hhsg.run.budget import Budget
from hhsg.run.evaluator import Evaluator
from hhsg.run.method import DependentSettings

_BY_ALGORITHM = DependentSettings(
    "algorithm",
    lambda algorithm: adapter("niapy").settings_of(algorithm),
    lambda algorithm, settings: adapter("niapy").built(algorithm, settings),
)


@builtin_method
def run(
    network: Network,
    rng: np.random.Generator,
    budget: Budget,
    *,
    evaluate: Evaluator,
    algorithm: str = "ParticleSwarmAlgorithm",
    **settings: Annotated[Any, _BY_ALGORITHM],
) -> Answer:
    """Runs the algorithm on key vectors.

    Parameters
    ----------
    network, rng, budget, evaluate
        As for every method.
    algorithm : str
        Such as "BatAlgorithm".
    **settings
        The numbers and switches of that class, under their names in niapy. `population_size` is `population`.

    Returns
    -------
    Answer
    """
    return minimise(evaluate, budget, partial(adapter("niapy").optimise, algorithm, settings, rng))
