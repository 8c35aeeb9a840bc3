"""The search over radii that solves the k-center problem."""

import logging
import math
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.methods import Method
from hhsg.model import geometry, neighbour_search
from hhsg.model.network import Network
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness
from hhsg.run.harness import run_method
from hhsg.run.verification import assign, nearest
from hhsg.solver.engine import search_and_finish
from hhsg.solver.presolve.layout import along_curve, layout_of
from hhsg.solver.unicost import UnicostEngine
from hhsg.solver.watchdog import Watchdog, seconds_of

logger = logging.getLogger(__name__)

# The bisections
_GROWTH = 1.4  # of the radius while only the first plan is known: each try has twice the links of the last
_EFFORTS = (0.005, 0.05, 0.5)  # of `search` per radius, bisection by bisection: easy radii need little
_ROUGH = 0.03  # how near the first bisections get, so that a short time limit still ends with a bound
_CLOSE = 1e-3  # radii this near each other are not bisected: the next try is just below the best
_TRIALS = 200  # of one bisection, as a guard against many tiny gains
_WORK, _WORK_PER_SENSOR = 2_000_000_000, 5000  # look-ups after which no radius is begun, with no time limit
_LISTING = 30  # what finding a link costs in look-ups, to skip a radius that cannot be listed in time

# Sampling, where a radius has too many links to list again and again
_LINKS, _LINKS_PER_SENSOR = 500_000, 60  # beyond both, listing would take longer than solving
_SPOTS, _SPOTS_PER_SITE = 1000, 60  # candidates in the sample: fewer are quicker, but give coarser plans
_SENSORS_PER_SITE = 300  # up to here all sensors are taken, which spares the repairs
_GRID = {False: 10, True: 5}  # sampled sensors per radius: for a plan, and for a bound, which lists all sites
_REPAIRS = 6  # plans tried for one radius, while each misses sensors outside the sample


class RadiusSearch:
    """Asks for radius after radius whether the sites allowed can cover the sensors."""

    def __init__(
        self,
        network: Network,
        allowed: int,
        method: Method,
        settings: dict[str, Any],
        rng: np.random.Generator,
        watchdog: Watchdog,
    ) -> None:
        self.network, self.allowed, self.method, self.settings = network, allowed, method, settings
        self.rng, self.watchdog, self.budget = rng, watchdog, watchdog.budget
        self.by_engine = method.builtin is not None and method.name in ("search", "exact")
        self.bounds: list[tuple[float, int]] = []  # the sites that a radius needs, and so any smaller one
        self.sample = np.zeros(network.nodes, np.bool_)

        # No radius is smaller than the way to the nearest candidate or existing site.
        built = assign(network, np.empty(0, np.int64)).distance
        closest: Ints
        if network.candidates is None:
            closest, way = np.arange(network.nodes), np.zeros(network.nodes)
        else:
            closest, way = nearest(network.positions, network.candidates, network.geographic)
        self.closest = closest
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
        self.start: Ints = needed
        self.guess = float(distance.mean()) * _GROWTH

    @property
    def below_best(self) -> float:
        """The greatest radius that the best plan cannot serve, for all the input's rounding errors."""
        radius = self.best[1]
        if self.network.geographic:
            return radius - 1e-7
        rounding = 8 * math.ulp(max(float(np.abs(self.network.positions).max()), radius))
        return radius - min(rounding, 4 * geometry.MOST_ROUNDING * radius)  # one far point must not widen it

    @property
    def proven(self) -> bool:
        return self.floor >= self.below_best

    def run(self) -> None:
        self._bisect(_EFFORTS[0], _ROUGH)
        self._raise_floor(_ROUGH)  # early, so that a time limit does not leave the plan with no bound
        if not self.by_engine:
            self._bisect(_EFFORTS[0])
            return
        for effort in _EFFORTS[1:]:
            self._bisect(effort)
        self._raise_floor(_CLOSE)
        if self.budget.time_limit is not None or self.method.name == "exact":
            while not self._over and self._try(self.below_best, math.inf):
                pass

    @property
    def _over(self) -> bool:
        return self.proven or self.watchdog.stopped

    @property
    def _out_of_work(self) -> bool:
        work = _WORK + _WORK_PER_SENSOR * self.network.nodes
        return self.by_engine and self.budget.time_limit is None and self.budget.dct > work

    def _bisect(self, effort: float, tolerance: float = 0.0) -> None:
        """Narrows the gap between the best radius and one that failed, which proves nothing."""
        failed, stride = self.floor, _CLOSE
        first = effort <= _EFFORTS[0]
        for _ in range(_TRIALS):
            best = self.best[1]
            if self._over or self._out_of_work or failed >= min(self.below_best, best * (1 - tolerance)):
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

    def _raise_floor(self, tolerance: float) -> None:
        """Bisects for the greatest radius that a bound rules out."""
        open_from = self.best[1]
        for _ in range(10):
            if self._over or (self._out_of_work and self.floor) or self.floor >= open_from * (1 - tolerance):
                return
            radius = max((self.floor + open_from) / 2, open_from * 0.9)
            if (plan := self._solve(radius, _EFFORTS[0], bound_only=True)) is not None and self.by_engine:
                self._offer(plan)
            if self.floor < radius:
                open_from = radius

    def _try(self, radius: float, effort: float) -> bool:
        """Whether a plan for `radius` was found."""
        before = self.best[1]
        if not self.by_engine:
            trial, budget = self.network.with_radius(radius), Budget(seconds_of(self.budget, share=0.1))
            seed = int(self.rng.integers(2**63))
            result = run_method(trial, self.method, self.settings, seed, budget, Fitness())
            self.budget.spend(result.dct or 0)
            if result.n_sites <= self.allowed:
                self._offer(np.array(result.sites, np.int64))
            return self.best[1] < before
        for _ in range(_REPAIRS if effort < math.inf else self.network.nodes):
            if (plan := self._solve(radius, effort)) is None:
                return False
            distance = self._offer(plan)
            missed = np.flatnonzero((distance > radius) & ~self.sample)
            worst_first = missed[np.argsort(-distance[missed], kind="stable")]
            self.sample[self._thinned(worst_first, radius / 4)] = True
            if self.best[1] < before or not len(missed):
                break
        return self.best[1] < before

    def _offer(self, plan: Ints) -> Floats:
        """Keeps a plan if it is the best. Returns each sensor's distance to its site."""
        assignment = assign(self.network, plan)
        radius = float(assignment.distance.max())
        if radius < self.best[1]:
            self.best = np.sort(plan), radius
        self.start = plan
        return assignment.distance

    def _sampled_sensors(self, radius: float, bound_only: bool) -> Ints:
        """The sensors to cover on a dense network: a grid of them, and those that earlier plans missed."""
        everyone: Ints = np.arange(self.network.nodes)
        if len(everyone) <= _SENSORS_PER_SITE * self.allowed and not bound_only:
            return everyone
        return np.union1d(self._thinned(everyone, radius / _GRID[bound_only]), np.flatnonzero(self.sample))

    def _thinned(self, sensors: Ints, side: float) -> Ints:
        """The first of `sensors` in each square of that side."""
        column, row = np.floor(self.network.plane[sensors] / side).T
        return sensors[np.unique(column * 2**26 + row, return_index=True)[1]]

    def _solve(self, radius: float, effort: float, bound_only: bool = False) -> Ints | None:
        """A plan for `radius`, if one is found. Notes what the attempt proves.

        On a dense network the plan is for a sample of the sensors. A bound for those holds for all.
        """
        network = self.network
        if self.watchdog.stopped:
            return None
        trial = network.with_radius(radius)
        spots: Ints = np.arange(network.n_candidates)
        links = neighbour_search.count_links(
            network.positions, network.candidates, radius, network.geographic
        )
        if links > max(_LINKS, _LINKS_PER_SENSOR * network.nodes):
            sensors = self._sampled_sensors(radius, bound_only)
            if not bound_only and effort < math.inf:
                spots = self._sampled_sites(sensors, radius)
            links *= len(sensors) / network.nodes * len(spots) / network.n_candidates
            trial = Network(
                network.positions[sensors],
                radius,
                coords="lonlat" if network.geographic else "xy",
                candidates=network.site_positions[spots],
                existing=network.existing,
            )
        if not self.watchdog.affords(int(links * _LISTING)):
            return None
        try:
            self.budget.spend(len(trial.demand.sensor_sites))
        except InputError as error:  # too dense for the memory, which must not cost the best plan so far
            logger.warning("radius %g was not tried: %s", radius, error)
            return None
        threads = self.settings.get("threads", 1)
        engine = UnicostEngine(layout_of(trial), self.rng, self.watchdog, threads, self.allowed)
        engine.begin(np.flatnonzero(np.isin(spots, self.start)))
        if bound_only:
            engine.bound(effort)
        elif effort == math.inf and self.method.name == "exact":
            search_and_finish(engine)
        else:
            engine.improve(effort)
        if len(spots) == network.n_candidates:
            self.bounds.append((radius, engine.lower))
            if engine.lower > self.allowed:
                self.floor = max(self.floor, radius)
        return spots[engine.sites] if len(engine.sites) <= self.allowed else None

    def _sampled_sites(self, sensors: Ints, radius: float) -> Ints:
        """A sample of the candidates: all near the last plan's sites, and ever fewer farther off."""
        network, size = self.network, max(_SPOTS, _SPOTS_PER_SITE * self.allowed)
        if network.n_candidates <= 1.5 * size or not len(self.start):
            return np.arange(network.n_candidates)
        points = network.site_positions
        rank = nearest(points, points[self.start], network.geographic)[1] ** 2 * self.rng.random(len(points))
        spots = np.flatnonzero(rank <= np.partition(rank, size)[size])
        way = nearest(network.positions[sensors], points[spots], network.geographic)[1]
        return np.union1d(spots, self.closest[sensors[way > radius]])
