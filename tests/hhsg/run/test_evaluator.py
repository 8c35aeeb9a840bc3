"""`evaluate`: its decoder against a naive one, and what it counts, records and keeps."""

import copy
import math
import pickle

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import hhsg
from hhsg import Budget, Fitness, InputError, Network, NoCoverError, Problem
from hhsg.account import account_of
from hhsg.run.evaluator import INVALID, Evaluator

FIELD = hhsg.fields.uniform(80, 40)
SENSORS, CANDIDATES = 9, 7


@st.composite
def problems(draw, capacity=False, equal_loads=True):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    offered = {
        "cost": rng.integers(0, 5, CANDIDATES),
        "redundancy": rng.integers(1, 3, SENSORS),
        "weight": np.append(rng.integers(0, 4, SENSORS - 1), 1),
        "min_cover": 0.6,
        "max_cost": 5,
        "max_sites": 3,
    }
    rules = {name: offered[name] for name in sorted(draw(st.sets(st.sampled_from(list(offered)))))}
    existing = rng.random((SENSORS, draw(st.integers(0, 1)))) < 0.3
    if capacity:
        rules["capacity"] = rng.integers(2, 7, CANDIDATES + existing.shape[1])
    if not equal_loads:
        rules["load"] = rng.integers(0, 4, SENSORS)
    matrix = rng.random((SENSORS, CANDIDATES)) < 0.5
    network = Network.from_coverage(matrix, existing=existing if existing.size else None)
    return Problem(network, allow_uncovered=True, **rules), matrix, existing


KEYS = st.lists(st.integers(0, 4), min_size=CANDIDATES, max_size=CANDIDATES)  # with ties


def naive_decoding(problem, matrix, existing, keys):
    worth = problem.weight if problem.partial else np.ones(SENSORS)

    def covered(sites):
        return matrix[:, sites].sum(axis=1) + existing.sum(axis=1) >= problem.redundancy

    def is_enough(sites):
        if problem.objective == "covered":
            return False
        if problem.partial:
            return worth[covered(sites)].sum() >= problem.required_weight - 1e-9
        return covered(sites)[problem.servable].all()

    sites = []
    for site in sorted(range(CANDIDATES), key=lambda site: -keys[site]):
        helps = (matrix[:, site] & ~covered(sites) & problem.servable & (worth > 0)).any()
        is_affordable = problem.cost[[*sites, site]].sum() <= (problem.max_cost or math.inf)
        if helps and is_affordable and len(sites) != problem.max_sites and not is_enough(sites):
            sites.append(site)
    for site in sites[::-1]:
        others = [other for other in sites if other != site]
        if worth[covered(others)].sum() == worth[covered(sites)].sum() or is_enough(others):
            sites = others
    return sorted(sites)


def checked_account(problem, keys):
    """None if the keys give no valid plan. Otherwise the check agrees with the score."""
    evaluate = Evaluator(problem, Budget(), Fitness())
    score = evaluate(keys)
    if score >= INVALID:
        return None
    answer = evaluate.answer()
    account = account_of(problem, answer.sites, answer.assignment)
    assert not account.violations
    assert score == (-account.value if problem.objective == "covered" else account.value)
    return account


@given(problems(), KEYS)
def test_without_capacities_it_decodes_as_the_naive_rule_does(case, keys):
    problem = case[0]
    sites = np.array(naive_decoding(*case, keys), np.int64)
    account = checked_account(problem, keys)
    if account is None:
        assert account_of(problem, sites).violations
    else:
        assert account.sites.tolist() == sites.tolist()


@given(st.booleans().flatmap(lambda equal: problems(capacity=True, equal_loads=equal)), KEYS)
def test_under_capacity_any_keys_give_a_plan_if_all_sites_do(case, keys):
    problem = case[0]
    account = checked_account(problem, keys)
    if problem.objective != "covered":
        assert (account is None) == bool(account_of(problem, np.arange(CANDIDATES)).violations)
    elif problem.min_cover is None:
        assert account is not None


@given(problems(capacity=True), KEYS)
def test_with_equal_loads_no_site_is_spare_and_a_plan_decodes_from_its_own_mask(case, keys):
    problem = case[0].replace(min_cover=None, max_cost=None, max_sites=None)
    account = checked_account(problem, keys)
    assume(account)
    for site in account.sites:
        assert account_of(problem, account.sites[account.sites != site]).violations
    again = checked_account(problem, np.isin(np.arange(CANDIDATES), account.sites))
    assert again.sites.tolist() == account.sites.tolist()


def spread(network, sites):
    return float(network.positions[sites].std())


@pytest.mark.parametrize("fitness", [Fitness(), Fitness(0.2, 0.3, 0.5, "ratio"), spread])
def test_it_counts_every_call_keeps_the_best_and_records_the_curve(fitness):
    scores = []

    def sample(network, rng, budget, evaluate):
        while not budget.exhausted:
            scores.append(copy.deepcopy(evaluate)(rng.random(evaluate.size)))
        return evaluate.best

    result = hhsg.solve(FIELD, sample, evaluation_limit=60, fitness=fitness)
    assert result.evaluations == len(scores) == 60
    assert result.fitness == pytest.approx(-min(scores)) == fitness(FIELD, np.array(result.sites))
    records = [
        call for call, score in enumerate(scores, 1) if score < min(scores[: call - 1], default=math.inf)
    ]
    assert [point.evaluations for point in result.curve[:-1]] == records
    assert result.dct > 60 * FIELD.nodes


def test_a_method_that_ignores_the_budget_is_over_it():
    def greedy_for_calls(network, rng, budget, *, evaluate):
        for keys in rng.random((30, evaluate.size)):
            evaluate(keys)
        return evaluate.best

    result = hhsg.solve(FIELD, greedy_for_calls, evaluation_limit=10)
    assert (result.evaluations, result.over_budget) == (30, True)


def test_a_run_within_a_run_is_counted_by_both():
    def outer(network, rng, budget, fitness):
        return hhsg.solve(network, "random-keys", fitness=fitness, evaluation_limit=25).sites

    assert hhsg.solve(FIELD, outer).evaluations == 25


def test_a_setting_named_evaluate_stays_a_setting():
    seen = []

    def optional(network, rng, budget, *, evaluate=None):
        seen.append(evaluate)
        return range(network.nodes)

    def required(network, rng, budget, *, evaluate):
        return optional(network, rng, budget, evaluate=evaluate)

    hhsg.solve(FIELD, optional)
    hhsg.solve(FIELD, required, evaluate="quickly")
    assert seen == [None, "quickly"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (np.zeros(79), "80 numbers"),
        (np.zeros((2, 80)), r"\(2, 80\)"),
        ([0, np.nan] * 40, "number 1"),
        ("x", "numbers"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Evaluator(Problem(FIELD), Budget(), Fitness())(keys)


def test_it_cannot_go_where_its_calls_would_not_be_counted():
    with pytest.raises(InputError, match="one worker"):
        pickle.dumps(Evaluator(Problem(FIELD), Budget(), Fitness()))


def test_keys_that_never_meet_the_rules_give_no_plan():
    evaluate = Evaluator(Problem(FIELD, max_sites=1, min_cover=0.9), Budget(), Fitness())
    assert INVALID < evaluate(np.arange(80)) <= 2 * INVALID
    with pytest.raises(NoCoverError, match="none of 1 evaluations"):
        _ = evaluate.best
