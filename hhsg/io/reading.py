"""From the user's files to a network."""

import logging
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from inspect import signature
from typing import Any, Literal, TypeVar

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base import projection
from hhsg.io.base.names import names_both_axes
from hhsg.io.base.numbers import number, split_pair
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import NoRowsError, Table, counted
from hhsg.io.base.units import parse_length
from hhsg.io.formats import sources
from hhsg.io.formats.instances.instance import Instance
from hhsg.io.inference import tables
from hhsg.io.inference.columns import NoCoordinatesError, find
from hhsg.io.inference.companions import locate_beside
from hhsg.io.inference.links import measurements
from hhsg.io.inference.links.matching import join
from hhsg.io.inference.locations import Locations, locate
from hhsg.io.inference.nodes import Nodes
from hhsg.io.inference.plans import sensor_rows, site_rows
from hhsg.io.inputs import Inputs
from hhsg.model import geometry
from hhsg.model.network import Coords, Network
from hhsg.model.problem import Problem

logger = logging.getLogger(__name__)

_N = TypeVar("_N", bound=Nodes)


def read_network(
    source: Any = None,
    radius: float | str | None = None,
    *,
    coords: Coords | None = None,
    crs: str | int | None = None,
    x_column: str | int | None = None,
    y_column: str | int | None = None,
    sheet: str | int | None = None,
    layer: str | int | None = None,
    spacing: float | str | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sink: Any = None,
    strict: bool = False,
    candidates: Any = None,
    existing: Any = None,
    links: Any = None,
    link_rule: str | None = None,
    link_columns: str | Sequence[str | int] | None = None,
) -> Network:
    """The network of a file, a DataFrame or an array.

    What was read, and any doubt, goes to the `hhsg` logger.

    Parameters
    ----------
    source : path, DataFrame, array or mapping of columns
        The sensors. With `links` it may be left out.
    radius : float or str, optional
        The range, such as 20 or "150m". Graphs, set cover files and link tables take none.
    coords : {"xy", "latlon", "lonlat"}, optional
        Whether the numbers are on a plane, or degrees in this order.
    crs : str or int, optional
        The reference system of projected coordinates, such as "EPSG:32633".
    x_column, y_column : str or int, optional
        The columns of x (easting, longitude) and y, by name or by number from 1.
    sheet, layer : str or int, optional
        The table to read from a file that holds several, by name or by number from 1.
    spacing : float or str, optional
        Cover areas and lines through points this far apart, not through their centroids.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    decimal : {"point", "comma"}, optional
        The decimal mark, where a value such as "1,234" is in doubt.
    sink : pair of float or str, optional
        The sink's position, written like a sensor's.
    strict : bool
        Refuse rows that cannot be used. By default they are skipped with a warning.
    candidates, existing : like `source`, optional
        The only places for new sites, and the sites that are built already.
    links : like `source`, optional
        A table with a row for each measurement from a sensor to a site.
    link_rule : str, optional
        What the mean of a pair's rows must meet to be a link, such as "pdr>=0.9".
    link_columns : str or pair, optional
        The link table's columns for the sensor and the site, such as "src,dst".

    Returns
    -------
    Network
        Its nodes are numbered in the order of the rows that have a position.

    Raises
    ------
    InputError
        If a file cannot be read, or could be read in several ways.

    Examples
    --------
    >>> read_network({"lat": [52.52, 52.53], "lon": [13.40, 13.41]}, "2km")
    Network(2 nodes, radius=2000)
    """
    if radius is not None:
        parse_length(radius)  # before a long read
    options = Options(coords, crs, x_column, y_column, sheet, encoding, decimal, strict, layer, spacing)
    beside = {"candidates": candidates, "existing": existing, "sink": sink}
    inputs = read_inputs(
        source, options, **beside, links=links, link_rule=link_rule, link_columns=link_columns
    )
    return inputs.network(radius)


def read_problem(source: Any = None, radius: float | str | None = None, **keywords: Any) -> Problem:
    """The problem of a file, with its costs, weights and loads taken from columns.

    Parameters
    ----------
    source, radius
        As for `read_network`.
    **keywords
        Those of `read_network` and of `Problem`. `cost` and `capacity` may name a column of the candidates,
        and `weight`, `load` and `redundancy` one of the sensors. An OR-Library file brings its own costs.

    Returns
    -------
    Problem

    Examples
    --------
    >>> poles = {"x": [0, 10, 20], "y": [5, 5, 5], "price": ["$1,200", "$950", "$0"]}
    >>> read_problem(poles, 10, cost="price").cost.tolist()
    [1200.0, 950.0, 0.0]
    """

    def taken(function: Any) -> dict[str, Any]:
        return {name: keywords.pop(name) for name in signature(function).parameters if name in keywords}

    options, files, amounts = Options(**taken(Options)), taken(read_inputs), taken(Inputs.amounts)
    signature(Problem).bind(None, **keywords)  # a misspelt keyword fails before a long read
    inputs = read_inputs(source, options, **files)
    return Problem(inputs.network(radius), **inputs.amounts(**amounts), **keywords)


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
    source: Any,
    options: Options,
    *,
    candidates: Any = None,
    existing: Any = None,
    sink: Any = None,
    links: Any = None,
    link_rule: str | None = None,
    link_columns: str | Sequence[str | int] | None = None,
) -> Inputs:
    """Reads every file of one plan. The parameters are those of `read_network`."""
    paths = [
        sources.split_layer(each)[0]
        for each in (source, candidates, existing, links)
        if sources.is_path(each)
    ]
    if paths.count("-") > 1:
        raise InputError("only one of the files can come from standard input (-).")
    if links is not None:
        inputs = _read_linked(source, options, candidates, existing, links, link_rule, link_columns)
    elif link_rule is not None or link_columns is not None:
        raise InputError(f"a link rule and link columns need a link table. Give it with {option('links')}.")
    elif source is None:
        raise InputError(f"give a file of sensors, or a link table with {option('links')}.")
    else:
        inputs = _read_placed(source, options, candidates, existing)
    inputs.paths = [os.path.abspath(os.path.expanduser(path)) for path in paths if path != "-"]
    if sink is not None:
        if inputs.sensors is None:
            raise InputError("this network has no coordinates, so it takes no sink.")
        inputs.sink = _sink(sink, inputs.sensors)
    return inputs


def _read_placed(source: Any, options: Options, candidates: Any, existing: Any) -> Inputs:
    label = sources.label_of(source)
    with sources.about(source):
        found = tables.load(source, options, "node")
        if isinstance(found, Instance):
            if candidates is not None or existing is not None:
                raise InputError("a graph has no coordinates, so it takes no candidates or existing sites.")
            logger.info("read %s from %s: %s", counted(found.network.nodes, "node"), label, found.description)
            return Inputs(None, found.network, options=options, cost=found.cost)
        sensors = locate(sensor_rows(found), label, options)
    sites, built = _read_sites(candidates, existing, options, partial(locate_beside, sensors=sensors))
    warnings = [notice for nodes in (sensors, sites, built) if nodes for notice in nodes.table.warnings]
    return Inputs(sensors, None, sites, built, unit=sensors.unit, options=options, warnings=warnings)


def _read_linked(
    source: Any, options: Options, candidates: Any, existing: Any, links: Any, rule: str | None, columns: Any
) -> Inputs:
    conditions = None if rule is None else measurements.parse_rule(rule)
    label = sources.label_of(links)
    with sources.about(links):
        table = _table(links, options if source is None else replace(options, sheet=None, layer=None), "link")
        measured = measurements.measure(table, conditions, columns, options)
    listed = None
    if source is not None:
        with sources.about(source):
            listed = _listed(
                sensor_rows(_table(source, options, "node")), sources.label_of(source), options, "node"
            )
    beside = partial(_listed, sensors=listed if isinstance(listed, Locations) else None)
    given = _read_sites(candidates, existing, options, beside)
    linked = join(measured, label, listed, *given, options.strict)
    logger.info(
        "read %s from %s: %s of %s pass%s, from %s in %r to %s in %r%s",
        counted(len(table), "row"),
        label,
        f"{measured.linked.sum():,}",
        counted(len(measured.linked), "pair"),
        f" {rule}" if conditions else "",
        counted(len(linked.sensors.rows), "sensor"),
        table.names[measured.sensors.column],
        counted(len(linked.sites.rows), "site"),
        table.names[measured.sites.column],
        ". They are the same nodes, so a site covers itself" * linked.same_nodes,
    )
    table.report(label)
    tables = [nodes.table for nodes in (listed, *given) if nodes] + [table]
    inputs = Inputs(None, options=options, warnings=[notice for each in tables for notice in each.warnings])
    inputs.sensor_nodes, inputs.site_nodes = linked.sensors, linked.sites
    inputs.existing_nodes = linked.existing
    drawn: dict[str, Any] = {}
    sensors, sites, built = linked.sensors, linked.sites, linked.existing
    if (
        isinstance(sensors, Locations)
        and isinstance(sites, Locations)
        and isinstance(built, Locations | None)
    ):
        inputs.sensors, inputs.existing, inputs.unit = sensors, built, sensors.unit
        inputs.candidates = None if sites is sensors else sites
        drawn = {"positions": sensors.positions, "coords": "lonlat" if sensors.geographic else "xy"}
        drawn["candidates"] = None if sites is sensors else sites.positions
        drawn["existing_positions"] = built and built.positions
    inputs.graph = Network.from_coverage(linked.coverage, existing=linked.served, **drawn)
    return inputs


def _listed(table: Table, label: str, options: Options, noun: str, sensors: Locations | None = None) -> Nodes:
    """Nodes that go by id. Links need no positions, so these are kept only if every row has one."""
    with suppress(NoCoordinatesError):
        if not (missing := np.isnan(find(table.copy(), options).points).any(axis=1)).any():
            if sensors is None:
                return locate(table, label, options, noun)
            return locate_beside(table, label, options, noun, sensors)
        where = table.where(np.flatnonzero(missing))
        table.warn("doubt", f"no position on {where}. Every row is planned for, but no map can be drawn.")
    logger.info("read %s from %s, by id", counted(len(table), noun), label)
    table.report(label)
    return Nodes(label, table, np.arange(len(table)))


def _table(source: Any, options: Options, noun: str) -> Table:
    found = tables.load(source, options, noun)
    if isinstance(found, Instance):
        raise InputError(f"it is {found.description}, not a table with a row for each {noun}.")
    return found


def _read_sites(
    candidates: Any, existing: Any, options: Options, read: Callable[[Table, str, Options, str], _N]
) -> tuple[_N | None, _N | None]:
    """The candidates and the existing sites. `read` makes nodes of each one's table."""
    options = replace(options, sheet=None, layer=None, spacing=None)
    sites = built = None
    if candidates is not None:
        with sources.about(candidates):
            table = _table(candidates, options, "candidate")
            sites = read(table, sources.label_of(candidates), options, "candidate")
    if existing is not None:
        label = sources.label_of(existing)
        with suppress(NoRowsError), sources.about(existing):
            if len(table := site_rows(_table(existing, options, "existing site"), label)):  # a plan will do
                built = read(table, label, options, "existing site")
        if built is None:
            logger.info("read no existing sites from %s", label)
    return sites, built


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
