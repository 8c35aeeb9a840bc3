"""From the user's files to a network."""

import logging
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from inspect import signature
from typing import Any, Literal, NamedTuple

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.amounts import Amounts
from hhsg.io.base import projection
from hhsg.io.base.numbers import number, split_pair
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import NoRowsError, Table, counted
from hhsg.io.base.units import parse_length, unit_of_lengths
from hhsg.io.formats import sources
from hhsg.io.formats.instances.instance import Benchmark
from hhsg.io.inference import companions, identity, tables
from hhsg.io.inference.columns import NoCoordinatesError, find
from hhsg.io.inference.links import measurements
from hhsg.io.inference.links.matching import Linked, join
from hhsg.io.inference.links.measurements import Measured
from hhsg.io.inference.locations import Locations, locate
from hhsg.io.inference.nodes import Nodes
from hhsg.io.inference.plans import sensor_rows, site_rows
from hhsg.io.inputs import Inputs
from hhsg.model import geometry
from hhsg.model.network import Network
from hhsg.model.points import Coords
from hhsg.model.problem import AMOUNTS, Problem

logger = logging.getLogger(__name__)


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
    inputs = read_inputs(
        source,
        options,
        candidates=candidates,
        existing=existing,
        sink=sink,
        links=links,
        link_rule=link_rule,
        link_columns=link_columns,
        unit=unit_of_lengths(radius),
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

    def taken(names: Iterable[str]) -> dict[str, Any]:
        return {name: keywords.pop(name) for name in names if name in keywords}

    options = Options(**taken(signature(Options).parameters))
    files = taken(("candidates", "existing", "sink", "links", "link_rule", "link_columns"))
    amounts = taken(AMOUNTS)
    signature(Problem).bind(None, **keywords)  # a misspelt keyword fails before a long read

    inputs = read_inputs(source, options, **files, unit=unit_of_lengths(radius))
    return Problem(inputs.network(radius), **Amounts(inputs, amounts).keywords(), **keywords)


class _File(NamedTuple):
    """One of a command's files, and the table that it holds."""

    source: Any
    noun: str
    table: Table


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
    unit: str | None = None,
) -> Inputs:
    """Reads every file of one plan, and settles their unit and decimal mark.

    The parameters are those of `read_network`. `unit` is that of plain x and y, if the sensors name none.
    """
    paths = [
        sources.split_layer(each)[0]
        for each in (source, candidates, existing, links)
        if sources.is_path(each)
    ]
    if paths.count("-") > 1:
        raise InputError("only one of the files can come from standard input (-).")

    if links is not None:
        link_file = _LinkFile(links, link_rule, link_columns)
        inputs = _read_linked(source, options, candidates, existing, link_file, unit)
    elif link_rule is not None or link_columns is not None:
        raise InputError(f"a link rule and link columns need a link table. Give it with {option('links')}.")
    elif source is None:
        raise InputError(f"give a file of sensors, or a link table with {option('links')}.")
    else:
        inputs = _read_placed(source, options, candidates, existing, unit)

    if sink is not None:
        if inputs.sensors is None:
            raise InputError("this network has no coordinates, so it takes no sink.")
        sink = _sink(sink, inputs.sensors)
    absolute = [os.path.abspath(os.path.expanduser(path)) for path in paths if path != "-"]
    return replace(inputs, sink=sink, paths=absolute)


def _read_placed(source: Any, options: Options, candidates: Any, existing: Any, unit: str | None) -> Inputs:
    with sources.about(source):
        found = tables.load(source, options, "node")
        if isinstance(found, Benchmark):
            if candidates is not None or existing is not None:
                raise InputError("a graph has no coordinates, so it takes no candidates or existing sites.")
            nodes = counted(found.network.nodes, "node")
            logger.info("read %s from %s: %s", nodes, sources.label_of(source), found.description)
            return Inputs(graph=found.network, options=options, cost=found.cost)
        sensor_file = _File(source, "node", sensor_rows(found))

    site_files = _site_files(candidates, existing, options)
    marks = _marks([sensor_file, *site_files], options)
    sensors = _nodes(sensor_file, options, marks, locate)
    beside = partial(companions.locate_beside, sensors=sensors)
    sites = [_nodes(file, _for_sites(options), marks, beside) for file in site_files]
    inputs = _in_one_unit([sensors, *sites], options, marks, unit)
    if inputs.sensors is None or inputs.existing is None:
        return inputs

    built_as, warnings = identity.built_by_id_and_place(
        inputs.sensors, inputs.candidates or inputs.sensors, inputs.existing, inputs.unit
    )
    return replace(inputs, built_as=built_as, warnings=inputs.warnings + warnings)


class _LinkFile(NamedTuple):
    source: Any
    rule: str | None
    columns: Any


def _read_linked(
    source: Any, options: Options, candidates: Any, existing: Any, links: _LinkFile, unit: str | None
) -> Inputs:
    conditions = None if links.rule is None else measurements.parse_rule(links.rule)
    with sources.about(links.source):
        link_options = options if source is None else replace(options, sheet=None, layer=None)
        table = _table(links.source, link_options, "link")

    sensor_file = None
    if source is not None:
        with sources.about(source):
            sensor_file = _File(source, "node", sensor_rows(_table(source, options, "node")))
    site_files = _site_files(candidates, existing, options)
    marks = _marks([sensor_file, *site_files], options)

    with sources.about(links.source):
        measured = measurements.measure(table, conditions, links.columns, options)
    sensors = _nodes(sensor_file, options, marks, _listed)
    beside = partial(_listed, sensors=sensors if isinstance(sensors, Locations) else None)
    sites = [_nodes(file, _for_sites(options), marks, beside) for file in site_files]
    listed = _in_one_unit([sensors, *sites], options, marks, unit)

    label = sources.label_of(links.source)
    linked = join(
        measured, label, listed.sensor_nodes, listed.candidate_nodes, listed.existing_nodes, options.strict
    )
    _report_links(table, label, measured, linked, links.rule if conditions else None)
    graph = _graph(linked, listed.unit)
    return replace(
        listed,
        sensor_nodes=linked.sensors,
        candidate_nodes=None if linked.sites is linked.sensors else linked.sites,
        existing_nodes=linked.existing,
        built_as=identity.built_by_id(linked.sites, linked.existing) if linked.existing else None,
        graph=graph,
        unit=graph.unit,
        warnings=listed.warnings + table.warnings,
    )


def _report_links(table: Table, label: str, measured: Measured, linked: Linked, rule: str | None) -> None:
    logger.info(
        "read %s from %s: %s of %s pass%s, from %s in %r to %s in %r%s",
        counted(len(table), "row"),
        label,
        f"{measured.linked.sum():,}",
        counted(len(measured.linked), "pair"),
        f" {rule}" if rule else "",
        counted(len(linked.sensors.rows), "sensor"),
        table.names[measured.sensors.column],
        counted(len(linked.sites.rows), "site"),
        table.names[measured.sites.column],
        ". They are the same nodes, so a site covers itself" if linked.same_nodes else "",
    )
    table.report(label)


def _graph(linked: Linked, unit: str | None) -> Network:
    """With positions for maps, if every node has one."""
    sensors, sites, built = linked.sensors, linked.sites, linked.existing
    if not (
        isinstance(sensors, Locations)
        and isinstance(sites, Locations)
        and isinstance(built, Locations | None)
    ):
        return Network.from_coverage(linked.coverage, existing=linked.served)
    return Network.from_coverage(
        linked.coverage,
        existing=linked.served,
        positions=sensors.positions,
        candidates=None if sites is sensors else sites.positions,
        existing_positions=None if built is None else built.positions,
        coords="lonlat" if sensors.geographic else "xy",
        unit=unit,
    )


def _marks(files: Sequence[_File | None], options: Options) -> frozenset[str]:
    return companions.marks_of_coordinates([file.table for file in files if file], options)


def _nodes(file: _File | None, options: Options, marks: frozenset[str], read: Callable[..., Nodes]) -> Any:
    """`read` makes nodes of the file's table. None if there is no file."""
    if file is None:
        return None
    with sources.about(file.source):
        options = companions.with_decimal_mark(options, file.table, marks)
        return read(file.table, sources.label_of(file.source), options, file.noun)


def _in_one_unit(groups: list[Any], options: Options, marks: frozenset[str], assumed: str | None) -> Inputs:
    """From the nodes of the sensors, the candidates and the existing sites, any of which may be None."""
    warnings = [notice for nodes in groups if nodes for notice in nodes.table.warnings]
    unit = None
    if isinstance(groups[0], Locations):
        located = [nodes for nodes in groups if isinstance(nodes, Locations)]
        unit = companions.common_unit(located, assumed)
        warnings += companions.doubts_of_unit(located, unit)
        if assumed == "m" and located[0].unit is None:
            logger.info("x and y are taken to be in metres. If they are not, give %s.", option("crs"))

    sensors, candidates, existing = (
        companions.in_unit(nodes, unit) if isinstance(nodes, Locations) else nodes for nodes in groups
    )
    return Inputs(
        sensors, candidates, existing, unit=unit, decimal_marks=marks, options=options, warnings=warnings
    )


def _listed(table: Table, label: str, options: Options, noun: str, sensors: Locations | None = None) -> Nodes:
    """Nodes that go by id. Links need no positions, so these are kept only if every row has one."""
    with suppress(NoCoordinatesError):
        if not (missing := np.isnan(find(table.copy(), options).points).any(axis=1)).any():
            if sensors is None:
                return locate(table, label, options, noun)
            return companions.locate_beside(table, label, options, noun, sensors)
        where = table.where(np.flatnonzero(missing))
        table.warn("doubt", f"no position on {where}. Every row is planned for, but no map can be drawn.")
    logger.info("read %s from %s, by id", counted(len(table), noun), label)
    table.report(label)
    return Nodes(label, table, np.arange(len(table)))


def _table(source: Any, options: Options, noun: str) -> Table:
    found = tables.load(source, options, noun)
    if isinstance(found, Benchmark):
        raise InputError(f"it is {found.description}, not a table with a row for each {noun}.")
    return found


def _for_sites(options: Options) -> Options:
    """Without those that apply to the sensors' file alone."""
    return replace(options, sheet=None, layer=None, spacing=None)


def _site_files(candidates: Any, existing: Any, options: Options) -> tuple[_File | None, _File | None]:
    """The candidates and the existing sites, for which a plan will do."""
    options = _for_sites(options)
    candidate_file = None
    if candidates is not None:
        with sources.about(candidates):
            candidate_file = _File(candidates, "candidate", _table(candidates, options, "candidate"))
    if existing is None:
        return candidate_file, None

    label = sources.label_of(existing)
    with suppress(NoRowsError), sources.about(existing):
        table = site_rows(_table(existing, options, "existing site"), label)
        if len(table):
            return candidate_file, _File(existing, "existing site", table)
    logger.info("read no existing sites from %s", label)
    return candidate_file, None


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
