"""The sink's position, as a flag gives it."""

import logging
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base import projection
from hhsg.io.base.numbers import number, split_pair
from hhsg.io.inference.locations import Locations
from hhsg.model import geometry

logger = logging.getLogger(__name__)


def read_sink(given: Any, sensors: Locations) -> Floats:
    """The sink is given like a row of the sensors' file: in its system, and in its order."""
    parts = (split_pair(given, True) or ()) if isinstance(given, str) else np.ravel(given).tolist()
    point = np.array([number(part) for part in parts])
    if point.shape != (2,) or np.isnan(point).any():
        raise InputError(f"the sink must be two coordinates, such as 52.52,13.40, not {given!r}.")
    if not sensors.geographic:
        return point
    orders = np.array([point, point[::-1]])[:: -1 if sensors.coordinates.latitude_first else 1]
    if sensors.crs is not None:
        orders = projection.to_lonlat(orders, sensors.crs)
    valid = (np.abs(orders) <= (360, 90)).all(axis=1)
    if not valid.any():
        raise InputError(
            f"the sink {given!r} is not on the globe. Give it like the positions of the sensors."
        )
    middle = geometry.middle(sensors.positions)
    away = np.where(valid, geometry.distance(orders, middle, True), np.inf)
    swapped = away[0] > 10 * max(away[1], geometry.distance(sensors.positions, middle, True).max())
    if swapped:
        logger.warning("the sink's coordinates are taken in the other order, which puts it near the sensors.")
    lon, lat = sink = orders[int(swapped)]
    logger.info("the sink is at latitude %.8g, longitude %.8g.", lat, lon)
    return sink
