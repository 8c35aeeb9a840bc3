"""The k-center problem: the smallest radius that a given number of sites can serve."""

import math
from dataclasses import dataclass

import numpy as np

from hhsg.account import account_of
from hhsg.base.errors import InputError
from hhsg.base.settings import Count, Seed, checked
from hhsg.methods import MethodFunction
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.planning.radii import RadiusSearch
from hhsg.planning.solving import check_seconds, prepare
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness, score
from hhsg.run.result import Result
from hhsg.solver.watchdog import Watchdog, seconds_of


@dataclass(frozen=True, eq=False)
class CenterResult(Result):
    """A plan for the smallest `radius` found. No radius below `radius_lower_bound` can be served.

    `lower_bound` is one on the sites that `radius` needs.
    """

    fewest_sites: int = 0

    @property
    def lower_bound(self) -> int:
        return self.fewest_sites

    @property
    def radius_lower_bound(self) -> float:
        return self.bound


def solve_sites(
    network: Network,
    sites: int,
    method: str | MethodFunction = "search",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    threads: int = 1,
) -> CenterResult:
    """At most `sites` new sites that serve every sensor within the smallest radius found.

    Parameters
    ----------
    network
        Its radius is ignored.
    sites
        How many may be built.
    method, seed, time_limit, threads
        As for `solve`.

    Returns
    -------
    Result
        With `radius` and `radius_lower_bound`. The radius is 0 if every sensor can have a site of its own.
    """
    sites = checked("sites", sites, Count)
    seed = checked("seed", seed, Seed)
    chosen, settings = prepare(Problem(network), method, threads, {})
    if not network.by_distance:
        raise InputError("a graph has no distances, so it has no smallest radius. Give positions.")
    if network.types:
        raise InputError("gateway types have their own ranges, so there is no radius to find.")

    # The search goes by positions alone. With no rules, a candidate that is built already does no harm.
    network = network.with_rows(network.origin, built_as=None)

    clock = Budget(time_limit)
    watchdog = Watchdog(Budget(seconds_of(clock, 2 * check_seconds(network))))
    search = RadiusSearch(network, sites, chosen, settings, np.random.default_rng(seed), watchdog)
    if search.by_engine:
        watchdog.run_in_thread(search.run)
    else:  # another method runs where it expects to, in the caller's thread
        watchdog.run_here(search.run)

    plan, radius = search.best
    account = account_of(Problem(network.with_radius(radius or math.ulp(0.0))), plan)
    needed = [fewest for tried, fewest in search.bounds if tried >= radius]
    return CenterResult(
        sites=plan.tolist(),
        objective="radius",
        value=radius,
        bound=radius if search.proven else search.floor,
        fewest_sites=max(needed, default=int(network.existing is None)),
        method=chosen.name,
        radius=radius,
        seconds=clock.seconds,
        dct=watchdog.budget.dct,
        fitness=score(Fitness(), account) if radius > 0 else None,
        curve=[],
        account=account,
        interrupted=watchdog.interrupted,
    )
