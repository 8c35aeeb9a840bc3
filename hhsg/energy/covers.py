"""The sites with which the phases start."""

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.errors import NoCoverError
from hhsg.energy.hops import Hops
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.planning.rotation import short_search
from hhsg.run.budget import Budget
from hhsg.solver.watchdog import seconds_of

_EFFORTS = (0.001, 0.03, 1.0)  # of a usual search: each is tried until a cover is small enough
_EFFORT_PER_PHASE = 0.01  # a tenth of it more often gives too many sites
# Up to this many times the fewest sites, local search can hardly move a site without uncovering a sensor. So
# each phase then gets a cover of its own from the solver, which takes longer than one for all.
_TIGHT = 1.5
# Of the most worn node, in sites. More spares it better, and more often takes too many sites.
_WEAR_COST = 2.0


class Covers:
    """Covers of `reached` with at most `max_sites` sites. It raises `NoCoverError` if it finds none."""

    def __init__(self, reached: Network, hops: Hops, max_sites: int, seconds: float | None) -> None:
        self._reached = reached
        self._max_sites = max_sites
        self.first: Ints = np.arange(reached.nodes)
        if max_sites < reached.nodes:
            self.first = _small_cover(reached, max_sites, Budget(seconds))

        self._tight = max_sites < min(_TIGHT * len(self.first), reached.nodes)
        self._found: list[Ints] = []
        self._per_turn = hops.as_site + hops.per_member * reached.nodes / max_sites
        self._wear = self._per_turn.copy()
        self._wear_cost = _WEAR_COST

    def for_phases(self, phases: int, seconds: float | None) -> list[Ints]:
        """They take turns, if the time is too short for one each."""
        clock = Budget(seconds)
        while self._tight and len(self._found) < phases and not clock.exhausted:
            self._found.append(self._next(seconds_of(clock)))
        covers = self._found or [self.first]
        return [covers[phase % len(covers)] for phase in range(phases)]

    def _next(self, seconds: float | None) -> Ints:
        """One that avoids the nodes that have served most."""
        cost = 1 + self._wear_cost * (self._wear / self._wear.max()) ** 2
        sites = short_search(Problem(self._reached, cost=cost), _EFFORT_PER_PHASE, seconds).sites
        if len(sites) > self._max_sites:
            sites = self._found[len(self._found) // 2] if self._found else self.first
            self._wear_cost /= 2
        self._wear[sites] += self._per_turn[sites]
        return sites


def _small_cover(reached: Network, max_sites: int, clock: Budget) -> Ints:
    for effort in _EFFORTS:
        answer = short_search(Problem(reached), effort, seconds_of(clock))
        if len(answer.sites) <= max_sites:
            return answer.sites
        if (answer.bound or 0) > max_sites or clock.exhausted:
            break

    limit = (
        f"max_sites is {max_sites:,}, and the smallest cover that was found has {len(answer.sites):,} sites"
    )
    if (answer.bound or 0) > max_sites:
        raise NoCoverError(f"no schedule exists: {limit}. None has fewer than {answer.bound:,.0f}.")
    raise NoCoverError(f"no schedule was found, though one may exist: {limit}.", proven=False)
