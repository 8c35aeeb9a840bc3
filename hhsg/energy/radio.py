"""The first-order radio model."""

from dataclasses import dataclass

from hhsg.base.settings import Count, NonNegative, Positive, check_fields


@dataclass(frozen=True)
class Radio:
    """Energies are in joules. Every sensor sends `packets` packets a round."""

    electronics: Positive = 50e-9  # per bit, sent or received
    free_space: Positive = 10e-12  # per bit and m², below the crossover distance
    multipath: Positive = 0.0013e-12  # per bit and m⁴, above it
    aggregation: NonNegative = 5e-9  # per bit that a site merges
    packet_bits: Count = 4000
    packets: Count = 1
    battery: Positive = 0.5
    site_battery: Positive | None = None  # None for mains power

    def __post_init__(self) -> None:
        check_fields(self, "energy.")

    @property
    def per_round(self) -> tuple[float, float, float, float]:
        """Electronics, free space, multipath and aggregation, for one sensor's bits of one round."""
        bits = self.packet_bits * self.packets
        return bits * self.electronics, bits * self.free_space, bits * self.multipath, bits * self.aggregation
