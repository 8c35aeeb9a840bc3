import functools
import random
import subprocess
import sys
import time

import numba
import numpy as np
import pytest

import hhsg
from hhsg import Fitness, InputError, InvalidCoverError, Network, fields
from hhsg.methods import search
from hhsg.run.answer import Answer
from hhsg.run.seeding import global_generators

LINE = Network([(0, 0), (10, 0), (20, 0), (50, 0)], 10)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([1], "left 1 of 4 sensors uncovered"),
        ([], "left 4 of 4"),
        ([1, 3, 3], "twice"),
        ([1, -1], "from 0 to 3"),
        ([1, 4], "from 0 to 3"),
        ([1.0, 3.0], "whole numbers"),
        (None, "not site numbers"),
    ],
)
def test_an_invalid_answer_is_never_a_result(answer, message):
    with pytest.raises(InvalidCoverError, match=message):
        hhsg.solve(LINE, lambda network, rng, budget: answer)


@pytest.mark.parametrize("answer", [[3, 1], {1, 3}, np.array([False, True, False, True])])
def test_fitness_worked_by_hand(answer):
    result = hhsg.solve(LINE, lambda network, rng, budget: answer)
    # The sink is at x = 25: 70 m in all directly, against 20 m to the sites and 40 m from them.
    assert result.sites == [1, 3]
    assert result.fitness == pytest.approx(0.8 * (1 - 2 / 4) + 0.1 * 2 / 2 + 0.1 * (1 - 60 / 70))


def test_a_node_on_the_border_shares_the_last_cell():
    network = Network([(19, 19), (20, 20)], 10, field=(0, 0, 20, 20))
    assert hhsg.solve(network, lambda network, rng, budget: [0, 1], fitness=Fitness(0, 1, 0)).fitness == 0.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "hsg"}, "Did you mean 'hhsg'"),
        ({"method": "hhsg", "hilbert_ordr": 3}, "Did you mean 'hilbert_order'"),
        ({"method": "hhsg", "sudoku_size": 10}, "4 or 9 or 16 or 25 or auto"),
        ({"method": "hhsg", "coding": "hilbrt"}, "Did you mean 'hilbert'"),
        ({"method": "ga", "mutation_rate": 2}, "a number from 0 to 1"),
        ({"method": "ga", "population": True}, "a whole number"),
        ({"method": "ff", "seed": -1}, "seed must be"),
        ({"method": "ff", "time_limit": float("nan")}, "time_limit must be"),
        ({"method": lambda network: []}, r"must take \(network, rng, budget\)"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        hhsg.solve(LINE, **arguments)


def test_fields():
    expected = np.random.default_rng(5).uniform(0, 200, (100, 2))
    assert (fields.uniform(100, 40, field_seed=5).positions == expected).all()
    assert fields.uniform(100, 40).sink.tolist() == [100, 100]
    assert fields.grid(3, 1, side=4).positions.tolist() == [[1, 1], [3, 1], [1, 3]]
    assert fields.clustered(300, 10, clusters=1, spread=0.01).positions.std(axis=0).max() < 3
    wide = fields.clustered(300, 10, spread=2).positions
    assert ((wide > 0) & (wide < 200)).all()


def test_the_library_loads_none_of_the_applications_packages():
    code = (
        "import sys, hhsg; hhsg.solve(hhsg.Network([(0, 0), (1, 1)], 2), 'hhsg');"
        "print(sorted({'ray', 'hydra', 'optuna', 'pandas', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def everything(network, rng, budget):
    return range(network.nodes)


@numba.njit
def compiled_draws():
    return random.random(), np.random.random()


def test_global_generators_follow_the_seed_and_are_put_back():
    def draws(seed):
        seen = []

        def method(network, rng, budget):
            seen.extend([random.random(), np.random.random(), *compiled_draws(), rng.random()])
            return [1, 3]

        hhsg.solve(LINE, method, seed)
        return seen

    with global_generators(99):
        undisturbed = random.random(), np.random.random(), compiled_draws()
    with global_generators(99):
        runs = [draws(seed) for seed in (0, 1, 2**62, 0)]
        assert (random.random(), np.random.random(), compiled_draws()) == undisturbed
    assert runs[0] == runs[3] and len(set(np.ravel(runs[:3]))) == 15


@pytest.mark.parametrize(
    ("limits", "spent", "over"),
    [
        ({}, (0, 0), False),
        ({"dct_limit": 100}, (110, 0), False),
        ({"dct_limit": 100}, (111, 0), True),
        ({"dct_limit": 0}, (1, 0), True),
        ({"dct_limit": 100}, (0, 5), None),
        ({"evaluation_limit": 10}, (0, 12), True),
        ({"evaluation_limit": 10, "dct_limit": 9}, (0, 10), None),
    ],
)
def test_overspending_is_marked_and_what_is_not_counted_is_unknown(limits, spent, over):
    def method(network, rng, budget):
        budget.spend(*spent)
        budget.dct_limit = budget.evaluation_limit = None  # the harness keeps its own copy
        return [1, 3]

    result = hhsg.solve(LINE, method, **limits)
    assert (result.over_budget, result.dct, result.evaluations) == (over, spent[0] or None, spent[1] or None)


def test_time_past_the_limit_is_marked_even_inside_a_generator():
    def method(network, rng, budget):
        time.sleep(0.2)
        yield from (1, 3)

    result = hhsg.solve(LINE, method, time_limit=0.01)
    assert (result.over_budget, result.stopped) == (True, "time limit")


def test_only_the_librarys_bounds_count():
    @functools.wraps(search.run)
    def method(network, rng, budget, **settings):
        return Answer(np.arange(4), bound=4)

    result = hhsg.solve(LINE, method)
    assert (result.n_sites, result.lower_bound, result.optimal) == (4, 2, False)


def test_a_fitness_subclass_is_honoured_or_refused():
    class Most(Fitness):
        def of(self, network, sites, to_site):
            return len(sites)

    class Unheard(Fitness):
        def evaluate(self, sites):
            return 0

    assert hhsg.solve(LINE, everything, fitness=Most()).fitness == 4
    assert hhsg.solve(LINE, everything, fitness=lambda network, sites: -sum(sites)).fitness == -6
    with pytest.raises(InputError, match=r"Unheard\.evaluate"):
        hhsg.solve(LINE, "ga", fitness=Unheard())
    with pytest.raises(InputError, match="must return a number"):
        hhsg.solve(LINE, everything, fitness=lambda network, sites: None)


def test_a_fitness_may_ask_for_the_problem():
    def thrift(network, sites, problem):
        return -problem.cost[sites].sum()

    def method(network, rng, budget, *, fitness):
        return max([[0, 1, 2, 3], [1, 3]], key=lambda sites: fitness(network, sites))

    assert hhsg.solve(hhsg.Problem(LINE, cost=[1, 2, 4, 8]), method, fitness=thrift).fitness == -10
    assert hhsg.solve(LINE, "ga", fitness=thrift, generations=5).fitness == -2
    assert hhsg.solve(LINE, everything, fitness=lambda network, sites, problem=7: problem).fitness == 7
