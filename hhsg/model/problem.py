"""What is asked of a network: which plans are feasible, and which is best."""

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.base.errors import InputError
from hhsg.model.immutable import Immutable, derived
from hhsg.model.network import Network


class Problem(Immutable):
    """Cover a network's sensors with the fewest sites.

    Parameters
    ----------
    network
        The sensors, and where sites may stand.
    allow_uncovered
        Leave out the sensors that no candidate reaches. Otherwise they make the problem impossible.
    """

    def __init__(self, network: Network, *, allow_uncovered: bool = False) -> None:
        if not isinstance(network, Network):
            raise InputError(
                f"network must be an hhsg.Network(positions, radius), not {type(network).__name__}."
            )
        self.network, self.allow_uncovered = network, allow_uncovered
        self.objective = "sites"

    @classmethod
    def of(cls, given: "Network | Problem", allow_uncovered: bool = False) -> "Problem":
        """A bare network is the plain problem."""
        return given if isinstance(given, Problem) else cls(given, allow_uncovered=allow_uncovered)

    @derived
    def required(self) -> Bools:
        """The sensors that a feasible plan covers."""
        return ~self.network.unreachable if self.allow_uncovered else np.ones(self.network.nodes, np.bool_)

    def value(self, sites: Ints) -> float:
        """The objective's value for these sites."""
        return len(sites)
