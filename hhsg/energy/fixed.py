"""The one placement that lives longest.

For a given life, each node has so many joules for a round. That settles which hops it can afford, and how
many members it can take as a site: a covering problem with capacities, which the solver takes. The life is
found by bisection. The solver's problem is a relaxation, as a site there may send its own packet elsewhere
and take one member more. So its proofs hold, and its plans are mended by local search.
"""

from typing import NamedTuple

import numpy as np
import scipy  # it loads scipy.sparse on first use

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import NoCoverError
from hhsg.energy.hops import Hops, usable_energy
from hhsg.energy.moves import Penalty, clusters_of, drains_of, sweep
from hhsg.energy.progress import progress
from hhsg.lifetime.schedule import Phase
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.planning.rotation import short_search
from hhsg.run.budget import Budget
from hhsg.solver.watchdog import seconds_of

_EFFORT = 0.01  # of a usual search, for each life that is tried. Three times as much seldom gains a round
_SHARE_PER_TRY = 0.15  # of the time left. A bisection takes about ten tries
_PRECISION = 1e-4  # as a share of the life. It limits the steps of the bisection where batteries are large
_MENDING_SWEEPS = 1500  # more mend a few more plans, and are all spent on each that cannot be mended
_TEMPERATURE = 0.02  # in the penalty of one member too many
_WEIGHT_MEMORY = 0.999  # a node's weight rises by 1 in each sweep in which it overspends, and then fades


class Fixed(NamedTuple):
    """The best placement found, and a life that none passes."""

    phase: Phase
    bound: float


class _Relaxed(NamedTuple):
    """Few sites that could last for a given life, if any were found, and a lower bound on their number."""

    sites: Ints | None
    fewest: float


def longest_fixed(hops: Hops, cover: Ints, max_sites: int, bound: float, seconds: float | None) -> Fixed:
    """`cover` has at most `max_sites` sites, and `bound` is proven already."""
    clock = Budget(seconds)
    start = clusters_of(hops, [cover])
    best = _phase(hops, start.site[0], drains_of(hops, start)[0])

    relaxed: dict[float, _Relaxed] = {}

    def solved(life: float, share: float) -> _Relaxed:
        if life not in relaxed:
            relaxed[life] = _solve_relaxed(hops, life, seconds_of(clock, share=share))
        return relaxed[life]

    highest = bound  # that is worth a try
    while _is_open(best.rounds, highest) and not clock.exhausted:
        life = np.ceil((best.rounds + highest) / 2)
        sites = solved(life, _SHARE_PER_TRY).sites
        found = None
        if sites is not None and len(sites) <= max_sites:
            found = _mended(hops, sites, life, max_sites, seconds_of(clock, share=_SHARE_PER_TRY))
        if found:
            best = found
        else:
            highest = life - 1

    # A life that was not reached need not be ruled out.
    bound = min([bound, *(life - 1 for life, result in relaxed.items() if result.fewest > max_sites)])
    possible = max([best.rounds, *(life for life in relaxed if life <= bound)])
    while _is_open(possible, bound) and not clock.exhausted:
        life = np.ceil((possible + bound) / 2)
        if solved(life, 2 * _SHARE_PER_TRY).fewest > max_sites:
            bound = life - 1
        else:
            possible = life
    return Fixed(best, float(bound))


def _is_open(low: float, high: float) -> bool:
    return high > low * (1 + _PRECISION)


def _phase(hops: Hops, assignment: Ints, drain: Floats) -> Phase:
    return Phase(assignment.copy(), int((usable_energy(hops, 1) / drain).min() + 1e-9))


def _allowance(hops: Hops, life: float) -> tuple[Floats, Floats]:
    """What each node may pay in a round, and its most members, which is negative if it can be no site."""
    per_round = usable_energy(hops, 1) / (life - 2e-9)  # beyond the margin of `rounds_left`
    per_round *= 1 + 1e-14
    return per_round, np.floor((per_round - hops.as_site) / hops.per_member)


def _solve_relaxed(hops: Hops, life: float, seconds: float | None) -> _Relaxed:
    per_round, most_members = _allowance(hops, life)
    nodes = len(per_round)
    sensors = np.repeat(np.arange(nodes, dtype=np.int32), np.diff(hops.ptr))
    usable = (hops.sending <= per_round[sensors]) & (most_members[hops.neighbours] > 0)
    candidates = np.flatnonzero(most_members >= 0)
    pairs = np.append(sensors[usable], candidates), np.append(hops.neighbours[usable], candidates)
    if len(np.unique(pairs[0])) < nodes:
        return _Relaxed(None, np.inf)

    matrix = scipy.sparse.csr_array((np.ones(len(pairs[0]), np.bool_), pairs), (nodes, nodes))
    problem = Problem(Network.from_coverage(matrix), capacity=np.clip(most_members + 1, 1, nodes))
    try:
        answer = short_search(problem, _EFFORT, seconds)
    except NoCoverError as refusal:
        return _Relaxed(None, np.inf if refusal.proven else 0)
    return _Relaxed(answer.sites, answer.bound or 0)


def _mended(hops: Hops, sites: Ints, life: float, max_sites: int, seconds: float | None) -> Phase | None:
    """A placement near `sites` that lasts so long. Nodes that keep overspending gain weight."""
    per_round, most_members = _allowance(hops, life)
    # Up to its last whole member, so that one too many costs the same at every site.
    full = hops.as_site + hops.per_member * most_members
    threshold = np.where(most_members > 2, full, per_round)

    clusters = clusters_of(hops, [sites])
    weight = np.ones(len(per_round))
    rng = np.random.default_rng(0)
    for _ in progress(_MENDING_SWEEPS, seconds):
        drain = drains_of(hops, clusters)[0]
        overspends = drain > per_round
        if not overspends.any():
            phase = _phase(hops, clusters.site[0], drain)
            return phase if phase.rounds >= life else None
        weight = 1 + (weight - 1 + overspends) * _WEIGHT_MEMORY
        penalty = Penalty(drain, threshold, weight / hops.per_member**2)
        sweep(hops, clusters, np.ones(1), penalty, max_sites, _TEMPERATURE, rng)
    return None
