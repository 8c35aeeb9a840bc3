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


def layout_of(network: Network, demand: Coverage | None = None, rows: Ints | None = None) -> Layout:
    """By default for `network.demand`. Another `demand` is for the sensors in `rows`."""
    demand = network.demand if demand is None else demand
    if not network.by_distance:
        order = np.argsort(np.diff(demand.sensor_ptr), kind="stable")  # the hardest to cover come first
        same = network.matrix is None and demand.n_sensors == demand.n_candidates
        return Layout(demand, order, order if same else np.arange(demand.n_candidates))
    points = network.site_positions
    if demand.n_candidates > len(points) and network.existing is not None:
        points = np.concatenate([points, network.existing])
    sites = _order(points)
    if demand.n_sensors < network.nodes:
        needy = ~(network.served | network.unreachable) if rows is None else rows
        return Layout(demand, _order(network.positions[needy]), sites)
    return Layout(demand, sites if points is network.positions else _order(network.positions), sites)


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
