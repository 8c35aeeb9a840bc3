"""The fewest sites that cover everyone: reductions, then rounds of local search, LP bound and branching.

This problem has a search of its own because any site can replace any other at the same cost.
"""

import math

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.integer import highs
from hhsg.integer.minimising import WHOLE_GAP, Effort, IntegerProgram, minimise
from hhsg.model.network import Network
from hhsg.run.answer import Answer
from hhsg.run.budget import Budget
from hhsg.solver import parameters as tuned
from hhsg.solver.bounds.branching import BranchAndBound
from hhsg.solver.core import Core
from hhsg.solver.core_cuts import CoreCuts
from hhsg.solver.graph import breadth_first, indices, induced, links_matrix
from hhsg.solver.local_search.rounds import LocalSearch
from hhsg.solver.local_search.timed_rounds import TimedSearch
from hhsg.solver.local_search.weighting import merge
from hhsg.solver.presolve import first_cover
from hhsg.solver.presolve.layout import Layout, along_curve, layout_of
from hhsg.solver.presolve.preparation import Prepared
from hhsg.solver.presolve.shrinking import Shrunk, shrink
from hhsg.solver.reducing import reduced
from hhsg.solver.watchdog import Watchdog


class UnicostEngine:
    """One run. `sites` is a cover, and `lower` a bound, whenever it stops.

    With a `goal`, it stops once it knows whether that many sites can do. `prepared` is the problem with
    rules, if the plain one is what is left of it.
    """

    def __init__(
        self,
        layout: Layout,
        rng: np.random.Generator,
        watchdog: Watchdog,
        threads: int = 1,
        goal: int | None = None,
        prepared: Prepared | None = None,
    ) -> None:
        self.layout, self.rng, self.watchdog, self.threads, self.goal = layout, rng, watchdog, threads, goal
        self.budget = watchdog.budget
        self.prepared = prepared
        self.small = len(layout.demand.sensor_sites) <= tuned.SMALL
        # Only the clock ends such a run, so it need not repeat, and may share out its work by the clock.
        limits = self.budget.limits
        self.by_clock = limits.seconds is not None and limits.dct is None and goal is None
        self.timed = self.by_clock and not self.small  # whether the reductions and the search do so too
        self.core: Core | None = None
        self.sites: Ints = np.empty(0, np.int64)
        self.padded = False  # whether `sites` were completed blindly
        self.lower = min(layout.demand.n_sensors, 1)
        self.round = self.steps = self.searched = self.proved = 0
        self._improved_at = self._whole_work = 0
        self._proofs: dict[int, tuple[Ints, BranchAndBound]] = {}
        self._local: LocalSearch | None = None
        self._cuts: CoreCuts | None = None

    @property
    def settled(self) -> bool:
        if self.goal is None:
            return len(self.sites) <= self.lower
        return not self.lower <= self.goal < len(self.sites)

    @property
    def solved(self) -> bool:
        return bool(len(self.sites) or not self.layout.demand.n_sensors)

    @property
    def proven(self) -> float:
        return self._value(self.lower)

    def answer(self) -> Answer:
        sites = self.prepared.problem.demand.plan(self.sites) if self.prepared else self.sites
        return Answer(sites, padded=self.padded)

    def _value(self, sites: int) -> float:
        return self.prepared.value(sites) if self.prepared else float(sites)

    def _record(self) -> None:
        self.budget.record(self.round, len(self.answer().sites), value=self._value(len(self.sites)))

    def begin(self, start: Ints | None = None) -> None:
        """Finds a first cover, and the core. `start` are sites to build on, which need not be a cover."""
        demand, budget = self.layout.demand, self.budget
        chosen, count = np.zeros(demand.n_candidates, np.bool_), np.zeros(demand.n_sensors, np.int32)
        rows = (demand.sensor_ptr, demand.sensor_sites), (demand.site_ptr, demand.site_sensors)
        # A try costs up to about three look-ups per sensor.
        tries = max(min(tuned.TRIES, budget.dct_left // (3 * demand.n_sensors + 1)), 1)
        budget.spend(first_cover.sweep(*rows, self.layout.sensors, chosen, count, tries, budget.dct_left))
        self.sites, self.padded = np.flatnonzero(chosen), not count.all()
        self.lower = -(-demand.n_sensors // int(np.diff(demand.site_ptr).max(initial=1)))
        self._record()
        if not self.settled:
            self.core = reduced(self.layout, start, self.watchdog, self.timed)
            self.update()

    def improve(self, effort: float = math.inf, until: float = 0.0) -> None:
        """Goes on until the total is `effort` times the usual steps, or `until` seconds are left."""
        core = self.core
        if core is None or self.settled or not core.graph.sensors:
            return
        self._local = self._local or self._new_search(core)
        while not self.settled and not self.watchdog.stopped and self.budget.seconds_left > until:
            upper = core.upper
            sites = int(upper[upper > core.lower].sum())
            allowed = effort * (
                tuned.STEPS_PER_SITE * sites + min(tuned.MORE_PER_SITE * sites, tuned.MORE_AT_MOST)
            )
            if self.steps >= allowed or self.searched >= allowed * tuned.STEP or not sites:
                self.watchdog.effort_spent = True
                break
            steps, spent = self._search(self._local, upper > core.lower, sites)
            self.round, self.steps, self.searched = self.round + 1, self.steps + steps, self.searched + spent
            self.update()
            if not self._local.did_chore:
                self._tighten(core)
            if not spent:
                break

    def bound(self, effort: float = 1.0) -> None:
        """Works for the bound alone: the LP first, and the search only where a proof is in reach."""
        core = self.core
        if core is None or self.settled or not core.graph.sensors:
            return
        while core.rounds < tuned.BOUND_ROUNDS and not self.settled:
            if not core.relax(tuned.FIRST_ROUNDS, self.watchdog, 0.0):
                break
            self.update()
        if (np.bincount(core.label)[core.upper > core.lower] <= tuned.PROVABLE_SIZE).any():
            self.improve(effort if core.graph.size <= tuned.PROVABLE_SIZE else effort / 10)

    def finish(self) -> None:
        """Closes the gap with HiGHS, one component after another and the smallest first."""
        core, budget, self.watchdog.effort_spent = self.core, self.budget, False
        if core is None or self.settled or self.watchdog.stopped:
            return
        wanted, number = np.flatnonzero(core.upper > core.lower), indices(core.graph.size)
        parts = sorted(zip(wanted.tolist(), core.members(wanted), strict=True), key=lambda p: len(p[1]))
        with highs.Session(lambda: self.watchdog.stopped, self.threads) as session:
            for (part, members), share in zip(parts, highs.shares([len(p[1]) for p in parts]), strict=True):
                graph = induced(core.graph, members, number)
                if not self.watchdog.charge(3 * graph.links):
                    break
                program = IntegerProgram(links_matrix(graph), np.ones(graph.sensors), np.ones(graph.sites))
                effort = Effort(budget.seconds_left * share)
                for bound, ones in minimise(
                    program, core.upper[part] - WHOLE_GAP, WHOLE_GAP, session, effort
                ):
                    core.lower[part] = max(core.lower[part], math.ceil(bound))
                    if ones is not None:
                        core.adopt(members, ones + graph.sensors)
                    self.update()
                    if self.settled:
                        return

    def update(self) -> None:
        """Brings `sites`, `lower` and the curve up to date with the core."""
        if self.core is None:
            return
        self.lower = max(self.lower, self.core.bound)
        if self.core.size < len(self.sites):
            self.sites, self._improved_at, self.padded = self.core.sites, self.steps, False
            self._record()

    def _new_search(self, core: Core) -> LocalSearch:
        if self.timed:
            return TimedSearch(core, self.rng, self.watchdog, self.threads, lambda: self._tighten(core))
        return LocalSearch(core, self.rng, self.watchdog, self.threads)

    def _tighten(self, core: Core) -> None:
        """Gives the bounds the work that the search has earned them."""
        for stage in (self._relax, self._prove, self._cut):
            if not self.settled:
                stage(core)
                self.update()

    def _search(self, local: LocalSearch, wanted: Bools, sites: int) -> tuple[int, int]:
        """A round of windows, or of the whole core where they do not suit, and by turns once they stall."""
        depth = self._depth(local.core, sites)
        steps = max(depth * sites, min(self.steps // 2, tuned.ROUND_STEPS * self.threads), tuned.FEWEST_STEPS)
        large = max(tuned.ROUND_WORK * self.threads, 100 * local.core.graph.links)
        work = tuned.SMALL_WORK if self.small else large
        stalled = self.steps > max(2 * self._improved_at, tuned.STALLED * sites)
        if isinstance(local, TimedSearch):
            if self.round:
                steps = min(steps, max(tuned.ROUND_STEPS * self.threads, tuned.TURN_STEPS * sites))
                steps = max(steps, self.steps // tuned.TURNS)
            return local.take_turn(wanted, steps, depth, work, stalled)
        if local.inside < tuned.LOCAL:
            return local.search_whole(steps, work)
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
        if self.timed:
            rounds = _next_stage(core.rounds, earned)
        if rounds >= max(core.rounds // 2, tuned.FEWEST_ROUNDS):
            core.relax(rounds, self.watchdog, self.budget.seconds_left * 0.8)

    def _prove(self, core: Core) -> None:
        """Branches on the small components that are close to their bound, the smallest first."""
        work = max(min(self.searched, tuned.PROVING_FREELY), int(self.searched * tuned.PROVING_SHARE))
        work -= self.proved
        if self.timed:  # the other threads' round lasts until this is done
            work = min(work, tuned.ROUND_WORK)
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
            proof = BranchAndBound(graph, core.relaxation.value[members], core.lower[part])
            self._proofs[part] = members, proof
        for place, part in enumerate(wanted.tolist()):
            members, proof = self._proofs[part]
            done = proof.advance(
                core.lower[part], upper[part], work // min(len(wanted) - place, 2), self.watchdog
            )
            work, self.proved = work - done, self.proved + done
            core.lower[part] = proof.lower
            if proof.cover is not None:
                core.adopt(members, np.array(proof.cover))
            if proof.cover is not None or proof.lower >= upper[part]:
                del self._proofs[part]

    def _cut(self, core: Core) -> None:
        """Cuts begin once the search has slowed down, if the time is long enough for them to gain."""
        budget = self.budget
        if self._cuts is None and self.by_clock and budget.seconds >= tuned.CUTS_AFTER:
            vertices = np.flatnonzero((core.upper > core.lower)[core.label])
            links = core.graph.degree[vertices].sum() // 2
            slowed = self.steps > tuned.SLOWED * self._improved_at
            if slowed and links <= tuned.CUT_LINKS_PER_SECOND * budget.seconds_left * self.threads:
                self._cuts = CoreCuts(core, vertices, self.watchdog)
        if self._cuts is not None:
            self._cuts.take_turn(self.threads)


def _next_stage(done: int, earned: int) -> int:
    """The LP's iterations that are due in a timed run. With fixed stages, more work never proves less."""
    if not done:
        return tuned.FIRST_ROUNDS
    stage = max(done // 2, tuned.FEWEST_ROUNDS)
    price = tuned.EARLY_PRICE if done < tuned.MOST_ROUNDS else tuned.LATE_PRICE
    return stage if (done + stage) * price <= earned and done < tuned.LAST_ROUNDS else 0


def warm_up() -> None:
    """Compiles or loads every kernel, which a run that ends early would leave for a later one to pay."""
    along_curve(np.zeros((1, 2)))
    watchdog = Watchdog(Budget())
    UnicostEngine(_ring(), np.random.default_rng(0), watchdog).begin()
    core = reduced(_ring(), None, watchdog)
    assert core is not None
    core.relax(1, watchdog, 0.0)
    local = LocalSearch(core, np.random.default_rng(0), watchdog, 1)
    local.search(np.ones(1, np.bool_), 1, 1, 1)
    local.search_whole(1, 1)


def warm_up_timed() -> None:
    """The same for the kernels that only a run with a time limit needs."""
    watchdog = Watchdog(Budget())
    core = reduced(_ring(), None, watchdog)
    assert core is not None
    shrink(Shrunk(core.graph, core.names, core.forced), watchdog)
    breadth_first(core.graph)
    merge(core.graph, core.chosen, core.chosen)
    CoreCuts(core, np.arange(core.graph.size), watchdog).warm_up()


def _ring() -> Layout:
    """The reductions leave a ring whole."""
    angles = np.arange(7) * 2 * np.pi / 7
    return layout_of(Network(np.column_stack([np.cos(angles), np.sin(angles)]), 1))
