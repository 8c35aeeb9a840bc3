"""How a run stands: the best plan and the bound, block by block."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # it loads scipy.sparse.csgraph on first use

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.integer.minimising import WHOLE_GAP
from hhsg.model.objective import TOLERANCE
from hhsg.solver.graph import components
from hhsg.solver.instance import Instance, Plan, crowded, empty_plan, room, totals
from hhsg.solver.presolve.preparation import Prepared

_SUMMING = 1e-14  # the share by which the loads of a site may be rounded as they are summed


class Blocks:
    """A *block* can be solved alone: a connected component if every sensor must be covered, else the whole.

    Attributes
    ----------
    label
        Each vertex's block.
    plan
        The best one of each block. It is replaced and never changed, so another thread may read it.
    lower, upper
        By block: the bound, and the value of `plan`. That is infinite where the plan fails.
    """

    def __init__(self, prepared: Prepared, on_better_plan: Callable[[], object]) -> None:
        self.prepared = prepared
        self.instance = instance = prepared.instance
        self.label: Ints = np.zeros(instance.graph.size, np.int32)
        if instance.complete:
            self.label = _independent_parts(instance)
        self.count = int(self.label.max(initial=0)) + 1

        self.plan = empty_plan(instance)
        self.lower = np.zeros(self.count)
        self.upper = np.full(self.count, np.inf)
        self.dearest = np.bincount(self.label, instance.amount, self.count)  # no plan's value is higher
        self._on_better_plan = on_better_plan
        self._lock = threading.Lock()

    @property
    def open(self) -> Bools:
        """The blocks whose plan may not be their best."""
        return self.upper - self.lower > self._resolution(self.upper)

    @property
    def gap(self) -> float:
        return float((self.upper - self.lower).sum())

    @property
    def planned(self) -> bool:
        """Whether every block has a plan that its instance allows."""
        return bool(np.isfinite(self.upper).all())

    @property
    def solved(self) -> bool:
        """Whether `plan` meets every rule."""
        if self.prepared.maximise:
            return bool((self.upper <= self.prepared.most_missed).all())
        return self.planned

    @property
    def impossible(self) -> bool:
        if self.prepared.maximise:
            return bool((self.lower > self.prepared.most_missed).any())
        return bool((self.lower > self.dearest * (1 + TOLERANCE)).any())

    @property
    def settled(self) -> bool:
        return self.impossible or not self.open.any()

    @property
    def least_gain(self) -> Floats:
        """By block: a plan that is better by less than this is not worth looking for."""
        if self.prepared.whole:
            return np.full(self.count, WHOLE_GAP)
        if self.prepared.maximise:
            return self._resolution(self.upper) / 2

        costs = self.instance.amount[self.instance.graph.sensors :]
        cheapest = costs[costs > 0].min(initial=1.0)
        return self._resolution(np.maximum(self.lower, cheapest)) / 2

    def offer(self, plan: Plan) -> None:
        """Checks a plan, and takes it in each block where it is no worse."""
        instance = self.instance
        sums = totals(instance, plan, self.label)
        values = sums[instance.objective]
        valid: Any = (sums <= instance.most[:, None]).all(axis=0)
        overloaded = plan.chosen & (room(instance, plan) < -_SUMMING * instance.load)
        valid[self.label[overloaded]] = False
        valid[self.label[crowded(instance, plan)]] = False

        with self._lock:
            before = self.upper.sum()
            better = valid & (values <= self.upper)
            taken = (better | np.isinf(self.upper))[self.label]
            self.plan = self.plan.where(taken, plan)
            self.upper = np.where(better, values, self.upper)
            if self.upper.sum() < before and self.solved:
                self._on_better_plan()

    def raise_lower(self, bounds: Any) -> None:
        prepared = self.prepared
        lower = np.maximum(self.lower, np.ceil(bounds) if prepared.whole else bounds)
        if prepared.maximise and prepared.weight - lower[0] < prepared.lightest / 2:
            lower[0] = prepared.weight  # not even one sensor can be covered
        self.lower = lower

    def _resolution(self, values: Floats) -> Floats:
        """The gap up to which a plan of that value counts as optimal."""
        if self.prepared.whole:
            return np.full(len(values), 0.5)
        if not self.prepared.maximise:
            return TOLERANCE / 2 * np.minimum(values, self.dearest)
        weight = self.prepared.weight  # and the rounding error of a difference from that
        return TOLERANCE / 2 * np.maximum(weight - values, self.prepared.lightest) + 2e-15 * weight


def _independent_parts(instance: Instance) -> Ints:
    """The connected components, of which those with rival sites at one place are joined."""
    label = components(instance.graph)
    if not instance.exclusive or not len(label):
        return label

    rivals = np.flatnonzero((np.diff(instance.place) == 0) & (instance.place[1:] >= 0))
    count = int(label.max()) + 1
    joins = scipy.sparse.coo_array((np.ones(len(rivals)), (label[rivals], label[rivals + 1])), (count, count))
    return scipy.sparse.csgraph.connected_components(joins, directed=False)[1][label]
