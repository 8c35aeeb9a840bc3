"""Sensors, a radio range, and where sites may stand."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy  # it loads scipy.sparse on first use
from numpy.typing import ArrayLike

from hhsg import model
from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.base.settings import Count, Positive, checked
from hhsg.model import coverage, geometry, neighbour_search, points
from hhsg.model.coverage import Coverage
from hhsg.model.gateways import GatewayType, checked_types, numbers_of
from hhsg.model.immutable import Immutable, derived
from hhsg.model.points import Area, Coords, Places, checked_points
from hhsg.model.units import Unit

_NAMED = 10  # places in a message

# All that a network is made with, as it is where nothing is given. Everything else is derived from these.
_PARTS: dict[str, Any] = {
    "nodes": 0,
    "n_candidates": 0,
    "n_existing": 0,
    "radius": 1.0,
    "unit": None,
    "geographic": False,
    "candidates": None,
    "existing": None,
    "built_as": None,
    "links": None,
    "matrix": None,
    "origin": None,
    "types": (),
    "existing_types": (),
    "_untyped": None,
    "_positions": None,
    "_sink": None,
    "_field": None,
}


class Network(Immutable):
    """Sensors, each to be within a radius of a site. A network cannot be changed once it is made.

    Parameters
    ----------
    positions
        An (n, 2) array, or a DataFrame whose coordinates are found by their names, as in `read_network`.
    radius
        The range of a site, in the unit of the positions; in metres where they are degrees.
    coords
        ``"xy"`` (the default), or ``"latlon"`` or ``"lonlat"`` for degrees in that order.
    candidates
        The only places for new sites. By default they are the sensors.
    existing
        Sites that are built already, and cost nothing.
    sink
        Its position. The default is the centre of the field.
    field
        The deployment area (x0, y0, x1, y1) on a plane. The default is the bounding box.
    unit
        Of the positions and the radius on a plane: ``"m"``, ``"km"``, ``"ft"`` or ``"mi"``. Without one, the
        energy model takes them to be metres.

    Attributes
    ----------
    nodes
        The number of sensors.
    geographic
        Whether the positions are degrees. The attributes always hold (x, y), which is then (lon, lat).
    unit
        Of the radius and of every distance. None if it is not known.
    types
        The kinds of gateway, if it has any: see `with_types`.
    """

    nodes: int
    n_candidates: int
    n_existing: int
    radius: float
    unit: str | None
    geographic: bool
    candidates: Floats | None
    existing: Floats | None
    built_as: Ints | None  # for each candidate, the existing site that it is, or -1; None if none is one
    links: Ints | None  # the node pairs of a graph with no coordinates
    matrix: Any  # coverage that was given: sensors × (candidates, then existing sites)
    origin: Any  # the rows that it was read from, so that a plan can keep their columns
    types: tuple[GatewayType, ...]
    existing_types: tuple[int, ...]  # with types: the number of each existing site's, or -1 for none
    _untyped: "Network | None"
    _positions: Floats | None
    _sink: Floats | None
    _field: Area | None

    _instead = "Use network.with_radius(radius), or make a new Network."

    def __init__(
        self,
        positions: ArrayLike,
        radius: float,
        *,
        coords: Coords | None = None,
        candidates: ArrayLike | None = None,
        existing: ArrayLike | None = None,
        sink: ArrayLike | None = None,
        field: Area | None = None,
        unit: Unit | str | None = None,
    ) -> None:
        if isinstance(positions, str | os.PathLike):
            raise InputError("Network takes positions. To read a file, use hhsg.read_network(path, radius).")

        parts = _placed(Places(positions, coords, candidates, existing, sink, unit), radius)
        if field is not None:
            parts["_field"] = points.checked_area(field, parts["geographic"])
        self.__setstate__(parts)

    @classmethod
    def from_links(cls, nodes: int, links: ArrayLike) -> "Network":
        """A graph with no coordinates: a site covers itself and its neighbours.

        Parameters
        ----------
        nodes
            How many there are.
        links
            Pairs of 0-based nodes, in either order.
        """
        nodes = checked("nodes", nodes, Count)
        return cls._of({"nodes": nodes, "n_candidates": nodes, "links": points.checked_links(nodes, links)})

    @classmethod
    def from_coverage(
        cls,
        matrix: Any,
        *,
        existing: Any = None,
        positions: ArrayLike | None = None,
        candidates: ArrayLike | None = None,
        existing_positions: ArrayLike | None = None,
        coords: Coords | None = None,
        unit: Unit | str | None = None,
    ) -> "Network":
        """A network whose coverage is given, as by measurements or a propagation tool.

        Parameters
        ----------
        matrix
            Sensors × candidates, sparse or dense: true or 1 where a site there would cover that sensor.
        existing
            The same for sites that are built already.
        positions, candidates, existing_positions, coords, unit
            As for `Network`, for maps only. With no `candidates`, sites stand at the sensors.
        """
        matrix = points.checked_matrix("matrix", matrix)
        nodes, n_candidates = matrix.shape
        if not nodes or not n_candidates:
            raise InputError("matrix is empty: at least one sensor and one candidate are needed.")

        if existing is not None:
            existing = points.checked_matrix("existing", existing)
            if existing.shape[0] != nodes:
                raise InputError(f"existing must have a row for each of the {nodes:,} sensors.")
            matrix = scipy.sparse.hstack([matrix, existing], format="csr")

        sizes = {"nodes": nodes, "n_candidates": n_candidates, "n_existing": matrix.shape[1] - n_candidates}
        if positions is None:
            return cls._of(sizes | {"matrix": matrix})

        parts = _placed(Places(positions, coords, candidates, existing_positions, None, unit), 1.0)
        placed = [parts[name] for name in sizes]
        if placed != list(sizes.values()):
            raise InputError(
                "the coverage has {:,} sensors, {:,} candidates and {:,} existing sites, "
                "and there are positions for {:,}, {:,} and {:,}.".format(*sizes.values(), *placed)
            )
        return cls._of(parts | {"matrix": matrix})

    @classmethod
    def _of(cls, parts: dict[str, Any]) -> "Network":
        network = cls.__new__(cls)
        network.__setstate__(_PARTS | parts)
        return network

    def _with(self, **changes: Any) -> "Network":
        return self._of({name: getattr(self, name) for name in _PARTS} | changes)

    def with_radius(self, radius: float) -> "Network":
        """The same places with another range.

        Parameters
        ----------
        radius
            As for `Network`.
        """
        if not self.by_distance:
            raise InputError("this network's coverage is given, so it has no radius to change.")
        if self.types:
            raise InputError("this network's ranges are those of its types, so it has no radius to change.")
        return self._with(radius=_checked_radius(radius))

    def with_types(self, types: Any, existing: Sequence[str | None] | None = None) -> "Network":
        """The same places, with a candidate for each place and type of gateway.

        With T types, candidate ``j`` is type ``j % T`` at place ``j // T``. A place gets at most one.

        Parameters
        ----------
        types
            Dicts or a DataFrame, with ``name``, ``radius`` and ``cost``, and perhaps ``capacity``.
        existing
            The name of each existing site's type. One with None reaches as far as this network's radius.
        """
        places = self.untyped
        if not places.by_distance:
            raise InputError("types differ in their range, and this network's coverage is given.")
        types = checked_types(types)
        of_existing = numbers_of([None] * self.n_existing if existing is None else existing, types)
        if len(of_existing) != self.n_existing:
            raise InputError(f"existing must name a type for each of the {self.n_existing:,} existing sites.")

        ranges = [kind.radius for kind in types]
        return places._with(
            types=types,
            existing_types=tuple(of_existing),
            _untyped=places,
            radius=max(*ranges, places.radius) if -1 in of_existing else max(ranges),
            candidates=np.repeat(places.site_positions, len(types), axis=0),
            n_candidates=places.n_candidates * len(types),
            built_as=None if places.built_as is None else np.repeat(places.built_as, len(types)),
        )

    def with_rows(self, origin: Any, built_as: Ints | None) -> "Network":
        """A new network, with what only the rows of its files can tell."""
        return self._with(origin=origin, built_as=built_as)

    def with_more_candidates(self, more: Floats) -> "Network":
        """A new network, in which these places follow the candidates. They have no rows in `origin`."""
        if self.types:
            return self.untyped.with_more_candidates(more).with_types(self.types, self.existing_type_names)

        built_as = self.built_as
        if built_as is not None:
            built_as = np.append(built_as, np.full(len(more), -1))
        candidates = np.concatenate([self.site_positions, more])
        return self._with(candidates=candidates, n_candidates=len(candidates), built_as=built_as)

    def __repr__(self) -> str:
        if self.types:
            return f"Network({self.nodes} nodes, {self.n_places} places, {len(self.types)} types)"
        if self.matrix is not None:
            return f"Network({self.nodes} nodes, {self.n_candidates} candidates)"
        return f"Network({self.nodes} nodes, radius={self.radius:g})"

    @property
    def by_distance(self) -> bool:
        """Whether coverage follows from positions and the radius, rather than being given."""
        return self.links is None and self.matrix is None

    @property
    def has_positions(self) -> bool:
        return self._positions is not None

    @property
    def positions(self) -> Floats:
        """The sensors, as a read-only (n, 2) array."""
        if self._positions is None:
            raise InputError("this network is a graph with no coordinates.")
        return self._positions

    @property
    def site_positions(self) -> Floats:
        """The positions that site numbers refer to."""
        return self.positions if self.candidates is None else self.candidates

    def points_of(self, sites: Ints | list[int] | slice) -> Floats:
        """The positions of these candidates, and then those of the existing sites."""
        if self.existing is None:
            return self.site_positions[sites]
        return np.concatenate([self.site_positions[sites], self.existing])

    def with_existing(self, sites: Ints) -> Ints:
        """These candidates' numbers, and then the existing sites', which follow the last candidate."""
        return np.concatenate([sites, self.n_candidates + np.arange(self.n_existing)])

    def as_built(self, numbers: Ints) -> Ints:
        """These site numbers, with the existing site's in place of each candidate that is one."""
        numbers = numbers.copy()
        if self.built_as is not None:
            candidates = np.flatnonzero((numbers >= 0) & (numbers < self.n_candidates))
            existing = self.built_as[numbers[candidates]]
            numbers[candidates[existing >= 0]] = self.n_candidates + existing[existing >= 0]
        return numbers

    @property
    def untyped(self) -> "Network":
        """The network whose candidates are this one's places."""
        return self._untyped or self

    @property
    def n_types(self) -> int:
        """The number of candidates at each place."""
        return len(self.types) or 1

    @property
    def existing_type_names(self) -> list[str | None]:
        """As `with_types` takes them."""
        return [None if number < 0 else self.types[number].name for number in self.existing_types]

    @property
    def n_places(self) -> int:
        return self.untyped.n_candidates

    @derived
    def place_of(self) -> Ints:
        """For each candidate and then each existing site, its number in `untyped`."""
        return self.untyped.with_existing(np.arange(self.n_candidates) // self.n_types)

    @derived
    def type_of(self) -> Ints:
        """For each candidate and then each existing site, the number of its type, or -1."""
        if not self.types:
            return np.full(self.n_candidates + self.n_existing, -1)
        of_candidates = np.arange(self.n_candidates) % self.n_types
        return np.concatenate([of_candidates, np.array(self.existing_types, np.int64)])

    @derived
    def range_of(self) -> Floats:
        """For each candidate and then each existing site, how far it reaches."""
        return np.array([*(kind.radius for kind in self.types), self.untyped.radius])[self.type_of]

    def places_of(self, candidates: Bools) -> Ints:
        """The places, ascending, of the marked candidates."""
        return np.unique(np.flatnonzero(candidates) // self.n_types)

    def place_names(self, places: Ints | Sequence[int]) -> str:
        """The first few for a message, by their rows if they come from a file."""
        names = [self._place_name(place) for place in places[:_NAMED]]
        if len(places) > _NAMED:
            names.append(f"and {len(places) - _NAMED:,} more")
        return ", ".join(names)

    def _place_name(self, place: int) -> str:
        rows = self.origin and self.origin.site_nodes
        if not rows:
            return f"row {place}"
        if place < len(rows.rows):
            return rows.name(place)
        x, y = self.untyped.site_positions[place]  # one of `with_more_candidates`
        return f"({x:.10g}, {y:.10g})"

    @property
    def constrained(self) -> bool:
        """Whether sites are anything but a free choice among the sensors."""
        return self.candidates is not None or self.existing is not None or self.matrix is not None

    @derived
    def coverage(self) -> Coverage:
        """Which candidate is in range of which sensor. One that is built already adds nothing."""
        if self.types:
            return coverage.interleaved(
                [self.untyped.with_radius(kind.radius).coverage for kind in self.types]
            )
        if self.matrix is not None:
            in_range = self._columns(slice(self.n_candidates))
        elif self.links is not None:
            in_range = coverage.from_links(self.nodes, self.links)
        else:
            in_range = neighbour_search.within(self.positions, self.candidates, self.radius, self.geographic)

        if self.built_as is None:
            return in_range
        return in_range.of_candidates(self.built_as < 0)

    @property
    def knows_coverage(self) -> bool:
        """Whether `coverage` has been worked out already."""
        return "coverage" in vars(self)

    def neighbours(self, site: int) -> Ints:
        """The sensors that a site at this node (or candidate) covers.

        Parameters
        ----------
        site
            Its 0-based number.
        """
        return self.coverage.sensors_of(site)

    @derived
    def built(self) -> Coverage:
        """Which existing site is in range of which sensor."""
        if not self.n_existing:
            nothing = np.empty(0, np.int32)
            return Coverage(np.zeros(1, np.int64), nothing, np.zeros(self.nodes + 1, np.int64), nothing)
        if self.matrix is not None:
            return self._columns(slice(self.n_candidates, None))

        ranges = self.range_of[self.n_candidates :]
        links = neighbour_search.within(self.positions, self.existing, float(ranges.max()), self.geographic)
        if np.ptp(ranges) == 0:
            return links

        assert self.existing is not None
        sites = links.link_sites
        kept = np.zeros(len(sites), np.bool_)
        for radius in np.unique(ranges).tolist():
            own = ranges[sites] == radius
            ends = self.positions[links.site_sensors[own]], self.existing[sites[own]]
            kept[own] = geometry.in_range(*ends, radius, self.geographic)
        return links.of_links(kept)

    @derived
    def coverage_with_existing(self) -> Coverage:
        """`coverage`, with the existing sites numbered on from the candidates."""
        return self.coverage.beside(self.built) if self.n_existing else self.coverage

    @derived
    def served(self) -> Bools:
        """The sensors that an existing site covers."""
        return np.diff(self.built.sensor_ptr) > 0

    @derived
    def unreachable(self) -> Bools:
        """The sensors that no candidate and no existing site covers."""
        if self.candidates is None and self.matrix is None and self.built_as is None:
            return np.zeros(self.nodes, np.bool_)
        return (np.diff(self.coverage.sensor_ptr) == 0) & ~self.served

    @derived
    def demand(self) -> Coverage:
        """`coverage` for the sensors that need a new site and can get one: the set cover to solve."""
        needy = ~(self.served | self.unreachable)
        return self.coverage if needy.all() else self.coverage.restricted(needy)

    @derived
    def link_lengths(self) -> Floats:
        """The distance of each pair in `coverage.site_sensors`."""
        sites = np.repeat(self.site_positions, np.diff(self.coverage.site_ptr), axis=0)
        return geometry.distance(sites, self.positions[self.coverage.site_sensors], self.geographic)

    @derived
    def plane(self) -> Floats:
        """The sensors on a plane, for methods that lay a grid over the field."""
        return self.to_plane(self.positions)

    def to_plane(self, places: Floats) -> Floats:
        return geometry.flatten(places, self._middle) if self.geographic else places

    @derived
    def field(self) -> Area:
        """The deployment area on `plane`, as (x0, y0, x1, y1)."""
        if self._field is not None:
            return self._field
        x0, y0 = self.plane.min(axis=0).tolist()
        x1, y1 = self.plane.max(axis=0).tolist()
        return x0, y0, x1, y1

    @derived
    def sink(self) -> Floats:
        """Its position."""
        if self._sink is not None:
            return self._sink
        centre = np.reshape(self.field, (2, 2)).mean(axis=0)
        return geometry.unflatten(centre, self._middle) if self.geographic else centre

    @derived
    def sink_distances(self) -> Floats:
        return geometry.distance(self.positions, self.sink, self.geographic)

    @derived
    def _middle(self) -> Floats:
        return geometry.middle(self.positions)

    def _columns(self, which: slice) -> Coverage:
        columns = self.matrix[:, which].tocsc()
        return coverage.by_site(columns.indptr, columns.indices, self.nodes)


def _placed(given: Places, radius: float) -> dict[str, Any]:
    """The parts of a network that has these places."""
    radius = _checked_radius(radius)
    if given.unit is not None:
        checked("unit", given.unit, Unit)
    if any(hasattr(each, "columns") for each in (given.positions, given.candidates, given.existing)):
        given = model.read_frames(given, radius)
    coords = checked("coords", "xy" if given.coords is None else given.coords, Coords)

    parts: dict[str, Any] = _PARTS | {"radius": radius, "unit": given.unit, "built_as": given.built_as}
    if coords != "xy":
        if given.unit not in (None, "m"):
            raise InputError(f"unit={given.unit!r} is for a plane. With degrees, give the radius in metres.")
        parts |= {"geographic": True, "unit": "m"}

    parts["_positions"] = checked_points("positions", given.positions, coords)
    parts["nodes"] = parts["n_candidates"] = len(parts["_positions"])
    if given.candidates is not None:
        parts["candidates"] = checked_points("candidates", given.candidates, coords)
        parts["n_candidates"] = len(parts["candidates"])
    if given.existing is not None:
        parts["existing"] = checked_points("existing", given.existing, coords, may_be_empty=True)
        parts["n_existing"] = len(parts["existing"])
    if given.sink is not None:
        parts["_sink"] = checked_points("sink", [given.sink], coords)[0]
    return parts


def _checked_radius(radius: Any) -> float:
    if isinstance(radius, str):
        raise InputError(f"radius must be a number here. hhsg.read_network takes text such as {radius!r}.")
    return checked("radius", radius, Positive)
