"""A schedule of phases, each with its own sites, and how long the radio model lets it run."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.lifetime.common import change_costs, costs_on
from hhsg.lifetime.direct import to_sink
from hhsg.lifetime.radio import Radio
from hhsg.lifetime.three_tier import drain_of
from hhsg.model.network import Network


class Phase(NamedTuple):
    """For `rounds` rounds, node i sends to `assignment[i]`. A site has its own number there."""

    assignment: Ints
    rounds: int


@dataclass(frozen=True, eq=False)
class Schedule:
    """The longest life that was found, and how much longer one could be.

    Attributes
    ----------
    phases : list of tuple
        Each is (assignment, rounds). `assignment[i]` is node i's site, and i itself for a site.
    first_death : float
        The complete rounds before the first battery is spent. It is the sum of the phases' rounds.
    bound : float
        No schedule under the same rules lasts more rounds.
    """

    phases: list[Phase]
    first_death: float
    bound: float

    def __repr__(self) -> str:
        return (
            f"Schedule({len(self.phases)} phases, first_death={self.first_death:.0f}, bound={self.bound:.0f})"
        )


def affordable(network: Network, radio: Radio, phases: Iterable[Phase]) -> list[Phase]:
    """The phases up to the first death. The last one that is given goes on until then."""
    costs = costs_on(network, radio)
    uplink, _ = to_sink(costs, network.sink_distances, radio.battery)
    energy = np.full(network.nodes, radio.battery)

    phases = list(phases)
    lived = []
    for number, (assignment, planned) in enumerate(phases, 1):
        energy -= change_costs(radio, costs, uplink)
        drain = drain_of(network, costs, assignment)
        possible = int((energy / drain).min() + 1e-9)  # the margin is that of `rounds_left`
        rounds = possible if number == len(phases) else min(planned, possible)
        if rounds > 0:
            lived.append(Phase(assignment, rounds))
        if rounds < planned:
            break
        energy -= rounds * drain
    return lived
