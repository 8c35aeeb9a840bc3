"""Under a time limit, gives the plain problem's core the cuts and HiGHS's turns that other problems have.

Cuts gain least where each site reaches many sensors.
"""

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.solver import parameters as tuned
from hhsg.solver.core import Core
from hhsg.solver.general.blocks import Blocks
from hhsg.solver.general.bounding import LpBound
from hhsg.solver.general.proving import Prover
from hhsg.solver.graph import induced, links_matrix
from hhsg.solver.presolve.preparation import Prepared
from hhsg.solver.watchdog import Watchdog


class CoreCuts:
    """It works on some `vertices`: whole components of the core, in ascending order."""

    def __init__(self, core: Core, vertices: Ints, watchdog: Watchdog) -> None:
        graph = induced(core.graph, vertices)
        prepared = Prepared(Problem(Network.from_coverage(links_matrix(graph))))
        is_site = np.arange(graph.size) >= graph.sensors

        self.core = core
        self.budget = watchdog.budget
        self.blocks = Blocks(prepared, lambda: None)
        self.bound = LpBound(self.blocks, watchdog)
        self.prover = Prover(self.blocks, self.bound, watchdog)
        self._vertices = vertices[prepared.names + graph.sensors * is_site]  # in the order of the blocks'
        self._components = np.zeros(self.blocks.count, np.int64)  # of the core, by block
        self._components[self.blocks.label] = core.label[self._vertices]

    def take_turn(self, threads: int) -> None:
        """Catches up with its share of all threads' time so far, and hands what it proves to the core."""
        core, blocks, bound = self.core, self.blocks, self.bound
        blocks.offer(blocks.plan._replace(chosen=core.chosen[self._vertices]))
        blocks.raise_lower(core.lower[self._components])

        searched = threads * self.budget.seconds - bound.seconds - self.prover.seconds
        bound.tighten(
            lambda: bound.seconds >= searched * min(tuned.CUT_FACTOR * bound.share, tuned.MOST_CUT_SHARE),
            self.budget.seconds_left,
        )
        if bound.plain_solved and not blocks.settled:
            self.prover.take_turn(searched, stalled=blocks.gap <= tuned.PROVABLE_GAP)

        core.lower[self._components] = blocks.lower
        core.chosen[self._vertices] = blocks.plan.chosen

    def warm_up(self) -> None:
        """Runs every kernel once."""
        self.bound.tighten(lambda: True, np.inf)
        assert self.bound.planes is not None
        self.bound.planes.cut()
