"""Runs one method once. The harness, not the method, checks the cover and scores it."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.errors import InvalidCoverError
from hhsg.model.network import Network
from hhsg.model.objective import OBJECTIVES
from hhsg.model.problem import Problem, Solution
from hhsg.run.budget import Budget, CurvePoint
from hhsg.run.check import Check, check_plan
from hhsg.run.fitness import Fitness, FitnessFunction, for_builtin, score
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
    problem, limits = Problem.of(problem, allow_uncovered=True), budget.limits
    network, given = problem.network, dict(settings)
    if method.takes_fitness:
        given["fitness"] = for_builtin(fitness) if method.builtin else fitness
    if method.takes_problem:
        given["problem"] = problem
    scores = problem.plain or type(fitness) is not Fitness  # our formula is for the plain problem
    ours = method.builtin and type(fitness) is Fitness and not any(map(callable, settings.values()))
    with contextlib.nullcontext() if ours else global_generators(seed):
        rng = np.random.default_rng(seed)
        budget.restart()
        answer = method.function(network, rng, budget, **given)
        answer, claimed = answer if isinstance(answer, Solution) else (answer, None)
        sites = _site_numbers(answer, network.n_candidates, method.name)  # a generator does its work here
        seconds, stopped = budget.seconds, _why_stopped(budget)
        check = check_plan(problem, sites, _assignment(claimed, problem, method.name))
        if check.violations:
            raise InvalidCoverError(f"method {method.name} {'; and '.join(check.violations.values())}.")
        scored = score(fitness, network, sites, check.distances[:, 0]) if scores else None
    value = check.value
    proven = budget.lower_bound if problem.plain else budget.bound
    dct = budget.dct if method.builtin else budget.dct or None
    evaluations = budget.evaluations or None
    return Result(
        sites=sites.tolist(),
        objective=problem.objective,
        value=value,
        # Only the library's own proofs count.
        bound=bound_for(problem, value, proven if method.builtin else None),
        method=method.name,
        radius=network.radius,
        seconds=seconds,
        dct=dct,
        fitness=scored,
        curve=_curve(budget, check, scored, seconds),
        check=check,
        interrupted=budget.interrupted,
        evaluations=evaluations,
        over_budget=budget.padded or limits.passed_by(seconds, dct, evaluations),
        stopped=stopped,
    )


def bound_for(problem: Problem, value: float, proven: float | None) -> float:
    """The bound to give beside a checked plan's value. One that the plan itself refutes is never given."""
    objective = OBJECTIVES[problem.objective]
    bound = problem.trivial_bound if proven is None else proven
    if not objective.attains(bound, value):
        raise InvalidCoverError(
            f"a plan has the value {value}, past the bound {bound}. Please report this fault of hhsg."
        )
    if objective.attains(value, bound):
        return value
    return int(bound) if objective.whole else float(bound)


def _why_stopped(budget: Budget) -> str:
    if budget.interrupted or budget.stopped:
        return "interrupted" if budget.interrupted else str(budget.stopped)
    left = {"evaluation": budget.evaluations_left, "DCT": budget.dct_left, "time": budget.seconds_left}
    return next((f"{name} limit" for name, rest in left.items() if rest <= 0), "finished")


def _curve(budget: Budget, check: Check, fitness: float | None, seconds: float) -> list[CurvePoint]:
    """The method's points, ended by the checked plan."""
    curve = budget.curve
    generation = curve[-1].generation if curve else 0
    budget.record(generation, len(check.sites), math.nan if fitness is None else fitness, check.value)
    curve[-1].seconds = seconds
    if check.problem.objective == "sites":
        for point in curve:
            point.value = point.n_sites
    return [*curve[:-2], curve[-1]] if len(curve) > 1 and curve[-2][:3] == curve[-1][:3] else curve


def warm_up(method: Method) -> None:
    """Compiles or loads a built-in method's kernels and the harness's own, off any run's clock."""
    name = method.name if method.builtin else ""
    if name in _WARM:
        return
    network = Network(np.random.default_rng(0).uniform(0, 10, (60, 2)), 2.5)
    if method.builtin is None:
        with global_generators(0):
            Fitness()(network, network.neighbours(0))
    else:
        brief = {"generations": 1} if "generations" in method.settings else {}
        run_method(network, method, method.complete(brief), 0, Budget(), Fitness())
    _WARM.add(name)


def _assignment(claimed: Any, problem: Problem, method: str) -> Ints | None:
    if claimed is None:
        return None
    nodes, given = problem.network.nodes, np.asarray(claimed)
    if given.dtype.kind not in "iu" or given.ndim not in (1, 2) or len(given) != nodes:
        raise InvalidCoverError(
            f"method {method} must assign each of the {nodes} sensors a site's number, or -1."
        )
    return given.reshape(nodes, -1)


def _site_numbers(answer: Any, candidates: int, method: str) -> Ints:
    """Takes site numbers in any collection, or one boolean per candidate."""
    try:
        sites = np.asarray(answer if isinstance(answer, np.ndarray) else list(answer))
    except (TypeError, ValueError):
        raise InvalidCoverError(f"method {method} returned {answer!r:.60}, not site numbers.") from None
    if sites.dtype == np.bool_ and sites.shape == (candidates,):
        return np.flatnonzero(sites)
    if not sites.size:
        return np.empty(0, np.int64)
    if sites.ndim != 1 or sites.dtype.kind not in "iu" or sites.min() < 0 or sites.max() >= candidates:
        raise InvalidCoverError(f"method {method} must return whole numbers from 0 to {candidates - 1}.")
    distinct = np.unique(sites).astype(np.int64, copy=False)
    if len(distinct) < len(sites):
        raise InvalidCoverError(f"method {method} named a site twice.")
    return distinct
