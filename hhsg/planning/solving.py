"""`solve`: one method on one network, with a bound on how good its answer is."""

from dataclasses import replace
from typing import Any

from hhsg.base.errors import InputError, NoCoverError
from hhsg.base.settings import Count, Seed, checked
from hhsg.methods import Method, MethodFunction, check_support, lookup
from hhsg.model.network import Network
from hhsg.model.objective import OBJECTIVES
from hhsg.model.problem import Problem
from hhsg.planning.feasibility import explained, refuse_impossible
from hhsg.run import verification
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness, FitnessFunction, cells
from hhsg.run.harness import bound_for, run_method, warm_up
from hhsg.run.result import Result
from hhsg.solver import engine
from hhsg.solver.watchdog import seconds_of

_BOUNDING = ("search", "exact")  # these prove a bound as they go
_BOUND_SHARE = 0.25  # of the time left, for the bound of any other method
_CHECK_SECONDS = 3e-6  # per node, to check and score a cover, where that is too little to be worth measuring
_PAIRS_OVER_NEAREST = 3  # the check of every pair in range, over that of each sensor's nearest site
_PROBE = 10_000  # sensors
_BEYOND_CACHE = {False: 2.0, True: 2.5}  # a large check over its probe, per node: on a plane, on the globe


def solve(
    network: Network | Problem,
    method: str | MethodFunction = "search",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    threads: int = 1,
    dct_limit: int | None = None,
    evaluation_limit: int | None = None,
    fitness: Fitness | FitnessFunction | None = None,
    allow_uncovered: bool = False,
    **settings: Any,
) -> Result:
    """A checked plan, and a proven bound on how good any plan can be.

    Parameters
    ----------
    network
        A `Problem`, or a `Network` to cover with the fewest sites.
    method
        A built-in method's name, or a function ``run(network, rng, budget)``.
    seed
        Of the method's generator, and of the global ones while your code runs.
    time_limit
        Seconds for all of it: neighbour search, method, bound and check.
    threads
        For a method that takes them.
    dct_limit, evaluation_limit
        The distances and fitness evaluations that the method may spend.
    fitness
        A `Fitness`, or a function ``f(network, sites)`` of which more is better.
    allow_uncovered
        As for `Problem`.
    **settings
        The method's own.

    Returns
    -------
    Result

    Raises
    ------
    NoCoverError
        If no plan exists, or none was found in time.
    InvalidCoverError
        If the method's answer breaks a rule of the problem.
    """
    seed, problem = checked("seed", seed, Seed), Problem.of(network)
    problem = problem.replace(allow_uncovered=True) if allow_uncovered else problem
    network = problem.network
    chosen, settings = prepare(problem, method, threads, settings)
    if fitness is not None and not callable(fitness):
        raise InputError(f"fitness must be an hhsg.Fitness or a function f(network, sites), not {fitness!r}.")
    clock = Budget(time_limit, dct_limit, evaluation_limit)
    refuse_impossible(problem)
    if problem.plain and network.has_positions and not network.constrained:
        _ = cells(network), network.sink_distances  # the score's slow parts need no cover, so go first
    bounding, reserve = Budget(), check_seconds(network) * (1 if problem.plain else _PAIRS_OVER_NEAREST)
    try:
        if apart := chosen.builtin is None or chosen.name not in _BOUNDING or dct_limit is not None:
            _ = network.coverage  # the method needs it too, so it does not come out of the bound's share
            bounding = Budget(seconds_of(clock, reserve, _BOUND_SHARE))
            engine.prove_bound(problem, bounding)
        seconds = 1e-9 if bounding.interrupted else seconds_of(clock, reserve)
        budget = Budget(seconds, dct_limit, evaluation_limit)
        result = run_method(
            problem, chosen, settings, seed, budget, Fitness() if fitness is None else fitness
        )
    except NoCoverError as error:
        raise explained(problem, error) from None
    bounds = [result.bound]
    if apart:
        bounds.append(
            bound_for(problem, result.value, bounding.lower_bound if problem.plain else bounding.bound)
        )
    return replace(
        result,
        bound=(max if OBJECTIVES[problem.objective].better == "lower" else min)(bounds),
        seconds=clock.seconds,
        interrupted=result.interrupted or bounding.interrupted,
    )


def no_worse_than(result: Result, tighter: Result) -> Result:
    """`result`, or the plan for a tighter limit of the same problem if that happens to cover more."""
    if tighter.value <= result.value:
        return result
    check = replace(tighter.check, problem=result.check.problem)
    bound = bound_for(check.problem, tighter.value, result.bound)
    return replace(result, sites=tighter.sites, value=tighter.value, bound=bound, check=check)


def prepare(
    given: Network | Problem, method: str | MethodFunction, threads: int, settings: dict[str, Any]
) -> tuple[Method, dict[str, Any]]:
    """The method and all its settings, checked, with its kernels loaded."""
    problem, chosen, threads = Problem.of(given), lookup(method), checked("threads", threads, Count)
    settings = chosen.complete(settings | ({"threads": threads} if "threads" in chosen.settings else {}))
    check_support(problem, chosen)
    warm_up(chosen)
    engine.warm_up(problem)
    verification.warm_up(problem.network, problem.by_nearest)
    return chosen, settings


def check_seconds(network: Network) -> float:
    """The time to keep back for the check. It depends on the machine, so a large network times a sample."""
    if network.nodes < 5 * _PROBE or not network.has_positions:
        return network.nodes * _CHECK_SECONDS
    sample, clock = network.positions[:: network.nodes // _PROBE], Budget()
    verification.nearest(sample, sample[::10], network.geographic)
    return clock.seconds / len(sample) * network.nodes * _BEYOND_CACHE[network.geographic]
