"""Asks HiGHS for a better plan, or the proof that there is none, in what reduced costs leave open."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.integer import highs
from hhsg.integer.minimising import Effort, minimise
from hhsg.solver import general_parameters as tuned
from hhsg.solver.bounds.fixing import Remainder, remainders
from hhsg.solver.bounds.program import Program, formulate, plan_of, solution_of, stacked
from hhsg.solver.general.blocks import Blocks
from hhsg.solver.general.bounding import LpBound
from hhsg.solver.watchdog import Watchdog

_SHRINKING = 10  # fixed columns seldom take more than this factor off the entries of the free sites


class Prover:
    """HiGHS's part of a run. `seconds` are those of its turns so far."""

    def __init__(self, blocks: Blocks, bound: LpBound, watchdog: Watchdog) -> None:
        self.blocks = blocks
        self.bound = bound
        self.watchdog = watchdog
        self.seconds = 0.0
        self._gap_for_next_turn = math.inf

    def take_turn(self, searched: float, stalled: bool) -> None:
        """Gives HiGHS a limited turn at the small blocks, if that is due after `searched` seconds."""
        blocks, budget = self.blocks, self.watchdog.budget
        size = tuned.PROVABLE_ENTRIES if blocks.solved else tuned.FEASIBLE_ENTRIES
        if budget.time_limit is None:
            gap = blocks.gap
            if gap <= self._gap_for_next_turn and self.branch(size, Effort(nodes=tuned.NODES)):
                self._gap_for_next_turn = min(gap / 2, blocks.dearest.sum())
            return

        share = tuned.STALLED_HIGHS_SHARE if stalled else tuned.HIGHS_SHARE
        seconds = min(searched * share - self.seconds, budget.seconds_left / 2)
        if seconds >= 2 * self.seconds:  # each turn starts afresh, so it must go well beyond all before it
            seconds = min(max(seconds, tuned.HIGHS_SECONDS), budget.seconds_left / 2)
            wide = blocks.gap > tuned.WIDE_GAP * blocks.upper.sum()
            per_second = tuned.WIDE_GAP_ENTRIES if wide else tuned.ENTRIES_PER_SECOND
            self.branch(size + seconds * per_second, Effort(seconds))

    def branch(self, size: float, effort: Effort, threads: int = 1) -> bool:
        """Works on each open block of up to `size` entries, the smallest first. Says if there was one."""
        blocks, budget = self.blocks, self.watchdog.budget
        began = budget.seconds
        gain = blocks.least_gain
        cutoff = blocks.upper - gain
        fixed = self._fixed_columns(cutoff)
        wanted = np.flatnonzero(blocks.open & (self._free_links(fixed) <= _SHRINKING * size))
        if not len(wanted):
            return False

        program = self._program()
        plan = blocks.plan
        start = solution_of(blocks.instance, program, plan)
        parts = [
            part for part in remainders(program, fixed, start, blocks.label, wanted) if part.entries <= size
        ]
        parts.sort(key=lambda part: part.entries)

        bounds = blocks.lower.copy()
        with highs.Session(lambda: self.watchdog.stopped, threads) as session:
            for part, share in zip(parts, highs.shares([part.entries + 1 for part in parts]), strict=True):
                left = effort.seconds - (budget.seconds - began)
                if left <= 0 or not self.watchdog.charge(part.entries):
                    break
                block, own = part.block, effort._replace(seconds=left * share)
                for bound, ones in solutions_of(part, cutoff[block], gain[block], session, own):
                    bounds[block] = bound
                    if ones is not None:
                        plan = plan.where(blocks.label == block, plan_of(blocks.instance, program, ones))

        blocks.offer(plan)
        blocks.raise_lower(bounds)
        if parts:
            self.seconds += budget.seconds - began
        return bool(parts)

    def _fixed_columns(self, cutoff: Floats) -> Ints:
        """For the first columns: the value that each has in every plan within the cutoff, or -1.

        A plan that goes against a column's reduced cost exceeds the LP's bound by at least that much.
        """
        if self.bound.planes is None:
            return np.full(self.blocks.instance.graph.sites, -1)
        lp = self.bound.planes.lp
        highest = np.floor(cutoff) if self.blocks.prepared.whole else cutoff
        decided = np.abs(lp.reduced) > (highest - lp.proven)[lp.column_block]
        return np.where(decided, lp.reduced < 0, -1)

    def _free_links(self, fixed: Ints) -> Any:
        graph = self.blocks.instance.graph
        links = graph.degree[graph.sensors :] * (fixed[: graph.sites] < 0)
        return np.bincount(self.blocks.label[graph.sensors :], links, self.blocks.count)

    def _program(self) -> Program:
        planes = self.bound.planes
        if planes is None or not planes.lp.program.whole_problem:
            return formulate(self.blocks.instance, self.blocks.label, assigning=True)
        return planes.lp.program._replace(rows=stacked(planes.lp.program.rows, planes.priced_cuts()))


def solutions_of(
    part: Remainder, cutoff: float, gain: float, session: highs.Session, effort: Effort
) -> Iterator[tuple[float, Ints | None]]:
    """The bounds and the solutions of `minimise`, in terms of the whole program."""
    for bound, ones in minimise(part.program, cutoff - part.fixed_cost, gain, session, effort):
        if ones is not None:
            ones = np.union1d(part.fixed_ones, part.columns[ones])
        yield bound + part.fixed_cost, ones
