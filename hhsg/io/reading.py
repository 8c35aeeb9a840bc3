"""From the user's files to a network."""

import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from inspect import signature
from typing import Any, Literal

from hhsg.base.errors import InputError
from hhsg.io.amounts import Amounts
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import counted
from hhsg.io.base.units import parse_length, unit_of_lengths
from hhsg.io.catalogue import TypesFile
from hhsg.io.formats import sources
from hhsg.io.formats.instances.instance import Benchmark
from hhsg.io.inference import companions, identity, plans, tables
from hhsg.io.inference.links.measured import LinkOptions
from hhsg.io.inference.sink import read_sink
from hhsg.io.inputs import Inputs
from hhsg.io.linked import load_links, read_linked
from hhsg.io.node_files import NodeFiles
from hhsg.model.amounts import AMOUNTS, MARKS
from hhsg.model.network import Network
from hhsg.model.points import Coords
from hhsg.model.problem import Problem

logger = logging.getLogger(__name__)


def read_network(
    source: Any = None,
    radius: float | str | None = None,
    *,
    coords: Coords | None = None,
    crs: str | int | None = None,
    x_column: str | int | None = None,
    y_column: str | int | None = None,
    id_column: str | int | None = None,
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
    link_layout: Literal["long", "wide"] | None = None,
    not_heard: float | str | None = None,
    types: Any = None,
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
    id_column : str or int, optional
        The column of ids, in each file that has it.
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
        Refuse a file of which rows or tables would be left unread. By default that gives a warning.
    candidates, existing : like `source`, optional
        The only places for new sites, and the sites that are built already.
    links : like `source`, optional
        A table with a row for each measurement from a sensor to a site.
    link_rule : str, optional
        What the mean of a pair's rows must meet to be a link, such as "pdr>=0.9".
    link_columns : str or pair, optional
        The link table's columns for the sensor and the site, such as "src,dst".
    link_layout : {"long", "wide"}, optional
        "wide" for a link table with a row for each sensor and a column for each site.
    not_heard : float or str, optional
        The measurement that means no link, such as -200.
    types : like `source`, optional
        A table of gateway types, as for `Network.with_types`. `radius` is then only for existing sites whose
        file names no type.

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
    options = Options(
        coords, crs, x_column, y_column, sheet, encoding, decimal, strict, layer, spacing, id_column
    )
    inputs = read_inputs(
        source,
        options,
        candidates=candidates,
        existing=existing,
        sink=sink,
        links=links,
        link_rule=link_rule,
        link_columns=link_columns,
        link_layout=link_layout,
        not_heard=not_heard,
        types=types,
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
        Those of `read_network` and of `Problem`. `cost`, `capacity`, `required` and `forbidden` may name a
        column of the candidates, and `weight`, `load` and `redundancy` one of the sensors. An OR-Library file
        brings its own costs.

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
    files = taken(("candidates", "existing", "sink", "links", "types", *signature(LinkOptions).parameters))
    amounts = taken((*AMOUNTS, *MARKS))
    signature(Problem).bind(None, **keywords)  # a misspelt keyword fails before a long read

    inputs = read_inputs(source, options, **files, unit=unit_of_lengths(radius))
    return Problem(inputs.network(radius), **Amounts(inputs, amounts).keywords(), **keywords)


def read_inputs(
    source: Any,
    options: Options,
    *,
    candidates: Any = None,
    existing: Any = None,
    sink: Any = None,
    links: Any = None,
    types: Any = None,
    unit: str | None = None,
    **link_keywords: Any,
) -> Inputs:
    """Reads every file of one plan, and settles their unit and decimal mark.

    The parameters are those of `read_network`. `unit` is that of plain x and y, if the sensors name none.
    """
    given = filter(sources.is_path, (source, candidates, existing, links, types))
    paths = [sources.split_layer(each)[0] for each in given]
    if paths.count("-") > 1:
        raise InputError("only one of the files can come from standard input (-).")

    types_file = None if types is None else TypesFile(types, options)
    if types_file is not None:
        unit = unit or types_file.assumed_unit

    link_options = LinkOptions(**link_keywords)
    if links is not None:
        inputs = _read_linked(source, options, candidates, existing, links, link_options, unit)
    elif link_options != LinkOptions():
        raise InputError(f"a link rule and the like need a link table. Give it with {option('links')}.")
    elif source is None:
        raise InputError(f"give a file of sensors, or a link table with {option('links')}.")
    else:
        inputs = _read_placed(source, options, candidates, existing, unit)

    inputs = _with_types(inputs, types_file)
    if sink is not None:
        if inputs.sensors is None:
            raise InputError("this network has no coordinates, so it takes no sink.")
        sink = read_sink(sink, inputs.sensors)
    absolute = [os.path.abspath(os.path.expanduser(path)) for path in paths if path != "-"]
    return replace(inputs, sink=sink, paths=absolute)


def _with_types(inputs: Inputs, types_file: TypesFile | None) -> Inputs:
    if types_file is None:
        if inputs.existing_nodes and plans.has_types(inputs.existing_nodes.table):
            inputs.warnings.append(plans.types_left_out(inputs.existing_nodes.label))
        return inputs
    if inputs.graph is not None:
        raise InputError("gateway types differ in their range, and this input says itself who covers whom.")

    catalogue = types_file.read(inputs.unit, inputs.decimal_marks, inputs.existing_nodes)
    return replace(inputs, catalogue=catalogue, warnings=inputs.warnings + catalogue.warnings)


def _read_placed(source: Any, options: Options, candidates: Any, existing: Any, unit: str | None) -> Inputs:
    with sources.about(source):
        found = tables.load(source, options, "node")
        if isinstance(found, Benchmark):
            if candidates is not None or existing is not None:
                raise InputError("a graph has no coordinates, so it takes no candidates or existing sites.")
            nodes = counted(found.network.nodes, "node")
            logger.info("read %s from %s: %s", nodes, sources.label_of(source), found.description)
            return Inputs(graph=found.network, options=options, cost=found.cost)

    files = NodeFiles(source, found, candidates, existing, options)
    inputs = files.read(companions.locate_beside, files.id_name(), unit)
    if inputs.sensors is None or inputs.existing is None:
        return inputs

    built_as, warnings = identity.built_by_id_and_place(
        inputs.sensors, inputs.candidates or inputs.sensors, inputs.existing, inputs.unit
    )
    return replace(inputs, built_as=built_as, warnings=inputs.warnings + warnings)


def _read_linked(
    source: Any,
    options: Options,
    candidates: Any,
    existing: Any,
    links: Any,
    link_options: LinkOptions,
    unit: str | None,
) -> Inputs:
    """A sheet or a layer that the options name is the sensors', if they have a file."""
    if source is None:
        table = load_links(links, link_options, options)
        sensors = None
    else:
        table = load_links(links, link_options, replace(options, sheet=None, layer=None))
        with sources.about(source):
            sensors = tables.load_table(source, options, "node")
    files = NodeFiles(source, sensors, candidates, existing, options)
    return read_linked(links, table, link_options, files, options, unit)
