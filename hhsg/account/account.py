"""What follows from a plan's assignment: loads, cost, who is covered, and the rules that it breaks."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hhsg.account import measuring
from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.model.objective import at_most, show_amount
from hhsg.model.problem import Problem

_NAMED = 5  # sensors or sites in a message


@dataclass(eq=False)
class Account:
    """What a plan does. Arrays with an entry for each site follow `open_sites`.

    Attributes
    ----------
    problem
    sites
        The candidates that it builds, ascending.
    serving
        Sensors × copies: each of a sensor's sites as an index into `open_sites`, the nearest first, or -1.
    distances
        To those sites. Where one site is needed and none is in range, it is the distance to the nearest.
    misassigned
        The sensors that were given a site that is closed, out of range or theirs already.
    """

    problem: Problem
    sites: Ints
    serving: Ints
    distances: Floats
    misassigned: Ints

    @cached_property
    def open_sites(self) -> Ints:
        """The numbers of the new sites, and then of the existing ones."""
        return self.problem.network.with_existing(self.sites)

    @property
    def site_numbers(self) -> Ints:
        """`serving`, with the sites' numbers in place of their indices."""
        return np.append(self.open_sites, -1)[self.serving]

    @property
    def assignment(self) -> Ints:
        """As `Result.assignment`."""
        numbers = self.site_numbers
        return numbers[:, 0] if numbers.shape[1] == 1 else numbers

    @cached_property
    def covered(self) -> Bools:
        """The sensors that have all the sites that they need."""
        if self.serving.shape[1] == 1:
            return self.serving[:, 0] >= 0
        return (self.serving >= 0).sum(axis=1) >= self.problem.need

    @cached_property
    def short_of_backup(self) -> Bools:
        """The covered sensors that have fewer sites than their redundancy, as no more could serve them."""
        return self.covered & ((self.serving >= 0).sum(axis=1) < self.problem.redundancy)

    @cached_property
    def sole_sites(self) -> Ints:
        """For a sensor that just one site reaches, that site's index. For any other, -1."""
        return measuring.sole_sites(self.problem.network, self.sites)

    @cached_property
    def critical_counts(self) -> Ints:
        """How many sensors each site alone reaches."""
        return np.bincount(self.sole_sites[self.sole_sites >= 0], minlength=len(self.open_sites))

    @property
    def critical(self) -> list[list[int]]:
        """Those sensors, ascending."""
        by_site = np.argsort(self.sole_sites, kind="stable")[np.count_nonzero(self.sole_sites < 0) :]
        return [sensors.tolist() for sensors in np.split(by_site, np.cumsum(self.critical_counts))[:-1]]

    @property
    def places(self) -> Ints:
        """Where each site stands, as its number in the network without types."""
        return self.problem.network.place_of[self.open_sites]

    @property
    def type_names(self) -> list[str | None]:
        """Of each site, or None where it has no type."""
        network = self.problem.network
        names = [*(kind.name for kind in network.types), None]
        return [names[number] for number in network.type_of[self.open_sites].tolist()]

    @property
    def ranges(self) -> Floats:
        return self.problem.network.range_of[self.open_sites]

    @cached_property
    def sensor_counts(self) -> Ints:
        """How many sensors each site serves, as a backup too."""
        return np.bincount(self.serving[self.serving >= 0], minlength=len(self.open_sites))

    @cached_property
    def loads(self) -> Floats:
        """The sum of those sensors' loads."""
        sensors, copies = np.nonzero(self.serving >= 0)
        loads = np.bincount(self.serving[sensors, copies], self.problem.load[sensors], len(self.open_sites))
        return loads.astype(float)

    @property
    def capacities(self) -> Floats:
        """Infinite where the problem has none."""
        if self.problem.capacity is None:
            return np.full(len(self.open_sites), np.inf)
        return self.problem.capacity[self.open_sites]

    @property
    def overloaded(self) -> Ints:
        """The indices of the sites whose load is past their capacity."""
        if self.problem.capacity is None:
            return np.empty(0, np.int64)
        return np.flatnonzero(~at_most(self.loads, self.capacities))

    @property
    def fullness(self) -> Floats:
        """Each site's load as a share of its capacity."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.loads > 0, self.loads / self.capacities, 0)

    @property
    def costs(self) -> Floats:
        """Of each new site."""
        return self.problem.cost[self.sites]

    @property
    def cost(self) -> float:
        return math.fsum(self.costs)

    @property
    def covered_weight(self) -> float:
        return math.fsum(self.problem.weight[self.covered])

    @property
    def covered_share(self) -> float:
        total = math.fsum(self.problem.weight)
        return self.covered_weight / total if total else 0.0

    @property
    def value(self) -> float:
        """Of the problem's objective."""
        if self.problem.objective == "sites":
            return len(self.sites)
        if self.problem.objective == "cost":
            return self.cost
        return self.covered_weight

    @cached_property
    def violations(self) -> dict[str, str]:
        """The rules that the plan breaks, each with words that go on from "the plan". It holds if none."""
        return self._broken_by_sensors() | self._broken_limits() | self._broken_at_places()

    def _broken_by_sensors(self) -> dict[str, str]:
        problem = self.problem
        broken = {}
        if len(self.misassigned):
            broken["assignment"] = (
                f"gave {len(self.misassigned)} sensors a site that is not open, not in range or theirs "
                f"already, {_first(self.misassigned)}"
            )

        missed = np.flatnonzero(problem.must_cover & ~self.covered)
        if len(missed):
            how = "with too few sites" if "redundancy" in problem.kinds else "uncovered"
            broken["cover"] = f"left {len(missed)} of {problem.network.nodes} sensors {how}, {_first(missed)}"

        if len(self.overloaded):
            overloaded = self.open_sites[self.overloaded]
            broken["capacity"] = f"loaded sites past their capacity, {_first(overloaded)}"
        return broken

    def _broken_limits(self) -> dict[str, str]:
        problem = self.problem
        broken = {}
        if problem.min_cover and not at_most(problem.required_weight, self.covered_weight):
            broken["min_cover"] = (
                f"covered a weight of {show_amount(self.covered_weight)}, "
                f"where {show_amount(problem.required_weight)} is needed"
            )
        if problem.max_cost is not None and not at_most(self.cost, problem.max_cost):
            broken["max_cost"] = (
                f"spent {show_amount(self.cost)}, past the limit of {show_amount(problem.max_cost)}"
            )
        if problem.max_sites is not None and len(self.sites) > problem.max_sites:
            broken["max_sites"] = f"used {len(self.sites):,} sites, past the limit of {problem.max_sites:,}"
        return broken

    def _broken_at_places(self) -> dict[str, str]:
        problem = self.problem
        network = problem.network
        if problem.plain:
            return {}

        built = np.bincount(network.place_of[self.sites], minlength=network.n_places)
        wanted = network.place_of[problem.prepaid]
        refused = self.sites[problem.forbidden[self.sites]]
        faults = {
            "types": ("built more than one site at a place", np.flatnonzero(built > 1)),
            "required": ("built nothing at a required place", wanted[built[wanted] == 0]),
            "forbidden": ("built at a forbidden place", np.unique(network.place_of[refused])),
        }
        return {
            rule: f"{words}: {network.place_names(places)}"
            for rule, (words, places) in faults.items()
            if len(places)
        }


def _first(numbers: Ints) -> str:
    return f"first {numbers[:_NAMED].tolist()}"
