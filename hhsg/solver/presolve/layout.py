"""Orders sensors and sites so that those near each other lie near each other in memory."""

from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.model import hilbert
from hhsg.model.coverage import Coverage
from hhsg.model.network import Network
from hhsg.solver import parameters as tuned


class Layout(NamedTuple):
    """A set cover, and the order in which to lay out its sensors and its sites."""

    demand: Coverage
    sensors: Ints
    sites: Ints


def layout_of(network: Network) -> Layout:
    demand = network.demand
    if not network.has_positions:
        order = np.argsort(np.diff(demand.sensor_ptr), kind="stable")  # the hardest to cover come first
        return Layout(demand, order, order)
    sites = _order(network.site_positions)
    if demand.n_sensors < network.nodes:
        return Layout(demand, _order(network.positions[~(network.served | network.unreachable)]), sites)
    return Layout(demand, sites if network.candidates is None else _order(network.positions), sites)


def _order(points: Floats) -> Ints:
    return along_curve(points) if len(points) > tuned.CACHED else np.argsort(points[:, 0], kind="stable")


def along_curve(points: Floats) -> Ints:
    """The points' numbers along a Hilbert curve. Degrees do as they are, since only nearness matters."""
    if not len(points):
        return np.empty(0, np.int64)
    x, y = points.T
    side = max(np.ptp(x), np.ptp(y))
    codes = hilbert.encode(points, (x.min(), y.min(), x.min() + side, y.min() + side), tuned.CURVE_ORDER)
    return np.sort(codes << 31 | np.arange(len(points))) & (1 << 31) - 1  # a stable argsort, but quicker
