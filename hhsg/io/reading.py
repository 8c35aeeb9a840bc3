"""From the user's files to a network."""

import logging
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base import projection
from hhsg.io.base.names import names_both_axes
from hhsg.io.base.numbers import number, split_pair
from hhsg.io.base.options import Options
from hhsg.io.base.table import NoRowsError, counted
from hhsg.io.base.units import parse_length
from hhsg.io.formats import sources
from hhsg.io.inference.companions import locate_beside, site_rows
from hhsg.io.inference.locations import Locations, could_be_degrees, locate
from hhsg.io.inputs import Inputs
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
    return read_inputs(source, options, candidates=candidates, existing=existing, sink=sink).network(radius)


def points_of_frames(
    positions: Any, coords: Any, candidates: Any, existing: Any, sink: Any
) -> tuple[Any, ...]:
    """The arguments of a `Network`, with DataFrames read by their column names.

    Returns
    -------
    positions, coords, candidates, existing, sink
        As plain arrays, or unchanged if none is a frame that needs reading by name.
    """
    if not any(map(_has_named_columns, (positions, candidates, existing))):
        return positions, coords, candidates, existing, sink
    options = Options(coords, strict=True)  # so that site numbers are the frame's row numbers
    read = read_inputs(positions, options, candidates=candidates, existing=existing, sink=sink)
    points = [places and places.positions for places in (read.sensors, read.candidates, read.existing)]
    return points[0], "lonlat" if read.sensors and read.sensors.geographic else "xy", *points[1:], read.sink


def _has_named_columns(values: Any) -> bool:
    columns = getattr(values, "columns", None)
    return columns is not None and (len(columns) != 2 or names_both_axes([str(name) for name in columns]))


def read_inputs(
    source: Any, options: Options, *, candidates: Any = None, existing: Any = None, sink: Any = None
) -> Inputs:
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
            return Inputs(None, table)
        sensors = locate(table, label, options)
    inputs = Inputs(sensors, unit="m" if sensors.geographic else sensors.coordinates.unit)
    inputs.doubt_degrees = not (sensors.geographic or options.coords) and could_be_degrees(sensors.positions)
    if candidates is not None:
        inputs.candidates = _read_beside(candidates, sensors, options, "candidate")
    if existing is not None:
        try:
            inputs.existing = _read_beside(existing, sensors, options, "existing site")
        except NoRowsError:
            logger.info("read no existing sites from %s", sources.label_of(existing))
    if sink is not None:
        inputs.sink = _sink(sink, sensors)
    return inputs


def _read_beside(source: Any, sensors: Locations, options: Options, noun: str) -> Locations:
    options = replace(options, sheet=None)
    with sources.about(source):
        table = sources.load(source, options)
        if isinstance(table, Network):
            raise InputError(f"it is a graph, and each {noun} needs a position.")
        label = sources.label_of(source)
        if noun == "existing site" and not len(table := site_rows(table, label)):  # an earlier plan will do
            raise NoRowsError("it marks no row as a site.")
        return locate_beside(table, label, sensors, options, noun)


def _sink(given: Any, sensors: Locations) -> Floats:
    """The sink is given like a row of the sensors' file: in its system, and in its order."""
    parts = (split_pair(given, True) or ()) if isinstance(given, str) else np.ravel(given).tolist()
    point = np.array([number(part) for part in parts])
    if point.shape != (2,) or np.isnan(point).any():
        raise InputError(f"the sink must be two coordinates, such as 52.52,13.40, not {given!r}.")
    if not sensors.geographic:
        return point
    orders = np.array([point, point[::-1]])[:: -1 if sensors.coordinates.latitude_first else 1]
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


read_survey = read_inputs  # until model/network.py has switched
