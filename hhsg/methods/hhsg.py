"""The paper's scheme: a genetic algorithm seeded through Hilbert codes and Sudoku positions (3.1 to 3.3)."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.base.settings import Between, Share
from hhsg.methods.genetic import sudoku
from hhsg.methods.genetic.evolution import Population
from hhsg.methods.genetic.settings import Evolution, EvolutionSettings
from hhsg.model import hilbert
from hhsg.model.network import Network
from hhsg.run.answer import Answer, builtin_method
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness, FitnessFunction

_HEXAGON = 2.6  # a site's share of a perfectly covered plane, in units of r²


@builtin_method
def run(
    network: Network,
    rng: np.random.Generator,
    budget: Budget,
    *,
    fitness: Fitness | FitnessFunction,
    coding: hilbert.Coding = "hilbert",
    hilbert_order: Annotated[int, Between(1, hilbert.MAX_ORDER)] | Literal["auto"] = "auto",
    sudoku_size: Literal[4, 9, 16, 25, "auto"] = "auto",
    sudoku_order: Annotated[int, Between(1, 500)] | Literal["auto"] = "auto",
    seeded_share: Share = 0.8,
    random_bits: Share = 0.01,
    density: Share = 0.5,
    **evolution: EvolutionSettings,
) -> Answer:
    """Evolves covers from chromosomes whose sites lie near the positions of a Sudoku digit.

    Parameters
    ----------
    network, rng, budget, fitness
        As for every method.
    coding : str
        "hilbert" turns the sub-cells so that the codes follow a curve. "quadrant" does not.
    hilbert_order : int or "auto"
        Nodes are coded by their cell in a grid of 2^order × 2^order.
    sudoku_size, sudoku_order : int or "auto"
        A grid of size × size cells is laid order × order times over the field.
    seeded_share : float
        The share of the first generation that is seeded.
    random_bits : float
        The probability of each further bit in a seeded chromosome.
    density : float
        The probability of each bit in the other chromosomes.
    **evolution
        The settings of `Evolution`.

    Returns
    -------
    Answer
    """
    wanted = estimated_sites(network)
    level = auto_hilbert_order(network) if hilbert_order == "auto" else hilbert_order
    size, order = sudoku.nearest_layout(
        wanted,
        None if sudoku_size == "auto" else sudoku_size,
        None if sudoku_order == "auto" else sudoku_order,
    )
    digits = min(max(round(wanted / (size * order**2)), 1), size)
    codes = hilbert.encode(network.plane, network.field, level, coding)
    by_code = np.argsort(codes, kind="stable")
    ascending = codes[by_code]

    def seed() -> Bools:
        marks = sudoku.positions(sudoku.random_grid(size, rng), digits, order, network.field)
        bits = rng.random(network.nodes) < random_bits
        places = nearest_codes(ascending, hilbert.encode(marks, network.field, level, coding), rng)
        bits[by_code[places]] = True
        return bits

    population = Population(network, rng, budget, fitness, Evolution(**evolution))
    resolved = {"hilbert_order": level, "sudoku_size": size, "sudoku_order": order}
    return replace(population.evolve(density, seed, seeded_share), resolved=resolved)


def estimated_sites(network: Network) -> float:
    """The sites of a hexagonal cover of the field."""
    x0, y0, x1, y1 = network.field
    across, down = (max(side / network.radius, 1) for side in (x1 - x0, y1 - y0))
    return min(across * down / _HEXAGON, network.nodes)


def auto_hilbert_order(network: Network) -> int:
    """5, or more where a cell would be wider than a third of the radius."""
    x0, y0, x1, y1 = network.field
    cells = 3 * max(x1 - x0, y1 - y0) / network.radius
    return math.ceil(math.log2(min(max(cells, 32), 2**hilbert.MAX_ORDER)))


def nearest_codes(ascending: Ints, wanted: Ints, rng: np.random.Generator) -> Ints:
    """For each wanted code, the place in `ascending` of an equal or nearest one; any of several equals."""
    place = np.searchsorted(ascending, wanted)
    below, above = ascending[np.maximum(place - 1, 0)], ascending[np.minimum(place, len(ascending) - 1)]
    code = np.where(np.abs(wanted - below) <= np.abs(above - wanted), below, above)
    return rng.integers(np.searchsorted(ascending, code), np.searchsorted(ascending, code, side="right"))
