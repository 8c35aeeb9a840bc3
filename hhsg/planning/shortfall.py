"""What a planner must know before any method runs: which sensors no site can reach, and what would."""

from dataclasses import dataclass

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.model.network import Network
from hhsg.run.verification import assign


@dataclass(frozen=True, eq=False)
class Shortfall:
    """Sensors out of reach, farthest first, and their distances to the nearest candidate or existing site."""

    sensors: Ints
    distances: Floats

    def __len__(self) -> int:
        return len(self.sensors)

    @property
    def radius_needed(self) -> float:
        """The least radius that reaches them all."""
        return float(self.distances.max(initial=0))


def shortfall(network: Network) -> Shortfall:
    if network.candidates is None:
        return Shortfall(np.empty(0, np.int64), np.empty(0))
    best = assign(network, np.arange(network.n_candidates))
    sensors = best.uncovered[np.argsort(-best.distance[best.uncovered], kind="stable")]
    return Shortfall(sensors, best.distance[sensors])
