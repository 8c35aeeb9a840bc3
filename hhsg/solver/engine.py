"""The anytime solver: a first cover, reductions, then rounds of local search, LP bound and branching."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.model import coverage
from hhsg.model.network import Network
from hhsg.run.budget import Budget
from hhsg.solver import construct
from hhsg.solver.branching import NODE, Proof
from hhsg.solver.core import Core, reduced
from hhsg.solver.crew import Crew
from hhsg.solver.graph import indices, induced
from hhsg.solver.layout import Problem, along_curve, problem_of
from hhsg.solver.meter import Meter

# Steps, with no time limit: so many for each site of the core, and more on a small one.
_STEPS_PER_SITE, _MORE_PER_SITE, _MORE_AT_MOST = 100, 2000, 1_000_000
_STEP = 1000  # look-ups that a step may take on average; it is 200 on the paper's density
_ROUND_STEPS, _ROUND_WORK = 100_000, 200_000_000  # of one thread, at most, unless the core is large
_FEWEST_STEPS = 800  # of a round, to be worth its set-up
_SMALL, _SMALL_WORK = 10_000, 10_000_000  # links, and the look-ups of a round that nothing can interrupt
_DEPTHS = (10, 10, 10, 30)  # steps for each site of a window, round after round
_FIRST_DEPTH = 3
_LINKS_PER_DEPTH = 4  # of a sensor; opening a window on a dense network must pay
_STALLED, _ROAMING_SHARE = 200, 0.1  # steps for each site, and the share of the look-ups from then on

_RELAXING_SHARE = 0.15  # of the search's look-ups
_FEWEST_ROUNDS, _FIRST_ROUNDS, _BOUND_ROUNDS, _MOST_ROUNDS = 20, 100, 300, 1000

_PROVABLE_GAP, _PROVABLE_SIZE = 3, 3000  # sites above the bound, and vertices
_PROVING_FREELY, _PROVING_SHARE = 20_000_000, 0.25  # as much work as the search up to there, then this share


class Engine:
    """One run. `sites` is a cover, and `budget.lower_bound` a bound, whenever it stops.

    With a `goal`, it stops once it knows whether that many sites can do.
    """

    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        meter: Meter,
        threads: int = 1,
        goal: int | None = None,
    ) -> None:
        self.problem, self.rng, self.meter, self.threads, self.goal = problem, rng, meter, threads, goal
        self.budget = meter.budget
        self.small = len(problem.demand.sensor_sites) <= _SMALL
        self.core: Core | None = None
        self.sites: Ints = np.empty(0, np.int64)
        self.lower = min(problem.demand.n_sensors, 1)
        self.round = self.steps = self.searched = self.proved = 0
        self._improved_at = self._roamed = 0
        self._proofs: dict[int, tuple[Ints, Proof]] = {}
        self._crew: Crew | None = None

    @property
    def settled(self) -> bool:
        if self.goal is None:
            return len(self.sites) <= self.lower
        return not self.lower <= self.goal < len(self.sites)

    def begin(self, start: Ints | None = None) -> None:
        """Finds a first cover, and the core. `start` are sites to build on, which need not be a cover."""
        demand, budget = self.problem.demand, self.budget
        chosen, count = np.zeros(demand.n_candidates, np.bool_), np.zeros(demand.n_sensors, np.int32)
        rows = (demand.sensor_ptr, demand.sensor_sites), (demand.site_ptr, demand.site_sensors)
        # A try costs up to about three look-ups per sensor.
        tries = max(min(construct.TRIES, budget.dct_left // (3 * demand.n_sensors + 1)), 1)
        budget.spend(construct.sweep(*rows, self.problem.sensors, chosen, count, tries, budget.dct_left))
        self.sites = np.flatnonzero(chosen)
        self.lower = -(-demand.n_sensors // int(np.diff(demand.site_ptr).max(initial=1)))
        budget.record(0, len(self.sites))
        if not self.settled:
            self.core = reduced(self.problem, start, self.meter)
            self.take_stock()

    def improve(self, effort: float = math.inf, until: float = 0.0) -> None:
        """Goes on until the total is `effort` times the usual steps, or `until` seconds are left."""
        core = self.core
        if core is None or self.settled or not core.graph.sensors:
            return
        self._crew = self._crew or Crew(core, self.rng, self.meter, self.threads)
        while not self.settled and not self.meter.stopped and self.budget.seconds_left > until:
            upper = core.upper
            sites = int(upper[upper > core.lower].sum())
            allowed = effort * (_STEPS_PER_SITE * sites + min(_MORE_PER_SITE * sites, _MORE_AT_MOST))
            if self.steps >= allowed or self.searched >= allowed * _STEP or not sites:
                break
            steps, spent = self._search(self._crew, upper > core.lower, sites)
            self.round, self.steps, self.searched = self.round + 1, self.steps + steps, self.searched + spent
            self.take_stock()
            for stage in (self._relax, self._prove):
                if not self.settled:
                    stage(core)
                    self.take_stock()
            if not spent:
                break

    def bound(self, effort: float = 1.0) -> None:
        """Works for the bound alone: the LP first, and the search only where a proof is in reach."""
        core = self.core
        if core is None or self.settled or not core.graph.sensors:
            return
        while core.rounds < _BOUND_ROUNDS and not self.settled and core.relax(_FIRST_ROUNDS, self.meter, 0.0):
            self.take_stock()
        if np.bincount(core.label)[core.upper > core.lower].min(initial=_PROVABLE_SIZE + 1) <= _PROVABLE_SIZE:
            self.improve(effort if core.graph.size <= _PROVABLE_SIZE else effort / 10)

    def take_stock(self) -> None:
        """Brings `sites`, `lower` and the curve up to date with the core."""
        if self.core is None:
            return
        self.lower = max(self.lower, self.core.bound)
        if self.core.size < len(self.sites):
            self.sites, self._improved_at = self.core.sites, self.steps
            self.budget.record(self.round, len(self.sites))

    def _search(self, crew: Crew, wanted: Bools, sites: int) -> tuple[int, int]:
        """A round of windows, or of the whole core where they do not suit, and by turns once they stall."""
        depth = self._depth(crew.core, sites)
        steps = max(depth * sites, min(self.steps // 2, _ROUND_STEPS * self.threads), _FEWEST_STEPS)
        work = _SMALL_WORK if self.small else max(_ROUND_WORK * self.threads, 100 * crew.core.graph.links)
        if not crew.local:
            return crew.roam(steps, work)
        stalled = self.steps > max(2 * self._improved_at, _STALLED * sites)
        if stalled and self._roamed < self.searched * _ROAMING_SHARE:
            steps, spent = crew.roam(steps, min(work, self.searched // 8 + 1))
            self._roamed += spent
            return steps, spent
        return crew.search(wanted, steps, depth, work)

    def _depth(self, core: Core, sites: int) -> int:
        """The first rounds are shallow: a small problem ends there, and a large one gains most."""
        depth = _DEPTHS[self.round % len(_DEPTHS)] if self.steps > 100 * sites else _DEPTHS[0]
        dense = core.graph.links // (core.graph.sensors * _LINKS_PER_DEPTH)
        return max(depth if self.round or self.small else _FIRST_DEPTH, dense)

    def _relax(self, core: Core) -> None:
        """The prices guide the search too, so the first rounds come early, within a fifth of the time."""
        links = core.graph.links
        earned = int(self.searched * _RELAXING_SHARE) // (2 * links)
        first = min(_FIRST_ROUNDS, self.budget.dct_left // (8 * links))
        if self.goal is not None:  # a cover that meets the goal needs no bound
            first = min(first, 4 * earned)
        rounds = min(max(earned, first), _MOST_ROUNDS) - core.rounds
        if rounds >= max(core.rounds // 2, _FEWEST_ROUNDS):
            core.relax(rounds, self.meter, self.budget.seconds_left * 0.8)

    def _prove(self, core: Core) -> None:
        """Branches on the small components that are close to their bound, the smallest first."""
        work = max(min(self.searched, _PROVING_FREELY), int(self.searched * _PROVING_SHARE)) - self.proved
        if work <= 0 or self.round < 2:
            return
        upper, vertices = core.upper, np.bincount(core.label)
        gap = upper - core.lower
        wanted = np.flatnonzero((gap > 0) & (gap <= _PROVABLE_GAP) & (vertices <= _PROVABLE_SIZE))
        wanted = wanted[np.argsort(vertices[wanted], kind="stable")][: work // NODE + 1]
        new = np.array(sorted(set(wanted.tolist()) - set(self._proofs)), np.int64)
        number = indices(core.graph.size)
        for part, members in zip(new.tolist(), core.members(new), strict=True):
            graph = induced(core.graph, members, number)
            self._proofs[part] = members, Proof(graph, core.relaxation.value[members], core.lower[part])
        for place, part in enumerate(wanted.tolist()):
            members, proof = self._proofs[part]
            done = proof.advance(
                core.lower[part], upper[part], work // min(len(wanted) - place, 2), self.meter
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
    engine = Engine(problem_of(network), rng, Meter(budget), threads)

    def work() -> None:
        engine.begin()
        course(engine)

    (engine.meter.attend if engine.small else engine.meter.watch)(work)
    if engine.problem.demand.n_sensors and not len(engine.sites):  # Ctrl-C came before the first cover
        raise KeyboardInterrupt
    budget.lower_bound = max(budget.lower_bound, engine.lower)
    return engine.sites


@cache
def warm_up() -> None:
    """Compiles or loads every kernel, which a run that ends early would leave for a later one to pay."""
    coverage.warm_up()
    ring = np.arange(7)  # the reductions leave a ring whole
    problem = problem_of(
        Network(np.column_stack([np.cos(ring * 2 * np.pi / 7), np.sin(ring * 2 * np.pi / 7)]), 1)
    )
    along_curve(np.zeros((1, 2)))
    meter = Meter(Budget())
    Engine(problem, np.random.default_rng(0), meter).begin()
    core = reduced(problem, None, meter)
    assert core is not None
    core.relax(1, meter, 0.0)
    crew = Crew(core, np.random.default_rng(0), meter, 1)
    crew.search(np.ones(1, np.bool_), 1, 1, 1)
    crew.roam(1, 1)
