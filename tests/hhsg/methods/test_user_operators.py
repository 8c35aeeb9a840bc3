"""A user's fitness and operators, in Python and in numba."""

import numba
import numpy as np
import pytest

import hhsg
from hhsg import Fitness, InputError

NETWORK = hhsg.fields.uniform(60, 45)
GAS = ["ga", "ga-sparse", "hhsg", "hhsg-plus"]


def solve(method="ga", **settings):
    return hhsg.solve(NETWORK, method, **{"population": 10, "generations": 6} | settings)


def far_from_sink(network, sites):
    return network.sink_distances[sites].mean()


def halves(network, mother, father, rng):
    return np.where(network.positions[:, 0] < 200 * rng.random(), mother, father)


def drop_one(network, bits, rng):
    sites = np.flatnonzero(bits)
    bits[sites[rng.integers(0, len(sites))]] = False
    return bits


def in_node_order(network, bits, rng):
    for node in range(network.nodes):
        if not bits[network.neighbours(node)].any():
            bits[node] = True
    return bits


def one_site(network, rng):
    return rng.integers(0, network.nodes, 1)


PARTS = {
    "fitness": far_from_sink,
    "crossover": halves,
    "mutation": drop_one,
    "remedy": in_node_order,
    "seeding": one_site,
}


@pytest.mark.parametrize("method", GAS)
@pytest.mark.parametrize("role", PARTS)
def test_each_part_takes_effect(method, role):
    assert solve(method, **{role: PARTS[role]}).dct != solve(method).dct


def test_numba_and_python_give_one_answer():
    python, compiled = solve(**PARTS), solve(**{role: numba.njit(f) for role, f in PARTS.items()})
    assert (compiled.sites, compiled.fitness) == (python.sites, pytest.approx(python.fitness))
    assert python.fitness == far_from_sink(NETWORK, python.sites)


@pytest.mark.parametrize("method", GAS)
def test_our_own_parts_given_as_functions_give_our_answer(method):
    ours = solve(method, mutation_rate=0)
    same = solve(method, mutation=lambda network, bits, rng: bits, fitness=lambda n, s: Fitness()(n, s))
    assert (same.sites, same.dct, same.evaluations) == (ours.sites, ours.dct, ours.evaluations)


def test_a_subclass_of_fitness_is_honoured():
    class Far(Fitness):
        def of(self, network, sites, to_site):
            return far_from_sink(network, sites)

    assert solve(fitness=Far()).sites == solve(fitness=far_from_sink).sites != solve().sites


def test_an_operator_cannot_change_the_parents():
    def careless(network, mother, father, rng):
        child, mother[:], father[:] = halves(network, mother, father, rng), False, False
        return child

    assert solve(crossover=careless).sites == solve(crossover=halves).sites


@pytest.mark.parametrize("convert", [np.flatnonzero, list, np.float32, lambda b: set(np.flatnonzero(b))])
def test_an_answer_may_be_bits_or_site_numbers(convert):
    assert solve(mutation=lambda *given: convert(drop_one(*given))).sites == solve(mutation=drop_one).sites


@pytest.mark.parametrize(
    "answer", [None, 3, "01", np.ones(59, bool), np.ones((2, 60), bool), [60], [-1], [2, 2], np.full(60, 0.5)]
)
def test_nonsense_from_an_operator_is_named(answer):
    def broken(network, bits, rng):
        return answer

    with pytest.raises(InputError, match="the mutation broken must return 60 booleans"):
        solve(mutation=broken)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"remedy": lambda network, bits, rng: [0]}, "the remedy <lambda> must return a cover. It left"),
        ({"crossover": lambda a, b: a}, r"must take \(network, mother, father, rng\)"),
        ({"fitness": lambda sites: 1}, r"must take \(network, sites\)"),
        ({"fitness": lambda network, sites: np.nan}, "must return a number"),
        ({"fitness": lambda network, sites: None}, "must return a number"),
        ({"fitness": numba.njit(lambda network, sites: network.field[0])}, "'field'. Its network has only"),
        ({"mutation": "per-bits"}, "per-bit or per-chromosome"),
    ],
)
def test_other_slips_are_named(settings, words):
    with pytest.raises(InputError, match=words):
        solve(**settings)
