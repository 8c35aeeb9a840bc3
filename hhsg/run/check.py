"""Checks a plan against every rule of its problem. It measures again, and shares no code with the methods."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.model.objective import at_most
from hhsg.model.problem import Problem
from hhsg.run.assignment import within_capacity
from hhsg.run.verification import Pairs, assign, pairs_in_range


@dataclass(eq=False)
class Check:
    """What a plan does. A site's *place* counts through `sites`, and on through the existing sites."""

    problem: Problem
    sites: Ints
    places: Ints  # sensors × copies: the place of each of a sensor's sites, or -1
    distances: Floats  # to those; where one site is needed and none is in range, to the nearest
    misassigned: Ints  # the sensors given a site that is closed, out of range or theirs already

    @cached_property
    def numbers(self) -> Ints:
        """The site number at each place. Existing sites are numbered on from the candidates."""
        network = self.problem.network
        return np.concatenate([self.sites, network.n_candidates + np.arange(network.n_existing)])

    @property
    def assignment(self) -> Ints:
        numbers = np.append(self.numbers, -1)[self.places]
        return numbers[:, 0] if numbers.shape[1] == 1 else numbers

    @cached_property
    def covered(self) -> Bools:
        if self.places.shape[1] == 1:
            return self.places[:, 0] >= 0
        return (self.places >= 0).sum(axis=1) >= self.problem.redundancy

    @cached_property
    def loads(self) -> Floats:
        """At each place. With no loads given, it is the number of sensors."""
        sensors, copies = np.nonzero(self.places >= 0)
        loads = np.bincount(self.places[sensors, copies], self.problem.load[sensors], len(self.numbers))
        return loads.astype(float)

    @property
    def overloaded(self) -> Ints:
        """The places whose load is past their capacity."""
        if self.problem.capacity is None:
            return np.empty(0, np.int64)
        return np.flatnonzero(~at_most(self.loads, self.problem.capacity[self.numbers]))

    @property
    def fullness(self) -> Floats:
        """Each place's load as a share of its capacity."""
        assert self.problem.capacity is not None
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.loads > 0, self.loads / self.problem.capacity[self.numbers], 0)

    @property
    def cost(self) -> float:
        return math.fsum(self.problem.cost[self.sites])

    @property
    def covered_weight(self) -> float:
        return math.fsum(self.problem.weight[self.covered])

    @property
    def covered_share(self) -> float:
        return self.covered_weight / (math.fsum(self.problem.weight) or 1)

    @property
    def value(self) -> float:
        return self.problem.value(self.sites, self.covered)

    @cached_property
    def violations(self) -> dict[str, str]:
        """As `Problem.violations`. The plan holds if there is none."""
        broken, wrong = {}, self.misassigned
        if len(wrong):
            broken["assignment"] = (
                f"gave {len(wrong)} sensors a site that is not open, not in range or theirs already, "
                f"first {wrong[:5].tolist()}"
            )
        overloaded = self.numbers[self.overloaded] if len(self.overloaded) else self.overloaded
        return broken | self.problem.violations(self.sites, self.covered, overloaded)


def check_plan(problem: Problem, sites: Ints, assignment: Ints | None = None) -> Check:
    """`sites` are ascending candidate numbers. Sensors go to their nearest sites.

    Under capacity, `assignment` is checked instead: sensors × copies of site numbers, with -1 for none.
    Without it, the best one is looked for.
    """
    network, nobody = problem.network, np.empty(0, np.int64)
    if network.matrix is None and problem.by_nearest:
        nearest = assign(network, sites)
        if network.candidates is None:  # a site serves itself, though another stands on the same spot
            nearest.site[sites] = np.arange(len(sites))
        nearest.site[nearest.uncovered] = -1
        return Check(problem, sites, nearest.site[:, None], nearest.distance[:, None], nobody)
    pairs = pairs_in_range(network, sites)
    check = _of_pairs(problem, sites, pairs, nobody)
    if problem.capacity is None:
        return check
    if assignment is not None:
        return _of_pairs(problem, sites, *_claimed(pairs, check.numbers, assignment))
    if len(check.overloaded):
        return _of_pairs(problem, sites, within_capacity(problem, check.numbers, pairs), nobody)
    return check


def _of_pairs(problem: Problem, sites: Ints, pairs: Pairs, misassigned: Ints) -> Check:
    """Each sensor takes as many of its pairs as it needs, from the first."""
    copy = np.arange(len(pairs.sensor)) - np.searchsorted(pairs.sensor, pairs.sensor)
    needed = copy < problem.redundancy[pairs.sensor]
    shape = problem.network.nodes, int(problem.redundancy.max())
    places, distances = np.full(shape, -1), np.full(shape, np.inf)
    cells = pairs.sensor[needed], copy[needed]
    places[cells], distances[cells] = pairs.place[needed], pairs.distance[needed]
    return Check(problem, sites, places, distances, misassigned)


def _claimed(pairs: Pairs, numbers: Ints, assignment: Ints) -> tuple[Pairs, Ints]:
    """The pairs that `assignment` names, and the sensors for which it names what is no pair, or one twice."""
    named = (assignment[pairs.sensor] == numbers[pairs.place][:, None]).any(axis=1)
    valid = np.bincount(pairs.sensor[named], minlength=len(assignment))
    return pairs.only(named), np.flatnonzero(valid != (assignment >= 0).sum(axis=1))
