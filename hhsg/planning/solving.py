"""`solve`: one method on one network, with a bound on how good its answer is."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hhsg.account import assigning, measuring
from hhsg.base.errors import InputError, NoCoverError
from hhsg.base.settings import Count, Seed, checked
from hhsg.methods import Method, MethodFunction, check_support, lookup
from hhsg.model.network import Network
from hhsg.model.objective import OBJECTIVES
from hhsg.model.problem import Problem
from hhsg.planning.causes import with_causes
from hhsg.planning.feasibility import explained, refuse_impossible
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness, FitnessFunction, cells
from hhsg.run.harness import bound_for, run_method, warm_up
from hhsg.run.result import Result
from hhsg.solver import engine
from hhsg.solver.watchdog import seconds_of

_BOUNDING = ("search", "exact")  # these prove a bound as they go
_BOUND_SHARE = 0.25  # of the time left, for the bound of any other method
_NO_TIME = 1e-9  # seconds, in which a method gives its first plan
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
    seed = checked("seed", seed, Seed)
    problem = Problem.of(network)
    if allow_uncovered:
        problem = problem.replace(allow_uncovered=True)
    chosen, settings = prepare(problem, method, threads, settings, time_limit)
    if fitness is None:
        fitness = Fitness()
    elif not callable(fitness):
        raise InputError(f"fitness must be an hhsg.Fitness or a function f(network, sites), not {fitness!r}.")

    clock = Budget(time_limit, dct_limit, evaluation_limit)
    refuse_impossible(problem)
    try:
        result = _run_with_bound(problem, chosen, settings, seed, clock, fitness)
    except NoCoverError as error:
        raise with_causes(problem, explained(problem, error), clock.seconds_left) from None
    return replace(result, seconds=clock.seconds)


def _run_with_bound(
    problem: Problem,
    method: Method,
    settings: Mapping[str, Any],
    seed: int,
    clock: Budget,
    fitness: Fitness | FitnessFunction,
) -> Result:
    """`clock` has the limits for all of it. A method that proves no bound gets one from the solver first."""
    network = problem.network
    reserve = check_seconds(network)
    if not problem.plain:
        reserve *= _PAIRS_OVER_NEAREST
    elif network.has_positions and not network.constrained:
        _ = cells(network), network.sink_distances  # the score's slow parts need no cover, so go first

    def run(seconds: float | None) -> Result:
        budget = Budget(seconds, clock.dct_limit, clock.evaluation_limit)
        return run_method(problem, method, settings, seed, budget, fitness)

    if method.builtin and method.name in _BOUNDING and clock.dct_limit is None:
        return run(seconds_of(clock, reserve))

    _ = network.coverage  # the method needs it too, so it does not come out of the bound's share
    proven = engine.prove_bound(problem, Budget(seconds_of(clock, reserve, _BOUND_SHARE)))
    result = run(_NO_TIME if proven.interrupted else seconds_of(clock, reserve))
    bound = OBJECTIVES[problem.objective].tightest(result.bound, bound_for(result.account, proven.value))
    return replace(result, bound=bound, interrupted=result.interrupted or proven.interrupted)


def no_worse_than(result: Result, tighter: Result) -> Result:
    """`result`, or the same problem's plan for a tighter limit, if it covers more or as much for less."""
    if (tighter.value, -tighter.account.cost) <= (result.value, -result.account.cost):
        return result

    account = replace(tighter.account, problem=result.account.problem)
    bound = bound_for(account, result.bound)
    return replace(result, sites=tighter.sites, value=tighter.value, bound=bound, account=account)


def prepare(
    problem: Problem,
    method: str | MethodFunction,
    threads: int,
    settings: dict[str, Any],
    time_limit: float | None = None,
) -> tuple[Method, dict[str, Any]]:
    """The method and all its settings, checked, with its kernels loaded."""
    chosen = lookup(method)
    threads = checked("threads", threads, Count)
    if "threads" in chosen.settings:
        settings = settings | {"threads": threads}
    settings = chosen.complete(settings)
    check_support(problem, chosen)

    warm_up(chosen)
    engine.warm_up(problem, time_limit)
    assigning.warm_up(problem)
    return chosen, settings


def check_seconds(network: Network) -> float:
    """The time to keep back for the check. It depends on the machine, so a large network times a sample."""
    if network.nodes < 5 * _PROBE or not network.has_positions:
        return network.nodes * _CHECK_SECONDS

    sample = network.positions[:: network.nodes // _PROBE]
    clock = Budget()
    measuring.nearest(sample, sample[::10], network.geographic)
    return clock.seconds / len(sample) * network.nodes * _BEYOND_CACHE[network.geographic]
