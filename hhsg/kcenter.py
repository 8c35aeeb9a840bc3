"""The k-center problem: the smallest radius that a given number of sites can serve."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hhsg import coverage
from hhsg._arrays import Floats, Ints
from hhsg.budget import Budget
from hhsg.errors import InputError
from hhsg.fitness import Fitness
from hhsg.harness import Result, run_method
from hhsg.methods import Method, MethodFunction
from hhsg.network import Network
from hhsg.settings import Count, Seed, checked
from hhsg.solver import highs
from hhsg.solver.engine import Engine
from hhsg.solver.layout import along_curve, problem_of
from hhsg.solver.meter import Meter
from hhsg.solving import check_seconds, prepare, seconds_of
from hhsg.verification import assign, nearest

_GROWTH = 1.4  # of the radius, while nothing better than the first plan is known
_EFFORTS = (0.005, 0.05, 0.5)  # of `search`, per radius, in one bisection after another
_LINKS, _LINKS_PER_SENSOR = 500_000, 60  # beyond both, only a sample of the sensors is covered at first
_CLOSE = 1e-3  # radii this near each other are not bisected: the next try is just below the best
_TRIALS = 200  # of one bisection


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
    hunt = _Hunt(network, sites, chosen, settings, np.random.default_rng(seed), Meter(budget))
    if hunt.by_engine:
        hunt.meter.watch(hunt.run)
    else:  # another method runs where it expects to, in the caller's thread
        try:
            hunt.run()
        except KeyboardInterrupt:
            budget.interrupted = True
    plan, radius = hunt.best
    served = network.with_radius(radius or math.ulp(0.0))
    assignment = assign(served, plan)
    scored = radius > 0 and not network.constrained
    return CenterResult(
        sites=plan.tolist(),
        lower_bound=max((fewest for tried, fewest in hunt.bounds if tried >= radius), default=0),
        method=chosen.name,
        radius=radius,
        seconds=clock.seconds,
        dct=budget.dct,
        fitness=Fitness().of(served, plan, assignment.distance) if scored else None,
        curve=[],
        assignment=assignment,
        interrupted=budget.interrupted,
        radius_lower_bound=radius if hunt.proven else hunt.floor,
    )


class _Hunt:
    """Asks for radius after radius whether the sites allowed can cover the sensors."""

    def __init__(
        self,
        network: Network,
        allowed: int,
        method: Method,
        settings: dict[str, Any],
        rng: np.random.Generator,
        meter: Meter,
    ) -> None:
        self.network, self.allowed, self.method, self.settings = network, allowed, method, settings
        self.rng, self.meter, self.budget = rng, meter, meter.budget
        self.by_engine = method.builtin is not None and method.name in ("search", "exact")
        self.bounds: list[tuple[float, int]] = []  # the sites that a radius needs, and so any smaller one
        self.sample = np.zeros(network.nodes, np.bool_)

        # No radius is smaller than the way to the nearest candidate or existing site.
        built = assign(network, np.empty(0, np.int64)).distance
        if network.candidates is None:
            closest, way = np.arange(network.nodes), np.zeros(network.nodes)
        else:
            closest, way = nearest(network.positions, network.candidates, network.geographic)
        self.floor = float(np.minimum(way, built).max())
        # The first plan: all the sites that this radius asks for, or as many as allowed along the curve.
        needed = np.flatnonzero(np.bincount(closest[built > self.floor]))
        points = network.site_positions[needed]
        if len(np.unique(points[:, 0])) <= allowed:  # a quick way to see that repeats cannot matter
            needed = np.sort(needed[np.unique(points @ np.array([1, 1j]), return_index=True)[1]])
        if len(needed) > allowed:
            needed = needed[along_curve(network.site_positions[needed])]
            needed = np.sort(needed[((np.arange(allowed) + 0.5) * len(needed) / allowed).astype(np.int64)])
        distance = assign(network, needed).distance
        self.best = needed, float(distance.max())
        self.start, self.guess = needed, float(distance.mean()) * _GROWTH

    @property
    def below_best(self) -> float:
        """The greatest radius that the best plan cannot serve, for all the input's rounding errors."""
        radius = self.best[1]
        if self.network.geographic:
            return radius - 1e-7
        return radius - 8 * math.ulp(max(float(np.abs(self.network.positions).max()), radius))

    @property
    def proven(self) -> bool:
        return self.floor >= self.below_best

    def run(self) -> None:
        self._bisect(_EFFORTS[0])
        self._raise_floor()
        if not self.by_engine:
            return
        for effort in _EFFORTS[1:]:
            self._bisect(effort)
        if self.budget.time_limit is not None or self.method.name == "exact":
            while not self._over and self._try(self.below_best, math.inf):
                pass

    @property
    def _over(self) -> bool:
        return self.proven or self.meter.stopped

    def _bisect(self, effort: float) -> None:
        """Narrows the gap between the best radius and one that failed, which proves nothing."""
        failed, stride = self.floor, _CLOSE
        first = effort <= _EFFORTS[0]
        for _ in range(_TRIALS):
            best = self.best[1]
            if self._over or failed >= self.below_best:
                return
            if first:  # from below, as a radius far too large has too many links
                radius = min((failed + best) / 2, max(self.guess, failed * _GROWTH))
            else:  # from above, as the best is close by now, and a failure costs the whole effort
                radius = max((failed + best) / 2, best * (1 - stride)) if stride > _CLOSE else best
            if radius > best * (1 - _CLOSE):
                radius = self.below_best
            if self._try(radius, effort):
                stride *= 2
            else:
                failed, stride = radius, 0.0 if not first else stride

    def _raise_floor(self) -> None:
        """Bisects for the greatest radius that a bound rules out."""
        open_from = self.best[1]
        for _ in range(10):
            if self._over or self.floor >= open_from * (1 - _CLOSE):
                return
            radius = max((self.floor + open_from) / 2, open_from * 0.9)
            self._ask(self._needy(radius), radius, _EFFORTS[0], bound_only=True)
            if self.floor < radius:
                open_from = radius

    def _try(self, radius: float, effort: float) -> bool:
        """Whether a plan for `radius` was found."""
        before = self.best[1]
        if not self.by_engine:
            trial, budget = self.network.with_radius(radius), Budget(seconds_of(self.budget, share=0.1))
            seed = int(self.rng.integers(2**63))
            result = run_method(trial, self.method, self.settings, seed, budget, Fitness())
            self.budget.spend(result.dct)
            if result.n_sites <= self.allowed:
                self._offer(np.array(result.sites, np.int64))
            return self.best[1] < before
        while (plan := self._ask(self._needy(radius), radius, effort)) is not None:
            distance = self._offer(plan)
            missed = np.flatnonzero((distance > radius) & ~self.sample)
            if not len(missed) or not self.sample.any():
                return self.best[1] < before
            worst_first = missed[np.argsort(-distance[missed], kind="stable")]
            self.sample[self._thinned(worst_first, radius / 2)] = True
        return False

    def _offer(self, plan: Ints) -> Floats:
        """Keeps a plan if it is the best. Returns each sensor's distance to its site."""
        assignment = assign(self.network, plan)
        radius = float(assignment.distance.max())
        if radius < self.best[1]:
            self.best = np.sort(plan), radius
        self.start = plan
        return assignment.distance

    def _needy(self, radius: float) -> Ints:
        """The sensors to cover: all, unless that takes too many links. A bound for some holds for all."""
        network = self.network
        if not self.sample.any():
            links = coverage.count_links(network.positions, network.candidates, radius, network.geographic)
            if links <= max(_LINKS, _LINKS_PER_SENSOR * network.nodes):
                return np.arange(network.nodes)
            self.sample[self._thinned(np.arange(network.nodes), radius)] = True
        return np.flatnonzero(self.sample)

    def _thinned(self, sensors: Ints, side: float) -> Ints:
        """The first of `sensors` in each square of that side."""
        cell = np.floor(self.network.plane[sensors] / side)
        return sensors[np.unique(cell @ np.array([1, 1j]), return_index=True)[1]]

    def _ask(self, sensors: Ints, radius: float, effort: float, bound_only: bool = False) -> Ints | None:
        """A cover of `sensors` with the sites allowed, if one is found. Notes what the attempt proves."""
        network = self.network
        if self.meter.stopped:
            return None
        trial = network.with_radius(radius)
        if len(sensors) < network.nodes:
            trial = Network(
                network.positions[sensors],
                radius,
                coords="lonlat" if network.geographic else "xy",
                candidates=network.site_positions,
                existing=network.existing,
            )
        engine = Engine(
            problem_of(trial), self.rng, self.meter, self.settings.get("threads", 1), self.allowed
        )
        engine.begin(self.start)
        if bound_only:
            engine.bound(effort)
        elif effort == math.inf and self.method.name == "exact":
            highs.search_and_finish(engine)
        else:
            engine.improve(effort)
        self.bounds.append((radius, engine.lower))
        if engine.lower > self.allowed:
            self.floor = max(self.floor, radius)
        return engine.sites if len(engine.sites) <= self.allowed else None
