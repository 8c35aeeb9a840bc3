"""All that was read for one plan, and the network that it gives."""

import logging
from dataclasses import dataclass

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base.options import option
from hhsg.io.base.units import parse_length, show_length
from hhsg.io.inference.locations import Locations
from hhsg.model.network import Network

logger = logging.getLogger(__name__)


@dataclass(eq=False)
class Inputs:
    """All that was read for one plan: the sensors' rows or else a graph, and where sites may stand."""

    sensors: Locations | None
    graph: Network | None = None
    candidates: Locations | None = None
    existing: Locations | None = None
    sink: Floats | None = None
    unit: str | None = None  # of every distance, if known
    doubt_degrees: bool = False

    def network(self, radius: float | str | None) -> Network:
        if self.graph is not None:
            if radius is not None and parse_length(radius) != (1, None):
                raise InputError("a graph has no distances: a site covers its neighbours. Give no radius.")
            return self.graph
        assert self.sensors is not None
        if radius is None:
            raise InputError(f"a radius is needed. Give {option('radius')}, such as 150m.")
        length = parse_length(radius)
        if length.unit and not self.unit:
            self.unit = "m"
            logger.info("x and y are taken to be in metres. If they are not, give %s.", option("crs"))
        value = length.to(self.unit) if self.unit else length.value
        self.warn_if_degrees(value)
        return self.network_at(value)

    def warn_if_degrees(self, radius: float | None) -> None:
        """With no radius to go by, only a field under one unit across is suspect."""
        if self.sensors is None or not self.doubt_degrees:
            return
        if (radius or 1.0) >= np.hypot(*np.ptp(self.sensors.positions, axis=0)) > 0:
            self.doubt_degrees = False
            spans = (
                f", and a radius of {show_length(radius, self.unit)} spans the whole field" if radius else ""
            )
            logger.warning(
                "x and y look like degrees%s. If they are, give %s: lonlat or latlon.",
                spans,
                option("coords"),
            )

    def network_at(self, radius: float) -> Network:
        """`radius` is in the unit of the distances."""
        assert self.sensors is not None
        return Network(
            self.sensors.positions,
            radius,
            coords="lonlat" if self.sensors.geographic else "xy",
            candidates=self.candidates.positions if self.candidates else None,
            existing=self.existing.positions if self.existing else None,
            sink=self.sink,
        )
