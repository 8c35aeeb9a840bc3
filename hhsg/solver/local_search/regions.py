"""Cuts a window out of a problem without capacities: some sites are freed, and the others stay."""

import numpy as np
import scipy  # it loads scipy.sparse.csgraph on first use

from hhsg.base.arrays import Bools, Ints
from hhsg.solver.graph import adjacency
from hhsg.solver.instance import Instance, Plan, shortage, totals


class Regions:
    """The windows of `instance`, in which only the `allowed` vertices take part."""

    def __init__(self, instance: Instance, allowed: Bools) -> None:
        self.instance = instance
        self.allowed = allowed
        self.links = adjacency(instance.graph)

    def around(self, plan: Plan, centres: Ints, size: int) -> tuple[Instance, Ints]:
        """What is left without the `size` sites of `plan` nearest the `centres`, and its vertices."""
        instance, sensors = self.instance, self.instance.graph.sensors
        freed = np.zeros_like(plan.chosen)
        for centre in centres:
            order = scipy.sparse.csgraph.breadth_first_order(self.links, centre, return_predecessors=False)
            freed[order[plan.chosen[order]][: size // len(centres)]] = True
        need = np.zeros_like(instance.need)
        need[:sensors] = shortage(instance, plan._replace(chosen=plan.chosen & ~freed))
        taken = instance.at_places_of(plan.chosen & ~freed)
        sites = freed | (self._next_to(self._next_to(freed) & (need > 0)) & self.allowed & ~taken)
        vertices = np.flatnonzero(sites | (self._next_to(sites) & (need > 0)))
        part = instance._replace(need=need).part(vertices)
        outside = totals(instance, plan) - totals(part, plan.part(vertices, part.graph.sensors))
        return part._replace(most=instance.most - outside), vertices

    def _next_to(self, vertices: Bools) -> Bools:
        return np.asarray(self.links @ vertices > 0)
