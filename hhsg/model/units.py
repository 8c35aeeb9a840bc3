"""The units of length that a plane may have."""

from typing import Literal, TypeVar

from hhsg.base.arrays import Floats

Unit = Literal["m", "km", "ft", "mi"]
Lengths = TypeVar("Lengths", float, Floats)

METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}


def metres_in(unit: str | None) -> float:
    """Lengths of no known unit count as metres."""
    return METRES[unit or "m"]


def converted(lengths: Lengths, given: str | None, wanted: str | None) -> Lengths:
    """`lengths` in the unit `wanted`. They stay as they are if either unit is unknown."""
    if given is None or wanted is None or given == wanted:
        return lengths
    return lengths * METRES[given] / METRES[wanted]
