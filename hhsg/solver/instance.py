"""A covering problem of any kind as flat arrays, and a plan for it."""

from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.solver.graph import Graph, count_covers, indices, induced

COST, COUNT, MISSED = range(3)  # the places in a plan's totals
_BY_VERTEX = ("need", "amount", "load", "counted", "place")


class Instance(NamedTuple):
    """Choose sites so that each total stays within `most`, and the one that `objective` names is least.

    The totals are the cost of the sites, their number, and the weight of the sensors that are missed.
    Covering the most is missing the least, and covering everyone is a limit of 0 on what is missed.
    Every array goes by the vertices of `graph`. Values are whole numbers wherever the input allows.
    """

    graph: Graph
    need: Ints  # the sites that a sensor needs
    amount: Floats  # a sensor's weight, or a site's cost
    load: Floats  # a sensor's load, or a site's capacity
    counted: Floats  # 1 for a new site, and 0 for one that stands already, or replaces one that is paid for
    place: Ints  # of a site, and -1 for a sensor; the sites of a place are consecutive vertices
    most: Floats
    objective: int  # COST or MISSED
    capacitated: bool
    exclusive: bool  # whether a plan may have only one site of a place

    @property
    def complete(self) -> bool:
        """Whether every sensor must be covered."""
        return bool(self.most[MISSED] == 0)

    def part(self, vertices: Ints) -> "Instance":
        """The same problem on some ascending `vertices`."""
        arrays = {name: getattr(self, name)[vertices] for name in _BY_VERTEX}
        return self._replace(graph=induced(self.graph, vertices), **arrays)

    def at_places_of(self, sites: Bools) -> Bools:
        """The marked sites, and those that they exclude."""
        return np.isin(self.place, self.place[sites]) if self.exclusive else sites


class Plan(NamedTuple):
    """`assigned` has a row of sites for each sensor, with 0 for none. It is empty without capacities."""

    chosen: Bools
    assigned: Ints

    def copy(self) -> "Plan":
        return Plan(self.chosen.copy(), self.assigned.copy())

    def part(self, vertices: Ints, sensors: int) -> "Plan":
        """The plan for `Instance.part`. The first `sensors` of `vertices` are sensors."""
        number = indices(len(self.chosen))
        number[vertices] = np.arange(len(vertices))
        return Plan(self.chosen[vertices], number[self.assigned[vertices[:sensors]]])

    def where(self, taken: Bools, other: "Plan") -> "Plan":
        """This plan, but the `other` on the vertices marked as `taken`."""
        assigned = np.where(taken[: len(self.assigned), None], other.assigned, self.assigned)
        return Plan(np.where(taken, other.chosen, self.chosen), assigned)

    def replaced(self, vertices: Ints, part: "Plan") -> "Plan":
        """This plan with `part` on `vertices`."""
        plan = self.copy()
        plan.chosen[vertices] = part.chosen
        rows, copies = vertices[: len(part.assigned)], part.assigned.shape[1]
        plan.assigned[rows, :copies] = np.where(part.assigned, vertices[part.assigned], 0)
        return plan


def empty_plan(instance: Instance) -> Plan:
    """The plan with no sites."""
    copies = int(instance.need.max(initial=1)) * instance.capacitated
    return Plan(
        np.zeros(instance.graph.size, np.bool_), np.zeros((instance.graph.sensors, copies), np.uint32)
    )


def shortage(instance: Instance, plan: Plan) -> Ints:
    """The sites that each sensor lacks. It is negative where there are more than it needs."""
    graph = instance.graph
    count = np.zeros(graph.sensors, np.int32)
    if instance.capacitated:
        count += np.count_nonzero(plan.assigned, axis=1)
    else:
        count_covers(graph, plan.chosen, count)
    return instance.need[: graph.sensors] - count


def room(instance: Instance, plan: Plan) -> Floats:
    """The capacity that each site has left."""
    loads = np.repeat(instance.load[: instance.graph.sensors], plan.assigned.shape[1])
    return instance.load - np.bincount(plan.assigned.ravel(), loads, instance.graph.size)


def crowded(instance: Instance, plan: Plan) -> Ints:
    """The chosen sites that are not the first of their place, where that is a fault."""
    sites = np.flatnonzero(plan.chosen & instance.exclusive)
    return sites[1:][np.diff(instance.place[sites]) == 0]


def totals(instance: Instance, plan: Plan, block: Ints | None = None) -> Floats:
    """A plan's totals, summed afresh. Given each vertex's `block`, there is a column for each block."""
    sensors = instance.graph.sensors
    missed = np.flatnonzero(shortage(instance, plan) > 0)
    sites = np.flatnonzero(plan.chosen[sensors:]) + sensors
    terms = (sites, instance.amount), (sites, instance.counted), (missed, instance.amount)
    if block is None:
        return np.array([values[which].sum() for which, values in terms])
    blocks = int(block.max(initial=0)) + 1
    return np.array([np.bincount(block[which], values[which], blocks) for which, values in terms], np.float64)
