"""From the user's files to a network."""

import logging
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io import projection, sources
from hhsg.io.companions import locate_beside, site_rows
from hhsg.io.numbers import number, split_pair
from hhsg.io.options import Options, option
from hhsg.io.places import Places, could_be_degrees, locate
from hhsg.io.table import NoRowsError, counted
from hhsg.io.units import parse_length, show_length
from hhsg.model import geometry
from hhsg.model.network import Coords, Network

logger = logging.getLogger(__name__)


def read_network(
    source: Any,
    radius: float | str | None = None,
    *,
    coords: Coords | None = None,
    crs: str | int | None = None,
    x_column: str | int | None = None,
    y_column: str | int | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sink: Any = None,
    strict: bool = False,
    candidates: Any = None,
    existing: Any = None,
) -> Network:
    """The network of a file, a DataFrame or an array. `candidates` and `existing` take the same.

    `radius` is a number or text such as "150m", and a graph file needs none. Nodes are numbered in the order
    of the rows that have a position. What was read, and any doubt, goes to the `hhsg` logger.

    >>> read_network({"lat": [52.52, 52.53], "lon": [13.40, 13.41]}, "2km")
    Network(2 nodes, radius=2000)
    """
    if radius is not None:
        parse_length(radius)  # before a long read
    options = Options(coords, crs, x_column, y_column, sheet, encoding, decimal, strict)
    return read_survey(source, options, candidates=candidates, existing=existing, sink=sink).network(radius)


@dataclass(eq=False)
class Survey:
    """All that was read for one plan: the sensors' rows or else a graph, and where sites may stand."""

    sensors: Places | None
    graph: Network | None = None
    candidates: Places | None = None
    existing: Places | None = None
    sink: Floats | None = None
    unit: str | None = None  # of every distance, if known
    doubt_degrees: bool = False

    def network(self, radius: float | str | None) -> Network:
        if self.graph is not None:
            if radius is not None and parse_length(radius) != (1, None):
                raise InputError("a graph has no distances: a site covers its neighbours. Give no radius.")
            return self.graph
        assert self.sensors is not None
        if radius is None:
            raise InputError(f"a radius is needed. Give {option('radius')}, such as 150m.")
        length = parse_length(radius)
        if length.unit and not self.unit:
            self.unit = "m"
            logger.info("x and y are taken to be in metres. If they are not, give %s.", option("crs"))
        value = length.to(self.unit) if self.unit else length.value
        self.warn_if_degrees(value)
        return self.network_at(value)

    def warn_if_degrees(self, radius: float | None) -> None:
        """With no radius to go by, only a field under one unit across is suspect."""
        if self.sensors is None or not self.doubt_degrees:
            return
        if (radius or 1.0) >= np.hypot(*np.ptp(self.sensors.positions, axis=0)) > 0:
            self.doubt_degrees = False
            spans = (
                f", and a radius of {show_length(radius, self.unit)} spans the whole field" if radius else ""
            )
            logger.warning(
                "x and y look like degrees%s. If they are, give %s: lonlat or latlon.",
                spans,
                option("coords"),
            )

    def network_at(self, radius: float) -> Network:
        """`radius` is in the unit of the distances."""
        assert self.sensors is not None
        return Network(
            self.sensors.positions,
            radius,
            coords="lonlat" if self.sensors.geographic else "xy",
            candidates=self.candidates.positions if self.candidates else None,
            existing=self.existing.positions if self.existing else None,
            sink=self.sink,
        )


def read_survey(
    source: Any, options: Options, *, candidates: Any = None, existing: Any = None, sink: Any = None
) -> Survey:
    label = sources.label_of(source)
    with sources.about(source):
        table = sources.load(source, options)
        if isinstance(table, Network):
            if any(given is not None for given in (candidates, existing, sink)):
                raise InputError(
                    "a graph has no coordinates, so it takes no candidates, existing sites or sink."
                )
            edges = counted(0 if table.links is None else len(table.links), "edge")
            logger.info("read %s from %s: a graph with %s", counted(table.nodes, "node"), label, edges)
            return Survey(None, table)
        sensors = locate(table, label, options)
    survey = Survey(sensors, unit="m" if sensors.geographic else sensors.found.unit)
    survey.doubt_degrees = not (sensors.geographic or options.coords) and could_be_degrees(sensors.positions)
    if candidates is not None:
        survey.candidates = _read_beside(candidates, sensors, options, "candidate")
    if existing is not None:
        try:
            survey.existing = _read_beside(existing, sensors, options, "existing site")
        except NoRowsError:
            logger.info("read no existing sites from %s", sources.label_of(existing))
    if sink is not None:
        survey.sink = _sink(sink, sensors)
    return survey


def _read_beside(source: Any, sensors: Places, options: Options, noun: str) -> Places:
    options = replace(options, sheet=None)
    with sources.about(source):
        table = sources.load(source, options)
        if isinstance(table, Network):
            raise InputError(f"it is a graph, and each {noun} needs a position.")
        label = sources.label_of(source)
        if noun == "existing site" and not len(table := site_rows(table, label)):  # an earlier plan will do
            raise NoRowsError("it marks no row as a site.")
        return locate_beside(table, label, sensors, options, noun)


def _sink(given: Any, sensors: Places) -> Floats:
    """The sink is given like a row of the sensors' file: in its system, and in its order."""
    parts = (split_pair(given, True) or ()) if isinstance(given, str) else np.ravel(given).tolist()
    point = np.array([number(part) for part in parts])
    if point.shape != (2,) or np.isnan(point).any():
        raise InputError(f"the sink must be two coordinates, such as 52.52,13.40, not {given!r}.")
    if not sensors.geographic:
        return point
    orders = np.array([point, point[::-1]])[:: -1 if sensors.found.latitude_first else 1]
    if sensors.crs is not None:
        orders = projection.to_lonlat(orders, sensors.crs)
    valid = (np.abs(orders) <= (360, 90)).all(axis=1)
    if not valid.any():
        raise InputError(
            f"the sink {given!r} is not on the globe. Give it like the positions of the sensors."
        )
    middle = geometry.middle(sensors.positions)
    away = np.where(valid, geometry.distance(orders, middle, True), np.inf)
    swapped = away[0] > 10 * max(away[1], geometry.distance(sensors.positions, middle, True).max())
    if swapped:
        logger.warning("the sink's coordinates are taken in the other order, which puts it near the sensors.")
    lon, lat = sink = orders[int(swapped)]
    logger.info("the sink is at latitude %.8g, longitude %.8g.", lat, lon)
    return sink
