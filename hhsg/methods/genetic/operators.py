"""Kernels that breed chromosomes: selection, crossover and mutation (the paper's section 3.5)."""

from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.methods.genetic.chromosomes import GREEDY, UNAFFORDABLE, Instance, assess, improve

ONE_POINT, TWO_POINT, UNIFORM = range(3)


class Operators(NamedTuple):
    """The settings of one generation's breeding, as numbers."""

    tournament: int
    crossover: int
    crossover_rate: float
    locus: Ints  # each node's place in the order of the genes
    per_bit: bool
    mutation_rate: float
    remedy: int
    prune: bool


@kernel
def select(scores: Floats, size: int, rng: np.random.Generator) -> int:
    """The best of `size` chromosomes drawn with replacement."""
    winner = int(rng.random() * len(scores))
    for _ in range(size - 1):
        rival = int(rng.random() * len(scores))
        if scores[rival] > scores[winner]:
            winner = rival
    return winner


@kernel
def cross(
    mother: Bools, father: Bools, child: Bools, kind: int, locus: Ints, rng: np.random.Generator
) -> None:
    """Fills `child`. The father gives the genes after one cut, between two, or each by a coin's toss."""
    nodes = len(child)
    if kind == UNIFORM:
        for node in range(nodes):
            child[node] = mother[node] if rng.random() < 0.5 else father[node]
        return
    first = 1 + int(rng.random() * (nodes - 1))
    second = 1 + int(rng.random() * nodes) if kind == TWO_POINT else nodes
    low, high = np.int32(min(first, second)), np.int32(max(first, second))
    for node in range(nodes):
        inside = (locus[node] >= low) & (locus[node] < high)  # no branches, so that the loop is vectorised
        child[node] = (father[node] & inside) | (mother[node] & ~inside)


@kernel
def mutate(bits: Bools, per_bit: bool, rate: float, rng: np.random.Generator) -> None:
    """Flips each bit with probability `rate`, or else one random bit with that probability."""
    if rate <= 0:
        return
    if not per_bit:
        if rng.random() < rate:
            node = int(rng.random() * len(bits))
            bits[node] = not bits[node]
        return
    scale = 0.0 if rate >= 1 else -1 / np.log1p(-rate)  # the gaps between flips are drawn, not every bit
    at = np.floor(rng.standard_exponential() * scale)
    while at < len(bits):
        bits[int(at)] = not bits[int(at)]
        at += 1 + np.floor(rng.standard_exponential() * scale)


@kernel
def evaluate(
    instance: Instance, bits: Bools, remedy: int, prune: bool, rng: np.random.Generator, limit: int
) -> tuple[float, int, int]:
    """`assess`, after `improve` where the settings ask for it."""
    spent = 0
    if remedy == GREEDY or prune:
        spent = improve(instance, bits, remedy, prune, rng)
        if spent > limit:  # the chromosome is thrown away, as if the work had stopped at the limit
            return 0.0, UNAFFORDABLE, limit
    score, sites, more = assess(instance, bits, remedy, rng, limit - spent)
    return score, sites, spent + more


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
        cross(mother, mate, child, operators.crossover, operators.locus, rng)
        mutate(child, operators.per_bit, operators.mutation_rate, rng)
        score, sites, cost = evaluate(instance, child, operators.remedy, operators.prune, rng, limit - spent)
        spent += cost
        if sites == UNAFFORDABLE:
            return c, spent
        children[1][c] = score
    return len(children[1]), spent
