"""To be removed: the old names of `watchdog`."""

from hhsg.solver.watchdog import Watchdog as Limits
from hhsg.solver.watchdog import seconds_of

__all__ = ["Limits", "seconds_of"]
