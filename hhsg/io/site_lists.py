"""Reads a plan back: one of ours, or another tool's sites as coordinates, ids or numbers."""

import codecs
import logging
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import orjson

from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError
from hhsg.io.base.options import Options
from hhsg.io.base.table import NoRowsError, Table, counted, listing
from hhsg.io.export.rows import site_columns
from hhsg.io.formats import sources
from hhsg.io.formats.instances import pace
from hhsg.io.formats.text import decoding
from hhsg.io.inference import columns, companions, plans, tables
from hhsg.io.inference.locations import Locations
from hhsg.io.inference.nodes import Nodes, id_column, id_text
from hhsg.io.inputs import Inputs

logger = logging.getLogger(__name__)

_HEADING = re.compile(r"[a-z_ ]*(id|name|site|node|sensor|gateway|index|row)s?", re.IGNORECASE)


@dataclass(eq=False)
class SiteList:
    """Sites as candidate `numbers`, or else as `places` anywhere, of which `built` are marked as existing.

    A plan may also state the number of each of `places`, and an `assignment` of sensors to such numbers.
    """

    numbers: Ints
    places: Locations | None = None
    built: Any = None
    stated: Ints | None = None
    assignment: Ints | None = None


def read_sites(path: str, inputs: Inputs, options: Options) -> SiteList:
    """The sites of the plan at `path`, for the sensors and candidates of `inputs`."""
    pool = inputs.site_nodes
    size = len(pool.rows) if pool else inputs.network(None).n_candidates
    options = replace(
        options, sheet=None, layer=None, spacing=None, strict=True
    )  # a site with no position is a fault of the plan
    with sources.about(path):
        data = sources.read_bytes(path)
        found = _bare_list(data, path, pool, size, options)
        if found is None:
            if pool is None:
                raise InputError(
                    "the plan for a graph is a PACE solution, or what `hhsg solve --json` prints."
                )
            return _from_table(data, path, inputs, pool, options)
        numbers, meaning = found
        if len(outside := [number for number in numbers if not 0 <= number < size]):
            raise InputError(
                f"it names site {outside[0]}, but the {'candidates' if inputs.candidates else 'nodes'} are "
                f"numbered from 0 to {size - 1:,}. Was it made with other --candidates?"
            )
    distinct = np.unique(np.array(numbers, np.int64))
    logger.info("read %s from %s: %s", counted(len(distinct), "site"), path, meaning)
    return SiteList(distinct, assignment=_assignment_in_json(data, inputs))


def _from_table(data: bytes, path: str, inputs: Inputs, pool: Nodes, options: Options) -> SiteList:
    try:
        table = tables.choose(sources.parse(data, options, path), options, "site")
    except NoRowsError:
        return SiteList(np.empty(0, np.int64))
    if not isinstance(table, Table):
        raise InputError("it is a graph, not a plan. The sensors' file comes first, then the plan.")
    sensors, assignment = None if inputs.graph else inputs.sensors, _assignment_in_table(table, inputs)
    table = plans.site_rows(table, path)
    if not len(table):
        return SiteList(np.empty(0, np.int64))
    places = None
    if sensors is None and "role" in table.names:  # the existing sites are in the network already
        table = table.only(
            np.flatnonzero([role != "existing" for role in table.cells(table.names.index("role"))])
        )
    stated = _numbers(table, "site_number") if plans.is_plan(table) else None
    if sensors is None and stated is not None:
        return SiteList(_as_stated(table, stated, pool), assignment=assignment)
    try:
        places = sensors and companions.locate_beside(table, path, options, "site", sensors)
    except columns.NoCoordinatesError:
        if id_column(table, ()) is None or pool.ids is None:
            raise
    if places is None:
        column = _id_column_of_plan(table, pool)
        numbers = np.unique(np.array(_by_id(table.cells(column), pool), np.int64))
        logger.info(
            "read %s from %s: ids in column %r", counted(len(numbers), "site"), path, table.names[column]
        )
        return SiteList(numbers)
    roles = table.cells(table.names.index("role")) if "role" in table.names else [None] * len(table)
    built = np.array([role == "existing" for role in roles])
    return SiteList(np.empty(0, np.int64), places, built, stated, assignment)


def _numbers(table: Table, name: str) -> Ints | None:
    """A plan's column of numbers from 0, with -1 for a blank. None if it has no such column."""
    if name not in table.names:
        return None
    texts = [id_text(cell).removesuffix(".0") for cell in table.cells(table.names.index(name))]
    for row, text in enumerate(texts):
        if text and not (text.isdecimal() and len(text) < 18):
            raise InputError(
                f"column {name!r} has {text!r:.40} on {table.where([row])}, not a number from 0."
            )
    return np.array([int(text or -1) for text in texts], np.int64)


def _as_stated(table: Table, stated: Ints, pool: Nodes) -> Ints:
    """The sites by their numbers, where they have no positions to go by. Their ids must agree."""
    if not ((stated >= 0) & (stated < len(pool.rows))).all():
        raise InputError(
            f"its column site_number names no row of {pool.label}. Was it made from other files?"
        )
    if pool.ids and "site_id" in table.names:
        ids = table.cells(table.names.index("site_id"))
        for row in np.flatnonzero(stated == _numbers(table, "site")).tolist():
            if _by_id([ids[row]], pool) != _by_id([pool.ids[stated[row]]], pool):
                raise InputError(
                    f"site_number and site_id on {table.where([row])} are two rows of {pool.label}."
                )
    return np.unique(stated)


def _assignment_in_table(table: Table, inputs: Inputs) -> Ints | None:
    """Only a plan made under capacity has one that is more than each sensor's nearest sites."""
    sensors = _numbers(table, "sensor_number") if plans.is_plan(table) else None
    if sensors is None or inputs.sensor_nodes is None:
        return None
    copies = [_numbers(table, name) for name in site_columns(len(table.names))]
    assignment = np.full(
        (len(inputs.sensor_nodes.rows), len(known := [c for c in copies if c is not None])), -1
    )
    if sensors.max(initial=0) >= len(assignment):
        raise InputError(f"it has more sensors than {inputs.sensor_nodes.label}.")
    assignment[sensors[sensors >= 0]] = np.column_stack(known)[sensors >= 0]
    return assignment


def _assignment_in_json(data: bytes, inputs: Inputs) -> Ints | None:
    try:
        document = orjson.loads(data.removeprefix(codecs.BOM_UTF8))
        stated = document["assignment"] if "capacity" in document.get("rules", ["capacity"]) else None
    except (orjson.JSONDecodeError, AttributeError, KeyError, TypeError):
        return None
    if stated is None:
        return None
    nodes = len(inputs.sensor_nodes.rows) if inputs.sensor_nodes else inputs.network(None).nodes
    try:
        if len(stated) == nodes:
            return np.array(stated).astype(np.int64, casting="safe").reshape(nodes, -1)
    except (TypeError, ValueError):
        pass
    raise InputError(f"its assignment must give each of the {nodes:,} sensors a site's number, or -1.")


def _id_column_of_plan(table: Table, pool: Nodes) -> int:
    if plans.is_plan(table) and "site_id" in table.names:
        return table.names.index("site_id")
    if (column := id_column(table, ())) is None:
        raise InputError(f"it has no column of ids, and the sites of {pool.label} go by id.")
    return column


def _bare_list(
    data: bytes, path: str, pool: Nodes | None, size: int, options: Options
) -> tuple[Any, str] | None:
    """The site numbers in a file that holds only numbers or ids, and how they were understood."""
    if not sources.is_plain_text(data):
        return None
    content = decoding.decode(data, options.encoding)[0].strip()
    if not content:
        raise InputError("it is empty.")
    if content.startswith(("[", "{")):
        return _from_json(content, pool)
    lines = [line.strip() for line in content.split("\n") if line.strip() and not re.match("c |# ", line)]
    with_count = all(map(str.isdecimal, lines)) and lines[:1] == [str(len(lines) - 1)] != ["0"]
    if pool is None or with_count or path.lower().endswith(".sol"):
        return pace.read_solution(content, size).tolist(), "a PACE solution: a count, then numbers from 1"
    return _from_words(lines, pool)


def _from_words(lines: list[str], pool: Nodes) -> tuple[Any, str] | None:
    known = set(map(id_text, pool.ids or ()))
    if len(lines) == 1:  # all on one line; two numbers alone are a position
        values = re.split(r"[,;\s]+", lines[0])
        if len(values) > 2 if all(map(str.isdecimal, values)) else known >= set(values):
            lines = values
    lines = [line.strip('"') for line in lines]
    if lines and lines[0] not in known and _HEADING.fullmatch(lines[0]):
        lines = lines[1:]
    if all(map(str.isdecimal, lines)) and not known.intersection(lines):
        return [int(line) for line in lines], f"row numbers from 0 among the positions of {pool.label}"
    single_words = not any(re.search(r"[,;|\s]", line) for line in lines)
    if known.intersection(lines) or (known and single_words):
        return _by_id(lines, pool), f"ids of {pool.label}"
    return None


def _from_json(content: str, pool: Nodes | None) -> tuple[Any, str] | None:
    try:
        document = orjson.loads(content)
    except orjson.JSONDecodeError:
        return None
    sites = document.get("sites") if isinstance(document, dict) else document
    if isinstance(sites, list) and all(type(site) is int for site in sites):
        if (
            isinstance(document, dict)
            and isinstance(pool, Locations)
            and (stated := document.get("site_positions"))
        ):
            own = [pool.positions[site].tolist() for site in sites if 0 <= site < len(pool.positions)]
            if own != stated:
                raise InputError(
                    f"its sites are not rows of {pool.label}. Give the --candidates that it was made with."
                )
        return sites, "row numbers from 0"
    if isinstance(sites, list) and all(type(site) is str for site in sites) and pool and pool.ids:
        return _by_id(sites, pool), f"ids of {pool.label}"
    return None


def _by_id(wanted: list[Any], pool: Nodes) -> list[int]:
    nodes: dict[str, list[int]] = {}
    for node, given in enumerate(pool.ids or ()):
        nodes.setdefault(id_text(given), []).append(node)
    keys = [id_text(given) for given in wanted]
    if missing := [repr(key[:40]) for key in keys if key not in nodes]:
        raise InputError(
            f"{pool.label} has no id {listing(missing)}. List the sites by id, or by coordinates."
        )
    for key in keys:
        if isinstance(pool, Locations) and np.ptp(pool.positions[nodes[key]], axis=0).any():
            raise InputError(
                f"id {key!r} stands for several places in {pool.label}. List the sites by coordinates."
            )
    return [nodes[key][0] for key in keys]
