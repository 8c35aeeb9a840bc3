"""The files of a command's sensors, candidates and existing sites, which are read together."""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from hhsg.base.errors import InputError
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import NoRowsError, Table, pick
from hhsg.io.formats import sources
from hhsg.io.inference import companions, tables
from hhsg.io.inference.locations import Locations
from hhsg.io.inference.nodes import Nodes
from hhsg.io.inference.plans import sensor_rows, site_rows
from hhsg.io.inputs import Inputs

logger = logging.getLogger(__name__)

# From a table, its file's name, the options, the word for a row, and the sensors if they have been located.
Reader = Callable[[Table, str, Options, str, Locations | None], Nodes]


class _File(NamedTuple):
    source: Any
    noun: str
    table: Table
    options: Options


class NodeFiles:
    """`sensors` is the table of `source`, if there is one. The sites' files are loaded here."""

    def __init__(
        self, source: Any, sensors: Table | None, candidates: Any, existing: Any, options: Options
    ) -> None:
        self._options = options
        for_sites = replace(options, sheet=None, layer=None, spacing=None)
        self._sensors = None
        if sensors is not None:
            with sources.about(source):
                self._sensors = _File(source, "node", sensor_rows(sensors), options)
        self._candidates = None
        if candidates is not None:
            with sources.about(candidates):
                table = tables.load_table(candidates, for_sites, "candidate")
            self._candidates = _File(candidates, "candidate", table, for_sites)
        self._existing = None if existing is None else _existing_file(existing, for_sites)

    def tables(self) -> Iterator[Table]:
        """Those that there are, the sensors' first."""
        return (file.table for file in (self._sensors, self._candidates, self._existing) if file)

    def site_tables(self) -> list[Table]:
        """Those that may list the sites: their own, or else the sensors'."""
        own = [file.table for file in (self._candidates, self._existing) if file]
        return own or list(self.tables())

    def id_name(self, others: tuple[Table, ...] = ()) -> str | None:
        """The name of the column that the user gives for the ids. A number counts in the first file."""
        given = self._options.id_column
        if given is None:
            return None
        everything = [*self.tables(), *others]
        for table in everything:
            if (column := pick(table.names, given)) is not None:
                return table.names[column]
        columns = (
            f" The columns are {everything[0].quoted(range(len(everything[0].names)))}." if everything else ""
        )
        raise InputError(
            f"{option('id_column')} is {given!r}, and no file of nodes has such a column.{columns}"
        )

    def read(self, reader: Reader, id_name: str | None, assumed_unit: str | None) -> Inputs:
        """Their nodes, with one decimal mark and in one unit."""
        marks = companions.marks_of_coordinates(self.tables(), self._options)

        def nodes_of(file: _File | None, beside: Nodes | None) -> Nodes | None:
            if file is None:
                return None
            with sources.about(file.source):
                options = companions.with_decimal_mark(file.options, file.table, marks)
                located = beside if isinstance(beside, Locations) else None
                nodes = reader(file.table, sources.label_of(file.source), options, file.noun, located)
            return nodes if id_name is None else replace(nodes, key=pick(nodes.table.names, id_name))

        sensors = nodes_of(self._sensors, None)
        groups = [sensors, nodes_of(self._candidates, sensors), nodes_of(self._existing, sensors)]
        return replace(_in_one_unit(groups, assumed_unit), decimal_marks=marks, options=self._options)


def _existing_file(source: Any, options: Options) -> _File | None:
    """A plan will do, and it may have no sites."""
    label = sources.label_of(source)
    with suppress(NoRowsError), sources.about(source):
        table = site_rows(tables.load_table(source, options, "existing site"), label)
        if len(table):
            return _File(source, "existing site", table, options)
    logger.info("read no existing sites from %s", label)
    return None


def _in_one_unit(groups: list[Any], assumed: str | None) -> Inputs:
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
    return Inputs(sensors, candidates, existing, unit=unit, warnings=warnings)
