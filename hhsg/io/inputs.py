"""All that was read for one plan, and the network that it gives."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.io.base import decimal_mark
from hhsg.io.base.notices import Notice
from hhsg.io.base.options import Options, option
from hhsg.io.base.units import parse_length
from hhsg.io.inference import radius_checks
from hhsg.io.inference.identity import KnownSites
from hhsg.io.inference.locations import Locations
from hhsg.io.inference.nodes import Nodes
from hhsg.model.network import Network


@dataclass(eq=False, frozen=True)
class Inputs:
    """What the user's files hold.

    Attributes
    ----------
    sensor_nodes, candidate_nodes, existing_nodes : Nodes or None
        The rows with their ids and columns. None where there is no such file, or it is a benchmark instance.
    graph : Network or None
        The network, if the files say who covers whom: a graph, a set cover instance or a link table.
    built_as : ndarray or None
        As in a `Network`.
    sink : ndarray or None
    unit : str or None
        Of every position and distance, if it is known.
    decimal_marks : set of str
        Those that the files' coordinates show.
    cost : ndarray or None
        The candidates' costs, if the file's format has a place for them.
    warnings : list of Notice
        What is suspicious. Some of it shows only beside a radius, and is added by `network`.
    paths : list of str
        The files that were read.
    """

    sensor_nodes: Nodes | None = None
    candidate_nodes: Nodes | None = None
    existing_nodes: Nodes | None = None
    graph: Network | None = None
    built_as: Ints | None = None
    sink: Floats | None = None
    unit: str | None = None
    decimal_marks: frozenset[str] = frozenset()
    options: Options = field(default_factory=Options)
    cost: Floats | None = None
    warnings: list[Notice] = field(default_factory=list)
    paths: list[str] = field(default_factory=list)
    _warned: set[str] = field(default_factory=set)

    @property
    def site_nodes(self) -> Nodes | None:
        """The rows that site numbers refer to."""
        return self.candidate_nodes or self.sensor_nodes

    @property
    def sensors(self) -> Locations | None:
        """This and the next two are None unless the network has positions."""
        return self._located(self.sensor_nodes)

    @property
    def candidates(self) -> Locations | None:
        return self._located(self.candidate_nodes)

    @property
    def existing(self) -> Locations | None:
        return self._located(self.existing_nodes)

    @cached_property
    def known_sites(self) -> KnownSites:
        assert self.site_nodes
        return KnownSites(self.site_nodes, self.existing_nodes)

    @property
    def decimal_mark(self) -> str | None:
        """The one that was given, or that all coordinates show."""
        if self.options.decimal:
            return decimal_mark.MARKS[self.options.decimal]
        return decimal_mark.agreed(self.decimal_marks)

    def network(self, radius: float | str | None) -> Network:
        """The network at a radius such as 150 or "150m". A `graph` takes None."""
        if self.graph is not None:
            if radius is not None and parse_length(radius) != (1, None):
                raise InputError(
                    "this input says itself who covers whom, and has no distances. Give no radius."
                )
            return self.graph.with_rows(self, self.built_as)

        if radius is None:
            raise InputError(f"a radius is needed. Give {option('radius')}, such as 150m.")
        length = parse_length(radius, decimal_mark=self.decimal_mark)
        value = length.to(self.unit)
        if length.unit and self.sensors:
            radius_checks.refuse_degrees(self.sensors, value, self.options)
        self.warn_at(value)
        return self.network_at(value)

    def network_at(self, radius: float) -> Network:
        """The network at a radius in `unit`, with no warnings."""
        assert self.sensors is not None
        network = Network(
            self.sensors.positions,
            radius,
            coords="lonlat" if self.sensors.geographic else "xy",
            candidates=self.candidates.positions if self.candidates else None,
            existing=self.existing.positions if self.existing else None,
            sink=self.sink,
            unit=self.unit,
        )
        return network.with_rows(self, self.built_as)

    def warn_at(self, radius: float | None) -> None:
        """Warns of what is suspicious beside a radius in `unit`, once each. It may be unknown."""
        for key, notice in radius_checks.review(
            self.sensors, (self.candidates, self.existing), radius, self.unit, self.options
        ):
            if key not in self._warned:
                self._warned.add(key)
                self.warnings.append(notice.logged())

    def _located(self, nodes: Any) -> Locations | None:
        return nodes if self.graph is None or self.graph.has_positions else None
