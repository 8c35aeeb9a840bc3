"""All that was read for one plan, and the network and the numbers that it gives."""

import logging
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base.amounts import is_amount, parse_amount
from hhsg.io.base.notices import Notice
from hhsg.io.base.options import Options, option
from hhsg.io.base.units import parse_length
from hhsg.io.inference import radius_checks
from hhsg.io.inference.locations import Locations
from hhsg.io.inference.nodes import Nodes
from hhsg.model.network import Network

logger = logging.getLogger(__name__)


@dataclass(eq=False)
class Inputs:
    """What the user's files hold.

    Attributes
    ----------
    sensors, candidates, existing : Locations or None
        The rows with their positions. None where there is no such file, or the network has no positions.
    graph : Network or None
        The network, if the files say who covers whom: a graph, a set cover instance or a link table.
    sensor_nodes, site_nodes, existing_nodes : Nodes or None
        The rows with their ids and columns, with or without positions. None for a benchmark instance.
    sink : ndarray or None
    unit : str or None
        The unit of every distance, if it is known.
    cost : ndarray or None
        The candidates' costs, if the file's format has a place for them.
    warnings : list of Notice
        What is suspicious. Some of it shows only beside a radius, and is added by `network`.
    paths : list of str
        The files that were read.
    """

    sensors: Locations | None
    graph: Network | None = None
    candidates: Locations | None = None
    existing: Locations | None = None
    sink: Floats | None = None
    unit: str | None = None
    options: Options = field(default_factory=Options)
    sensor_nodes: Nodes | None = None
    site_nodes: Nodes | None = None
    existing_nodes: Nodes | None = None
    cost: Floats | None = None
    warnings: list[Notice] = field(default_factory=list)
    paths: list[str] = field(default_factory=list)
    _warned: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.sensor_nodes = self.sensor_nodes or self.sensors
        self.site_nodes = self.site_nodes or self.candidates or self.sensors
        self.existing_nodes = self.existing_nodes or self.existing

    def network(self, radius: float | str | None) -> Network:
        """The network at a radius such as 150 or "150m". A `graph` takes None."""
        if self.graph is not None:
            if radius is not None and parse_length(radius) != (1, None):
                raise InputError(
                    "this input says itself who covers whom, and has no distances. Give no radius."
                )
            if not hasattr(self.graph, "origin"):
                self.graph.origin = self
            return self.graph
        if radius is None:
            raise InputError(f"a radius is needed. Give {option('radius')}, such as 150m.")
        length = parse_length(radius)
        if length.unit and not self.unit:
            self.unit = "m"
            logger.info("x and y are taken to be in metres. If they are not, give %s.", option("crs"))
        value = length.to(self.unit) if self.unit else length.value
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
        )
        network.origin = self  # so that a plan for it keeps the files' columns
        return network

    def warn_at(self, radius: float | None) -> None:
        """Warns of what is suspicious beside a radius in `unit`, once each. It may be unknown."""
        for key, notice in radius_checks.review(
            self.sensors, (self.candidates, self.existing), radius, self.unit, self.options
        ):
            if key not in self._warned:
                self._warned.add(key)
                self.warnings.append(notice.logged())

    def amounts(
        self,
        *,
        cost: Any = None,
        weight: Any = None,
        load: Any = None,
        capacity: Any = None,
        redundancy: Any = None,
    ) -> dict[str, Any]:
        """The keywords of a `Problem`, with each column's name replaced by its numbers.

        Parameters
        ----------
        cost, capacity : str, number or array, optional
            Text is a column of the candidates (of the sensors, if sites stand there), or else a number.
            The existing sites' file must have the column of capacities too.
        weight, load, redundancy : str, number or array, optional
            Text is a column of the sensors, or else a number.

        Returns
        -------
        dict
            The keywords that were given, and `cost` if the file has costs of its own.
        """
        asked = {
            "cost": (self.cost if cost is None else cost, self.site_nodes),
            "capacity": (capacity, self.site_nodes),
            "weight": (weight, self.sensor_nodes),
            "load": (load, self.sensor_nodes),
            "redundancy": (redundancy, self.sensor_nodes),
        }
        return {
            name: self._amount(name, given, nodes) if isinstance(given, str) else given
            for name, (given, nodes) in asked.items()
            if given is not None
        }

    def _amount(self, name: str, text: str, nodes: Nodes | None) -> Any:
        if is_amount(text) and not (nodes and text in nodes.table.names):  # a column may be named 2020
            value = parse_amount(text, name, self.options.decimal)
            return int(value) if name == "redundancy" and value.is_integer() else value
        if nodes is None:
            raise InputError(f"{name}: this kind of file has no columns, so give a number, not {text!r}.")
        values = nodes.amounts(text, self.options.decimal, whole=name == "redundancy")
        if name == "capacity" and self.existing_nodes:
            return np.concatenate([values, self.existing_nodes.amounts(text, self.options.decimal)])
        if name in ("weight", "load") and (parts := nodes.table.parts(nodes.rows)).max() > 1:
            logger.info("%s: a row's %s is shared evenly among its points.", nodes.label, name)
            return values / parts
        return values.astype(np.int64) if name == "redundancy" else values
