"""`solve`: one method on one network, with a bound on how good its answer is."""

from dataclasses import replace
from typing import Any

import numpy as np

from hhsg.base.errors import InputError, NoCoverError
from hhsg.base.settings import Count, Seed, checked
from hhsg.methods import Method, MethodFunction, check_support, lookup
from hhsg.model.network import Network
from hhsg.run import verification
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness, FitnessFunction, cells
from hhsg.run.harness import run_method, warm_up
from hhsg.run.result import Result
from hhsg.solver import engine
from hhsg.solver.limits import seconds_of

_BOUNDING = ("search", "exact")  # these prove a bound as they go
_BOUND_SHARE = 0.25  # of the time left, for the bound of any other method
_CHECK_SECONDS = 3e-6  # per node, to check and score a cover, where that is too little to be worth measuring
_PROBE = 10_000  # sensors
_BEYOND_CACHE = {False: 2.0, True: 2.5}  # a large check over its probe, per node: on a plane, on the globe


def solve(
    network: Network,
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
    """A checked cover of `network`, and a lower bound. Further keywords are the method's settings.

    `time_limit` and the result's `seconds` are for all of it: neighbour search, method, bound and check.
    `threads` goes to a method that takes it. With `allow_uncovered`, sensors that no candidate reaches are
    left out rather than raising `NoCoverError`.
    """
    seed = checked("seed", seed, Seed)
    chosen, settings = prepare(network, method, threads, settings)
    if fitness is not None and not callable(fitness):
        raise InputError(f"fitness must be an hhsg.Fitness or a function f(network, sites), not {fitness!r}.")
    clock = Budget(time_limit, dct_limit)
    if network.unreachable.any() and not allow_uncovered:
        sensors = np.flatnonzero(network.unreachable).tolist()
        raise NoCoverError(
            f"no candidate is in range of {len(sensors):,} of the {network.nodes:,} sensors, first "
            f"{sensors[:5]}. Raise the radius, add candidates, or pass allow_uncovered=True.",
            sensors,
        )
    if network.has_positions and not network.constrained:  # the score's slow parts need no cover, so go first
        _ = cells(network), network.sink_distances
    bounding, reserve = Budget(), check_seconds(network)
    if chosen.builtin is None or chosen.name not in _BOUNDING or dct_limit is not None:
        _ = network.demand  # the method needs it too, so it does not come out of the bound's share
        bounding = Budget(seconds_of(clock, reserve, _BOUND_SHARE))
        engine.solve(network, np.random.default_rng(0), bounding, 1, engine.Engine.bound)
    budget = Budget(1e-9 if bounding.interrupted else seconds_of(clock, reserve), dct_limit, evaluation_limit)
    result = run_method(network, chosen, settings, seed, budget, fitness or Fitness())
    return replace(
        result,
        lower_bound=max(result.lower_bound, bounding.lower_bound),
        seconds=clock.seconds,
        interrupted=result.interrupted or bounding.interrupted,
    )


def prepare(
    network: Network, method: str | MethodFunction, threads: int, settings: dict[str, Any]
) -> tuple[Method, dict[str, Any]]:
    """The method and all its settings, checked, with its kernels loaded."""
    if not isinstance(network, Network):
        raise InputError(f"network must be an hhsg.Network(positions, radius), not {type(network).__name__}.")
    chosen, threads = lookup(method), checked("threads", threads, Count)
    settings = chosen.complete(settings | ({"threads": threads} if "threads" in chosen.settings else {}))
    check_support(network, chosen)
    warm_up(chosen)
    engine.warm_up()
    verification.warm_up(network)
    return chosen, settings


def check_seconds(network: Network) -> float:
    """The time to keep back for the check. It depends on the machine, so a large network times a sample."""
    if network.nodes < 5 * _PROBE or not network.has_positions:
        return network.nodes * _CHECK_SECONDS
    sample, clock = network.positions[:: network.nodes // _PROBE], Budget()
    verification.nearest(sample, sample[::10], network.geographic)
    return clock.seconds / len(sample) * network.nodes * _BEYOND_CACHE[network.geographic]
