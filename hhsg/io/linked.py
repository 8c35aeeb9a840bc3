"""From a link table, and any files of its nodes, to who covers whom."""

import logging
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hhsg.io.base.options import Options
from hhsg.io.base.table import Table, counted
from hhsg.io.formats import sources
from hhsg.io.inference import companions, identity, tables
from hhsg.io.inference.columns import NoCoordinatesError, find
from hhsg.io.inference.links import long_layout, wide_layout
from hhsg.io.inference.links.matching import Linked, Matching
from hhsg.io.inference.links.measured import LinkOptions, Measured, match_key
from hhsg.io.inference.locations import Locations
from hhsg.io.inference.nodes import Nodes
from hhsg.io.inputs import Inputs
from hhsg.io.node_files import NodeFiles
from hhsg.model.network import Network

logger = logging.getLogger(__name__)


def load_links(source: Any, links: LinkOptions, options: Options) -> Table:
    """Of a file with several tables, the one with the columns that the rule needs."""
    _ = links.conditions  # a faulty rule fails before a long read

    def fit(table: Table) -> int:
        return (
            2
            if links.link_layout is None and wide_layout.is_wide(table, links)
            else long_layout.fit(table, links)
        )

    with sources.about(source):
        return tables.load_table(source, options, "link", fit)


def read_linked(
    source: Any, table: Table, links: LinkOptions, files: NodeFiles, options: Options, unit: str | None
) -> Inputs:
    """`table` is that of `source`."""
    wide = wide_layout.is_wide(table, links)
    id_name = files.id_name((table,) if wide else ())
    with sources.about(source):
        if wide:
            measured = wide_layout.measure(table, links, replace(options, id_column=id_name), _texts(files))
        else:
            measured = long_layout.measure(table, links, options)
    measured.warn_of_case()

    listed = files.read(_listed, id_name, unit)
    label = sources.label_of(source)
    matching = Matching(measured, label, options.strict)
    linked = matching.join(listed.sensor_nodes, listed.candidate_nodes, listed.existing_nodes)
    _report(len(table), label, measured, linked, links)
    graph = _graph(linked, listed.unit)
    return replace(
        listed,
        sensor_nodes=linked.sensors,
        candidate_nodes=None if linked.sites is linked.sensors else linked.sites,
        existing_nodes=linked.existing,
        built_as=identity.built_by_id(linked.sites, linked.existing) if linked.existing else None,
        graph=graph,
        unit=graph.unit,
        warnings=listed.warnings + measured.table.warnings,
    )


def _texts(files: NodeFiles) -> set[str]:
    """All that could be a site's id in them."""
    columns = (table.cells(i) for table in files.site_tables() for i in range(len(table.names)))
    return {match_key(cell) for cells in columns for cell in cells}


def _listed(table: Table, label: str, options: Options, noun: str, sensors: Locations | None) -> Nodes:
    """Nodes that go by id. Links need no positions, so these are kept only if every row has one."""
    with suppress(NoCoordinatesError):
        missing = np.isnan(find(table.copy(), options).points).any(axis=1)
        if not missing.any():
            return companions.locate_beside(table, label, options, noun, sensors)
        where = table.where(np.flatnonzero(missing))
        table.warn("doubt", f"no position on {where}. Every row is planned for, but no map can be drawn.")
    logger.info("read %s from %s, by id", counted(len(table), noun), label)
    table.report(label)
    return Nodes(label, table, np.arange(len(table)))


def _report(rows: int, label: str, measured: Measured, linked: Linked, links: LinkOptions) -> None:
    in_a_column = measured.sites.table is measured.table
    logger.info(
        "read %s from %s: %s of %s pass%s, from %s in %r to %s in %s%s",
        counted(rows, "row"),
        label,
        f"{measured.linked.sum():,}",
        counted(len(measured.linked), "pair"),
        f" {links.link_rule}" if links.conditions else "",
        counted(len(linked.sensors.rows), "sensor"),
        measured.sensors.name,
        counted(len(linked.sites.rows), "site"),
        repr(measured.sites.name) if in_a_column else "the columns",
        ". They are the same nodes, so a site covers itself" if measured.same_nodes else "",
    )
    measured.table.report(label)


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
