"""A problem instance: sensors, a radio range, and where sites may stand."""

import os
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from hhsg import model
from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.base.settings import Count, Positive, checked
from hhsg.model import coverage, geometry
from hhsg.model.coverage import Coverage
from hhsg.model.immutable import Immutable, derived

Coords = Literal["xy", "latlon", "lonlat"]


class Network(Immutable):
    """Sensors at `positions`, each to be within `radius` of a site.

    With `coords="latlon"` or `"lonlat"` every point is in degrees in that order, and the radius is in
    metres. The attributes always hold (x, y), which is then (lon, lat). `candidates` are the only places
    for new sites (default: the sensors), and `existing` sites cost nothing. `field` is the deployment area
    (x0, y0, x1, y1) on a plane (default: the bounding box), and the `sink` defaults to its centre.
    A DataFrame's coordinates are found by its column names, as in `read_network`.
    """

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
        self.geographic = coords != "xy"
        self.radius: float = checked("radius", radius, Positive)
        self._positions: Floats | None = _points("positions", positions, coords)
        self.nodes = len(self._positions)
        self.candidates = None if candidates is None else _points("candidates", candidates, coords)
        self.existing = None if existing is None else _points("existing", existing, coords, least=0)
        self._sink = None if sink is None else _points("sink", [sink], coords)[0]
        self._field = None if field is None else _area(field, self.geographic)

    @classmethod
    def from_links(cls, nodes: int, links: ArrayLike) -> "Network":
        """A graph with no coordinates: a site covers its neighbours. `links` are pairs of 0-based nodes."""
        self = cls.__new__(cls)
        self.nodes = nodes = checked("nodes", nodes, Count)
        pairs = np.asarray(links)
        shaped = pairs.ndim == 2 and pairs.shape[1] == 2 and pairs.dtype.kind in "iu"
        if pairs.size and (not shaped or pairs.min() < 0 or pairs.max() >= nodes):
            raise InputError(f"links must be pairs of node numbers from 0 to {nodes - 1}.")
        low, high = np.sort(pairs.reshape(-1, 2).astype(np.int64), axis=1).T
        keys = np.sort((low * nodes + high)[low != high])
        distinct = keys[np.diff(keys, prepend=-1) > 0]  # np.unique hashes, which is many times slower here
        self.links = np.column_stack(np.divmod(distinct, nodes))
        self.geographic, self.radius = False, 1.0
        self._positions = self.candidates = self.existing = self._sink = self._field = None
        return self

    def with_radius(self, radius: float) -> "Network":
        """The same places with another range."""
        return Network(
            self.positions,
            radius,
            coords="lonlat" if self.geographic else "xy",
            candidates=self.candidates,
            existing=self.existing,
            sink=self._sink,
            field=self._field,
        )

    def __repr__(self) -> str:
        return f"Network({self.nodes} nodes, radius={self.radius:g})"

    @property
    def has_positions(self) -> bool:
        return self._positions is not None

    @property
    def positions(self) -> Floats:
        if self._positions is None:
            raise InputError("this network is a graph with no coordinates.")
        return self._positions

    @property
    def site_positions(self) -> Floats:
        """The positions that site numbers refer to."""
        return self.positions if self.candidates is None else self.candidates

    @property
    def n_candidates(self) -> int:
        return self.nodes if self.candidates is None else len(self.candidates)

    @property
    def constrained(self) -> bool:
        return self.candidates is not None or self.existing is not None

    @property
    def reach(self) -> float:  # to be removed
        return self.radius * (1 + 1e-15)

    @derived
    def coverage(self) -> Coverage:
        """Which candidate is in range of which sensor."""
        if self.links is not None:
            return coverage.from_links(self.nodes, self.links)
        return coverage.within(self.positions, self.candidates, self.radius, self.geographic)

    def neighbours(self, site: int) -> Ints:
        """The sensors that a site at this node (or candidate) covers."""
        return self.coverage.sensors_of(site)

    @derived
    def served(self) -> Bools:
        """The sensors that an existing site covers."""
        if self.existing is None or not len(self.existing):
            return np.zeros(self.nodes, np.bool_)
        built = coverage.within(self.positions, self.existing, self.radius, self.geographic)
        return np.diff(built.sensor_ptr) > 0

    @derived
    def unreachable(self) -> Bools:
        """The sensors that no candidate and no existing site covers."""
        if self.candidates is None:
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
