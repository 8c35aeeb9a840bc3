"""Asks HiGHS for a better plan among some sites of the best plan and of the LP's solution.

It is relaxation-induced neighbourhood search (Danna, Rothberg and Le Pape, 2005; see SCIP's heur_rins), in
one region at a time. It serves problems with gateway types. There one large site stands against several small
ones, and annealing moves one site at a time.
"""

from functools import cached_property
from typing import Any

import numpy as np
import scipy  # it loads scipy.sparse.csgraph on first use

from hhsg.base.arrays import Bools, Ints
from hhsg.integer import highs
from hhsg.integer.minimising import Effort
from hhsg.solver import general_parameters as tuned
from hhsg.solver.bounds.fixing import remainders
from hhsg.solver.bounds.pdhg import Relaxation
from hhsg.solver.bounds.program import plan_of, solution_of
from hhsg.solver.general.blocks import Blocks
from hhsg.solver.general.bounding import LpBound
from hhsg.solver.general.proving import solutions_of
from hhsg.solver.general.searching import Search
from hhsg.solver.graph import adjacency
from hhsg.solver.watchdog import Watchdog


class Neighbourhoods:
    """Their part of a run. It proves nothing, as most sites are fixed by guess."""

    def __init__(self, blocks: Blocks, bound: LpBound, rng: np.random.Generator, watchdog: Watchdog) -> None:
        self.blocks = blocks
        self.bound = bound
        self.rng = rng
        self.watchdog = watchdog
        self.seconds = 0.0
        self.solved = 0
        self._free_sites = float(tuned.FREE_SITES)

    def take_turn(self, search: Search, until: float) -> None:
        """Solves some, until they have had their share beside the search or `until` seconds are left."""
        budget = self.watchdog.budget
        planes = self.bound.planes
        is_small = self.blocks.instance.graph.links <= tuned.NEIGHBOURHOOD_LINKS
        if planes is None or not is_small or not self.blocks.planned or not planes.lp.program.whole_problem:
            return

        with highs.Session(lambda: self.watchdog.stopped) as session:
            while not self.blocks.settled and not self.watchdog.stopped and self._is_due(search):
                effort = Effort(nodes=tuned.NEIGHBOURHOOD_NODES)
                if budget.time_limit is not None:
                    effort = Effort(min(tuned.NEIGHBOURHOOD_SECONDS, budget.seconds_left - until))
                began = budget.seconds
                if effort.seconds <= 0 or not self._solve(planes.lp, session, effort):
                    break

                taken = budget.seconds - began
                self.seconds += taken
                self.solved += 1
                was_easy = session.finished if budget.time_limit is None else taken < effort.seconds / 2
                factor = tuned.FREE_SITES_STEP if was_easy else tuned.FREE_SITES_STEP**-2
                self._free_sites = max(self._free_sites * factor, tuned.FEWEST_FREE_SITES)

    @cached_property
    def _adjacency(self) -> Any:
        return adjacency(self.blocks.instance.graph)

    def _is_due(self, search: Search) -> bool:
        """With no time limit the share is counted in look-ups, so that answers repeat."""
        if self.watchdog.budget.time_limit is None:
            return (self.solved + 1) * tuned.WORK_PER_NEIGHBOURHOOD <= search.spent
        if self.blocks.instance.capacitated:
            return self.seconds < search.seconds * tuned.CAPACITY_NEIGHBOURHOOD_SHARE
        return self.seconds < search.seconds * tuned.NEIGHBOURHOOD_SHARE

    def _solve(self, lp: Relaxation, session: highs.Session, effort: Effort) -> bool:
        """Says whether the budget had room."""
        blocks = self.blocks
        graph = blocks.instance.graph
        if not self.watchdog.charge(tuned.SET_UP * graph.links):
            return False

        plan = blocks.plan
        centre = self.rng.choice(np.flatnonzero(blocks.open[blocks.label[: graph.sensors]]))
        fixed = np.full(len(lp.program.cost), -1)
        fixed[: graph.sites] = plan.chosen[graph.sensors :]
        fixed[self._sites_to_free(lp, plan.chosen[graph.sensors :], centre)] = -1
        if lp.program.links:  # a closed site takes no sensor
            to_closed_site = np.repeat(fixed[: graph.sites] == 0, graph.degree[graph.sensors :])
            fixed[-lp.program.links :][to_closed_site] = 0

        block = blocks.label[centre]
        start = solution_of(blocks.instance, lp.program, plan)
        (part,) = remainders(lp.program, fixed, start, blocks.label, np.array([block]))
        gain = blocks.least_gain[block]
        for _, ones in solutions_of(part, blocks.upper[block] - gain, gain, session, effort):
            if ones is not None:
                blocks.offer(plan.where(blocks.label == block, plan_of(blocks.instance, lp.program, ones)))
        return True

    def _sites_to_free(self, lp: Relaxation, chosen: Bools, centre: int) -> Ints:
        """Those of either solution, the nearest to `centre` first. Any room left goes by reduced cost."""
        graph = self.blocks.instance.graph
        nearest = scipy.sparse.csgraph.breadth_first_order(self._adjacency, centre, return_predecessors=False)
        sites = nearest[nearest >= graph.sensors] - graph.sensors

        in_use = (chosen | (lp.share[: graph.sites] > tuned.FRACTIONAL))[sites]
        blurred = np.abs(lp.reduced[sites]) * self.rng.uniform(*tuned.REDUCED_COST_NOISE, len(sites))
        return sites[np.argsort(np.where(in_use, -1.0, blurred), kind="stable")[: int(self._free_sites)]]
