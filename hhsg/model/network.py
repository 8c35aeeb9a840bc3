"""A problem instance: sensors, a radio range, and where sites may stand."""

import os
from typing import Any, Literal

import numpy as np
import scipy  # it loads scipy.sparse on first use
from numpy.typing import ArrayLike

from hhsg import model
from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.base.settings import Count, Positive, checked
from hhsg.model import coverage, geometry, neighbour_search
from hhsg.model.coverage import Coverage
from hhsg.model.immutable import Immutable, derived

Coords = Literal["xy", "latlon", "lonlat"]


class Network(Immutable):
    """Sensors, each to be within a radius of a site. A network cannot be changed once it is made.

    Parameters
    ----------
    positions
        An (n, 2) array, or a DataFrame whose coordinates are found by their names, as in `read_network`.
    radius
        The range of a site; in metres where the positions are degrees.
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

    Attributes
    ----------
    nodes
        The number of sensors.
    geographic
        Whether the positions are degrees. The attributes always hold (x, y), which is then (lon, lat).
    """

    origin: Any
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
        field: tuple[float, float, float, float] | None = None,
    ) -> None:
        if isinstance(positions, str | os.PathLike):
            raise InputError("Network takes positions. To read a file, use hhsg.read_network(path, radius).")
        if any(hasattr(points, "columns") for points in (positions, candidates, existing)):
            given = positions, coords, candidates, existing, sink
            positions, coords, candidates, existing, sink = model.points_of_frames(*given)
        coords = checked("coords", "xy" if coords is None else coords, Coords)
        if isinstance(radius, str):
            raise InputError(
                f"radius must be a number here. hhsg.read_network takes text such as {radius!r}."
            )
        self.links: Ints | None = None  # the node pairs of a graph with no coordinates
        self.matrix: Any = None  # coverage that was given: sensors × (candidates, then existing sites)
        self.geographic = coords != "xy"
        self.radius: float = checked("radius", radius, Positive)
        self._positions: Floats | None = _points("positions", positions, coords)
        self.nodes = len(self._positions)
        self.candidates = None if candidates is None else _points("candidates", candidates, coords)
        self.existing = None if existing is None else _points("existing", existing, coords, least=0)
        self.n_candidates = self.nodes if self.candidates is None else len(self.candidates)
        self.n_existing = 0 if self.existing is None else len(self.existing)
        self._sink = None if sink is None else _points("sink", [sink], coords)[0]
        self._field = None if field is None else _area(field, self.geographic)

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
        nodes, pairs = checked("nodes", nodes, Count), np.asarray(links)
        shaped = pairs.ndim == 2 and pairs.shape[1] == 2 and pairs.dtype.kind in "iu"
        if pairs.size and (not shaped or pairs.min() < 0 or pairs.max() >= nodes):
            raise InputError(f"links must be pairs of node numbers from 0 to {nodes - 1}.")
        low, high = np.sort(pairs.reshape(-1, 2).astype(np.int64), axis=1).T
        keys = np.sort((low * nodes + high)[low != high])
        distinct = keys[np.diff(keys, prepend=-1) > 0]  # np.unique hashes, which is many times slower here
        return cls._given(nodes, nodes, links=np.column_stack(np.divmod(distinct, nodes)))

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
    ) -> "Network":
        """A network whose coverage is given, as by measurements or a propagation tool.

        Parameters
        ----------
        matrix
            Sensors × candidates, sparse or dense: true or 1 where a site there would cover that sensor.
        existing
            The same for sites that are built already.
        positions, candidates, existing_positions, coords
            As for `Network`, for maps only. With no `candidates`, sites stand at the sensors.
        """
        blocks = [
            _incidence("matrix", matrix),
            *([] if existing is None else [_incidence("existing", existing)]),
        ]
        (nodes, sites), built = blocks[0].shape, sum(block.shape[1] for block in blocks[1:])
        if not nodes or not sites:
            raise InputError("matrix is empty: at least one sensor and one candidate are needed.")
        if blocks[-1].shape[0] != nodes:
            raise InputError(f"existing must have a row for each of the {nodes:,} sensors.")
        known: dict[str, Any] = {"matrix": scipy.sparse.hstack(blocks, format="csr"), "n_existing": built}
        if positions is not None:
            drawn = Network(positions, 1, coords=coords, candidates=candidates, existing=existing_positions)
            if (sizes := (drawn.nodes, drawn.n_candidates, drawn.n_existing)) != (nodes, sites, built):
                raise InputError(
                    f"the coverage has {nodes:,} sensors, {sites:,} candidates and {built:,} existing sites, "
                    "and there are positions for {:,}, {:,} and {:,}.".format(*sizes)
                )
            known = vars(drawn) | known
        return cls._given(nodes, sites, **known)

    @classmethod
    def _given(cls, sensors: int, sites: int, **known: Any) -> "Network":
        """A network that measures no distance."""
        self = cls.__new__(cls)
        nothing = dict.fromkeys(
            ("links", "matrix", "_positions", "candidates", "existing", "_sink", "_field")
        )
        sizes = {"nodes": sensors, "n_candidates": sites, "n_existing": 0}
        self.__setstate__(nothing | sizes | {"geographic": False, "radius": 1.0} | known)
        return self

    def with_radius(self, radius: float) -> "Network":
        """The same places with another range.

        Parameters
        ----------
        radius
            As for `Network`.
        """
        if not self.by_distance:
            raise InputError("this network's coverage is given, so it has no radius to change.")
        other = Network(
            self.positions,
            radius,
            coords="lonlat" if self.geographic else "xy",
            candidates=self.candidates,
            existing=self.existing,
            sink=self._sink,
            field=self._field,
        )
        if hasattr(self, "origin"):  # what a reader left here for the writers
            other.origin = self.origin
        return other

    def __repr__(self) -> str:
        given = f"{self.n_candidates} candidates" if self.matrix is not None else f"radius={self.radius:g}"
        return f"Network({self.nodes} nodes, {given})"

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
        points = self.site_positions[sites]
        return points if self.existing is None else np.concatenate([points, self.existing])

    @property
    def constrained(self) -> bool:
        """Whether sites are anything but a free choice among the sensors."""
        return self.candidates is not None or self.existing is not None or self.matrix is not None

    @derived
    def coverage(self) -> Coverage:
        """Which candidate is in range of which sensor."""
        if self.matrix is not None:
            return self._columns(slice(self.n_candidates))
        if self.links is not None:
            return coverage.from_links(self.nodes, self.links)
        return neighbour_search.within(self.positions, self.candidates, self.radius, self.geographic)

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
        return neighbour_search.within(self.positions, self.existing, self.radius, self.geographic)

    @derived
    def served(self) -> Bools:
        """The sensors that an existing site covers."""
        return np.diff(self.built.sensor_ptr) > 0 if self.n_existing else np.zeros(self.nodes, np.bool_)

    @derived
    def unreachable(self) -> Bools:
        """The sensors that no candidate and no existing site covers."""
        if self.candidates is None and self.matrix is None:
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

    def to_plane(self, points: Floats) -> Floats:
        return geometry.flatten(points, self._origin) if self.geographic else points

    @derived
    def field(self) -> tuple[float, float, float, float]:
        """The deployment area on `plane`, as (x0, y0, x1, y1)."""
        x0, y0, x1, y1 = self._field or (*self.plane.min(axis=0), *self.plane.max(axis=0))
        return float(x0), float(y0), float(x1), float(y1)

    @derived
    def sink(self) -> Floats:
        """Its position."""
        if self._sink is not None:
            return self._sink
        centre = np.reshape(self.field, (2, 2)).mean(axis=0)
        return geometry.unflatten(centre, self._origin) if self.geographic else centre

    @derived
    def sink_distances(self) -> Floats:
        return geometry.distance(self.positions, self.sink, self.geographic)

    @derived
    def _origin(self) -> Floats:
        return geometry.middle(self.positions)

    def _columns(self, which: slice) -> Coverage:
        columns = self.matrix[:, which].tocsc()
        return coverage.by_site(columns.indptr, columns.indices, self.nodes)


def _incidence(name: str, given: Any) -> Any:
    """A sparse boolean copy. Other values are refused: distances or signal levels would pass for links."""
    try:
        matrix = scipy.sparse.csr_array(
            given if scipy.sparse.issparse(given) else np.asarray(given), copy=True
        )
        _, _ = matrix.shape
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a table of sensors × sites, of 0 and 1 or true and false."
        ) from None
    if len(odd := np.flatnonzero((matrix.data != 0) & (matrix.data != 1))):
        row = np.searchsorted(matrix.indptr, odd[0], "right") - 1
        raise InputError(
            f"row {row} of {name} holds {matrix.data[odd[0]]}. Give the links, as in `{name} >= 0.9`."
        )
    matrix = matrix.astype(np.bool_)
    matrix.eliminate_zeros()
    return matrix


def _area(field: Any, geographic: bool) -> tuple[float, float, float, float]:
    try:
        x0, y0, x1, y1 = map(float, field)
        if not geographic and 0 <= x1 - x0 < np.inf and 0 <= y1 - y0 < np.inf:
            return x0, y0, x1, y1
    except (TypeError, ValueError):
        pass
    raise InputError("field is (x0, y0, x1, y1) with x0 ≤ x1 and y0 ≤ y1, for x/y positions only.")


def _points(name: str, values: Any, coords: Coords, least: int = 1) -> Floats:
    try:
        points = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be pairs of numbers: {error}") from None
    if not points.size:
        if least:
            raise InputError(f"{name} is empty: at least one point is needed.")
        return np.empty((0, 2))
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"{name} must have the shape (n, 2), not {points.shape}.")
    if not (usable := (np.abs(points) < 1e150).all(axis=1)).all():
        raise InputError(f"row {np.argmin(usable)} of {name} is not a pair of finite numbers.")
    if coords == "latlon":
        points = np.ascontiguousarray(points[:, ::-1])
    if coords != "xy" and not (valid := (np.abs(points) <= (360, 90)).all(axis=1)).all():
        lon, lat = points[row := np.argmin(valid)]
        raise InputError(
            f"row {row} of {name} has latitude {lat:g} and longitude {lon:g}, which is not on the globe. "
            f"Is the order really {coords}?"
        )
    return points
