"""The account of a plan, against the rules written out naively."""

from itertools import product

import numpy as np
import pytest

import hhsg
from hhsg import InputError, InvalidCoverError, Network, NoCoverError, Problem, Solution
from hhsg.account import account_of
from hhsg.account.measuring import pairs_in_range
from hhsg.planning.feasibility import explained, shortfall

# Sensors 0 and 1 have sites 0 and 1 in range, and sensor 2 has sites 1 and 2.
THREE = Network([(0, 0), (2, 0), (10, 0)], 6, candidates=[(-1, 0), (5, 0), (14, 0)])


def answering(answer):
    return lambda network, rng, budget: answer


def reach(network):
    """Sensors × (candidates, then existing sites), as the methods see it."""
    table = np.zeros((network.nodes, network.n_candidates + network.n_existing), bool)
    for offset, links in ((0, network.coverage), (network.n_candidates, network.built)):
        for site in range(links.n_candidates):
            table[links.sensors_of(site), offset + site] = True
    return table


def as_matrix(network):
    table, split = reach(network), network.n_candidates
    return Network.from_coverage(table[:, :split], existing=table[:, split:])


@pytest.mark.parametrize("given", [lambda same: same, as_matrix])
def test_redundancy_and_weights(naive, given):
    for seed in range(40):
        network, rng = given(naive.network(seed)), np.random.default_rng(seed)
        need, weight = rng.integers(1, 4, network.nodes), rng.random(network.nodes)
        problem = Problem(network, redundancy=need, weight=weight, max_sites=99)
        sites = np.flatnonzero(rng.random(network.n_candidates) < 0.6)
        check, table = account_of(problem, sites), reach(network)
        assert check.covered.tolist() == (table[:, check.open_sites].sum(axis=1) >= need).tolist()
        assert check.value == pytest.approx(weight[check.covered].sum())
        for sensor, own in enumerate(check.assignment):
            own = own[own >= 0]
            assert table[sensor, own].all() and len(set(own)) == len(own) <= need[sensor]
        demand = problem.demand
        left = need - table[:, network.n_candidates :].sum(axis=1)
        assert demand.sensors.tolist() == np.flatnonzero((left > 0) & (table.sum(axis=1) >= need)).tolist()
        assert (demand.need.tolist(), demand.covered) == (
            left[demand.sensors].tolist(),
            weight[left <= 0].sum(),
        )


@pytest.mark.parametrize("equal", [True, False], ids=["flow", "integer program"])
def test_the_assignment_found_is_the_best(naive, equal):
    for seed in range(25):
        network, rng = naive.network(seed, 6), np.random.default_rng(seed)
        load, weight = (
            np.full((2, network.nodes), 0.1) if equal else rng.integers(0, 4, (2, network.nodes)) / 10
        )
        capacity = rng.integers(0, 4, network.n_candidates + network.n_existing) / 10
        problem = Problem(network, capacity=capacity, load=load, weight=weight + 1, max_sites=9)
        check, table = account_of(problem, np.arange(0, network.n_candidates, 2)), reach(network)
        choices = [[-1, *check.open_sites[row[check.open_sites]]] for row in table]
        best = max(
            (weight + 1)[plan >= 0].sum()
            for plan in map(np.array, product(*choices))
            if (np.bincount(plan + 1, load, len(capacity) + 1)[1:] <= capacity + 1e-12).all()
        )
        assert not check.violations and check.value == pytest.approx(best)


@pytest.mark.parametrize(
    ("rules", "answer", "words"),
    [
        ({"redundancy": 2}, [0, 1], r"left 1 of 3 sensors with too few sites, first \[2\]"),
        ({"capacity": 2}, [1], "left 1 of 3 sensors uncovered"),
        ({"capacity": 2}, Solution([1], [1, 1, 1]), r"past their capacity, first \[1\]"),
        ({"capacity": 2}, Solution([0, 1], [0, 1, 0]), "not in range"),
        ({"capacity": 2}, Solution([1], [1, 1, 2]), "not open"),
        ({"capacity": 9, "redundancy": 2}, Solution([0, 1, 2], [[0, 1], [1, 1], [1, 2]]), "theirs already"),
        ({"capacity": 2}, Solution([1], [1, 1]), "each of the 3 sensors"),
        ({"min_cover": 0.5, "weight": [1, 1, 3]}, [0], "a weight of 2, where 2.5 is needed"),
        ({"max_cost": 0.3, "cost": [0.1, 0.2, 0.21]}, [0, 2], "spent 0.31, past the limit of 0.3"),
        ({"max_sites": 1}, [0, 2], "used 2 sites"),
    ],
)
def test_each_rule_is_checked(rules, answer, words):
    with pytest.raises(InvalidCoverError, match=words):
        hhsg.solve(Problem(THREE, **rules), answering(answer))


@pytest.mark.parametrize(
    ("rules", "answer", "objective", "value", "assignment"),
    [
        ({}, [0, 1], "sites", 2, [0, 0, 1]),
        ({"cost": [0, 2.5, 1]}, [0, 2], "cost", 1, [0, 0, 2]),
        ({"redundancy": [2, 1, 1]}, [0, 1], "sites", 2, [[0, 1], [0, -1], [1, -1]]),
        ({"capacity": [3, 3, 0], "load": [3, 2, 1]}, [0, 1], "sites", 2, [0, 1, 1]),
        ({"max_cost": 0.3, "cost": [0.1, 1, 0.2], "weight": 2}, [0, 2], "covered", 6, [0, 0, 2]),
        ({"max_sites": 0}, [], "covered", 0, [-1, -1, -1]),
    ],
)
def test_a_result_worked_by_hand(rules, answer, objective, value, assignment):
    result = hhsg.solve(Problem(THREE, **rules), answering(answer))
    assert (result.objective, result.value, result.assignment.tolist()) == (objective, value, assignment)
    assert result.bound >= value if objective == "covered" else result.bound <= value


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"cost": [1, -2, 3]}, "row 1 of cost must be a number from 0"),
        ({"weight": [1, 2, None]}, "row 2 of weight"),
        ({"load": [1, "many", 3]}, "row 1 of load .* not 'many'"),
        ({"cost": np.inf}, "cost must be"),
        ({"cost": [1, 2]}, "one for each candidate: 3 in all"),
        ({"cost": "price"}, "read_problem"),
        ({"redundancy": 1.5}, "a whole number from 1"),
        ({"min_cover": 95}, "above 0 and up to 1"),
        ({"weight": 0, "max_sites": 1}, "every weight is 0"),
    ],
)
def test_bad_rules_are_refused(rules, words):
    with pytest.raises(InputError, match=words):
        Problem(THREE, **rules)


@pytest.mark.parametrize(
    ("matrix", "words"),
    [([[1, 0], [0, -80.5]], "row 1 of matrix holds -80.5"), ([1, 0], "a table"), ([[]], "empty")],
)
def test_a_matrix_of_anything_but_links_is_refused(matrix, words):
    with pytest.raises(InputError, match=words):
        Network.from_coverage(matrix)


def test_why_there_is_no_plan():
    with pytest.raises(NoCoverError, match="1 of the 3 sensors have too few candidates") as refusal:
        hhsg.solve(problem := Problem(THREE, redundancy=[1, 1, 3]))
    assert (refusal.value.sensors, refusal.value.proven, shortfall(problem).radius_needed) == ([2], True, 11)
    with pytest.raises(NoCoverError, match=r"at most 66\.66% can be covered"):
        hhsg.solve(problem.replace(min_cover=0.7))
    with pytest.raises(hhsg.InvalidCoverError, match=r"with too few sites, first \[2\]"):
        hhsg.solve(problem, answering([0]), allow_uncovered=True)
    assert hhsg.solve(problem, allow_uncovered=True).short_of_backup == [2]
    tight = Problem(THREE, capacity=[1, 2, 9], load=[2, 2, 1])
    assert "load of 4, and all the sites within its reach (2) can carry 3" in str(
        explained(tight, NoCoverError("", [0, 1]))
    )


def test_the_radius_needed_reaches_a_site_that_can_carry_the_load():
    posts = [(x, 0) for x in range(1, 41)]
    network = Network([(0, 0), (41, 0)], 5, candidates=posts)
    problem = Problem(network, capacity=[1] * 29 + [9] + [1] * 10, load=[9, 10])

    short = shortfall(problem)
    assert (short.sensors.tolist(), short.distances.tolist()) == ([1, 0], [np.inf, 30])


def test_a_users_assignment_stands_and_ours_uses_the_room_nearby():
    problem = Problem(THREE, capacity=3)
    far = np.array([1, 1, 1])
    assert hhsg.solve(problem, answering(Solution([0, 1, 2], far))).assignment.tolist() == [1, 1, 1]
    assert account_of(problem, np.arange(3), far, improve=True).assignment.tolist() == [0, 1, 2]


def test_no_sensor_passes_a_site_with_room(naive):
    for seed in range(60):
        problem = naive.problem(seed)
        if problem.capacity is None or not problem.network.has_positions:
            continue
        network = problem.network
        account = account_of(problem, np.arange(0, network.n_candidates, 2))
        pairs = pairs_in_range(network, account.sites)

        assert not len(account.overloaded)
        for sensor in range(network.nodes):
            own = account.serving[sensor][account.serving[sensor] >= 0]
            others = pairs.only((pairs.sensor == sensor) & ~np.isin(pairs.site, own))
            with_room = account.loads[others.site] + problem.load[sensor] <= account.capacities[others.site]
            if len(own):
                assert len(own) == problem.redundancy[sensor]
                assert (others.distance[with_room] >= account.distances[sensor, len(own) - 1]).all()
            else:
                assert with_room.sum() < problem.redundancy[sensor]
