"""Matches the ids of a link table to the rows of the sensors' and the sites' files."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError
from hhsg.io.base.options import option
from hhsg.io.base.table import counted, listing
from hhsg.io.formats.instances.instance import incidence
from hhsg.io.inference.links.measurements import End, Measured
from hhsg.io.inference.nodes import Nodes, id_column, id_text


@dataclass(eq=False)
class Linked:
    """Who covers whom.

    Attributes
    ----------
    sensors, sites : Nodes
        They are one object if the sites stand at the sensors.
    coverage : sparse array
        Sensors × sites.
    existing, served : Nodes and sparse array, or None
        The sites that are built already, and sensors × those.
    same_nodes : bool
        Whether both columns name the same nodes, so that a site covers itself.
    """

    sensors: Nodes
    sites: Nodes
    coverage: Any
    existing: Nodes | None
    served: Any
    same_nodes: bool


def join(
    measured: Measured,
    label: str,
    sensors: Nodes | None,
    candidates: Nodes | None,
    existing: Nodes | None,
    strict: bool,
) -> Linked:
    """The coverage between the given nodes. Where none are given, they are those that the table names."""
    senders, receivers = measured.sensors, measured.sites
    same = _same_nodes(measured)
    sensor_ids = list(dict.fromkeys(senders.ids + receivers.ids)) if same else senders.ids
    site_ids = sensor_ids if same else receivers.ids
    if sensors is None:
        sensors = _named(measured, label, (senders, receivers) if same else (senders,))
    else:
        sensors = _keyed(sensors, sensor_ids, label)
        own = np.isin(_ids(sensors), receivers.ids)
        if not same and own.any() and set(senders.ids).isdisjoint(receivers.ids):  # one file lists both
            candidates, sensors = candidates or sensors.only(own), sensors.only(~own)
    if candidates is not None:
        sites = _keyed(candidates, site_ids, label)
    else:
        sites = sensors if same else _named(measured, label, (receivers,))
    existing = existing and _keyed(existing, site_ids, label)
    built = set(_ids(existing)) if existing else set()
    if sites is not sensors and (free := np.array([site not in built for site in _ids(sites)])).any():
        sites = sites.only(free)  # or a site that is built could be bought again, and count twice

    named = sensor_ids if sites is sensors else senders.ids
    _report_unknown(measured, [name for name in named if name not in built], sensors, strict)
    if candidates is not None and not same:
        _report_unknown(measured, [site for site in site_ids if site not in built], sites, False)
    if silent := sorted(set(_ids(sensors)) - set(sensor_ids)):
        message = f"it has no row for {counted(len(silent), 'sensor')} of {sensors.label}: {listing(silent)}."
        measured.table.warn("doubt", message, len(silent))
    served = existing and _coverage(measured, sensors, existing, same)
    return Linked(sensors, sites, _coverage(measured, sensors, sites, same), existing, served, same)


def _same_nodes(measured: Measured) -> bool:
    """Whether an id means the same node in both columns. Sensor 1 and gateway 1 need not be."""
    first, second = set(measured.sensors.ids), set(measured.sites.ids)
    shared = first & second
    if not shared or measured.directional or not all(map(str.isdecimal, shared)):
        return bool(shared)
    twins = _places(measured.sites.ids, measured.sensors.ids)[measured.pairs[:, 1]] == measured.pairs[:, 0]
    if first == second:
        return bool(measured.linked[twins].all())  # no node fails to reach itself
    same = not twins.any() and 2 * len(shared) > len(first | second)
    other = "give the sites ids of their own, such as G1" if same else "name the columns src and dst"
    measured.table.warn(
        "doubt",
        f"sensor {min(shared)} and site {min(shared)} are taken to be "
        f"{'the same node' if same else 'different nodes'}, and so on. If that is wrong, {other}.",
    )
    return same


def _named(measured: Measured, label: str, ends: tuple[End, ...]) -> Nodes:
    """The nodes that these columns name, with the columns that have one value for each, such as a demand."""
    table, end = measured.table, ends[0]
    first_rows: dict[str, int] = {}
    for each in ends:
        rows = np.unique(each.codes, return_index=True)[1][-len(each.ids) :]
        for name, row in zip(each.ids, rows.tolist(), strict=True):
            first_rows.setdefault(name, row)
    ids = list(first_rows)
    numbered = all(name.isdecimal() and len(name) < 19 for name in ids)
    ids.sort(key=int if numbered else first_rows.__getitem__)
    columns: dict[str, list[Any]] = {table.names[end.column]: ids}
    filled = np.flatnonzero(end.codes >= 0)
    leaders = np.array([first_rows[name] for name in end.ids])[end.codes[filled]].tolist()
    for i in set(range(len(table.names))) - {measured.sensors.column, measured.sites.column}:
        cells = table.cells(i)
        if all(cells[row] == cells[leader] for row, leader in zip(filled.tolist(), leaders, strict=True)):
            own = {name: cells[first_rows[name]] for name in end.ids}
            columns[table.names[i]] = [own.get(name) for name in ids]
    lines = table.lines[[first_rows[name] for name in ids]]
    nodes = replace(
        table.copy(), points=None, names=list(columns), columns=list(columns.values()), lines=lines
    )
    return Nodes(label, nodes, np.arange(len(ids)), key=0)


def _keyed(nodes: Nodes, wanted: list[str], links: str) -> Nodes:
    """`nodes`, named by the column that holds the most of the `wanted` ids."""
    usual = id_column(nodes.table, nodes.position_columns)
    free = [i for i in range(len(nodes.table.names)) if i not in nodes.position_columns]
    known = set(wanted)
    hits = {i: len(known.intersection(map(id_text, nodes.cells(i)))) for i in free}
    if not any(hits.values()):
        raise InputError(
            f"{nodes.label}: no column holds the ids of {links}, such as {listing(wanted[:3]):.100}. "
            f"Are the sensors' and the sites' columns the right way round? See {option('link_columns')}."
        )
    nodes = replace(nodes, key=max(free, key=lambda i: (hits[i], i == usual)))
    seen: dict[str, int] = {}
    for node, name in enumerate(_ids(nodes)):
        if seen.setdefault(name, node) != node and name in known:
            where = nodes.table.where(nodes.rows[[seen[name], node]])
            raise InputError(f"{nodes.label}: id {name!r:.60} stands on {where}, and links go by id.")
    return nodes


def _report_unknown(measured: Measured, ids: list[str], nodes: Nodes, strict: bool) -> None:
    listed = set(_ids(nodes))
    if unknown := [name for name in ids if name not in listed]:
        fault = f"it names {counted(len(unknown), 'id')} that {nodes.label} lacks: {listing(unknown):.300}."
        if strict:
            raise InputError(f"the link table: {fault} Add them, or do without strict.")
        measured.table.warn("skipped", f"{fault} Their links are left out.", len(unknown))


def _coverage(measured: Measured, sensors: Nodes, sites: Nodes, same: bool) -> Any:
    sensor_ids, site_ids = _ids(sensors), _ids(sites)
    senders, receivers = measured.pairs[measured.linked].T
    rows = _places(measured.sensors.ids, sensor_ids)[senders]
    columns = _places(measured.sites.ids, site_ids)[receivers]
    if same:
        own = np.arange(len(site_ids))
        rows = np.concatenate([rows, own if sites is sensors else _places(site_ids, sensor_ids)])
        columns = np.concatenate([columns, own])
    known = (rows >= 0) & (columns >= 0)
    return incidence(rows[known], columns[known], (len(sensor_ids), len(site_ids)))


def _ids(nodes: Nodes) -> list[str]:
    return list(map(id_text, nodes.ids or ()))


def _places(ids: list[str], among: list[str]) -> Ints:
    """Where each of `ids` stands in `among`, or -1."""
    place = {name: i for i, name in enumerate(among) if name}
    return np.array([place.get(name, -1) for name in ids], np.int64)
