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
from hhsg.model.objective import at_most

# The keywords that may differ from row to row. Their order is part of the seeds of a sweep's random values.
AMOUNTS = ("cost", "redundancy", "capacity", "load", "weight")
LIMITS = ("min_cover", "max_cost", "max_sites")

_Share = Annotated[float, Between(0, 1, above=True)] | None
_Cost = NonNegative | None
_SiteCount = Annotated[int, Between(0, 10**9)] | None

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
        self.network = network
        self.allow_uncovered = bool(allow_uncovered)
        self.min_cover: float | None = checked("min_cover", min_cover, _Share)
        self.max_cost: float | None = checked("max_cost", max_cost, _Cost)
        self.max_sites: int | None = checked("max_sites", max_sites, _SiteCount)

        given = {"cost": cost, "redundancy": redundancy, "capacity": capacity, "load": load, "weight": weight}
        self._amounts = {
            name: _checked_amounts(name, values, network)
            for name, values in given.items()
            if values is not None
        }

        if max_cost is not None or max_sites is not None:
            self.objective = "covered"
        elif cost is not None:
            self.objective = "cost"
        else:
            self.objective = "sites"
        # Whether a plan may choose whom to leave out.
        self.partial = self.objective == "covered" or min_cover is not None
        self.kinds = self._kinds()

        if self.partial and not self.weight.any():
            raise InputError("every weight is 0, so there is nothing to cover.")

    def _kinds(self) -> tuple[str, ...]:
        given = self._amounts
        in_force = {
            "cost": "cost" in given,
            "redundancy": "redundancy" in given and self.redundancy.max() > 1,
            "capacity": "capacity" in given,
            "load": "load" in given and "capacity" in given,
            "weight": "weight" in given and self.partial,
        }
        in_force |= {name: getattr(self, name) is not None for name in LIMITS}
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
            name: getattr(self, name) for name in ("network", *LIMITS, "allow_uncovered")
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

    def can_carry(self, sites: Ints, sensors: Ints) -> Bools:
        """Pair by pair, whether the site could carry that sensor's load alone."""
        if self.capacity is None:
            return np.ones(np.broadcast_shapes(sites.shape, sensors.shape), np.bool_)
        return at_most(self.load[sensors], self.capacity[sites])

    @derived
    def servable(self) -> Bools:
        """The sensors that as many sites as they need could reach and carry. No plan serves any other."""
        network = self.network
        if self.by_nearest:
            return ~network.unreachable

        if self.capacity is None:
            options = np.diff(network.coverage.sensor_ptr) + np.diff(network.built.sensor_ptr)
        else:
            links = network.coverage_with_existing
            sensors = np.repeat(np.arange(network.nodes), np.diff(links.sensor_ptr))
            options = np.bincount(
                sensors[self.can_carry(links.sensor_sites, sensors)], minlength=network.nodes
            )
        return options >= self.redundancy

    @derived
    def required(self) -> Bools:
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
        if self.capacity is None:
            links = network.coverage
            need = self.redundancy - np.diff(network.built.sensor_ptr)
        else:  # existing sites may fill up, so it is for the solver to say whom they serve
            links = network.coverage_with_existing
            need = self.redundancy

        needy = self.servable & (need > 0)
        covered = float(self.weight[need <= 0].sum())
        return Demand(
            coverage=links if needy.all() else links.restricted(needy),
            sensors=np.flatnonzero(needy),
            n_candidates=network.n_candidates,
            need=need[needy],
            weight=self.weight[needy],
            load=self.load[needy],
            cost=np.append(self.cost, np.zeros(links.n_candidates - network.n_candidates)),
            capacity=self.capacity,
            covered=covered,
            required=max(self.required_weight - covered, 0.0) if self.partial else None,
            max_cost=math.inf if self.max_cost is None else self.max_cost,
            max_sites=math.inf if self.max_sites is None else self.max_sites,
        )

    @property
    def trivial_bound(self) -> float:
        """A bound on the value that takes no proof."""
        return math.fsum(self.weight[self.servable]) if self.objective == "covered" else 0

    def _or_ones(self, name: str, size: int) -> Floats:
        return self._amounts[name] if name in self._amounts else np.ones(size)


def rows_of(name: str, network: Network) -> tuple[int, str]:
    """How many numbers one of `AMOUNTS` has, and words for what each belongs to."""
    if name == "capacity" and network.n_existing:
        return network.n_candidates + network.n_existing, "candidate and then each existing site"
    if name in ("cost", "capacity"):
        return network.n_candidates, "candidate"
    return network.nodes, "sensor"


def _checked_amounts(name: str, given: Any, network: Network) -> Floats:
    if isinstance(given, str):
        raise InputError(f"{name} must be numbers here. hhsg.read_problem takes a column such as {given!r}.")

    size, each = rows_of(name, network)
    cells = np.asarray(given)
    if cells.shape not in ((), (size,)):
        raise InputError(
            f"{name} must be one number, or one for each {each}: {size:,} in all, not {cells.shape}."
        )

    cells = cells.reshape(-1)
    if cells.dtype.kind in "biuf":
        values = cells.astype(float)
    else:
        values = np.array([_number(cell) for cell in cells])

    valid, wanted = _valid_amounts(name, values)
    if not valid.all():
        row = int(np.argmin(valid))
        where = f"row {row} of {name}" if np.ndim(given) else name
        raise InputError(f"{where} must be {wanted}, not {cells.tolist()[row]!r}.")
    return np.broadcast_to(values, size).copy()


def _valid_amounts(name: str, values: Floats) -> tuple[Bools, str]:
    """Which values will do, and words for those that do."""
    if name == "redundancy":
        valid = (values >= 1) & (values <= _MOST_REDUNDANCY) & (values == np.floor(values))
        return valid, f"a whole number from 1 to {_MOST_REDUNDANCY:,}"

    valid = (values >= 0) & (values <= _LARGEST)
    if name == "capacity":
        valid |= values == np.inf
    return valid, "a number from 0 to 1e18"


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return math.nan
