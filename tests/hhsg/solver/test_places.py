"""A place gets at most one type, in every part of the search and of the decoder."""

import math

import numpy as np
import pytest

import hhsg
from hhsg import Budget, Fitness, Network, NoCoverError, Problem, fields
from hhsg.account import account_of
from hhsg.run.evaluator import INVALID, Evaluator
from hhsg.solver.general.engine import GeneralEngine
from hhsg.solver.general.proving import Prover
from hhsg.solver.general_parameters import SCHEDULE, WORK_PER_NEIGHBOURHOOD
from hhsg.solver.instance import shortage, totals
from hhsg.solver.local_search.cooling import Annealer, first_plan, guess_prices, rounded, step_at
from hhsg.solver.local_search.regions import Regions
from hhsg.solver.local_search.stretches import SplitAnnealer
from hhsg.solver.presolve.preparation import Prepared
from hhsg.solver.watchdog import Watchdog

WATCHDOG = Watchdog(Budget())
TYPES = {"name": ["small", "medium", "large"], "radius": [15, 25, 40], "cost": [60, 200, 520]}


def tempting(nodes, **rules):
    """Few places are cheap, so that two sites on one of them would be the best backup."""
    network = fields.uniform(nodes, 1, 10 * nodes**0.5).with_types(TYPES)
    prices = np.where(np.arange(nodes) % 9, 400, 0)
    return Problem(network, cost=prices, redundancy=2, allow_uncovered=True, **rules)


def most_at_a_place(instance, chosen):
    return np.unique(instance.place[chosen], return_counts=True)[1].max(initial=1)


@pytest.mark.parametrize("rules", [{}, {"min_cover": 0.9}, {"max_cost": 5000}, {"capacity": 12}])
def test_annealing_and_its_crossover_keep_the_rule(rules):
    instance = Prepared(tempting(200, **rules)).instance
    plan = first_plan(instance, WATCHDOG)
    run = Annealer(instance, plan, guess_prices(instance, plan), 0)
    first = run.value

    for progress in np.linspace(0, 1, 10):
        run.advance(step_at(progress, 30, 300, np.array(SCHEDULE)), WATCHDOG)
        assert [most_at_a_place(instance, each.chosen) for each in (run.state, run.trial, run.best)] == [
            1
        ] * 3
        assert (run.best.short == shortage(instance, run.best.plan)).all()
    assert totals(instance, run.plan)[instance.objective] == run.value < first


def test_threads_share_no_place():
    instance = Prepared(tempting(300)).instance
    plan = first_plan(instance, WATCHDOG)
    run = SplitAnnealer(instance, plan, guess_prices(instance, plan), 0, lambda: 8)
    for _ in range(40):
        run.advance(step_at(0.0, 5, 50, np.array(SCHEDULE)), WATCHDOG)
        assert most_at_a_place(instance, run.state.chosen) == 1


def test_a_window_offers_no_place_that_stays_taken():
    instance = Prepared(tempting(200)).instance
    plan = first_plan(instance, WATCHDOG)
    _, vertices = Regions(instance, np.ones(instance.graph.size, bool)).around(plan, np.array([0]), 5)

    staying = np.setdiff1d(np.flatnonzero(plan.chosen), vertices)
    assert len(staying) and not np.isin(instance.place[vertices], instance.place[staying]).any()


def test_types_that_share_no_sensor_still_share_their_place():
    """The near sensor is too heavy for the far-reaching type, so nothing but the place joins the two."""
    types = {"name": ["strong", "far"], "radius": [1, 9], "cost": [1, 1], "capacity": [5, 1]}
    network = Network([(0, 0), (5, 0)], 1, candidates=[(0, 0), (9, 0)]).with_types(types)
    result = hhsg.solve(Problem(network, load=[5, 1], cost=[0, 10]))
    assert (result.site_places, result.site_types, result.bound) == ([0, 1], ["strong", "far"], 12)


def test_an_overloaded_group_counts_one_type_of_a_place():
    types = {"name": ["a", "b"], "radius": [1, 2], "cost": [1, 2], "capacity": [2, 2]}
    network = Network([(0, 0)] * 3, 1, candidates=[(0, 0)]).with_types(types)
    with pytest.raises(
        NoCoverError, match=r"load of 3, and all the sites within its reach \(1\) can carry 2"
    ):
        hhsg.solve(network)


def test_the_search_reaches_the_optimum_of_400_places(monkeypatch):
    """HiGHS proves 12,999 on the textbook model."""
    monkeypatch.setattr(Prover, "take_turn", lambda *_: None)
    lot = np.random.default_rng(3).random(400)
    problem = Problem(
        fields.uniform(400, 20).with_types(TYPES),
        cost=np.random.default_rng(1).integers(50, 151, 400),
        redundancy=2,
        required=lot < 0.02,
        forbidden=lot > 0.8,
    )
    result = hhsg.solve(problem)
    assert result.value == 12_999 and result.gap < 0.015


def test_required_sites_without_types_leave_the_plain_problem():
    network = fields.uniform(300, 25)
    required = np.arange(300) % 40 == 0
    result = hhsg.solve(Problem(network, required=required))
    as_existing = hhsg.solve(Network(network.positions, 25, existing=network.positions[required]))

    assert Prepared(Problem(network, required=required)).unicost
    assert result.value == result.bound == result.curve[-1].n_sites == as_existing.value + required.sum()


def test_any_keys_decode_to_a_plan_that_keeps_the_rules(naive):
    rng = np.random.default_rng(0)
    for seed in range(150):
        problem = naive.problem_with_places(seed, 20)
        if problem.objective == "covered" and problem.required.any():  # they may not fit into the limit
            problem = problem.replace(max_cost=problem.cost.sum() / 2 + problem.cost[problem.prepaid].sum())
            problem = problem.replace(max_sites=len(problem.prepaid) + 2)

        evaluate = Evaluator(problem, Budget(), Fitness())
        score = evaluate(rng.random(evaluate.size))
        if score >= INVALID:
            assert problem.capacity is not None or problem.min_cover, seed
            continue
        answer = evaluate.answer()
        account = account_of(problem, answer.sites, answer.assignment)
        assert not account.violations, seed
        assert abs(score) == pytest.approx(account.value), seed


def test_a_rounded_start_has_each_site_by_its_share_and_one_at_a_place():
    instance = Prepared(tempting(50)).instance
    shares = np.zeros(instance.graph.size)
    shares[instance.graph.sensors :] = np.tile([0.2, 0, 0.7], 50)
    rng = np.random.default_rng(0)

    draws = np.array([rounded(instance, shares, rng).chosen for _ in range(200)])
    by_place = draws[:, instance.graph.sensors :].reshape(-1, 3)
    assert by_place.mean(axis=0) == pytest.approx([0.2, 0, 0.7], abs=0.02)
    assert by_place.sum(axis=1).max() == 1 and not draws[:, : instance.graph.sensors].any()


@pytest.mark.parametrize("rules", [{}, {"capacity": 12}, {"max_cost": 3000}])
def test_neighbourhoods_improve_a_plan_and_prove_nothing(rules):
    problem = tempting(100, **rules)
    engine = GeneralEngine(Prepared(problem), np.random.default_rng(0), Watchdog(Budget()), 1)
    engine.begin()
    engine.lp_bound.tighten(lambda: engine.lp_bound.plain_solved, math.inf)
    first, bound = engine.blocks.upper.sum(), engine.proven

    engine.search.spent = WORK_PER_NEIGHBOURHOOD
    engine.neighbourhoods.take_turn(engine.search, 0.0)
    answer = engine.answer()
    assert engine.blocks.upper.sum() < first and engine.proven == bound
    assert not account_of(problem, np.sort(answer.sites), answer.assignment).violations


def test_with_no_time_limit_the_answer_repeats():
    first, again = (hhsg.solve(tempting(250), effort=0.3) for _ in range(2))
    assert (first.sites, first.dct, first.bound) == (again.sites, again.dct, again.bound)
