"""Prepares a problem for the kernels, and gives their plans in the problem's own terms."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hhsg.account import account_of
from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import NoCoverError
from hhsg.model.objective import TOLERANCE
from hhsg.model.problem import Problem
from hhsg.run.decoding import covering, packing
from hhsg.run.decoding.rules import Rules, required_worth, rules_of, settle_ties


class Decoded(NamedTuple):
    """A plan.

    Attributes
    ----------
    serving
        Under capacity: the sites of each sensor of `Problem.demand`.
    value
        Of the problem's objective.
    shortfall
        The share of the required cover that it lacks. It is 0 for a valid plan.
    lookups
        The links that were read to find it.
    """

    sites: Ints
    serving: Ints | None
    value: float
    shortfall: float
    lookups: int


class Decoder:
    """For one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rules = rules_of(problem)
        self._required = required_worth(problem)
        self._capacities = None
        demand = problem.demand
        if demand.capacity is not None:
            limit = demand.capacity * (1 + TOLERANCE / 2)  # so that a sum in another order passes the check
            self._capacities = packing.Capacities(np.array(demand.load), limit)
            self._rules = _by_preference(self._rules, demand.load)
            self._nobody = np.full((len(demand.sensors), problem.redundancy.max()), packing.NO_SITE)

    def decode(self, keys: Floats) -> Decoded:
        """`keys` are one for each candidate, and none is NaN."""
        negated = -keys
        order = negated.argsort()
        settle_ties(order, negated)

        serving = None
        if self._capacities is None:
            sites, covered, lookups = covering.decode(self._rules, order)
        else:
            sites, serving, covered, lookups = packing.decode(
                self._rules, self._capacities, order, self._nobody
            )
            if covered < self._required and (start := self._with_every_site) is not None:
                sites, serving, covered, more = packing.decode(self._rules, self._capacities, order, start)
                lookups += more

        sites = self._problem.demand.plan(sites)
        shortfall = 1 - covered / self._required if covered < self._required else 0.0
        return Decoded(sites, serving, self._value(sites, covered), shortfall, lookups)

    def assignment(self, plan: Decoded) -> Ints | None:
        """As in `Solution`. None without capacities."""
        if plan.serving is None:
            return None
        assignment = np.full((self._problem.network.nodes, plan.serving.shape[1]), packing.NO_SITE)
        assignment[self._problem.demand.sensors] = plan.serving
        return assignment

    def _value(self, sites: Ints, covered: float) -> float:
        if self._problem.objective == "sites":
            return len(sites)
        if self._problem.objective == "cost":
            return math.fsum(self._problem.cost[sites].tolist())
        return self._problem.demand.covered + covered

    @cached_property
    def _with_every_site(self) -> Ints | None:
        """An assignment to start from where the paths miss the room that unequal loads leave.

        It is the check's own, with the largest site of every place open. So there is none under a limit
        on the sites.
        """
        problem = self._problem
        if problem.objective == "covered" or self._capacities is None:
            return None
        network = problem.network
        reach = np.diff(problem.demand.coverage.site_ptr)
        sizes = np.minimum(self._capacities.limit, reach * problem.load.max())[: network.n_candidates]
        largest_type = sizes.reshape(network.n_places, network.n_types).argmax(axis=1)
        sites = np.arange(network.n_places) * network.n_types + largest_type
        try:
            account = account_of(problem, sites[~problem.forbidden[sites]])
        except NoCoverError:
            return None
        return np.ascontiguousarray(account.site_numbers[problem.demand.sensors], np.int64)


def _by_preference(rules: Rules, load: Floats) -> Rules:
    """A site fills up with the sensors that are worth most, and among those with the hardest to place."""
    sensors = rules.site_sensors
    sites = np.repeat(np.arange(len(rules.site_ptr) - 1), np.diff(rules.site_ptr))
    options = np.diff(rules.sensor_ptr)
    order = np.lexsort((options[sensors], -load[sensors], -rules.worth[sensors], sites))
    return rules._replace(site_sensors=sensors[order])
