"""The anytime solver: a first cover, reductions, then rounds of local search, LP bound and branching."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.model import coverage
from hhsg.model.network import Network
from hhsg.run.budget import Budget
from hhsg.solver import parameters as tuned
from hhsg.solver.bounds.branching import BranchAndBound
from hhsg.solver.core import Core, reduced
from hhsg.solver.graph import indices, induced
from hhsg.solver.limits import Limits
from hhsg.solver.local_search.rounds import LocalSearch
from hhsg.solver.presolve import first_cover
from hhsg.solver.presolve.layout import Layout, along_curve, layout_of


class Engine:
    """One run. `sites` is a cover, and `budget.lower_bound` a bound, whenever it stops.

    With a `goal`, it stops once it knows whether that many sites can do.
    """

    def __init__(
        self,
        layout: Layout,
        rng: np.random.Generator,
        limits: Limits,
        threads: int = 1,
        goal: int | None = None,
    ) -> None:
        self.layout, self.rng, self.limits, self.threads, self.goal = layout, rng, limits, threads, goal
        self.budget = limits.budget
        self.small = len(layout.demand.sensor_sites) <= tuned.SMALL
        self.core: Core | None = None
        self.sites: Ints = np.empty(0, np.int64)
        self.lower = min(layout.demand.n_sensors, 1)
        self.round = self.steps = self.searched = self.proved = 0
        self._improved_at = self._whole_work = 0
        self._proofs: dict[int, tuple[Ints, BranchAndBound]] = {}
        self._local: LocalSearch | None = None

    @property
    def settled(self) -> bool:
        if self.goal is None:
            return len(self.sites) <= self.lower
        return not self.lower <= self.goal < len(self.sites)

    def begin(self, start: Ints | None = None) -> None:
        """Finds a first cover, and the core. `start` are sites to build on, which need not be a cover."""
        demand, budget = self.layout.demand, self.budget
        chosen, count = np.zeros(demand.n_candidates, np.bool_), np.zeros(demand.n_sensors, np.int32)
        rows = (demand.sensor_ptr, demand.sensor_sites), (demand.site_ptr, demand.site_sensors)
        # A try costs up to about three look-ups per sensor.
        tries = max(min(tuned.TRIES, budget.dct_left // (3 * demand.n_sensors + 1)), 1)
        budget.spend(first_cover.sweep(*rows, self.layout.sensors, chosen, count, tries, budget.dct_left))
        self.sites = np.flatnonzero(chosen)
        self.lower = -(-demand.n_sensors // int(np.diff(demand.site_ptr).max(initial=1)))
        budget.record(0, len(self.sites))
        if not self.settled:
            self.core = reduced(self.layout, start, self.limits)
            self.update()

    def improve(self, effort: float = math.inf, until: float = 0.0) -> None:
        """Goes on until the total is `effort` times the usual steps, or `until` seconds are left."""
        core = self.core
        if core is None or self.settled or not core.graph.sensors:
            return
        self._local = self._local or LocalSearch(core, self.rng, self.limits, self.threads)
        while not self.settled and not self.limits.stopped and self.budget.seconds_left > until:
            upper = core.upper
            sites = int(upper[upper > core.lower].sum())
            allowed = effort * (
                tuned.STEPS_PER_SITE * sites + min(tuned.MORE_PER_SITE * sites, tuned.MORE_AT_MOST)
            )
            if self.steps >= allowed or self.searched >= allowed * tuned.STEP or not sites:
                break
            steps, spent = self._search(self._local, upper > core.lower, sites)
            self.round, self.steps, self.searched = self.round + 1, self.steps + steps, self.searched + spent
            self.update()
            for stage in (self._relax, self._prove):
                if not self.settled:
                    stage(core)
                    self.update()
            if not spent:
                break

    def bound(self, effort: float = 1.0) -> None:
        """Works for the bound alone: the LP first, and the search only where a proof is in reach."""
        core = self.core
        if core is None or self.settled or not core.graph.sensors:
            return
        while (
            core.rounds < tuned.BOUND_ROUNDS
            and not self.settled
            and core.relax(tuned.FIRST_ROUNDS, self.limits, 0.0)
        ):
            self.update()
        if (
            np.bincount(core.label)[core.upper > core.lower].min(initial=tuned.PROVABLE_SIZE + 1)
            <= tuned.PROVABLE_SIZE
        ):
            self.improve(effort if core.graph.size <= tuned.PROVABLE_SIZE else effort / 10)

    def update(self) -> None:
        """Brings `sites`, `lower` and the curve up to date with the core."""
        if self.core is None:
            return
        self.lower = max(self.lower, self.core.bound)
        if self.core.size < len(self.sites):
            self.sites, self._improved_at = self.core.sites, self.steps
            self.budget.record(self.round, len(self.sites))

    def _search(self, local: LocalSearch, wanted: Bools, sites: int) -> tuple[int, int]:
        """A round of windows, or of the whole core where they do not suit, and by turns once they stall."""
        depth = self._depth(local.core, sites)
        steps = max(depth * sites, min(self.steps // 2, tuned.ROUND_STEPS * self.threads), tuned.FEWEST_STEPS)
        work = (
            tuned.SMALL_WORK
            if self.small
            else max(tuned.ROUND_WORK * self.threads, 100 * local.core.graph.links)
        )
        if not local.suits_windows:
            return local.search_whole(steps, work)
        stalled = self.steps > max(2 * self._improved_at, tuned.STALLED * sites)
        if stalled and self._whole_work < self.searched * tuned.WHOLE_SHARE:
            steps, spent = local.search_whole(steps, min(work, self.searched // 8 + 1))
            self._whole_work += spent
            return steps, spent
        return local.search(wanted, steps, depth, work)

    def _depth(self, core: Core, sites: int) -> int:
        """The first rounds are shallow: a small problem ends there, and a large one gains most."""
        depth = tuned.DEPTHS[self.round % len(tuned.DEPTHS)] if self.steps > 100 * sites else tuned.DEPTHS[0]
        dense = core.graph.links // (core.graph.sensors * tuned.LINKS_PER_DEPTH)
        return max(depth if self.round or self.small else tuned.FIRST_DEPTH, dense)

    def _relax(self, core: Core) -> None:
        """The prices guide the search too, so the first rounds come early, within a fifth of the time."""
        links = core.graph.links
        earned = int(self.searched * tuned.RELAXING_SHARE) // (2 * links)
        first = min(tuned.FIRST_ROUNDS, self.budget.dct_left // (8 * links))
        if self.goal is not None:  # a cover that meets the goal needs no bound
            first = min(first, 4 * earned)
        rounds = min(max(earned, first), tuned.MOST_ROUNDS) - core.rounds
        if rounds >= max(core.rounds // 2, tuned.FEWEST_ROUNDS):
            core.relax(rounds, self.limits, self.budget.seconds_left * 0.8)

    def _prove(self, core: Core) -> None:
        """Branches on the small components that are close to their bound, the smallest first."""
        work = (
            max(min(self.searched, tuned.PROVING_FREELY), int(self.searched * tuned.PROVING_SHARE))
            - self.proved
        )
        if work <= 0 or self.round < 2:
            return
        upper, vertices = core.upper, np.bincount(core.label)
        gap = upper - core.lower
        wanted = np.flatnonzero((gap > 0) & (gap <= tuned.PROVABLE_GAP) & (vertices <= tuned.PROVABLE_SIZE))
        wanted = wanted[np.argsort(vertices[wanted], kind="stable")][: work // tuned.NODE + 1]
        new = np.array(sorted(set(wanted.tolist()) - set(self._proofs)), np.int64)
        number = indices(core.graph.size)
        for part, members in zip(new.tolist(), core.members(new), strict=True):
            graph = induced(core.graph, members, number)
            self._proofs[part] = (
                members,
                BranchAndBound(graph, core.relaxation.value[members], core.lower[part]),
            )
        for place, part in enumerate(wanted.tolist()):
            members, proof = self._proofs[part]
            done = proof.advance(
                core.lower[part], upper[part], work // min(len(wanted) - place, 2), self.limits
            )
            work, self.proved = work - done, self.proved + done
            core.lower[part] = proof.lower
            if proof.cover is not None:
                core.adopt(members, np.array(proof.cover))
            if proof.cover is not None or proof.lower >= upper[part]:
                del self._proofs[part]


def solve(
    network: Network, rng: np.random.Generator, budget: Budget, threads: int, course: Callable[[Engine], None]
) -> Ints:
    """The cover after `course`, which takes over an engine that has begun. Leaves the bound in `budget`."""
    warm_up()
    engine = Engine(layout_of(network), rng, Limits(budget), threads)

    def work() -> None:
        engine.begin()
        course(engine)

    (engine.limits.run_here if engine.small else engine.limits.run_in_thread)(work)
    if engine.layout.demand.n_sensors and not len(engine.sites):  # Ctrl-C came before the first cover
        raise KeyboardInterrupt
    budget.lower_bound = max(budget.lower_bound, engine.lower)
    return engine.sites


@cache
def warm_up() -> None:
    """Compiles or loads every kernel, which a run that ends early would leave for a later one to pay."""
    coverage.warm_up()
    ring = np.arange(7)  # the reductions leave a ring whole
    layout = layout_of(
        Network(np.column_stack([np.cos(ring * 2 * np.pi / 7), np.sin(ring * 2 * np.pi / 7)]), 1)
    )
    along_curve(np.zeros((1, 2)))
    limits = Limits(Budget())
    Engine(layout, np.random.default_rng(0), limits).begin()
    core = reduced(layout, None, limits)
    assert core is not None
    core.relax(1, limits, 0.0)
    local = LocalSearch(core, np.random.default_rng(0), limits, 1)
    local.search(np.ones(1, np.bool_), 1, 1, 1)
    local.search_whole(1, 1)
