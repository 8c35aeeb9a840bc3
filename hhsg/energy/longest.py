"""The schedule of sites with the latest first death, and a bound on it.

Setting up cannot be cut short by the time limit, and memory grows with the pairs within reach. If the
batteries cannot pay for one round, the life is 0 and there are no phases.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from hhsg.base.errors import InputError, InvalidCoverError
from hhsg.base.settings import Count, Positive, checked
from hhsg.energy.annealing import Annealing, life_of
from hhsg.energy.bound import Bound, prove_bound
from hhsg.energy.covers import Covers
from hhsg.energy.fixed import longest_fixed
from hhsg.energy.hops import Hops, hops_of, usable_energy
from hhsg.lifetime.common import check_free, within_reach
from hhsg.lifetime.radio import Radio
from hhsg.lifetime.rotation import bound_within
from hhsg.lifetime.schedule import Phase, Schedule, affordable
from hhsg.model import geometry
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.run.budget import Budget
from hhsg.solver import engine
from hhsg.solver.watchdog import seconds_of

_ANY_REACH = 1e9  # metres
_TRIAL_SWEEPS = 25  # for each number of phases that is tried. Fewer rank them badly
_FINAL_SWEEPS = 200  # twice as many add about 0.2% to the life
_GAIN_OF_MORE = 1.01  # that twice the phases must show in a trial, as they take twice the time
# Nodes × phases, up to which every number of phases gets a trial. Above it, they stop at the first loss.
_QUICK_TRIAL = 1500
_MOST_PHASES = 256  # more take long, and seldom pay for their changes
_USUAL_PHASES = 48  # where the changes cost little
# With k phases, the life falls short by about this over k, as the nodes cannot spend just what they have.
_UNEVENNESS = 0.25
_FEW_PHASES = 8  # up to which the best fixed placement is worth its time, for a plan and for a bound
_RESERVE = 0.05  # of the time limit: for a sweep that runs over, and to simulate and check the schedule


def longest_life(
    network: Network,
    radio: Radio | None = None,
    reach: float | None = None,
    max_sites: int | None = None,
    max_phases: int | None = None,
    time_limit: float | None = 10,
) -> Schedule:
    """A schedule of sites that puts off the first death, and a bound that no schedule can pass.

    In a round each member sends one packet to its site. A site pays to receive and merge each member's
    packet, to merge its own, and to send one packet to the sink. At the start of each phase every node
    sends `radio.control_bits` to the sink and receives as many. Every node has `radio.battery`.

    Parameters
    ----------
    network : Network
        It needs coordinates, and no separate candidates or existing sites.
    radio : Radio, optional
        The energy model's constants.
    reach : float, optional
        The longest hop to a site, in metres. It may be infinite. None is `radio.rotation_reach`, or else the
        network's radius.
    max_sites : int, optional
        The most sites in a phase.
    max_phases : int, optional
        The most phases. With 1, this is the fixed placement that lives longest.
    time_limit : float, optional
        Seconds, not counting compilation. The search ends sooner once it has taken its usual steps. With
        None it always takes them, and gives the same schedule each time.

    Returns
    -------
    Schedule

    Raises
    ------
    NoCoverError
        If `max_sites` sites cannot reach every sensor, or no such cover was found.

    Examples
    --------
    >>> life = longest_life(Network([(90, 0), (100, 0)], 20, sink=(0, 0)))
    >>> len(life.phases), life.first_death >= 0.99 * life.bound
    (2, True)
    """
    if not isinstance(network, Network):
        raise InputError(f"longest_life takes an hhsg.Network, not a {type(network).__name__}.")
    if not isinstance(radio, Radio | None):
        raise InputError(f"radio must be an hhsg.energy.Radio, not {radio!r:.60}.")
    check_free(network)
    radio = radio or Radio()
    if reach is not None:
        radio = replace(
            radio, rotation_reach=_ANY_REACH if reach == math.inf else checked("reach", reach, Positive)
        )
    max_sites = min(checked("max_sites", max_sites, Count | None) or network.nodes, network.nodes)
    max_phases = checked("max_phases", max_phases, Count | None)

    clock = Budget(time_limit)
    with clock.off_clock():
        _warm_up(max_sites < network.nodes or _are_few(max_phases), time_limit is not None)
    return _longest(network, radio, max_sites, max_phases, clock)


def _longest(
    network: Network, radio: Radio, max_sites: int, max_phases: int | None, clock: Budget
) -> Schedule:
    reached = within_reach(network, radio.rotation_reach)
    hops = hops_of(network, reached, radio)
    covers = Covers(reached, hops, max_sites, seconds_of(clock, share=0.5))
    if usable_energy(hops, 1).min() <= 0:
        return Schedule([], 0.0, 0.0)

    known = bound_within(network, reached, radio)
    bound = prove_bound(hops, max_sites, known, seconds_of(clock, share=0.1 if max_phases == 1 else 0.3))
    reserve = _RESERVE * (clock.time_limit or 0)
    phases: list[Phase] = []
    if max_phases is not None and _are_few(max_phases):
        seconds = seconds_of(clock, reserve, 1.0 if max_phases == 1 else 0.5)
        fixed = longest_fixed(hops, covers.first, max_sites, bound.rounds, seconds)
        # No phase outlasts the best fixed placement.
        bound = bound._replace(rounds=min(bound.rounds, max_phases * fixed.bound))
        phases = [fixed.phase]

    if life_of(phases) < bound.rounds and max_phases != 1:
        search = _PhaseSearch(hops, covers, bound, max_sites, Budget(seconds_of(clock, reserve)))
        phases = max(phases, search.run(max_phases or _MOST_PHASES), key=life_of)

    phases = affordable(network, radio, _merged(phases))
    _check(reached, phases, max_sites, bound.rounds)
    return Schedule(phases, float(life_of(phases)), bound.rounds)


class _PhaseSearch:
    """More phases even out the batteries, and each costs a change. Short runs find the best number."""

    def __init__(self, hops: Hops, covers: Covers, bound: Bound, max_sites: int, clock: Budget) -> None:
        self._hops = hops
        self._covers = covers
        self._bound = bound
        self._max_sites = max_sites
        self._clock = clock

    def run(self, max_phases: int) -> list[Phase]:
        # The changes must leave every node most of its battery.
        affordable_changes = self._hops.battery / 2 / max(self._hops.change.max(), 1e-300)
        most = max(int(min(max_phases, _MOST_PHASES, affordable_changes, self._bound.rounds)), 1)

        first = count = min(self._first_guess(), most)
        best = self._anneal(count, _TRIAL_SWEEPS, 0.1)
        for other_counts in (_halved(first), _doubled(first, most)):
            for other in other_counts:
                is_quick = other * len(self._hops.as_site) <= _QUICK_TRIAL
                if self._is_late() or not (is_quick or _are_next(count, other)):
                    break
                trial = self._anneal(other, _TRIAL_SWEEPS, 0.15)
                if life_of(trial) >= life_of(best) and (
                    other < count or life_of(trial) > _GAIN_OF_MORE * life_of(best)
                ):
                    best = trial
                    count = other

        if life_of(best) < self._bound.rounds:
            best = max(best, self._anneal(count, _FINAL_SWEEPS, 1.0), key=life_of)
        return best

    def _first_guess(self) -> int:
        """The number at which one more change costs as much as it evens out."""
        lost_per_change = (self._bound.prices * self._hops.change).mean() / self._hops.battery
        return int(np.clip(math.sqrt(_UNEVENNESS / max(lost_per_change, 1e-12)), 1, _USUAL_PHASES))

    def _is_late(self) -> bool:
        return self._clock.seconds_left < self._clock.seconds

    def _anneal(self, phases: int, sweeps: int, share: float) -> list[Phase]:
        covers = self._covers.for_phases(phases, seconds_of(self._clock, share=0.2))
        annealing = Annealing(self._hops, covers, self._bound, self._max_sites)
        return annealing.run(sweeps, seconds_of(self._clock, share=share))


def _halved(count: int) -> Iterator[int]:
    while count > 1:
        count //= 2
        yield count


def _doubled(count: int, most: int) -> Iterator[int]:
    while count < most:
        count = min(2 * count, most)
        yield count


def _are_next(count: int, other: int) -> bool:
    """Whether one halving or doubling leads from one number of phases to the other."""
    return count // 2 <= other <= 2 * count


def _are_few(max_phases: int | None) -> bool:
    return max_phases is not None and max_phases <= _FEW_PHASES


def _merged(phases: list[Phase]) -> list[Phase]:
    """Phases that are alike need no change between them."""
    distinct: dict[bytes, Phase] = {}
    for assignment, rounds in phases:
        earlier = distinct.get(assignment.tobytes())
        distinct[assignment.tobytes()] = Phase(assignment, rounds + (earlier.rounds if earlier else 0))
    return list(distinct.values())


def _check(reached: Network, phases: list[Phase], max_sites: int, bound: float) -> None:
    """From the coordinates, so that no fault of the search can give a wrong life."""
    positions = reached.positions
    for assignment, _ in phases:
        sites = np.unique(assignment)
        in_reach = geometry.in_range(positions, positions[assignment], reached.radius, reached.geographic)
        if len(sites) > max_sites or (assignment[sites] != sites).any() or not in_reach.all():
            raise InvalidCoverError("longest_life made a phase that breaks its rules. Please report this.")
    if life_of(phases) > bound:
        raise InvalidCoverError("longest_life passed its own bound. Please report this.")


@cache
def _warm_up(with_solver: bool, timed: bool) -> None:
    """Compiles or loads the kernels."""
    pair = Network([(90, 0), (100, 0)], 20, sink=(0, 0))
    _longest(pair, Radio(), pair.nodes, None, Budget())
    if with_solver:
        engine.warm_up(Problem(pair, capacity=1), 1.0 if timed else None)
