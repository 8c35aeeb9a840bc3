"""Ours, not the paper's: a genetic algorithm in which the Hilbert curve orders the genes."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from hhsg.base.settings import Between, Share
from hhsg.methods.genetic.evolution import Population
from hhsg.methods.genetic.settings import Crossover, Evolution, Remedy
from hhsg.model import hilbert
from hhsg.model.network import Network
from hhsg.run.answer import Answer, builtin_method
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness, FitnessFunction


@dataclass(frozen=True)
class _Evolution(Evolution):
    # Chosen on fields 100 to 119 at 10,000 evaluations. Pruning soon makes a small population all alike, so
    # this one is larger than hhsg's and has fewer generations, with more selection and mutation in each.
    population: Annotated[int, Between(2, 10**6)] = 200
    generations: Annotated[int, Between(0, 10**12)] | None = 50
    tournament: Annotated[int, Between(1, 10**6)] = 3
    mutation_rate: Share = 0.03
    crossover: Literal["one-point", "two-point", "uniform"] | Crossover = "two-point"
    remedy: Literal["greedy", "stepwise", "all", "regenerate"] | Remedy = "greedy"  # type: ignore[assignment]


@builtin_method
def run(
    network: Network,
    rng: np.random.Generator,
    budget: Budget,
    *,
    fitness: Fitness | FitnessFunction,
    gene_order: Literal["hilbert", "x", "random"] = "hilbert",
    prune: bool = True,
    density: Share = 0.01,
    **evolution: Annotated[Any, _Evolution],
) -> Answer:
    """Evolves covers whose crossover swaps regions of the field.

    Parameters
    ----------
    network, rng, budget, fitness
        As for every method.
    gene_order : str
        The order of the nodes in a chromosome: along the Hilbert curve, by x, or random.
    prune : bool
        Whether each chromosome loses the sites that it does not need.
    density : float
        The probability of each bit in the first generation.
    **evolution
        The settings of `Evolution`. Some defaults differ, and `remedy` may also be "greedy".

    Returns
    -------
    Answer
    """
    keys: np.ndarray
    if gene_order == "hilbert":
        keys = hilbert.encode(network.plane, network.field, hilbert.MAX_ORDER)
    else:
        keys = network.plane[:, 0] if gene_order == "x" else rng.permutation(network.nodes)
    order = np.argsort(keys, kind="stable")
    return Population(network, rng, budget, fitness, _Evolution(**evolution), order, prune).evolve(density)
