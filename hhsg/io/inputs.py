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
from hhsg.io.catalogue import Catalogue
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
    catalogue : Catalogue or None
        The gateway types.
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
    catalogue: Catalogue | None = None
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

    @property
    def needs_radius(self) -> bool:
        return self.graph is None and self.catalogue is None

    def network(self, radius: float | str | None) -> Network:
        """The network at a radius such as 150 or "150m". A `graph` takes None, and gateway types may."""
        if self.graph is not None:
            if radius is not None and parse_length(radius) != (1, None):
                raise InputError(
                    "this input says itself who covers whom, and has no distances. Give no radius."
                )
            return self.graph.with_rows(self, self.built_as)

        if self.catalogue is not None:
            return self._with_types(self.catalogue, radius)
        if radius is None:
            raise InputError(f"a radius is needed. Give {option('radius')}, such as 150m.")
        length = parse_length(radius, decimal_mark=self.decimal_mark)
        value = length.to(self.unit)
        self._check(value, has_unit=length.unit is not None)
        return self.network_at(value)

    def _with_types(self, catalogue: Catalogue, radius: float | str | None) -> Network:
        """`radius` is that of the existing sites with no type."""
        value = widest = max(kind.radius for kind in catalogue.types)
        if None in catalogue.existing:
            assert self.existing_nodes
            if radius is None:
                untyped = self.existing_nodes.name(catalogue.existing.index(None))
                raise InputError(
                    f"{self.existing_nodes.label}: the range of {untyped} is not known. Name its type in a "
                    f"column `type`, or give {option('radius')} for the existing sites."
                )
            value = parse_length(radius, decimal_mark=self.decimal_mark).to(self.unit)
        elif radius is not None:
            message = f"every site has the range of its type, so the radius {radius} is not used."
            self.warn_once("radius", Notice("doubt", catalogue.label, message))

        self._check(widest, catalogue.has_units)
        return self.network_at(value).with_types(catalogue.types, catalogue.existing)

    def _check(self, radius: float, has_unit: bool) -> None:
        if has_unit and self.sensors:
            radius_checks.refuse_degrees(self.sensors, radius, self.options)
        self.warn_at(radius)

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
            self.warn_once(key, notice)

    def warn_once(self, key: str, notice: Notice) -> None:
        if key not in self._warned:
            self._warned.add(key)
            self.warnings.append(notice.logged())

    def _located(self, nodes: Any) -> Locations | None:
        return nodes if self.graph is None or self.graph.has_positions else None
