"""What a network costs to run and how long it lasts, with sites and without."""

from hhsg.energy.longest import longest_life
from hhsg.lifetime.common import Lifetime
from hhsg.lifetime.direct import direct, first_death_bound
from hhsg.lifetime.leach import leach
from hhsg.lifetime.radio import Radio
from hhsg.lifetime.rotation import rotation, rotation_bound
from hhsg.lifetime.schedule import Schedule
from hhsg.lifetime.three_tier import lifetime_of, three_tier
from hhsg.lifetime.two_tier import two_tier

__all__ = [
    "Lifetime",
    "Radio",
    "Schedule",
    "direct",
    "first_death_bound",
    "leach",
    "lifetime_of",
    "longest_life",
    "rotation",
    "rotation_bound",
    "three_tier",
    "two_tier",
]
