"""Raises the bound with the LP and its cuts, and tells the search what the LP knows."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.model.objective import TOLERANCE
from hhsg.solver import general_parameters as tuned
from hhsg.solver.bounds.counting import cheapest_shares
from hhsg.solver.bounds.cutting_planes import CuttingPlanes
from hhsg.solver.general.blocks import Blocks
from hhsg.solver.instance import COST, COUNT
from hhsg.solver.local_search.cooling import Prices, guess_prices
from hhsg.solver.watchdog import Watchdog


class Guidance(NamedTuple):
    """`reduced` has each site's reduced cost, and `gap` is the run's. Both are in the unit of `prices`."""

    prices: Prices
    reduced: Floats | None  # None if the LP has no prices
    gap: float
    shares: Floats | None = None  # by vertex: how far the LP opens a site


class LpBound:
    """The bound's part of a run. `planes` is None until the budget had room for an LP."""

    def __init__(self, blocks: Blocks, watchdog: Watchdog) -> None:
        self.blocks = blocks
        self.watchdog = watchdog
        self.planes: CuttingPlanes | None = None
        self.seconds = 0.0
        self._history: list[tuple[int, float]] = []  # the look-ups and the bound, from the last plain step on

    @property
    def spent(self) -> int:
        return 0 if self.planes is None else self.planes.spent

    @property
    def plain_solved(self) -> bool:
        return self.planes is not None and self.planes.plain_solved

    @property
    def cuts_in_reach(self) -> bool:
        return self.plain_solved or (self.planes is not None and self.planes.lp.error <= tuned.NEAR_GAP)

    @property
    def share(self) -> float:
        """What the bound's work should be over the search's: the more, the faster cuts close the gap."""
        if len(self._history) <= tuned.TRIAL_ROUNDS or not self.blocks.planned:
            return tuned.LP_SHARE

        last, bound = self._history[-1]
        halfway = (self._history[0][0] + last) // 2
        earlier = self._history[max(bisect_left(self._history, (halfway,)) - 1, 0)][1]
        closed = (bound - earlier) / max(self.blocks.gap, TOLERANCE)
        return float(np.clip(closed * tuned.SHARE_PER_CLOSED, *tuned.CUT_SHARES))

    def count(self) -> None:
        """Takes the bound that comes from counting."""
        blocks, instance = self.blocks, self.blocks.instance
        sensors = instance.graph.sensors
        if instance.complete and sensors:
            for shares in cheapest_shares(instance, instance.amount):
                sums = np.bincount(blocks.label[:sensors], shares * instance.need[:sensors], blocks.count)
                blocks.raise_lower(sums * (1 - TOLERANCE / 10))

    def tighten(self, enough: Callable[[], bool], seconds: float, cutting: bool = True) -> None:
        """Goes on until it has done `enough`, but at least to a rough bound, for at most these `seconds`."""
        blocks, budget = self.blocks, self.watchdog.budget
        began = budget.seconds
        before = self.seconds
        if self.planes is None:
            if blocks.settled or not self.watchdog.charge(10 * blocks.instance.graph.links):
                return
            self.planes = CuttingPlanes(blocks.instance, blocks.label, self.watchdog)

        planes = self.planes
        while not blocks.settled and budget.seconds - began <= seconds:
            if planes.plain_solved and not cutting:
                break
            if self._rough_bound_done(planes) and enough():
                break
            if not planes.advance():
                break
            self.seconds = before + budget.seconds - began
            blocks.raise_lower(planes.lp.proven)
            if planes.plain_solved:
                self._history.append((planes.spent, float(np.minimum(planes.lp.proven, blocks.upper).sum())))

    def guidance(self) -> Guidance:
        instance, planes = self.blocks.instance, self.planes
        guessed = Guidance(guess_prices(instance, self.blocks.plan), None, np.inf)
        if planes is None or not planes.lp.proven.any() or not planes.lp.program.whole_problem:
            return guessed

        sensors, typical = instance.graph.sensors, guessed.prices.typical
        limits = slice(sensors, sensors + 3)
        multiplier = planes.plain_price[limits] / planes.lp.program.rows.scale[limits]
        multiplier[instance.objective] = 1
        unit = multiplier[COST] * typical + multiplier[COUNT]
        if unit <= 0:
            return guessed

        floor = guessed.prices.multiplier * tuned.LEAST_MULTIPLIER
        prices = Prices(np.maximum(multiplier / unit, floor), planes.plain_price[:sensors] / unit, typical)
        lp = planes.lp
        shares = np.append(np.zeros(sensors), lp.share[: lp.sites])
        return Guidance(prices, lp.reduced[: lp.sites] / unit, self.blocks.gap / unit, shares)

    @staticmethod
    def _rough_bound_done(planes: CuttingPlanes) -> bool:
        if planes.plain_solved or planes.lp.error < tuned.ROUGH_GAP:
            return True
        return bool(planes.spent >= tuned.FIRST_LP_WORK * planes.lp.rows.matrix.nnz)
