"""The k-center problem: the smallest radius that a given number of sites can serve."""

import math
from dataclasses import dataclass

import numpy as np

from hhsg.base.errors import InputError
from hhsg.base.settings import Count, Seed, checked
from hhsg.methods import MethodFunction
from hhsg.model.network import Network
from hhsg.planning.radii import RadiusSearch
from hhsg.planning.solving import check_seconds, prepare
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness
from hhsg.run.harness import Result
from hhsg.run.verification import assign
from hhsg.solver.limits import Limits, seconds_of


@dataclass(frozen=True, eq=False)
class CenterResult(Result):
    """A plan for the smallest `radius` found. No radius below `radius_lower_bound` can be served.

    `lower_bound` is one on the sites that `radius` needs.
    """

    radius_lower_bound: float = 0.0

    @property
    def optimal(self) -> bool:
        """Whether it is proven that the sites allowed can serve no smaller radius."""
        return self.radius <= self.radius_lower_bound

    @property
    def gap(self) -> float:
        """How far above the smallest radius the answer can be, as a share of the lower bound."""
        if self.optimal:
            return 0.0
        return self.radius / self.radius_lower_bound - 1 if self.radius_lower_bound else math.inf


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

    `network.radius` is ignored. The radius is 0 where every sensor can have a site on its own position.
    """
    sites, seed = checked("sites", sites, Count), checked("seed", seed, Seed)
    chosen, settings = prepare(network, method, threads, {})
    if not network.has_positions:
        raise InputError("a graph has no distances, so it has no smallest radius. Give positions.")
    clock = Budget(time_limit)
    budget = Budget(seconds_of(clock, 2 * check_seconds(network)))
    search = RadiusSearch(network, sites, chosen, settings, np.random.default_rng(seed), Limits(budget))
    if search.by_engine:
        search.limits.run_in_thread(search.run)
    else:  # another method runs where it expects to, in the caller's thread
        try:
            search.run()
        except KeyboardInterrupt:
            budget.interrupted = True
    plan, radius = search.best
    served = network.with_radius(radius or math.ulp(0.0))
    assignment = assign(served, plan)
    scored = radius > 0 and not network.constrained
    return CenterResult(
        sites=plan.tolist(),
        lower_bound=max(
            (fewest for tried, fewest in search.bounds if tried >= radius),
            default=int(network.existing is None),
        ),
        method=chosen.name,
        radius=radius,
        seconds=clock.seconds,
        dct=budget.dct,
        fitness=Fitness().of(served, plan, assignment.distance) if scored else None,
        curve=[],
        assignment=assignment,
        interrupted=budget.interrupted,
        radius_lower_bound=radius if search.proven else search.floor,
    )
