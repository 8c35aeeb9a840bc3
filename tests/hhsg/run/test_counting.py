"""The count of a user's evaluations, however the method reaches the fitness and whatever it spends."""

import copy
import dataclasses
import functools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from numba import cloudpickle

import hhsg
from hhsg import Budget, Fitness, fields
from hhsg.methods import ff, ga, greedy, lookup
from hhsg.run.fitness import UserFitness
from hhsg.run.harness import run_method

NETWORK = fields.uniform(20, 80)
ALL = np.arange(NETWORK.nodes)
TO_SITE = np.zeros(NETWORK.nodes)
SMALL_GA = {"population": 4, "elites": 0, "generations": 2}  # 12 evaluations


def fewest(network, sites):
    return -len(sites)


def thrifty(network, sites, problem):
    return -problem.cost[sites].sum()


class Doubled(Fitness):
    def __call__(self, network, sites):
        return 2 * super().__call__(network, sites)

    def of_each(self, network, plans):
        return [self(network, sites) for sites in plans]


class Remembering:
    calls = 0

    def __call__(self, network, sites):
        self.calls += 1
        return -len(sites)


FITNESSES = [Fitness(), Doubled(), fewest, thrifty, UserFitness(fewest), Remembering()]


def run(body, fitness=None, **limits):
    """Runs a method that does `body(budget, fitness)`."""

    def method(network, rng, budget, *, fitness):
        body(budget, fitness)
        return ALL

    return run_method(NETWORK, lookup(method), {}, 0, Budget(**limits), fitness or Fitness())


def call(fitness, times):
    for _ in range(times):
        fitness(NETWORK, ALL)


def evolve(budget, fitness, **settings):
    return ga.run(NETWORK, np.random.default_rng(0), budget, fitness=fitness, **SMALL_GA, **settings)


@pytest.mark.parametrize("fitness", FITNESSES)
def test_thirty_calls_are_not_one_evaluation(fitness):
    def body(budget, fitness):
        call(fitness, 30)
        budget.spend(evaluations=1)

    result = run(body, fitness, evaluation_limit=5)
    assert (result.evaluations, result.over_budget, result.curve[-1].evaluations) == (30, True, 30)


@pytest.mark.parametrize("fitness", FITNESSES)
def test_calls_alone_exhaust_the_budget(fitness):
    def body(budget, fitness):
        for _ in range(100):
            if not budget.exhausted:
                call(fitness, 1)

    result = run(body, fitness, evaluation_limit=7)
    assert (result.evaluations, result.over_budget, result.stopped) == (7, False, "evaluation limit")


def test_recording_and_the_harnesss_own_score_are_free():
    result = run(lambda budget, fitness: budget.record(0, 20, 0.5), fewest, evaluation_limit=7)
    assert (result.fitness, result.evaluations, result.over_budget) == (-20, None, None)


def in_threads(fitness):
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(functools.partial(fitness, NETWORK), [ALL] * 3))


@pytest.mark.parametrize(
    ("fitness", "reach", "evaluations"),
    [
        (Fitness(), lambda fitness: fitness.of(NETWORK, ALL, TO_SITE), 1),
        (Fitness(), lambda fitness: fitness.__call__(network=NETWORK, sites=ALL), 1),
        (Fitness(), lambda fitness: copy.copy(fitness)(NETWORK, ALL), 1),
        (Fitness(), lambda fitness: copy.deepcopy([fitness])[0](NETWORK, ALL), 1),
        (Fitness(), in_threads, 3),
        (Doubled(), lambda fitness: fitness.of_each(NETWORK, [ALL, ALL]), 2),
        (UserFitness(fewest), lambda fitness: fitness.of(NETWORK, ALL, TO_SITE), 1),
        (UserFitness(fewest), lambda fitness: fitness.function(NETWORK, ALL, **fitness.settings), 1),
        (UserFitness(numba.njit(fewest)), lambda fitness: fitness(NETWORK, ALL), 1),
    ],
)
def test_every_way_to_the_fitness_is_counted_and_gives_its_value(fitness, reach, evaluations):
    values = []
    result = run(lambda budget, handed: values.append(reach(handed)), fitness)
    assert (result.evaluations, values) == (evaluations, [reach(fitness)])


def test_the_handed_fitness_passes_for_the_one_that_was_given():
    given = Fitness(0.5, 0.25, 0.25)
    handed = []
    run(lambda budget, fitness: handed.append(fitness), given)
    (fitness,) = handed

    assert isinstance(fitness, Fitness) and fitness == given and given == fitness and fitness in {given}
    assert (fitness.alpha, fitness.terms, repr(fitness)) == (0.5, given.terms, repr(given))
    assert Fitness(**vars(fitness)) == Fitness(**dataclasses.asdict(fitness)) == given
    assert dataclasses.replace(fitness, beta=0) == Fitness(0.5, 0, 0.25)
    loaded = pickle.loads(pickle.dumps(fitness))
    assert type(loaded) is Fitness and loaded == given
    with pytest.raises(dataclasses.FrozenInstanceError):
        fitness.alpha = 1


def test_a_users_object_keeps_its_class_and_its_state():
    def body(budget, fitness):
        assert isinstance(fitness, Remembering) and not dataclasses.is_dataclass(fitness)
        fitness.calls = 100
        call(fitness, 2)

    given = Remembering()
    assert run(body, given).evaluations == 2
    assert given.calls == 103  # with the harness's own


@numba.njit
def call_compiled(fitness, sites):
    return fitness(0, sites)


@pytest.mark.parametrize(
    ("fitness", "elsewhere"),
    [
        (fewest, lambda fitness: pickle.loads(pickle.dumps(fitness))(NETWORK, ALL)),
        (fewest, lambda fitness: pickle.loads(cloudpickle.dumps(fitness))(NETWORK, ALL)),
        (numba.njit(fewest), lambda fitness: call_compiled(fitness, ALL)),
    ],
)
@pytest.mark.parametrize(("spent", "evaluations"), [(0, None), (2, 2)])
def test_calls_out_of_sight_leave_the_count_to_the_method(fitness, elsewhere, spent, evaluations):
    def body(budget, fitness):
        assert elsewhere(fitness) == fitness(0, ALL) == -20
        budget.spend(evaluations=spent)

    assert run(body, fitness).evaluations == evaluations


def test_an_operators_calls_come_out_of_the_genetic_algorithms_budget():
    tries = []

    def body(budget, fitness):
        def mutation(network, bits, rng):
            tries.append(fitness(network, ALL))
            return bits

        evolve(budget, fitness, mutation=mutation)

    assert run(body, evaluation_limit=24).evaluations == 24
    assert len(tries) == 10  # after the first 4, a child costs 2


def test_a_fitness_that_spends_for_itself_is_not_charged_again_by_the_genetic_algorithm():
    def body(budget, fitness):
        def honest(network, sites):
            budget.spend(evaluations=1)
            return fitness(network, sites)

        evolve(budget, honest)

    assert run(body).evaluations == 12


@pytest.mark.parametrize("fitness", [Fitness(), fewest])
def test_a_built_in_method_answers_the_same_from_within_a_users(fitness):
    def method(network, rng, budget, *, fitness):
        return ga.run(network, rng, budget, fitness=fitness)

    within = hhsg.solve(NETWORK, method, fitness=fitness, evaluation_limit=130)
    alone = hhsg.solve(NETWORK, "ga", fitness=fitness, evaluation_limit=130)
    assert (within.sites, within.evaluations, within.curve) == (alone.sites, 130, alone.curve)


def thrice(network, rng, budget, *, fitness):
    call(fitness, 3)
    return ALL


def solve_within(budget, fitness, method, **settings):
    inner = run_method(NETWORK, lookup(method), settings, 0, Budget(), fitness)
    assert inner.evaluations in (3, 12)


# What a method may do: the evaluations that it makes, and whether a built-in method spends them for it.
STEPS = [
    (lambda budget, fitness: call(fitness, 1), 1, False),
    (lambda budget, fitness: call(fitness, 5), 5, False),
    (lambda budget, fitness: evolve(Budget(), fitness), 12, False),
    (lambda budget, fitness: solve_within(budget, fitness, "ga", **SMALL_GA), 12, False),
    (lambda budget, fitness: solve_within(budget, fitness, thrice), 3, False),
    (lambda budget, fitness: evolve(budget, fitness), 12, True),
    (lambda budget, fitness: evolve(budget, Fitness()), 12, True),
    (lambda budget, fitness: evolve(budget, fewest), 12, True),
    (lambda budget, fitness: evolve(budget, lambda network, sites: fitness(network, sites) + 1), 12, True),
    (lambda budget, fitness: greedy.run(NETWORK, np.random.default_rng(0), budget), 1, True),
    (lambda budget, fitness: ff.run(NETWORK, np.random.default_rng(0), budget), 1, True),
]


@pytest.mark.parametrize("habit", ["never", "before", "after", "by adding", "all first", "all last"])
def test_any_course_is_charged_what_it_made(habit):
    rng = np.random.default_rng(0)

    def body(budget, fitness):
        steps = [STEPS[place] for place in rng.integers(len(STEPS), size=rng.integers(1, 8))]
        own = [0 if built_in else made for _, made, built_in in steps]
        if habit == "all first":
            budget.spend(evaluations=sum(own))

        total = 0
        for (step, made, _), owed in zip(steps, own, strict=True):
            if habit == "before":
                budget.spend(evaluations=owed)
            step(budget, fitness)
            if habit == "after":
                budget.spend(evaluations=owed)
            if habit == "by adding":
                budget.evaluations += owed
            total += made
            assert habit == "all first" or budget.evaluations == total

        if habit == "all last":
            budget.spend(evaluations=sum(own))
        totals.append(total)

    for fitness in FITNESSES * 5:
        totals = []
        assert [run(body, fitness).evaluations] == totals


def test_evaluations_by_a_formula_of_the_methods_own_are_added_to_a_built_in_methods():
    def body(budget, fitness):
        budget.spend(evaluations=5)
        evolve(budget, fitness)
        budget.spend(evaluations=5)

    assert run(body).evaluations == 22
