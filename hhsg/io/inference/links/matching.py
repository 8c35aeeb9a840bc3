"""Matches the ids of a link table to the rows of the sensors' and the sites' files."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base.options import option
from hhsg.io.base.table import counted, listing
from hhsg.io.formats.instances.instance import incidence
from hhsg.io.inference.keys import id_column
from hhsg.io.inference.links.measured import End, Measured, match_key, places
from hhsg.io.inference.nodes import Nodes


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
    """

    sensors: Nodes
    sites: Nodes
    coverage: Any
    existing: Nodes | None
    served: Any


class Matching:
    """The nodes of the link table with this `label`."""

    def __init__(self, measured: Measured, label: str, strict: bool) -> None:
        self._measured = measured
        self._label = label
        self._strict = strict
        self._sensor_ids = measured.sensors.ids
        self._site_ids = measured.sites.ids
        if measured.same_nodes:
            self._sensor_ids = self._site_ids = list(dict.fromkeys(self._sensor_ids + self._site_ids))

    def join(self, sensors: Nodes | None, candidates: Nodes | None, existing: Nodes | None) -> Linked:
        """The coverage between the given nodes. Where none are given, they are those that the table names."""
        sensors, listed_sites = self._sensors(sensors)
        candidates = candidates or listed_sites
        existing = existing and self._keyed(existing, self._site_ids)
        built = set(_ids(existing)) if existing else set()
        sites = self._sites(candidates, sensors, built)

        senders = self._sensor_ids if sites is sensors else self._measured.sensors.ids
        self._report_unknown(senders, sensors, built, self._strict)
        if candidates and not self._measured.same_nodes:
            # Never refused, as the candidates may be meant as a choice.
            self._report_unknown(self._site_ids, sites, built, False)
        if silent := sorted(set(_ids(sensors)) - set(self._sensor_ids)):
            message = (
                f"it has no row for {counted(len(silent), 'sensor')} of {sensors.label}: {listing(silent)}."
            )
            self._measured.table.warn("doubt", message, len(silent))

        served = existing and self._coverage(sensors, existing)
        return Linked(sensors, sites, self._coverage(sensors, sites), existing, served)

    def _sensors(self, listed: Nodes | None) -> tuple[Nodes, Nodes | None]:
        """And the sites, if the sensors' file lists them too."""
        measured = self._measured
        if listed is None:
            ends = [measured.sensors, measured.sites] if measured.same_nodes else [measured.sensors]
            return _named(self._label, ends), None
        listed = self._keyed(listed, self._sensor_ids)
        are_sites = np.isin(_ids(listed), measured.sites.ids)
        if are_sites.any() and set(measured.sensors.ids).isdisjoint(measured.sites.ids):
            return listed.only(~are_sites), listed.only(are_sites)
        return listed, None

    def _sites(self, candidates: Nodes | None, sensors: Nodes, built: set[str]) -> Nodes:
        """Without those that are built, which could else be bought again, and count twice."""
        if candidates:
            sites = self._keyed(candidates, self._site_ids)
        elif self._measured.same_nodes:
            return sensors
        else:
            sites = _named(self._label, [self._measured.sites])
        free = np.array([site not in built for site in _ids(sites)])
        return sites.only(free) if free.any() else sites

    def _keyed(self, nodes: Nodes, wanted: list[str]) -> Nodes:
        """`nodes`, named by the column that holds the most of the `wanted` ids, unless the user names one."""
        columns = [i for i in range(len(nodes.table.names)) if i not in nodes.position_columns]
        if nodes.key is not None:
            columns = [nodes.key]
        known = set(wanted)
        hits = {i: len(known.intersection(map(match_key, nodes.cells(i)))) for i in columns}
        if not any(hits.values()):
            held = "no column holds" if nodes.key is None else f"column {nodes.key_name!r} does not hold"
            raise InputError(
                f"{nodes.label}: {held} the ids of {self._label}, such as {listing(wanted[:3]):.100}. "
                f"Are the sensors' and the sites' columns the right way round? See {option('link_columns')}."
            )
        usual = id_column(nodes.table, nodes.position_columns)
        nodes = replace(nodes, key=max(columns, key=lambda i: (hits[i], i == usual)))

        seen: dict[str, int] = {}
        for node, name in enumerate(_ids(nodes)):
            if seen.setdefault(name, node) != node and name in known:
                where = nodes.table.where(nodes.rows[[seen[name], node]])
                raise InputError(f"{nodes.label}: id {name!r:.60} stands on {where}, and links go by id.")
        return nodes

    def _report_unknown(self, ids: list[str], nodes: Nodes, built: set[str], strict: bool) -> None:
        listed = built.union(_ids(nodes))
        if unknown := [name for name in ids if name not in listed]:
            fault = (
                f"it names {counted(len(unknown), 'id')} that {nodes.label} lacks: {listing(unknown):.300}."
            )
            if strict:
                raise InputError(f"the link table: {fault} Add them, or do without strict.")
            self._measured.table.warn("skipped", f"{fault} Their links are left out.", len(unknown))

    def _coverage(self, sensors: Nodes, sites: Nodes) -> Any:
        measured = self._measured
        sensor_ids = _ids(sensors)
        site_ids = _ids(sites)
        senders, receivers = measured.pairs[measured.linked].T
        rows = places(measured.sensors.ids, sensor_ids)[senders]
        columns = places(measured.sites.ids, site_ids)[receivers]
        if measured.same_nodes:
            own = np.arange(len(site_ids))
            rows = np.concatenate([rows, own if sites is sensors else places(site_ids, sensor_ids)])
            columns = np.concatenate([columns, own])
        known = (rows >= 0) & (columns >= 0)
        return incidence(rows[known], columns[known], (len(sensor_ids), len(site_ids)))


def _named(label: str, ends: list[End]) -> Nodes:
    """The nodes that these ends name, with the first end's columns that have one value for each."""
    spellings: dict[str, str] = {}
    lines: dict[str, int] = {}
    for end in ends:
        for (key, spelling), row in zip(end.spellings.items(), _first_rows(end), strict=True):
            spellings.setdefault(key, spelling)
            lines.setdefault(key, int(end.table.lines[row]))
    numbered = all(key.isdecimal() and len(key) < 19 for key in lines)
    keys = sorted(lines, key=int if numbered else lines.__getitem__)

    columns: dict[str, list[Any]] = {ends[0].name: [spellings[key] for key in keys]}
    for name, values in _details(ends[0]).items():
        columns[name] = [values.get(key) for key in keys]
    table = replace(
        ends[0].table.copy(),
        points=None,
        names=list(columns),
        columns=list(columns.values()),
        lines=np.array([lines[key] for key in keys]),
    )
    return Nodes(label, table, np.arange(len(keys)), key=0)


def _first_rows(end: End) -> list[int]:
    return np.unique(end.codes, return_index=True)[1][-len(end.spellings) :].tolist()


def _details(end: End) -> dict[str, dict[str, Any]]:
    """Each node's value in the columns that have one for it, such as a demand."""
    first_rows = _first_rows(end)
    rows = np.flatnonzero(end.codes >= 0)
    with_first = list(zip(rows.tolist(), np.array(first_rows)[end.codes[rows]].tolist(), strict=True))
    details = {}
    for column in end.details:
        cells = end.table.cells(column)
        if all(cells[row] == cells[first] for row, first in with_first):
            details[end.table.names[column]] = dict(
                zip(end.ids, map(cells.__getitem__, first_rows), strict=True)
            )
    return details


def _ids(nodes: Nodes) -> list[str]:
    return list(map(match_key, nodes.ids or ()))
