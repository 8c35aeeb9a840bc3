"""Runs one method once. The harness, not the method, checks the cover and scores it."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hhsg.account import Account, account_of
from hhsg.base.errors import InvalidCoverError
from hhsg.model.network import Network
from hhsg.model.objective import OBJECTIVES
from hhsg.model.problem import Problem
from hhsg.run import evaluator
from hhsg.run.answer import Answer, answer_of
from hhsg.run.budget import Budget, CurvePoint
from hhsg.run.counting import budgets_of, counted, uncounted
from hhsg.run.curve import curve_of
from hhsg.run.evaluator import Evaluator
from hhsg.run.fitness import Fitness, FitnessFunction, for_problem, score
from hhsg.run.method import Method
from hhsg.run.result import Result
from hhsg.run.seeding import global_generators

_WARM: set[str] = set()


def run_method(
    problem: Network | Problem,
    method: Method,
    settings: Mapping[str, Any],
    seed: int,
    budget: Budget,
    fitness: Fitness | FitnessFunction,
) -> Result:
    """`settings` come from `method.complete`. Raises `InvalidCoverError` for an answer that is no cover."""
    problem = Problem.of(problem)
    builtin = method.builtin is not None
    limits = budget.limits  # as they were given, whatever the method does to its budget

    outer_budgets = budgets_of(fitness)  # there are some if a user's method has passed its fitness to `solve`
    counting = outer_budgets if builtin else (*outer_budgets, budget)
    fitness = for_problem(uncounted(fitness), problem)
    arguments = _arguments(method, settings, problem, counted(fitness, counting))
    if method.takes_evaluate and "evaluate" not in settings:
        arguments["evaluate"] = Evaluator(problem, budget, fitness, outer_budgets)

    only_our_code = builtin and type(fitness) is Fitness and not any(map(callable, settings.values()))
    if method.builtin and method.builtin.library:
        only_our_code = False
    with contextlib.nullcontext() if only_our_code else global_generators(seed):
        rng = np.random.default_rng(seed)
        budget.restart()
        returned = method.function(problem.network, rng, budget, **arguments)
        answer = answer_of(returned, problem.network, method.name)  # a generator does its work here
        seconds = budget.seconds
        stopped = _why_stopped(answer, budget)

        account = account_of(problem, answer.sites, answer.assignment, improve=builtin)
        if account.violations:
            raise InvalidCoverError(f"method {method.name} {'; and '.join(account.violations.values())}.")
        scored = score(fitness, account)

    # A user's method that spent nothing has not counted. Only the library's own proofs hold.
    dct = budget.dct if builtin or budget.dct else None
    evaluations = _evaluations(budget)
    proven = answer.bound if builtin else None
    return Result(
        sites=answer.sites.tolist(),
        objective=problem.objective,
        value=account.value,
        bound=bound_for(account, proven),
        method=method.name,
        radius=problem.network.radius,
        seconds=seconds,
        dct=dct,
        fitness=scored,
        curve=_curve(budget, account, scored, seconds),
        account=account,
        interrupted=answer.interrupted,
        evaluations=evaluations,
        over_budget=answer.padded or limits.passed_by(seconds, dct, evaluations),
        stopped=stopped,
        resolved=answer.resolved,
    )


def bound_for(account: Account, proven: float | None) -> float:
    """The bound to give beside a checked plan's value. One that the plan itself refutes is never given."""
    objective = OBJECTIVES[account.problem.objective]
    value = account.value
    bound = account.problem.trivial_bound if proven is None else proven

    if not objective.attains(bound, value):
        raise InvalidCoverError(
            f"a plan has the value {value}, past the bound {bound}. Please report this fault of hhsg."
        )
    if objective.attains(value, bound):
        return value
    return int(bound) if objective.whole else float(bound)


def warm_up(method: Method) -> None:
    """Compiles or loads a built-in method's kernels and the harness's own, off any run's clock."""
    name = method.name if method.builtin else ""
    if method.takes_evaluate:
        evaluator.warm_up()
    if name in _WARM:
        return

    network = Network(np.random.default_rng(0).uniform(0, 10, (60, 2)), 2.5)
    if method.builtin is None:
        with global_generators(0):
            Fitness()(network, network.neighbours(0))
    else:
        brief = {"generations": 1} if "generations" in method.settings else {}
        budget = Budget(evaluation_limit=1 if method.takes_evaluate else None)
        run_method(network, method, method.complete(brief), 0, budget, Fitness())
    _WARM.add(name)


def _arguments(
    method: Method, settings: Mapping[str, Any], problem: Problem, fitness: Fitness | FitnessFunction
) -> dict[str, Any]:
    """The settings, and what else the method has asked for."""
    arguments = dict(settings)
    if method.takes_fitness:
        arguments["fitness"] = fitness
    if method.takes_problem:
        arguments["problem"] = problem
    return arguments


def _evaluations(budget: Budget) -> int | None:
    """None if none were counted, or if the calls that were seen may be a small part of them."""
    if not budget.sees_all_calls and not budget.tally.spent:
        return None
    return budget.evaluations or None


def _why_stopped(answer: Answer, budget: Budget) -> str:
    if answer.interrupted:
        return "interrupted"
    if budget.stopped:
        return str(budget.stopped)
    if budget.evaluations_left <= 0:
        return "evaluation limit"
    if budget.dct_left <= 0:
        return "DCT limit"
    if budget.seconds_left <= 0:
        return "time limit"
    return "finished"


def _curve(budget: Budget, account: Account, fitness: float | None, seconds: float) -> list[CurvePoint]:
    """The method's points, ended by the checked plan."""
    generation = budget.curve[-1].generation if budget.curve else 0
    budget.record(generation, len(account.sites), math.nan if fitness is None else fitness, account.value)
    *recorded, end = budget.curve
    end.seconds = seconds
    return curve_of(recorded, end, OBJECTIVES[account.problem.objective])
