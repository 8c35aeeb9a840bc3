"""What both architectures share: the cost of sending, when a battery is spent, and the result."""

import math
from dataclasses import dataclass

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.base.jit import kernel
from hhsg.model.network import Network

Costs = tuple[float, float, float, float]  # Radio.per_round
Links = tuple[Ints, Ints, Floats]  # row offsets, neighbours, distances


@dataclass(frozen=True, eq=False)
class Lifetime:
    """After `rounds[i]` complete rounds, `connected[i]` sensors are alive and still reach the sink.

    `energy_per_round` is the whole network's, mains included, before the first death. `first_death` is
    infinite if no battery runs down, and NaN if nothing is ever sent. `loads` are the sensors per site.
    """

    nodes: int
    rounds: Floats
    connected: Ints
    energy_per_round: float
    loads: Ints | None = None

    @property
    def first_death(self) -> float:
        if len(self.rounds) > 1:
            return float(self.rounds[1])
        return math.inf if self.connected[0] else math.nan

    @property
    def half_lost(self) -> float:
        """The rounds until half the sensors are dead or cut off."""
        lost = self.connected <= self.nodes // 2
        return float(self.rounds[lost.argmax()]) if lost[-1] else math.inf


def links_of(network: Network) -> Links:
    if network.constrained or not network.has_positions:
        raise InputError("the energy model needs coordinates, and sites chosen among the sensors.")
    return network.coverage.site_ptr, network.coverage.site_sensors, network.link_lengths


@kernel
def sending(costs: Costs, distance: float) -> float:
    """The d² and d⁴ terms cross at d₀ = √(ε_fs/ε_mp), so the larger one is the one that applies."""
    square = distance * distance
    return costs[0] + max(costs[1] * square, costs[2] * square * square)


@kernel
def rounds_left(energy: float, drain: float) -> float:
    """A node dies when it cannot pay for a whole round. The margin keeps 0.3 / 0.1 at three rounds."""
    return max(np.floor(energy / drain + 1e-9), 0.0) if drain > 0 else np.inf
