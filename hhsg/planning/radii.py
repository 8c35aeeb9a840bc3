"""The search over radii that solves the k-center problem.

It bisects on the radius, and each attempt starts from the last plan. Where too many pairs are in range an
attempt uses a sample, and only attempts with all candidates raise the bound.
"""

import logging
import math
from typing import Any, NamedTuple

import numpy as np

from hhsg.account.measuring import nearest, nearest_sites
from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.methods import Method
from hhsg.model import geometry, neighbour_search
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness
from hhsg.run.harness import run_method
from hhsg.solver.engine import search_and_finish
from hhsg.solver.presolve.layout import along_curve, layout_of
from hhsg.solver.unicost import UnicostEngine
from hhsg.solver.watchdog import Watchdog, seconds_of

logger = logging.getLogger(__name__)

# The bisections
_GROWTH = 1.4  # of the radius while only the first plan is known: each try has twice the links of the last
_FIRST_EFFORT = 0.005  # of `search` per radius: easy radii need little
_LATER_EFFORTS = (0.05, 0.5)  # bisection by bisection
_ROUGH = 0.03  # how near the first bisections get, so that a short time limit still ends with a bound
_CLOSE = 1e-3  # radii this near each other are not bisected: the next try is just below the best
_TRIALS = 200  # of one bisection, as a guard against many tiny gains
_BOUND_TRIALS = 10
_WORK = 2_000_000_000  # look-ups after which no radius is begun, with no time limit
_WORK_PER_SENSOR = 5000
_LISTING = 30  # what finding a link costs in look-ups, to skip a radius that cannot be listed in time

# Sampling, where a radius has too many links to list again and again
_LINKS = 500_000  # beyond both this and the next, listing would take longer than solving
_LINKS_PER_SENSOR = 60
_SPOTS = 1000  # candidates in the sample: fewer are quicker, but give coarser plans
_SPOTS_PER_SITE = 60
_SENSORS_PER_SITE = 300  # up to here all sensors are taken, which spares the repairs
_GRID = {False: 10, True: 5}  # sampled sensors per radius: for a plan, and for a bound, which lists all sites
_REPAIRS = 6  # plans tried for one radius, while each misses sensors outside the sample


class BestPlan(NamedTuple):
    """The sites that serve every sensor within the smallest radius so far."""

    sites: Ints
    radius: float


class _Trial(NamedTuple):
    """The network that is solved for one radius, which may be a sample of the whole."""

    network: Network
    spots: Ints  # its candidates, by their numbers in the whole network
    links: float  # an estimate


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
        self.network = network
        self.allowed = allowed
        self.method = method
        self.settings = settings
        self.rng = rng
        self.watchdog = watchdog
        self.budget = watchdog.budget
        self.by_engine = method.builtin is not None and method.name in ("search", "exact")
        self.bounds: list[tuple[float, int]] = []  # the sites that a radius needs, and so any smaller one
        self.once_missed = np.zeros(network.nodes, np.bool_)  # sensors that every later sample includes

        # No radius is smaller than the way to the nearest candidate or existing site.
        to_existing = nearest_sites(network, np.empty(0, np.int64)).distance
        self.closest_candidate, to_candidate = _closest_candidates(network)
        self.floor = float(np.minimum(to_candidate, to_existing).max())

        sites = _first_plan(network, self.closest_candidate[to_existing > self.floor], allowed)
        distance = nearest_sites(network, sites).distance
        self.best = BestPlan(sites, float(distance.max()))
        self.last_plan = sites
        self.first_guess = float(distance.mean()) * _GROWTH

    @property
    def below_best(self) -> float:
        """The greatest radius that the best plan cannot serve, for all the input's rounding errors."""
        radius = self.best.radius
        if self.network.geographic:
            return radius - 1e-7

        largest = max(float(np.abs(self.network.positions).max()), radius)
        rounding = 8 * math.ulp(largest)
        return radius - min(rounding, 4 * geometry.MOST_ROUNDING * radius)  # one far point must not widen it

    @property
    def proven(self) -> bool:
        return self.floor >= self.below_best

    def run(self) -> None:
        self._bisect(_FIRST_EFFORT, _ROUGH)
        self._raise_floor(_ROUGH)  # early, so that a time limit does not leave the plan with no bound
        if not self.by_engine:
            self._bisect(_FIRST_EFFORT)
            return

        for effort in _LATER_EFFORTS:
            self._bisect(effort)
        self._raise_floor(_CLOSE)

        if self.budget.time_limit is not None or self.method.name == "exact":
            improved = True
            while improved and not self._over:
                improved = self._try(self.below_best, math.inf)

    @property
    def _over(self) -> bool:
        return self.proven or self.watchdog.stopped

    @property
    def _out_of_work(self) -> bool:
        work = _WORK + _WORK_PER_SENSOR * self.network.nodes
        return self.by_engine and self.budget.time_limit is None and self.budget.dct > work

    def _bisect(self, effort: float, tolerance: float = 0.0) -> None:
        """Narrows the gap between the best radius and one that failed, which proves nothing."""
        from_below = effort <= _FIRST_EFFORT
        failed = self.floor
        stride = _CLOSE

        for _ in range(_TRIALS):
            if self._over or self._out_of_work:
                return
            if failed >= min(self.below_best, self.best.radius * (1 - tolerance)):
                return

            radius = self._next_radius(failed, stride, from_below)
            if self._try(radius, effort):
                stride *= 2
            else:
                failed = radius
                stride = 0.0

    def _next_radius(self, failed: float, stride: float, from_below: bool) -> float:
        """`stride` is the share of the best radius by which a try from above may undercut it."""
        best = self.best.radius
        middle = (failed + best) / 2

        if from_below:  # at first, as a radius far too large has too many links
            radius = min(middle, max(self.first_guess, failed * _GROWTH))
        elif stride > _CLOSE:  # from above, as the best is close by now, and a failure costs the whole effort
            radius = max(middle, best * (1 - stride))
        else:
            radius = best

        if radius > best * (1 - _CLOSE):
            return self.below_best
        return radius

    def _raise_floor(self, tolerance: float) -> None:
        """Bisects for the greatest radius that a bound rules out."""
        not_ruled_out = self.best.radius

        for _ in range(_BOUND_TRIALS):
            if self._over or (self._out_of_work and self.floor > 0):
                return
            if self.floor >= not_ruled_out * (1 - tolerance):
                return

            radius = max((self.floor + not_ruled_out) / 2, not_ruled_out * 0.9)
            plan = self._solve(radius, _FIRST_EFFORT, bound_only=True)
            if plan is not None and self.by_engine:
                self._offer(plan)
            if self.floor < radius:
                not_ruled_out = radius

    def _try(self, radius: float, effort: float) -> bool:
        """Seeks a plan for `radius`, and says whether the best plan improved."""
        before = self.best.radius
        if self.by_engine:
            self._try_engine(radius, effort)
        else:
            self._try_method(radius)
        return self.best.radius < before

    def _try_method(self, radius: float) -> None:
        trial = self.network.with_radius(radius)
        budget = Budget(seconds_of(self.budget, share=0.1))
        seed = int(self.rng.integers(2**63))
        result = run_method(
            Problem(trial, allow_uncovered=True), self.method, self.settings, seed, budget, Fitness()
        )

        if result.dct is not None:
            self.budget.spend(result.dct)
        if result.n_sites <= self.allowed:
            self._offer(np.array(result.sites, np.int64))

    def _try_engine(self, radius: float, effort: float) -> None:
        """While the plan misses sensors outside the sample, adds some of them and solves again."""
        before = self.best.radius
        attempts = _REPAIRS if effort < math.inf else self.network.nodes

        for _ in range(attempts):
            plan = self._solve(radius, effort)
            if plan is None:
                return

            distance = self._offer(plan)
            missed = np.flatnonzero((distance > radius) & ~self.once_missed)
            worst_first = missed[np.argsort(-distance[missed], kind="stable")]
            self.once_missed[self._thinned(worst_first, radius / 4)] = True
            if self.best.radius < before or len(missed) == 0:
                return

    def _offer(self, plan: Ints) -> Floats:
        """Keeps a plan if it is the best. Returns each sensor's distance to its site."""
        distance = nearest_sites(self.network, plan).distance
        radius = float(distance.max())
        if radius < self.best.radius:
            self.best = BestPlan(np.sort(plan), radius)
        self.last_plan = plan
        return distance

    def _solve(self, radius: float, effort: float, bound_only: bool = False) -> Ints | None:
        """A plan for `radius`, if one is found. Notes what the attempt proves.

        On a dense network the plan is for a sample of the sensors. A bound for those holds for all.
        """
        if self.watchdog.stopped:
            return None

        trial = self._trial(radius, effort, bound_only)
        if not self.watchdog.affords(int(trial.links * _LISTING)):
            return None
        try:
            self.budget.spend(len(trial.network.demand.sensor_sites))
        except InputError as error:  # too dense for the memory, which must not cost the best plan so far
            logger.warning("radius %g was not tried: %s", radius, error)
            return None

        engine = self._run_engine(trial, effort, bound_only)
        if len(trial.spots) == self.network.n_candidates:  # a bound for fewer candidates proves nothing
            self.bounds.append((radius, engine.lower))
            if engine.lower > self.allowed:
                self.floor = max(self.floor, radius)

        if len(engine.sites) > self.allowed:
            return None
        return trial.spots[engine.sites]

    def _run_engine(self, trial: _Trial, effort: float, bound_only: bool) -> UnicostEngine:
        threads = self.settings.get("threads", 1)
        engine = UnicostEngine(layout_of(trial.network), self.rng, self.watchdog, threads, self.allowed)
        engine.begin(np.flatnonzero(np.isin(trial.spots, self.last_plan)))

        if bound_only:
            engine.bound(effort)
        elif effort == math.inf and self.method.name == "exact":
            search_and_finish(engine)
        else:
            engine.improve(effort)
        return engine

    def _trial(self, radius: float, effort: float, bound_only: bool) -> _Trial:
        """The whole network at `radius`, or a sample of it if that has too many links."""
        network = self.network
        whole = network.with_radius(radius)
        spots: Ints = np.arange(network.n_candidates)
        links = neighbour_search.count_links(
            network.positions, network.candidates, radius, network.geographic
        )
        if links <= max(_LINKS, _LINKS_PER_SENSOR * network.nodes):
            return _Trial(whole, spots, links)

        sensors = self._sampled_sensors(radius, bound_only)
        if not bound_only and effort < math.inf:
            spots = self._sampled_sites(sensors, radius)

        share_sampled = len(sensors) / network.nodes * len(spots) / network.n_candidates
        sample = Network(
            network.positions[sensors],
            radius,
            coords="lonlat" if network.geographic else "xy",
            candidates=network.site_positions[spots],
            existing=network.existing,
        )
        return _Trial(sample, spots, links * share_sampled)

    def _sampled_sensors(self, radius: float, bound_only: bool) -> Ints:
        """The sensors to cover on a dense network: a grid of them, and those that earlier plans missed."""
        everyone: Ints = np.arange(self.network.nodes)
        if len(everyone) <= _SENSORS_PER_SITE * self.allowed and not bound_only:
            return everyone

        on_grid = self._thinned(everyone, radius / _GRID[bound_only])
        return np.union1d(on_grid, np.flatnonzero(self.once_missed))

    def _thinned(self, sensors: Ints, side: float) -> Ints:
        """The first of `sensors` in each square of that side."""
        column, row = np.floor(self.network.plane[sensors] / side).T
        _, first_in_square = np.unique(column * 2**26 + row, return_index=True)
        return sensors[first_in_square]

    def _sampled_sites(self, sensors: Ints, radius: float) -> Ints:
        """A sample of the candidates: all near the last plan's sites, and ever fewer farther off."""
        network = self.network
        size = max(_SPOTS, _SPOTS_PER_SITE * self.allowed)
        if network.n_candidates <= 1.5 * size or len(self.last_plan) == 0:
            return np.arange(network.n_candidates)

        points = network.site_positions
        _, to_last_plan = nearest(points, points[self.last_plan], network.geographic)
        rank = to_last_plan**2 * self.rng.random(len(points))
        spots = np.flatnonzero(rank <= np.partition(rank, size)[size])

        _, to_spot = nearest(network.positions[sensors], points[spots], network.geographic)
        out_of_reach = sensors[to_spot > radius]
        return np.union1d(spots, self.closest_candidate[out_of_reach])


def _closest_candidates(network: Network) -> tuple[Ints, Floats]:
    """Each sensor's nearest candidate, and the distance to it."""
    if network.candidates is None:
        return np.arange(network.nodes), np.zeros(network.nodes)
    return nearest(network.positions, network.candidates, network.geographic)


def _first_plan(network: Network, wanted: Ints, allowed: int) -> Ints:
    """All the candidates in `wanted`, which may repeat, or as many as allowed, spread along the curve."""
    sites = np.flatnonzero(np.bincount(wanted))

    points = network.site_positions[sites]
    if len(np.unique(points[:, 0])) <= allowed:  # a quick way to see that repeats cannot matter
        as_complex = points @ np.array([1, 1j])
        _, first_at_position = np.unique(as_complex, return_index=True)
        sites = np.sort(sites[first_at_position])
    if len(sites) <= allowed:
        return sites

    sites = sites[along_curve(network.site_positions[sites])]
    evenly_spaced = ((np.arange(allowed) + 0.5) * len(sites) / allowed).astype(np.int64)
    return np.sort(sites[evenly_spaced])
