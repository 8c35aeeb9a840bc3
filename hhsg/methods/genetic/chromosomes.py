"""Kernels of the genetic algorithm: remedy, fitness, selection, crossover and mutation (paper 3.4 to 3.6)."""

from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.run.fitness import formula

NO_REMEDY, ALL, STEPWISE = range(3)
UNCOVERED, UNAFFORDABLE = -1, -2


class Instance(NamedTuple):
    ptr: Ints
    neighbours: Ints
    lengths: Floats
    to_sink: Floats
    cell: Ints
    direct: float  # the sum of `to_sink`
    weights: tuple[float, float, float]


class Operators(NamedTuple):
    tournament: int
    uniform_crossover: bool
    crossover_rate: float
    mutation_rate: float
    remedy: int


@kernel
def assess(
    instance: Instance, bits: Bools, remedy: int, rng: np.random.Generator, limit: int
) -> tuple[float, int, int]:
    """Repairs `bits` in place. Returns the fitness, the number of sites and the distances asked for.

    The number of sites is UNCOVERED if that is what NO_REMEDY left, or UNAFFORDABLE beyond `limit`.
    """
    nodes = len(bits)
    nearest = np.full(nodes, np.inf)
    occupied = np.zeros(nodes, np.bool_)
    queue = np.empty(nodes + 1, np.uint32)
    sites = cells = spent = waiting = 0
    path = 0.0
    for node in range(nodes):
        queue[waiting] = node
        waiting += bits[node]
    # First the chromosome's own sites join the cover, then those that the remedy picks among the uncovered.
    for repairing in (False, True):
        if repairing:
            for node in range(nodes):
                queue[waiting] = node
                waiting += nearest[node] == np.inf
            if waiting and remedy == NO_REMEDY:
                return 0.0, UNCOVERED, spent
        stepwise = repairing and remedy == STEPWISE
        while waiting:
            slot = int(rng.random() * waiting) if stepwise else waiting - 1
            waiting -= 1
            site = queue[slot]
            queue[slot] = queue[waiting]
            if stepwise and nearest[site] < np.inf:
                continue
            first, last = instance.ptr[site], instance.ptr[site + 1]
            if spent + last - first + 1 > limit:
                return 0.0, UNAFFORDABLE, spent
            spent += last - first + 1
            for link in range(np.uint64(first), np.uint64(last)):  # unsigned indices skip numba's wraparound
                other = np.uint32(instance.neighbours[link])
                nearest[other] = min(nearest[other], instance.lengths[link])
            bits[site] = True
            sites += 1
            path += instance.to_sink[site]
            cells += not occupied[instance.cell[site]]
            occupied[instance.cell[site]] = True
    return formula(instance.weights, nodes, sites, cells, path + nearest.sum(), instance.direct), sites, spent


@kernel
def select(scores: Floats, size: int, rng: np.random.Generator) -> int:
    winner = int(rng.random() * len(scores))
    for _ in range(size - 1):
        rival = int(rng.random() * len(scores))
        if scores[rival] > scores[winner]:
            winner = rival
    return winner


@kernel
def cross(mother: Bools, father: Bools, child: Bools, uniform: bool, rng: np.random.Generator) -> None:
    if uniform:
        for node in range(len(child)):
            child[node] = mother[node] if rng.random() < 0.5 else father[node]
        return
    cut = 1 + int(rng.random() * (len(child) - 1))
    for node in range(len(child)):
        child[node] = mother[node] if node < cut else father[node]


@kernel
def mutate(bits: Bools, rate: float, rng: np.random.Generator) -> None:
    """Flips each bit with probability `rate`, drawing the gaps between flips rather than every bit."""
    if rate <= 0:
        return
    scale = 0.0 if rate >= 1 else -1 / np.log1p(-rate)
    at = np.floor(rng.standard_exponential() * scale)
    while at < len(bits):
        bits[int(at)] = not bits[int(at)]
        at += 1 + np.floor(rng.standard_exponential() * scale)


@kernel
def breed(
    instance: Instance,
    operators: Operators,
    parents: tuple[Bools, Floats],
    children: tuple[Bools, Floats],
    rng: np.random.Generator,
    limit: int,
) -> tuple[int, int]:
    """Fills `children` (chromosomes, scores). Returns how many `limit` allowed, and the distances used."""
    pool, scores = parents
    spent = 0
    for c in range(len(children[1])):
        child = children[0][c]
        mother = pool[select(scores, operators.tournament, rng)]
        father = pool[select(scores, operators.tournament, rng)]
        mate = father if rng.random() < operators.crossover_rate else mother
        cross(mother, mate, child, operators.uniform_crossover, rng)
        mutate(child, operators.mutation_rate, rng)
        score, sites, cost = assess(instance, child, operators.remedy, rng, limit - spent)
        spent += cost
        if sites == UNAFFORDABLE:
            return c, spent
        children[1][c] = score
    return len(children[1]), spent
