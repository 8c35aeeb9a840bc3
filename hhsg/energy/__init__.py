"""What a network costs to run and how long it lasts, with sites and without."""

from hhsg.energy._direct import direct, first_death_bound
from hhsg.energy._leach import leach
from hhsg.energy._lifetime import Lifetime
from hhsg.energy._rotation import rotation, rotation_bound
from hhsg.energy._three_tier import lifetime_of, three_tier
from hhsg.energy._two_tier import two_tier
from hhsg.energy.radio import Radio

__all__ = [
    "Lifetime",
    "Radio",
    "direct",
    "first_death_bound",
    "leach",
    "lifetime_of",
    "rotation",
    "rotation_bound",
    "three_tier",
    "two_tier",
]
