"""The biased random-key genetic algorithm (Gonçalves and Resende, 2011), from pymoo."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np

from hhsg.base.errors import InputError
from hhsg.base.settings import Between, Share
from hhsg.methods.vectors.libraries import adapter
from hhsg.methods.vectors.objective import minimise
from hhsg.model.network import Network
from hhsg.run.answer import Answer, builtin_method
from hhsg.run.budget import Budget
from hhsg.run.evaluator import Evaluator


@dataclass(frozen=True)
class _Sizes:
    population: Annotated[int, Between(3, 10**6)] = 1000
    elite_share: Share = 0.2
    mutant_share: Share = 0.1

    def __post_init__(self) -> None:
        if self.children < 1:
            raise InputError(
                f"elite_share={self.elite_share:g} and mutant_share={self.mutant_share:g} leave no room for "
                f"children in a population of {self.population}."
            )

    @property
    def elites(self) -> int:
        return max(round(self.elite_share * self.population), 1)

    @property
    def mutants(self) -> int:
        return max(round(self.mutant_share * self.population), 1)

    @property
    def children(self) -> int:
        return self.population - self.elites - self.mutants


@builtin_method
def run(
    network: Network,
    rng: np.random.Generator,
    budget: Budget,
    *,
    evaluate: Evaluator,
    bias: Share = 0.7,
    **shares: Annotated[Any, _Sizes],
) -> Answer:
    """Breeds key vectors, each from an elite parent and another. The defaults are pymoo's.

    Parameters
    ----------
    network, rng, budget, evaluate
        As for every method.
    bias : float
        The probability that a key comes from the elite parent.
    **shares
        `population`, and the `elite_share` that survives unchanged and the `mutant_share` that is drawn anew.

    Returns
    -------
    Answer
    """
    sizes = _Sizes(**shares)
    settings = {
        "n_elites": sizes.elites,
        "n_offsprings": sizes.children,
        "n_mutants": sizes.mutants,
        "bias": bias,
    }
    return minimise(evaluate, budget, partial(adapter("pymoo").optimise, settings, rng))
