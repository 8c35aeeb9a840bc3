"""Adds the sites that gain most for their price, and drops those that lose least.

Both go through all sites in passes, and take each one that is nearly as good as the best of the last pass.
That needs no heap, and copes with gains that rise, as they do under redundancy.
"""

from typing import Any

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.jit import kernel
from hhsg.solver.graph import INNER, LEAN, row, width
from hhsg.solver.instance import COST, COUNT, MISSED, Instance
from hhsg.solver.local_search.annealing import FREE
from hhsg.solver.local_search.moves import (
    State,
    assign_rest,
    count_gains,
    flip,
    marginal,
    occupant,
    pack,
    relieve,
    slot,
)

_NEARLY = 0.97  # nearer to 1 is nearer to the strict greedy rule, and takes more passes
_NOISE = 1e-12  # of the greatest gain: what rounding leaves of a gain that is really 0


@kernel(**LEAN)
def add(instance: Instance, state: State, known: Floats, reach: int) -> int:
    """Opens sites until enough is covered or no more can be paid for. Returns the look-ups.

    `known` is scratch space for the last exact gain of each site, which capacities make dear to find.
    """
    sensors, most, totals = instance.graph.sensors, instance.most, state.totals
    enough = most[MISSED] if instance.objective == COST else 0.0
    spent, bar, noise = count_gains(instance, state), np.inf, 0.0
    for site in range(sensors, len(known)):
        known[site], noise = np.inf, max(noise, state.gain[site] * _NOISE)
    while bar > 0 and totals[MISSED] > enough:
        best, before = 0.0, spent
        for site in range(np.uint64(sensors), np.uint64(len(known))):
            gain = min(state.gain[site], known[site])
            if gain <= noise or state.chosen[site] or totals[MISSED] <= enough:
                continue
            old = occupant(instance, state, np.uint32(site))
            if old:
                rate, cost = _upgrade(instance, state, old, np.uint32(site), noise, bar)
                best = max(best, rate)
                spent += cost
                continue
            if totals[COST] + instance.amount[site] > most[COST]:
                continue
            if totals[COUNT] + instance.counted[site] > most[COUNT]:
                continue
            if instance.capacitated and gain / state.penalty[site] >= bar:
                _, gain, cost = pack(instance, state, np.uint32(site), np.uint32(0))
                known[site], spent = gain, spent + cost
            if gain / state.penalty[site] >= bar:
                spent += flip(instance, state, np.uint32(site))
            else:
                best = max(best, gain / state.penalty[site])
        if instance.capacitated and spent > before:
            spent += assign_rest(instance, state, reach)
        bar, spent = best * _NEARLY, spent + len(known) - sensors
    return spent


@kernel(**INNER)
def _upgrade(
    instance: Instance, state: State, old: Any, new: Any, noise: float, bar: float
) -> tuple[float, int]:
    """Puts a larger type in the place of `old`, if its gain for the difference in price reaches `bar`.

    Returns that rate if it is too low, or else 0, and the look-ups. Only larger types count, so this ends.
    """
    ptr, adj, _ = instance.graph
    more_reach = width(ptr, new) - width(ptr, old)
    more_room = instance.load[new] - instance.load[old]
    if more_reach < 0 or more_room < 0 or not (more_reach or more_room):
        return 0.0, 0
    if state.totals[COST] + instance.amount[new] - instance.amount[old] > instance.most[COST]:
        return 0.0, 0

    gain = state.gain[new] - state.gain[old]
    spent = 0
    if instance.capacitated:
        _, gain, spent = pack(instance, state, new, old)
        for p in row(ptr, old):
            if slot(state, adj[p], old) >= 0:
                gain -= marginal(state, adj[p], state.short[adj[p]] + 1)
    if gain <= noise:
        return 0.0, spent

    rate = gain / max(state.penalty[new] - state.penalty[old], FREE)
    if rate < bar:
        return rate, spent
    for site in (old, new):
        spent += flip(instance, state, site)
    return 0.0, spent


@kernel(**LEAN)
def drop(instance: Instance, state: State, reach: int) -> int:
    """Closes sites while the plan is too dear, or covers more than it must. Returns the look-ups."""
    ptr, adj, sensors = instance.graph
    most, totals = instance.most, state.totals
    spent, bar = 0, 0.0
    while bar < np.inf:
        best = np.inf
        for site in range(np.uint64(sensors), np.uint64(len(state.chosen))):
            if not state.chosen[site]:
                continue
            if instance.capacitated:
                spent += relieve(instance, state, np.uint32(site), reach)
            lost = 0.0
            spent += width(ptr, site)
            for p in row(ptr, site):
                if not instance.capacitated or slot(state, adj[p], np.uint32(site)) >= 0:
                    lost += instance.amount[adj[p]] * (state.short[adj[p]] == 0)
            if instance.objective == COST:
                may_go = totals[MISSED] + lost <= most[MISSED]
            else:
                may_go = totals[COST] > most[COST] or totals[COUNT] > most[COUNT]
            if lost == 0 or (may_go and lost / state.penalty[site] <= bar):
                spent += flip(instance, state, np.uint32(site))
            elif may_go:
                best = min(best, lost / state.penalty[site])
        bar = best / _NEARLY
    return spent
