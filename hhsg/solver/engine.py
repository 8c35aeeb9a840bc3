"""The solver's entry points: they choose the engine for a problem, and run it within a budget."""

import importlib
import math
from collections.abc import Callable
from functools import cache

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.model import neighbour_search
from hhsg.model.network import Network
from hhsg.model.problem import Problem, Solution
from hhsg.run.budget import Budget
from hhsg.solver import unicost
from hhsg.solver.general import GeneralEngine
from hhsg.solver.presolve.layout import layout_of
from hhsg.solver.presolve.preparation import Prepared
from hhsg.solver.unicost import UnicostEngine
from hhsg.solver.watchdog import Watchdog

Engine = UnicostEngine | GeneralEngine


def solve(
    problem: Network | Problem,
    rng: np.random.Generator,
    budget: Budget,
    threads: int,
    course: Callable[[Engine], None],
) -> Ints | Solution:
    """The plan after `course`, which takes over an engine that has begun. Leaves the bound in `budget`."""
    engine = _run(Problem.of(problem), rng, budget, threads, course)
    if budget.interrupted and not engine.solved:  # Ctrl-C came before the first plan
        raise KeyboardInterrupt
    budget.stopped = "optimal" if engine.settled else _why_open(engine.watchdog)
    return engine.answer()


def prove_bound(problem: Network | Problem, budget: Budget) -> None:
    """Leaves in `budget` a bound for the answer of another method. It may raise `NoCoverError`."""
    engine = _run(Problem.of(problem), np.random.default_rng(0), budget, 1, lambda engine: engine.bound())
    if isinstance(engine, GeneralEngine) and engine.impossible:
        engine.answer()


def greedy_plan(problem: Problem, rng: np.random.Generator, budget: Budget) -> Ints | Solution:
    """The greedy plan for a problem that is not plain."""
    with budget.off_clock():
        warm_up(problem)
    engine = GeneralEngine(Prepared(problem), rng, Watchdog(budget), 1)
    engine.begin(reducing=False)
    return engine.answer()


def search_and_finish(engine: Engine) -> None:
    """The search takes its usual steps or half the time, whichever is less, and HiGHS the rest."""
    left = engine.budget.seconds_left
    engine.improve(1.0, left / 2 if left < math.inf else 0.0)
    engine.finish()


def warm_up(problem: Problem | None = None) -> None:
    """Compiles or loads every kernel that a problem of this kind may need, so that no run pays for it."""
    _warm_unicost()
    if problem is not None and not problem.plain:
        _warm_general()


def _run(
    problem: Problem, rng: np.random.Generator, budget: Budget, threads: int, course: Callable[[Engine], None]
) -> Engine:
    with budget.off_clock():
        warm_up(problem)
    watchdog, prepared = Watchdog(budget), None if problem.plain else Prepared(problem)
    engine: Engine
    if prepared is None:
        engine = UnicostEngine(layout_of(problem.network), rng, watchdog, threads)
    elif prepared.unicost:
        engine = UnicostEngine(prepared.layout, rng, watchdog, threads, unit=prepared.unit)
    else:
        engine = GeneralEngine(prepared, rng, watchdog, threads)

    def work() -> None:
        engine.begin()
        course(engine)

    (watchdog.run_here if engine.small else watchdog.run_in_thread)(work)
    budget.padded = engine.padded
    if prepared is None:
        budget.lower_bound = max(budget.lower_bound, int(engine.proven))
    else:
        budget.bound = engine.proven
    return engine


@cache
def _warm_unicost() -> None:
    neighbour_search.warm_up()
    unicost.warm_up()


@cache
def _warm_general() -> None:
    for library in ("highspy", "scipy.sparse.csgraph"):
        importlib.import_module(library)
    ring = Network.from_links(7, [(node, (node + 1) % 7) for node in range(7)])
    for problem in (Problem(ring, redundancy=2), Problem(ring, capacity=2)):
        engine = GeneralEngine(Prepared(problem), np.random.default_rng(0), Watchdog(Budget()), 1)
        engine.warm_up()


def _why_open(watchdog: Watchdog) -> str:
    """Why a run ended with a gap. A stage that would pass a limit is not begun, so some of it may be left."""
    budget = watchdog.budget
    if budget.seconds_left > 0 and watchdog.effort_spent:
        return "effort spent"
    if budget.time_limit is None and budget.dct_limit is None:
        return "finished"  # HiGHS's best plan kept a rule only within its tolerance, and was refused
    dct_used = -1 if budget.dct_limit is None else (budget.dct + 1) / (budget.dct_limit + 1)
    return "DCT limit" if dct_used > budget.seconds / (budget.time_limit or math.inf) else "time limit"
