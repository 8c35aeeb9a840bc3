"""What every architecture shares: the cost of sending, when a battery is spent, and the result."""

import math
from dataclasses import dataclass

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.base.jit import kernel
from hhsg.lifetime.radio import Costs, Radio
from hhsg.model import geometry
from hhsg.model.network import Network
from hhsg.model.units import converted, metres_in

Links = tuple[Ints, Ints, Floats]  # row offsets, neighbours, distances


@dataclass(frozen=True, eq=False)
class Lifetime:
    """How a network runs down.

    Attributes
    ----------
    nodes : int
        The number of sensors.
    rounds, connected : ndarray
        After `rounds[i]` complete rounds, `connected[i]` sensors are alive and still reach the sink.
    energy_per_round : float
        The joules that the whole network spends in a round before the first death, mains included.
        Where roles change between rounds, it is their mean.
    loads : ndarray or None
        The number of sensors on each fixed site at the start, the site included.
    head_share : float or None
        Under LEACH, the share of the nodes that are heads in a round.
    """

    nodes: int
    rounds: Floats
    connected: Ints
    energy_per_round: float
    loads: Ints | None = None
    head_share: float | None = None

    @property
    def first_death(self) -> float:
        """The rounds until a battery is spent: infinite if none runs down, NaN if nothing is ever sent."""
        if len(self.rounds) > 1:
            return float(self.rounds[1])
        if self.connected[0] == 0:
            return math.nan
        return math.inf

    @property
    def half_lost(self) -> float:
        """The rounds until half the sensors are dead or cut off."""
        lost = self.connected <= self.nodes // 2
        if not lost[-1]:
            return math.inf
        return float(self.rounds[lost.argmax()])


def costs_on(network: Network, radio: Radio) -> Costs:
    """The radio's costs of a round, for distances in the network's unit."""
    costs = radio.per_round
    metres = metres_in(network.unit)
    return costs._replace(free_space=costs.free_space * metres**2, multipath=costs.multipath * metres**4)


def change_costs(radio: Radio, costs: Costs, uplink: Floats) -> Floats:
    """What each node pays at a change of sites: `control_bits` to the sink, and as many received."""
    return (uplink + costs.electronics) * radio.control_bits / (radio.packet_bits * radio.packets)


def within_reach(network: Network, reach: float | None, nodes: Ints | None = None) -> Network:
    """These of its sensors, with `reach` in metres as their radius. None is the network's own."""
    radius = network.radius if reach is None else converted(reach, "m", network.unit)
    positions = network.positions if nodes is None else network.positions[nodes]
    return Network(positions, radius, coords="lonlat" if network.geographic else "xy", unit=network.unit)


def points_of(network: Network) -> Floats:
    """The sensors as points for hops of any length. On the globe a hop is a chord."""
    return geometry.embed(network.positions, network.geographic)


def check_free(network: Network) -> None:
    """Refuses a network whose sites are anything but a free choice among placed sensors."""
    if network.constrained or not network.has_positions:
        raise InputError("the energy model needs coordinates, and sites chosen among the sensors.")


def links_of(network: Network) -> Links:
    """The hops within the network's radius."""
    check_free(network)
    return network.coverage.site_ptr, network.coverage.site_sensors, network.link_lengths


@kernel
def sending(costs: Costs, distance: float) -> float:
    """The d² and d⁴ terms cross at d₀ = √(ε_fs/ε_mp), so the larger one is the one that applies."""
    square = distance * distance
    return costs.electronics + max(costs.free_space * square, costs.multipath * square * square)


@kernel(inline="always")
def square_distance(points: Floats, a: int, b: int) -> float:
    """The square of the distance between two of `points_of`."""
    square = 0.0
    for axis in range(points.shape[1]):
        square += (points[a, axis] - points[b, axis]) ** 2
    return square


@kernel
def rounds_left(energy: float, drain: float) -> float:
    """A node dies when it cannot pay for a whole round. The margin keeps 0.3 / 0.1 at three rounds."""
    if drain > 0:
        return max(np.floor(energy / drain + 1e-9), 0.0)
    return np.inf
