"""The first-order radio model."""

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

from hhsg.base.settings import Between, Count, NonNegative, Positive, check_fields


class Costs(NamedTuple):
    """The constants of `Radio` of the same names, for one sensor's bits of one round."""

    electronics: float
    free_space: float
    multipath: float
    aggregation: float


@dataclass(frozen=True)
class Radio:
    """The constants of the first-order radio model. Energies are in joules.

    Parameters
    ----------
    electronics : float
        The cost of sending or receiving one bit, without the amplifier.
    free_space, multipath : float
        The amplifier's cost per bit and m², and per bit and m⁴. The larger term applies.
    aggregation : float
        The cost of merging one bit at a site.
    packet_bits, packets : int
        Every sensor sends `packets` packets of this size in each round.
    battery : float
        A sensor's energy at the start.
    site_battery : float, optional
        A fixed site's energy at the start. None is mains power.
    head_share : float or "best"
        The share of the nodes that LEACH elects as heads in a round. "best" is the one that lasts longest.
    rotation_period : int, optional
        The most rounds between two choices of sites under rotation. A sweep simulates it only if this is set.
    rotation_reach : float, optional
        The longest hop from a sensor to its site under rotation, in metres. None is the network's radius.
    control_bits : int
        At each change of sites, every node sends this many bits to the sink and receives as many.
    longest : bool
        Whether a sweep computes `longest_life`, within `rotation_reach`.
    """

    electronics: Positive = 50e-9
    free_space: Positive = 10e-12
    multipath: Positive = 0.0013e-12
    aggregation: NonNegative = 5e-9
    packet_bits: Count = 4000
    packets: Count = 1
    battery: Positive = 0.5
    site_battery: Positive | None = None
    head_share: Annotated[float, Between(1e-6, 1)] | Literal["best"] = 0.05
    rotation_period: Count | None = None
    rotation_reach: Positive | None = None
    control_bits: Annotated[int, Between(0, 10**9)] = 200
    longest: bool = False

    def __post_init__(self) -> None:
        check_fields(self, "energy.")

    @property
    def per_round(self) -> Costs:
        """The costs for one sensor's bits of one round."""
        bits = self.packet_bits * self.packets
        return Costs(
            electronics=bits * self.electronics,
            free_space=bits * self.free_space,
            multipath=bits * self.multipath,
            aggregation=bits * self.aggregation,
        )
