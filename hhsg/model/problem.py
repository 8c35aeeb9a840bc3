"""What is asked of a network: which plans are feasible, and which is best."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.base.settings import Between, NonNegative, checked
from hhsg.model.coverage import Coverage
from hhsg.model.immutable import Immutable, derived
from hhsg.model.network import Network
from hhsg.model.objective import at_most, show_amount

_MOST_REDUNDANCY = 1000
_LARGEST = 1e18  # of an amount, so that no sum overflows and HiGHS takes none for infinite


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


@dataclass(eq=False)
class Demand(Immutable):
    """What a problem leaves for a solver: the sensors that still need a site, and can get all they need.

    The columns of `coverage` are the candidates. Under capacity the existing sites follow them, at no cost.
    """

    coverage: Coverage
    sensors: Ints  # their rows in the network
    n_candidates: int
    need: Ints
    weight: Floats
    load: Floats
    cost: Floats
    capacity: Floats | None
    covered: float  # the weight that existing sites serve already
    required: float | None  # the weight that these sensors must add; None if each of them must be covered
    max_cost: float
    max_sites: float


class Problem(Immutable):
    """A network, and the rules that a plan for it must meet.

    With no keyword, every sensor is to be covered by the fewest sites. With `cost` the plan is to be the
    cheapest. With `max_cost` or `max_sites` it is to cover the most weight.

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
    allow_uncovered
        Leave out the sensors that too few candidates reach. Otherwise they make a full cover impossible.

    Attributes
    ----------
    objective
        ``"sites"``, ``"cost"`` or ``"covered"``.
    kinds
        The names of the keywords that make this more than the plain problem.
    cost, redundancy, capacity, load, weight
        As full arrays. `capacity` is None if there is none.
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
        allow_uncovered: bool = False,
    ) -> None:
        if not isinstance(network, Network):
            raise InputError(
                f"network must be an hhsg.Network(positions, radius), not {type(network).__name__}."
            )
        self.network, self.allow_uncovered = network, bool(allow_uncovered)
        self.min_cover: float | None = checked(
            "min_cover", min_cover, Annotated[float, Between(0, 1, above=True)] | None
        )
        self.max_cost: float | None = checked("max_cost", max_cost, NonNegative | None)
        self.max_sites: int | None = checked("max_sites", max_sites, Annotated[int, Between(0, 10**9)] | None)
        sensors, candidates = (network.nodes, "sensor"), (network.n_candidates, "candidate")
        built = "candidate and then each existing site" if network.n_existing else "candidate"
        shapes = {
            "cost": (cost, *candidates),
            "redundancy": (redundancy, *sensors),
            "capacity": (capacity, network.n_candidates + network.n_existing, built),
            "load": (load, *sensors),
            "weight": (weight, *sensors),
        }
        self._amounts = {
            name: _amounts(name, *given) for name, given in shapes.items() if given[0] is not None
        }
        limited = max_cost is not None or max_sites is not None
        self.partial = limited or min_cover is not None  # whether a plan may choose whom to leave out
        self.objective = "covered" if limited else "sites" if cost is None else "cost"
        in_force = {
            "cost": cost is not None,
            "redundancy": redundancy is not None and self.redundancy.max() > 1,
            "capacity": capacity is not None,
            "load": load is not None and capacity is not None,
            "weight": weight is not None and self.partial,
            **{name: getattr(self, name) is not None for name in ("min_cover", "max_cost", "max_sites")},
        }
        self.kinds = tuple(name for name, holds in in_force.items() if holds)
        if self.partial and not self.weight.any():
            raise InputError("every weight is 0, so there is nothing to cover.")

    @classmethod
    def of(cls, given: "Network | Problem", allow_uncovered: bool = False) -> "Problem":
        """A problem as it is, and a bare network as the plain problem."""
        return given if isinstance(given, Problem) else cls(given, allow_uncovered=allow_uncovered)

    def replace(self, **changes: Any) -> "Problem":
        """This problem with other values for some of its arguments.

        Parameters
        ----------
        **changes
            As for `Problem`. None takes a rule away.
        """
        names = ("network", "min_cover", "max_cost", "max_sites", "allow_uncovered")
        given: dict[str, Any] = {name: getattr(self, name) for name in names} | self._amounts
        return Problem(**given | changes)

    def __repr__(self) -> str:
        return f"Problem({', '.join([repr(self.network), *self.kinds])})"

    @property
    def plain(self) -> bool:
        return not self.kinds

    @property
    def by_nearest(self) -> bool:
        """Whether a sensor is served by its nearest site alone."""
        return self.capacity is None and "redundancy" not in self.kinds

    @derived
    def cost(self) -> Floats:
        return self._or_ones("cost", self.network.n_candidates)

    @derived
    def redundancy(self) -> Ints:
        return self._or_ones("redundancy", self.network.nodes).astype(np.int64)

    @derived
    def capacity(self) -> Floats | None:
        return self._amounts.get("capacity")

    @derived
    def load(self) -> Floats:
        return self._or_ones("load", self.network.nodes)

    @derived
    def weight(self) -> Floats:
        return self._or_ones("weight", self.network.nodes)

    @derived
    def options(self) -> Ints:
        """For each sensor, how many candidates and existing sites reach it and could carry its load."""
        if self.capacity is None:
            return np.diff(self.network.coverage.sensor_ptr) + np.diff(self.network.built.sensor_ptr)
        links = self._with_existing
        sensor = np.repeat(np.arange(self.network.nodes), np.diff(links.sensor_ptr))
        fits = at_most(self.load[sensor], self.capacity[links.sensor_sites])
        return np.bincount(sensor[fits], minlength=self.network.nodes)

    @derived
    def servable(self) -> Bools:
        """The sensors that have as many options as they need."""
        return ~self.network.unreachable if self.plain else self.options >= self.redundancy

    @derived
    def required(self) -> Bools:
        """The sensors that every feasible plan covers."""
        if self.allow_uncovered and not self.partial:
            return self.servable
        return np.full(self.network.nodes, not self.partial)

    @property
    def required_weight(self) -> float:
        return (self.min_cover or 0.0) * float(self.weight.sum())

    @derived
    def demand(self) -> Demand:
        network, capacitated = self.network, self.capacity is not None
        need = self.redundancy - (0 if capacitated else np.diff(network.built.sensor_ptr))
        needy = self.servable & (need > 0)
        links = self._with_existing if capacitated else network.coverage
        covered = float(self.weight[need <= 0].sum())
        return Demand(
            links if needy.all() else links.restricted(needy),
            np.flatnonzero(needy),
            network.n_candidates,
            need[needy],
            self.weight[needy],
            self.load[needy],
            np.append(self.cost, np.zeros(links.n_candidates - network.n_candidates)),
            self.capacity,
            covered,
            max(self.required_weight - covered, 0.0) if self.partial else None,
            math.inf if self.max_cost is None else self.max_cost,
            math.inf if self.max_sites is None else self.max_sites,
        )

    def value(self, sites: Ints, covered: Bools) -> float:
        """The objective's value for a plan with these sites, which covers these sensors."""
        if self.objective == "sites":
            return len(sites)
        return math.fsum(self.cost[sites] if self.objective == "cost" else self.weight[covered])

    @property
    def trivial_bound(self) -> float:
        """A bound on the value that takes no proof."""
        return math.fsum(self.weight[self.servable]) if self.objective == "covered" else 0

    def violations(self, sites: Ints, covered: Bools, overloaded: Ints) -> dict[str, str]:
        """The rules that such a plan breaks, each with words that go on from "the plan"."""
        broken = {}
        if len(missed := np.flatnonzero(self.required & ~covered)):
            how = "with too few sites" if "redundancy" in self.kinds else "uncovered"
            broken["cover"] = (
                f"left {len(missed)} of {len(covered)} sensors {how}, first {missed[:5].tolist()}"
            )
        if len(overloaded):
            broken["capacity"] = f"loaded sites past their capacity, first {overloaded[:5].tolist()}"
        if self.min_cover and not at_most(self.required_weight, got := self.weight[covered].sum()):
            broken["min_cover"] = (
                f"covered a weight of {show_amount(got)}, where {show_amount(self.required_weight)} is needed"
            )
        if self.max_cost is not None and not at_most(spent := self.cost[sites].sum(), self.max_cost):
            broken["max_cost"] = f"spent {show_amount(spent)}, past the limit of {show_amount(self.max_cost)}"
        if self.max_sites is not None and len(sites) > self.max_sites:
            broken["max_sites"] = f"used {len(sites):,} sites, past the limit of {self.max_sites:,}"
        return broken

    @derived
    def _with_existing(self) -> Coverage:
        network = self.network
        return network.coverage.beside(network.built) if network.n_existing else network.coverage

    def _or_ones(self, name: str, size: int) -> Floats:
        return self._amounts[name] if name in self._amounts else np.ones(size)


def _amounts(name: str, given: Any, size: int, each: str) -> Floats:
    """One checked number for each of `size` rows."""
    if isinstance(given, str):
        raise InputError(f"{name} must be numbers here. hhsg.read_problem takes a column such as {given!r}.")
    cells = np.asarray(given)
    if cells.shape not in ((), (size,)):
        raise InputError(
            f"{name} must be one number, or one for each {each}: {size:,} in all, not {cells.shape}."
        )
    cells = cells.reshape(-1)
    values = cells.astype(float) if cells.dtype.kind in "biuf" else np.array(list(map(_number, cells)))
    valid = (values >= 0) & ((values <= _LARGEST) | (np.isinf(values) & (name == "capacity")))
    kind = "a number from 0 to 1e18"
    if name == "redundancy":
        valid &= (values >= 1) & (values <= _MOST_REDUNDANCY) & (values == np.floor(values))
        kind = f"a whole number from 1 to {_MOST_REDUNDANCY:,}"
    if not valid.all():
        row = int(np.argmin(valid))
        where = f"row {row} of {name}" if np.ndim(given) else name
        raise InputError(f"{where} must be {kind}, not {cells.tolist()[row]!r}.")
    return np.broadcast_to(values, size).copy()


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return math.nan
