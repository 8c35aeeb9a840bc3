"""What is asked of a network: which plans are feasible, and which is best."""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.base.settings import Between, NonNegative, checked
from hhsg.model.amounts import MARKS, checked_amounts
from hhsg.model.coverage import Coverage
from hhsg.model.demand import Demand, beyond
from hhsg.model.gateways import have_capacities
from hhsg.model.immutable import Immutable, derived
from hhsg.model.network import Network
from hhsg.model.objective import at_most, widened

LIMITS = ("min_cover", "max_cost", "max_sites")

_Share = Annotated[float, Between(0, 1, above=True)] | None
_Cost = NonNegative | None
_SiteCount = Annotated[int, Between(0, 10**9)] | None


class Solution(NamedTuple):
    """What a method may return in place of the sites alone, where they have a capacity.

    Attributes
    ----------
    sites
        The candidates chosen.
    assignment
        Each sensor's site, or -1 for none, with a column per copy under redundancy. Existing sites are
        numbered on from the candidates.
    """

    sites: Any
    assignment: Any


class Problem(Immutable):
    """A network, and the rules that a plan for it must meet.

    With no keyword, every sensor is to be covered by the fewest sites. With `cost`, or with gateway types,
    the plan is to be the cheapest. With `max_cost` or `max_sites` it is to cover the most weight.

    Where the network has types, a place gets at most one. The keywords then have a value for each place in
    place of each candidate: `cost` adds to the type's, and `capacity` holds beside the type's.

    Parameters
    ----------
    network
        The sensors, and where sites may stand.
    cost
        Of a new site: a number, or one per candidate.
    redundancy
        A sensor counts as covered once so many distinct sites reach it: a number, or one per sensor.
    capacity
        The load that a site can carry: a number, or one per candidate and then one per existing site.
    load
        What a sensor puts on each of its sites, whole: a number, or one per sensor. The default is 1.
    weight
        The worth of covering a sensor: a number, or one per sensor. The default is 1.
    min_cover
        The share of all the weight that must be covered, such as 0.95.
    max_cost, max_sites
        Limits on the new sites.
    required, forbidden
        True or false for each candidate: whether it must be built, and whether it may not be.
    allow_uncovered
        Leave out the sensors that no candidate reaches, and give those that too few reach as many as there
        are. Otherwise both make a full cover impossible.
    cover_short
        For the library. With False, `allow_uncovered` leaves out both, as runs of earlier releases did.

    Attributes
    ----------
    objective
        ``"sites"``, ``"cost"`` or ``"covered"``.
    kinds
        The names of the keywords that make this more than the plain problem.
    cost, redundancy, capacity, load, weight, required, forbidden
        As full arrays, by sensor or by candidate. `capacity` is None if there is none.
    """

    def __init__(
        self,
        network: Network,
        *,
        cost: ArrayLike | None = None,
        redundancy: ArrayLike | None = None,
        capacity: ArrayLike | None = None,
        load: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        min_cover: float | None = None,
        max_cost: float | None = None,
        max_sites: int | None = None,
        required: ArrayLike | None = None,
        forbidden: ArrayLike | None = None,
        allow_uncovered: bool = False,
        cover_short: bool = True,
    ) -> None:
        if not isinstance(network, Network):
            raise InputError(
                f"network must be an hhsg.Network(positions, radius), not {type(network).__name__}."
            )
        self.network = network
        self.allow_uncovered = bool(allow_uncovered)
        self.cover_short = bool(cover_short)
        self.min_cover: float | None = checked("min_cover", min_cover, _Share)
        self.max_cost: float | None = checked("max_cost", max_cost, _Cost)
        self.max_sites: int | None = checked("max_sites", max_sites, _SiteCount)

        given = {"cost": cost, "redundancy": redundancy, "capacity": capacity, "load": load, "weight": weight}
        given |= {"required": required, "forbidden": forbidden}
        self._amounts = {
            name: checked_amounts(name, values, network)
            for name, values in given.items()
            if values is not None
        }

        if max_cost is not None or max_sites is not None:
            self.objective = "covered"
        elif cost is not None or network.types:
            self.objective = "cost"
        else:
            self.objective = "sites"
        # Whether a plan may choose whom to leave out.
        self.partial = self.objective == "covered" or min_cover is not None
        self.kinds = self._kinds()

        if self.partial and not self.weight.any():
            raise InputError("every weight is 0, so there is nothing to cover.")
        if required is not None and (both := network.places_of(self.required & self.forbidden)).size:
            raise InputError(f"a place cannot be both required and forbidden: {network.place_names(both)}.")

    def _kinds(self) -> tuple[str, ...]:
        given = self._amounts
        in_force = {
            "cost": "cost" in given or bool(self.network.types),
            "redundancy": "redundancy" in given and self.redundancy.max() > 1,
            "capacity": self.capacity is not None,
            "load": "load" in given and self.capacity is not None,
            "weight": "weight" in given and self.partial,
        }
        in_force |= {name: getattr(self, name) is not None for name in LIMITS}
        in_force["types"] = bool(self.network.types)
        in_force |= {name: name in given and given[name].any() for name in MARKS}
        return tuple(name for name, holds in in_force.items() if holds)

    @classmethod
    def of(cls, given: "Network | Problem") -> "Problem":
        """A problem as it is, and a bare network as the plain problem."""
        return given if isinstance(given, Problem) else cls(given)

    def replace(self, **changes: Any) -> "Problem":
        """This problem with other values for some of its arguments.

        Parameters
        ----------
        **changes
            As for `Problem`. None takes a rule away.
        """
        given: dict[str, Any] = {
            name: getattr(self, name) for name in ("network", *LIMITS, "allow_uncovered", "cover_short")
        }
        given.update(self._amounts, **changes)
        return Problem(**given)

    def __repr__(self) -> str:
        return f"Problem({', '.join([repr(self.network), *self.kinds])})"

    @property
    def plain(self) -> bool:
        return not self.kinds

    @property
    def by_nearest(self) -> bool:
        """Whether a sensor is served by its nearest site alone."""
        return self.capacity is None and "redundancy" not in self.kinds and not self.network.types

    def given(self, name: str) -> Floats | None:
        """One of the keywords as it was given: by place, and without the types' part."""
        return self._amounts.get(name)

    @derived
    def cost(self) -> Floats:
        network = self.network
        if not network.types:
            return self._or_ones("cost", network.n_candidates)
        of_places = self._amounts.get("cost", np.zeros(network.n_places))
        return np.add.outer(of_places, [kind.cost for kind in network.types]).ravel()

    @derived
    def redundancy(self) -> Ints:
        return self._or_ones("redundancy", self.network.nodes).astype(np.int64)

    @derived
    def capacity(self) -> Floats | None:
        network = self.network
        given = self._amounts.get("capacity")
        if not network.types or (given is None and not have_capacities(network.types)):
            return given
        if given is None and -1 in network.existing_types:
            raise InputError(
                "the types have capacities, so the existing sites need one too. Give each of them a type, "
                "or give a capacity."
            )

        limits = [math.inf if kind.capacity is None else kind.capacity for kind in network.types]
        of_types = np.array([*limits, math.inf])[network.type_of]
        return of_types if given is None else np.minimum(of_types, given[network.place_of])

    @derived
    def required(self) -> Bools:
        return self._marked("required")

    @derived
    def forbidden(self) -> Bools:
        return self._marked("forbidden")

    @derived
    def prepaid(self) -> Ints:
        """The cheapest candidate of each required place that is not built already."""
        network = self.network
        wanted = self.required if network.built_as is None else self.required & (network.built_as < 0)
        places = network.places_of(wanted)
        by_price = sorted(range(len(network.types)), key=lambda number: network.types[number].cost)
        return places * network.n_types + (by_price[0] if by_price else 0)

    @derived
    def load(self) -> Floats:
        return self._or_ones("load", self.network.nodes)

    @derived
    def weight(self) -> Floats:
        return self._or_ones("weight", self.network.nodes)

    def can_carry(self, sites: Ints, sensors: Ints) -> Bools:
        """Pair by pair, whether the site could carry that sensor's load alone."""
        if self.capacity is None:
            return np.ones(np.broadcast_shapes(sites.shape, sensors.shape), np.bool_)
        return at_most(self.load[sensors], self.capacity[sites])

    @derived
    def links(self) -> Coverage:
        """The network's coverage without forbidden candidates. Under capacity it has the existing sites."""
        network = self.network
        links = network.coverage if self.capacity is None else network.coverage_with_existing
        if "forbidden" not in self.kinds:
            return links
        return links.of_candidates(~np.pad(self.forbidden, (0, links.n_candidates - network.n_candidates)))

    @derived
    def options(self) -> Ints:
        """For each sensor, the number of places with a site that could reach it and carry it."""
        network = self.network
        links = self.links
        built = np.diff(network.built.sensor_ptr) if self.capacity is None else 0
        if self.capacity is None and not network.types:
            return np.diff(links.sensor_ptr) + built

        sensors = np.repeat(np.arange(network.nodes), np.diff(links.sensor_ptr))
        usable = self.can_carry(links.sensor_sites, sensors)
        sensors = sensors[usable]
        places = network.place_of[links.sensor_sites[usable]]
        is_new = (np.diff(sensors, prepend=-1) != 0) | (np.diff(places, prepend=-1) != 0)
        return np.bincount(sensors[is_new], minlength=network.nodes) + built

    @derived
    def need(self) -> Ints:
        """The sites with which each sensor counts as covered."""
        if self.allow_uncovered and self.cover_short and "redundancy" in self.kinds:
            return np.clip(self.options, 1, self.redundancy)
        return self.redundancy

    @derived
    def servable(self) -> Bools:
        """The sensors that as many sites as they need could reach and carry. No plan serves any other."""
        if self.by_nearest and "forbidden" not in self.kinds:
            return ~self.network.unreachable
        return self.options >= self.need

    @derived
    def must_cover(self) -> Bools:
        """The sensors that every feasible plan covers."""
        if self.partial:
            return np.zeros(self.network.nodes, np.bool_)
        if self.allow_uncovered:
            return self.servable
        return np.ones(self.network.nodes, np.bool_)

    @property
    def required_weight(self) -> float:
        return (self.min_cover or 0.0) * float(self.weight.sum())

    @derived
    def demand(self) -> Demand:
        network = self.network
        links = self.links
        need = self.need
        if self.capacity is None:  # else a site may fill up, so it is for the solver to say whom it serves
            need = need - np.diff(network.built.sensor_ptr)
        if self.capacity is None and len(self.prepaid):
            reached = links.site_sensors[np.isin(links.link_sites, self.prepaid)]
            need = need - np.bincount(reached, minlength=network.nodes)
            links = beyond(links, self.prepaid, network.place_of)

        needy = self.servable & (need > 0)
        covered = float(self.weight[need <= 0].sum())
        cost, counted = self._prices(links)
        prepaid_cost = math.fsum(self.cost[self.prepaid])
        max_cost = math.inf if self.max_cost is None else widened(self.max_cost, self.cost)
        max_sites = math.inf if self.max_sites is None else self.max_sites
        return Demand(
            coverage=links if needy.all() else links.restricted(needy),
            sensors=np.flatnonzero(needy),
            n_candidates=network.n_candidates,
            need=need[needy],
            weight=self.weight[needy],
            load=self.load[needy],
            cost=cost,
            counted=counted,
            place=network.place_of[: links.n_candidates],
            capacity=self.capacity,
            covered=covered,
            required=max(self.required_weight - covered, 0.0) if self.partial else None,
            max_cost=max(max_cost - prepaid_cost, 0.0),
            max_sites=max(max_sites - len(self.prepaid), 0),
            prepaid=self.prepaid,
            prepaid_cost=prepaid_cost,
        )

    def _prices(self, links: Coverage) -> tuple[Floats, Floats]:
        """What each column of `links` adds to the cost, and to the number of sites."""
        network = self.network
        existing = 0, links.n_candidates - network.n_candidates
        cost = np.pad(self.cost, existing)
        counted = np.pad(np.ones(network.n_candidates), existing)
        if network.types or self.capacity is not None:  # else a required place has no links left
            first = network.place_of[self.prepaid] * network.n_types
            at_place = np.add.outer(first, np.arange(network.n_types))
            cost[at_place] -= self.cost[self.prepaid, None]
            counted[at_place] = 0
        return cost, counted

    @property
    def trivial_bound(self) -> float:
        """A bound on the value that takes no proof."""
        return math.fsum(self.weight[self.servable]) if self.objective == "covered" else 0

    def _or_ones(self, name: str, size: int) -> Floats:
        return self._amounts[name] if name in self._amounts else np.ones(size)

    def _marked(self, name: str) -> Bools:
        marks = self._amounts.get(name, np.zeros(self.network.n_places))
        return np.repeat(marks > 0, self.network.n_types)
