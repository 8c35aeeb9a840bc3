"""Reads a plan back: one of ours, or another tool's sites as coordinates, ids or numbers."""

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
from hhsg.io.formats import sources
from hhsg.io.formats.instances import pace
from hhsg.io.formats.text import decoding
from hhsg.io.inference import columns, companions
from hhsg.io.inference.locations import Locations
from hhsg.io.inference.nodes import Nodes, id_column, id_text
from hhsg.io.inputs import Inputs

logger = logging.getLogger(__name__)

_HEADING = re.compile(r"[a-z_ ]*(id|name|site|node|sensor|gateway|index|row)s?", re.IGNORECASE)


@dataclass(eq=False)
class SiteList:
    """Sites as candidate `numbers`, or else as `places` anywhere, of which `built` are marked as existing."""

    numbers: Ints
    places: Locations | None = None
    built: Any = None


def read_sites(path: str, inputs: Inputs, options: Options) -> SiteList:
    """The sites of the plan at `path`, for the sensors and candidates of `inputs`."""
    pool = inputs.site_nodes
    size = len(pool.rows) if pool else inputs.network(None).n_candidates
    options = replace(options, sheet=None, strict=True)  # a site with no position is a fault of the plan
    with sources.about(path):
        data = sources.read_bytes(path)
        found = _bare_list(data, path, pool, size, options)
        if found is None:
            if pool is None:
                raise InputError(
                    "the plan for a graph is a PACE solution, or what `hhsg solve --json` prints."
                )
            return _from_table(data, path, None if inputs.graph else inputs.sensors, pool, options)
        numbers, meaning = found
        if len(outside := [number for number in numbers if not 0 <= number < size]):
            raise InputError(
                f"it names site {outside[0]}, but the {'candidates' if inputs.candidates else 'nodes'} are "
                f"numbered from 0 to {size - 1:,}. Was it made with other --candidates?"
            )
    distinct = np.unique(np.array(numbers, np.int64))
    logger.info("read %s from %s: %s", counted(len(distinct), "site"), path, meaning)
    return SiteList(distinct)


def _from_table(data: bytes, path: str, sensors: Locations | None, pool: Nodes, options: Options) -> SiteList:
    try:
        table = sources.parse(data, options)
    except NoRowsError:
        return SiteList(np.empty(0, np.int64))
    if not isinstance(table, Table):
        raise InputError("it is a graph, not a plan. The sensors' file comes first, then the plan.")
    table = companions.site_rows(table, path)
    if not len(table):
        return SiteList(np.empty(0, np.int64))
    places = None
    if sensors is None and "role" in table.names:  # the existing sites are in the network already
        table = table.only(
            np.flatnonzero([role != "existing" for role in table.cells(table.names.index("role"))])
        )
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
    return SiteList(np.empty(0, np.int64), places, np.array([role == "existing" for role in roles]))


def _id_column_of_plan(table: Table, pool: Nodes) -> int:
    if companions.is_plan(table) and "site_id" in table.names:
        return table.names.index("site_id")
    if (column := id_column(table, ())) is None:
        raise InputError(f"it has no column of ids, and the sites of {pool.label} go by id.")
    return column


def _bare_list(
    data: bytes, path: str, pool: Nodes | None, size: int, options: Options
) -> tuple[Any, str] | None:
    """The site numbers in a file that holds only numbers or ids, and how they were understood."""
    if data.startswith((b"PK", b"PAR1", b"\xd0\xcf", b"\x89PNG")):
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
