"""The solver's entry points: they choose the engine for a problem, and run it within a budget."""

import importlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from hhsg.model import neighbour_search
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.run.answer import Answer
from hhsg.run.budget import Budget
from hhsg.solver import unicost
from hhsg.solver.general.cheapest import make_cheapest
from hhsg.solver.general.engine import GeneralEngine
from hhsg.solver.presolve.layout import layout_of
from hhsg.solver.presolve.preparation import Prepared
from hhsg.solver.unicost import UnicostEngine
from hhsg.solver.watchdog import Watchdog

Engine = UnicostEngine | GeneralEngine

_FIRST_EFFORT = 1 / 64  # in the search for any plan: less would end it sooner, after more rounds


class ProvenBound(NamedTuple):
    """No plan has a better value. The proof may have been cut short by Ctrl-C."""

    value: float
    interrupted: bool


def solve(
    problem: Network | Problem,
    rng: np.random.Generator,
    budget: Budget,
    threads: int,
    course: Callable[[Engine], None],
    effort: float = 1.0,
) -> Answer:
    """The plan and the bound after `course`, which takes over an engine that has begun.

    Where the most is to be covered, `effort` then goes into covering that for less.
    """

    def whole_course(engine: Engine) -> None:
        course(engine)
        if isinstance(engine, GeneralEngine) and engine.prepared.maximise:
            make_cheapest(engine, effort)

    engine = _run(Problem.of(problem), rng, budget, threads, whole_course)
    interrupted = engine.watchdog.interrupted
    if interrupted and not engine.solved:  # Ctrl-C came before the first plan
        raise KeyboardInterrupt

    budget.stopped = _why_ended(engine)
    return replace(engine.answer(), bound=engine.proven, interrupted=interrupted)


def prove_bound(problem: Network | Problem, budget: Budget) -> ProvenBound:
    """A bound for the answer of another method. It may raise `NoCoverError`."""
    engine = _run(Problem.of(problem), np.random.default_rng(0), budget, 1, lambda engine: engine.bound())
    if isinstance(engine, GeneralEngine) and engine.blocks.impossible:
        raise engine.refusal()
    return ProvenBound(engine.proven, engine.watchdog.interrupted)


def greedy_plan(problem: Problem, rng: np.random.Generator, budget: Budget) -> Answer:
    """The greedy plan for a problem that is not plain."""
    with budget.off_clock():
        warm_up(problem)
    engine = GeneralEngine(Prepared(problem), rng, Watchdog(budget), 1)
    engine.begin(reducing=False)
    return engine.answer()


def any_plan(problem: Problem, budget: Budget) -> Answer:
    """The first plan that a search finds. It raises `NoCoverError` if there is none, or none in time."""

    def until_solved(engine: Engine) -> None:
        effort = _FIRST_EFFORT
        while not (engine.solved or engine.settled or engine.watchdog.stopped) and effort <= 1:
            engine.improve(effort)
            effort *= 4

    engine = _run(problem, np.random.default_rng(0), budget, 1, until_solved)
    if engine.watchdog.interrupted:
        raise KeyboardInterrupt
    return engine.answer()


def search_and_finish(engine: Engine) -> None:
    """The search takes its usual steps or half the time, whichever is less, and HiGHS the rest."""
    left = engine.budget.seconds_left
    engine.improve(1.0, left / 2 if left < math.inf else 0.0)
    engine.finish()


def warm_up(problem: Problem | None = None, time_limit: float | None = None) -> None:
    """Compiles or loads every kernel that a problem of this kind may need, so that no run pays for it."""
    _warm_unicost()
    if time_limit is not None:
        _warm_timed()
    if problem is not None and not problem.plain:
        _warm_general()


def _run(
    problem: Problem, rng: np.random.Generator, budget: Budget, threads: int, course: Callable[[Engine], None]
) -> Engine:
    with budget.off_clock():
        warm_up(problem, budget.time_limit)
    watchdog = Watchdog(budget)
    engine = _engine_for(problem, rng, watchdog, threads)

    def work() -> None:
        engine.begin()
        course(engine)

    if engine.small:
        watchdog.run_here(work)
    else:
        watchdog.run_in_thread(work)
    return engine


def _engine_for(problem: Problem, rng: np.random.Generator, watchdog: Watchdog, threads: int) -> Engine:
    if problem.plain:
        return UnicostEngine(layout_of(problem.network), rng, watchdog, threads)

    prepared = Prepared(problem)
    if prepared.unicost:
        return UnicostEngine(prepared.layout, rng, watchdog, threads, prepared=prepared)
    return GeneralEngine(prepared, rng, watchdog, threads)


@cache
def _warm_unicost() -> None:
    neighbour_search.warm_up()
    unicost.warm_up()


@cache
def _warm_timed() -> None:
    importlib.import_module("highspy")
    unicost.warm_up_timed()


@cache
def _warm_general() -> None:
    for library in ("highspy", "scipy.sparse.csgraph"):
        importlib.import_module(library)
    ring = Network.from_links(7, [(node, (node + 1) % 7) for node in range(7)])
    for problem in (Problem(ring, redundancy=2), Problem(ring, capacity=2), Problem(ring, max_sites=2)):
        engine = GeneralEngine(Prepared(problem), np.random.default_rng(0), Watchdog(Budget()), 1)
        engine.warm_up()


def _why_ended(engine: Engine) -> str:
    """A stage that would pass a limit is not begun, so some of the budget may be left."""
    if engine.settled:
        return "finished" if isinstance(engine, GeneralEngine) and not engine.optimal else "optimal"

    watchdog = engine.watchdog
    budget = watchdog.budget
    if budget.seconds_left > 0 and watchdog.effort_spent:
        return "effort spent"
    if budget.time_limit is None and budget.dct_limit is None:
        return "finished"  # HiGHS failed, or its plan lay within a rounding error of a limit
    dct_used = -1 if budget.dct_limit is None else (budget.dct + 1) / (budget.dct_limit + 1)
    return "DCT limit" if dct_used > budget.seconds / (budget.time_limit or math.inf) else "time limit"
