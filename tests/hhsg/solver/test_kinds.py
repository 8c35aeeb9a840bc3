"""Costs, redundancy, capacity, shares and limits, as a caller sees them.

HHSG_MIXES=3000 tries that many random mixes in place of the usual few.
"""

import os

import numpy as np
import pytest

import hhsg
from hhsg import Budget, Network, NoCoverError, Problem, fields
from hhsg.integer import highs
from hhsg.methods import lookup
from hhsg.model.objective import OBJECTIVES
from hhsg.run.fitness import Fitness
from hhsg.run.harness import run_method
from hhsg.solver.general.proving import Prover
from hhsg.solver.general.searching import Search

MIXES = int(os.environ.get("HHSG_MIXES", 80))


def field(nodes):
    return fields.uniform(nodes, 20, 10 * nodes**0.5)


def kinds(nodes):
    network = field(nodes)
    return {
        "cost": Problem(network, cost=np.random.default_rng(1).integers(50, 151, nodes)),
        "twice": Problem(network, redundancy=np.minimum(2, np.diff(network.coverage.sensor_ptr))),
        "sites": Problem(network, max_sites=nodes // 20),
        "share": Problem(network, min_cover=0.95),
        "capacity": Problem(network, capacity=12),
    }


@pytest.mark.parametrize("mix", ["problem", "problem_with_places"])
@pytest.mark.parametrize("first", range(4))
def test_random_mixes_agree_with_the_textbook_program(naive, mix, first):
    for seed in range(first, MIXES, 4):
        problem = getattr(naive, mix)(seed, 14 if seed < 1000 else 30)
        best, attains = naive.best(problem), OBJECTIVES[problem.objective].attains
        for method in ("search", "greedy", "exact")[: 2 + (seed % 5 == 0)]:
            try:
                result = hhsg.solve(problem, method, seed)
            except NoCoverError as error:
                assert best is None or (method == "greedy" and not error.proven), seed
                assert error.proven or method == "greedy", seed
                continue
            assert attains(result.bound, best) and attains(best, result.value), seed
            assert result.optimal or method == "greedy", seed


@pytest.mark.parametrize(
    ("kind", "best"), {"cost": 3152, "twice": 77, "sites": 316, "share": 30, "capacity": 40}.items()
)
def test_the_search_alone_reaches_the_optimum_of_400_nodes(monkeypatch, kind, best):
    monkeypatch.setattr(Prover, "take_turn", lambda *_: None)
    result = hhsg.solve(kinds(400)[kind], effort=0.3)
    assert result.value == best and result.gap < 0.03


@pytest.mark.parametrize(
    ("kind", "gap"), [("cost", 0.025), ("twice", 0.06), ("sites", 0.01), ("share", 0.04)]
)
def test_a_larger_field_gets_near_its_bound_and_repeats(kind, gap):
    problem = kinds(3000)[kind]
    first, again = (hhsg.solve(problem, threads=2, effort=0.05) for _ in range(2))
    assert (first.sites, first.dct, first.bound) == (again.sites, again.dct, again.bound)
    assert first.gap < gap and first.stopped == "effort spent"
    values = [OBJECTIVES[problem.objective].sign * point.value for point in first.curve]
    assert values == sorted(values, reverse=True) and first.curve[0].value != first.value


@pytest.mark.parametrize("limits", [(1e-9, None), (None, 0), (None, 5_000_000)])
def test_any_budget_leaves_a_plan_and_a_bound(limits):
    for problem in kinds(1000).values():
        result = run_method(problem, lookup("search"), {}, 0, Budget(*limits), Fitness())
        assert result.sites and result.gap > 0
        assert not limits[1] or (result.dct <= limits[1] and result.stopped == "DCT limit")


def test_a_bound_is_rounded_to_the_prices_common_divisor(monkeypatch):
    monkeypatch.setattr(Prover, "take_turn", lambda *_: None)
    ring = Network.from_links(7, [(node, (node + 1) % 7) for node in range(7)])
    result = hhsg.solve(Problem(ring, cost=[0.3] * 6 + [0.6]))  # the LP has 0.75 at most
    assert result.bound == result.value == pytest.approx(0.9)


def test_equal_costs_are_the_plain_problem():
    network = field(300)
    plain, priced = hhsg.solve(network), hhsg.solve(Problem(network, cost=2.5))
    assert (priced.sites, priced.bound) == (plain.sites, 2.5 * plain.bound)


def test_free_sites_are_taken_only_where_they_help():
    result = hhsg.solve(Problem(Network([(0, 0), (1, 0), (2, 0), (9, 0)], 1), cost=[0, 0, 0, 0.1]))
    assert (result.value, result.optimal) == (0.1, True) and result.n_sites <= 3


def test_sums_of_decimals_meet_their_limits():
    three = Network([(0, 0)] * 3, 1, candidates=[(0, 0)])
    assert hhsg.solve(Problem(three, load=0.1, capacity=0.3)).sites == [0]
    apart = Network([(0, 0), (5, 0), (9, 0)], 1)
    assert hhsg.solve(Problem(apart, cost=[0.1, 0.2, 0.4], max_cost=0.3)).value == 2


def test_a_capacity_with_no_slack_is_met_by_moving_sensors_on():
    sensors = 600  # each of the first 300 can use its own site or the next, and the last site has no room
    links = np.zeros((sensors, 301), bool)
    links[np.arange(sensors), np.arange(sensors) % 300] = links[np.arange(300), np.arange(1, 301)] = True
    result = hhsg.solve(Problem(Network.from_coverage(links), capacity=[2] * 300 + [0]), "greedy")
    assert result.n_sites == 300


def test_an_overloaded_group_is_named():
    network = Network([(0, 0), (0, 1), (1, 0), (9, 9)], 2, candidates=[(0, 0), (9, 9)])
    with pytest.raises(NoCoverError) as caught:
        hhsg.solve(Problem(network, capacity=2))
    assert caught.value.proven and caught.value.sensors == [0, 1, 2]


def test_impossible_is_told_from_not_found():
    network = Network([(0, 0)] * 3, 1, candidates=[(0, 0)] * 2)
    with pytest.raises(NoCoverError, match="no plan exists") as caught:
        hhsg.solve(Problem(network, load=[2, 2, 1.9], capacity=3))  # it would fit if loads could be split
    assert caught.value.proven
    with pytest.raises(NoCoverError, match="no plan exists"):
        hhsg.solve(Problem(field(400), max_sites=20, min_cover=0.9))
    with pytest.raises(NoCoverError, match="one may exist") as caught:
        hhsg.solve(Problem(field(400), max_sites=20, min_cover=0.79), time_limit=1e-4)
    assert not caught.value.proven


def test_highs_in_its_own_process_closes_a_gap(monkeypatch):
    monkeypatch.setattr(Search, "anneal", lambda *_: False)
    monkeypatch.setattr(highs, "TINY_ENTRIES", 0)
    result = hhsg.solve(kinds(400)["cost"], "exact")
    assert result.bound == result.value == 3152


@pytest.mark.parametrize("method", ["search", "exact"])
def test_a_slack_limit_is_not_spent(checkout, method):
    sensors, posts = checkout / "examples/sensors.csv", checkout / "examples/lamp_posts.csv"
    priced = hhsg.solve(
        hhsg.read_problem(sensors, "160m", candidates=posts, cost="price", max_cost=14000), method
    )
    counted = hhsg.solve(hhsg.read_problem(sensors, "150m", max_sites=33), method)
    assert (priced.value, priced.account.cost, priced.optimal) == (240, 10500, True)
    assert (counted.value, counted.n_sites, counted.optimal) == (240, 20, True)


@pytest.mark.parametrize("mix", ["problem", "problem_with_places"])
def test_no_cheaper_plan_covers_as_much(naive, mix):
    for seed in range(MIXES):
        problem = getattr(naive, mix)(seed, 8)
        if problem.objective != "covered" or problem.min_cover or naive.best(problem) is None:
            continue
        result = hhsg.solve(problem)
        if result.account.cost:
            cheaper = problem.replace(max_cost=result.account.cost * (1 - 1e-4))
            assert (naive.best(cheaper) or -1) < result.value * (1 - 1e-9), seed
