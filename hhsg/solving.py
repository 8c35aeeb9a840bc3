"""`solve`: one method on one network."""

from typing import Any

import numpy as np

from hhsg.budget import Budget
from hhsg.errors import NoCoverError
from hhsg.fitness import Fitness
from hhsg.harness import Result, check_support, run_method, warm_up
from hhsg.methods import MethodFunction, lookup
from hhsg.network import Network
from hhsg.settings import Seed, checked


def solve(
    network: Network,
    method: str | MethodFunction = "search",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    threads: int = 1,
    dct_limit: int | None = None,
    fitness: Fitness | None = None,
    allow_uncovered: bool = False,
    **settings: Any,
) -> Result:
    """A checked cover of `network`. Further keywords are the method's settings."""
    chosen = lookup(method)
    if "threads" in chosen.settings:
        settings["threads"] = threads
    settings = chosen.complete(settings)
    check_support(network, chosen)
    warm_up(chosen)
    budget = Budget(time_limit, dct_limit)
    if network.unreachable.any() and not allow_uncovered:
        sensors = np.flatnonzero(network.unreachable).tolist()
        raise NoCoverError(f"{len(sensors)} sensors have no candidate in range.", sensors)
    return run_method(network, chosen, settings, checked("seed", seed, Seed), budget, fitness or Fitness())
