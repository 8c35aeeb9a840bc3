"""Shares a run's budget among the search, the bound and the proof."""

import math

import numpy as np

from hhsg.base.errors import NoCoverError
from hhsg.integer.minimising import Effort
from hhsg.model.objective import OBJECTIVES
from hhsg.run.answer import Answer
from hhsg.solver import general_parameters as tuned
from hhsg.solver.bounds.flow import overloaded_group
from hhsg.solver.general.blocks import Blocks
from hhsg.solver.general.bounding import LpBound
from hhsg.solver.general.neighbourhoods import Neighbourhoods
from hhsg.solver.general.proving import Prover
from hhsg.solver.general.schedule import BoundSchedule
from hhsg.solver.general.searching import Search
from hhsg.solver.instance import empty_plan
from hhsg.solver.local_search.cooling import Annealer, first_plan, step_at
from hhsg.solver.local_search.most_covered import Swapper, fits_table
from hhsg.solver.local_search.moves import assign_rest
from hhsg.solver.parameters import MOST_THREADS, SMALL
from hhsg.solver.presolve.preparation import Prepared
from hhsg.solver.watchdog import Watchdog


class GeneralEngine:
    """One run. It has the stages of `UnicostEngine`, but it may end without a plan."""

    small = False

    def __init__(
        self, prepared: Prepared, rng: np.random.Generator, watchdog: Watchdog, threads: int
    ) -> None:
        self.prepared = prepared
        self.rng = rng
        self.watchdog = watchdog
        self.budget = watchdog.budget
        self.threads = min(threads, MOST_THREADS)
        self._set_up()

    def _set_up(self) -> None:
        self.instance = self.prepared.instance
        self.blocks = Blocks(self.prepared, self._record)
        self.lp_bound = LpBound(self.blocks, self.watchdog)
        self.search = Search(self.blocks, self.rng, self.watchdog, self.threads)
        self.prover = Prover(self.blocks, self.lp_bound, self.watchdog)
        self.neighbourhoods = Neighbourhoods(self.blocks, self.lp_bound, self.rng, self.watchdog)

    @property
    def solved(self) -> bool:
        return self.blocks.solved

    @property
    def settled(self) -> bool:
        return self.blocks.settled

    @property
    def proven(self) -> float:
        """The bound, in the problem's own terms."""
        return self.prepared.value(float(self.blocks.lower.sum()))

    @property
    def optimal(self) -> bool:
        """A settled run is not, if what it covers is lost in the rounding error of the total weight."""
        value = self.prepared.value(float(self.blocks.upper.sum()))
        return self.solved and OBJECTIVES[self.prepared.problem.objective].attains(value, self.proven)

    def begin(self, reducing: bool = True) -> None:
        """Reduces the problem, and finds a first plan."""
        self.budget.spend(2 * self.instance.graph.links)
        if reducing:
            self.prepared.reduce(self.watchdog)
            self._set_up()

        instance = self.instance
        self.lp_bound.count()
        self.blocks.offer(first_plan(instance, self.watchdog) if instance.graph.sensors else self.blocks.plan)

        doubtful = instance.capacitated and instance.complete and not self.solved
        if doubtful and len(group := overloaded_group(instance)):
            message = "no plan exists: some sensors have more load than the sites in their reach can carry."
            raise NoCoverError(message, np.sort(self.prepared.names[group]).tolist())

    def improve(self, effort: float = math.inf, until: float = 0.0, proving: bool = True) -> None:
        """Goes on until the total is `effort` times the usual work, or `until` seconds are left.

        Without `proving` there are no cuts, and HiGHS gets no turn.
        """
        search, links = self.search, self.instance.graph.links
        allowed = effort * min(tuned.WORK_PER_LINK * links, tuned.WORK_AT_MOST + tuned.MORE_PER_LINK * links)

        with BoundSchedule(self.lp_bound, search, allowed, until, cutting=proving) as schedule:
            while not self.settled and not self.watchdog.stopped and self.budget.seconds_left > until:
                if proving or search.spent < allowed:
                    schedule.give_turn()
                if proving and search.has_types and not schedule.busy:
                    self.neighbourhoods.take_turn(search, until)
                ripe = search.spent >= min(allowed, tuned.PROVING_AFTER * links)
                if proving and ripe and not self.settled and not schedule.busy:
                    self.prover.take_turn(search.seconds * self.threads, search.stalled)
                if self.settled:
                    break

                if search.spent >= allowed:
                    self.watchdog.effort_spent = True
                    break
                guidance = self.lp_bound.guidance()
                if not search.anneal(guidance, allowed - search.spent, self.budget.seconds_left - until):
                    break

    def bound(self) -> None:
        """Works for the bound alone."""
        links = self.instance.graph.links
        seconds = self.budget.seconds_left * tuned.LP_TIME
        self.lp_bound.tighten(lambda: self.lp_bound.spent >= tuned.BOUND_WORK * links, seconds)
        if links <= SMALL:
            self.improve(tuned.BOUND_EFFORT)

    def finish(self) -> None:
        """Closes the gap with HiGHS."""
        self.watchdog.effort_spent = False
        if not self.settled and not self.watchdog.stopped:
            self.prover.branch(math.inf, Effort(self.budget.seconds_left), self.threads)

    def answer(self) -> Answer:
        if not self.solved:
            raise self.refusal()
        return self.prepared.answer(self.blocks.plan)

    def refusal(self) -> NoCoverError:
        """Why there is no plan to give."""
        rules = " and ".join(k for k in self.prepared.problem.kinds if k not in ("cost", "load", "weight"))
        if self.blocks.impossible:
            return NoCoverError(
                f"no plan exists: it is proven that none can meet {rules}. Ease one of the rules."
            )
        return NoCoverError(
            f"no plan that meets {rules} was found, though one may exist. "
            "Allow more time, or use the method exact.",
            proven=False,
        )

    def warm_up(self) -> None:
        """Runs every kernel once."""
        self.begin()
        instance, bound = self.instance, self.lp_bound
        self.blocks.lower = np.full(self.blocks.count, -1.0)  # so that no stage is skipped
        bound.tighten(lambda: True, math.inf)
        assert bound.planes is not None
        bound.planes.cut()

        run = Annealer(instance, self.blocks.plan, bound.guidance().prices, 0)
        step = step_at(0.0, 1, 1.0, np.array(tuned.SCHEDULE))
        run.advance(step, self.watchdog)
        run.absorb(Annealer(instance, empty_plan(instance), run.prices, 0).state)
        if instance.capacitated:
            assign_rest(instance, run.state, 1)
        if fits_table(instance):
            Swapper(instance, self.blocks.plan, run.prices, 0).advance(step, self.watchdog)

    def _record(self) -> None:
        sites = len(self.prepared.sites(self.blocks.plan))
        self.budget.record(self.search.round, sites, value=self.prepared.value(self.blocks.upper.sum()))
