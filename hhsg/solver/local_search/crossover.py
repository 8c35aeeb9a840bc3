"""Partition crossover: takes from a second plan each part that is better than the first plan's.

The sites in which two plans differ fall into groups that share no sensor which depends on them, so each group
can be taken or left alone (Tinós, Whitley and Ochoa, 2020; github.com/rtinos/gpx2). A large plan so keeps a
gain in one corner although the search has lost ground in another.
"""

from typing import Any

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.solver.graph import LEAN, row, width
from hhsg.solver.instance import COST, COUNT, MISSED, Instance
from hhsg.solver.local_search.moves import State
from hhsg.solver.local_search.weighting import root


def cross(instance: Instance, best: State, other: State, multiplier: Floats) -> int:
    """Improves the sites, shortages and totals of `best`, which keeps the limits. Returns the look-ups.

    It is not for problems with capacities, where a change of assignments reaches far.
    """
    sites = np.flatnonzero(best.chosen != other.chosen)
    if not len(sites):
        return 0
    group = np.arange(len(sites), dtype=np.uint32)
    if instance.exclusive:  # where the plans have different types at a place, one must go if the other comes
        group[1:] -= np.diff(instance.place[sites]) == 0
    change = np.zeros((len(sites), 3))
    sensors = instance.graph.sensors
    spent = _group(instance, best, other, sites, group, change, np.zeros((sensors, 2), np.int32))
    roots = np.flatnonzero(group == np.arange(len(sites)))
    taken = np.zeros(len(sites), np.bool_)
    taken[roots] = _select(instance, change[roots], instance.most - best.totals, multiplier)
    best.totals[:] += change[taken].sum(axis=0)
    _turn(instance, best, sites[taken[group]])
    return 2 * spent


def _select(instance: Instance, change: Floats, slack: Floats, multiplier: Floats) -> Bools:
    """The groups to take. Under a limit this is a knapsack problem, solved roughly from the multipliers."""
    matters = (instance.most < np.inf) | (np.arange(3) == instance.objective)
    sure: Any = (change[:, matters] <= 0).all(axis=1)
    if instance.complete:
        return sure
    value, spending = change @ multiplier, change[:, :MISSED] @ multiplier[:MISSED]
    wanted = sure | (value < 0)
    sign = np.where(wanted, -1.0, 1.0)
    options = [sure, np.ones_like(sure)]
    for useful in (sign * spending < 0, sign * change[:, MISSED] < 0):  # second thoughts, the cheapest first
        turned = np.flatnonzero(useful)
        turned = turned[np.argsort(np.abs(value[turned]), kind="stable")]
        sums = np.cumsum(np.vstack([change[wanted].sum(axis=0), change[turned] * sign[turned, None]]), axis=0)
        options.append(wanted.copy())
        options[-1][turned[: _best(instance, sums, slack)]] ^= True
    return options[_best(instance, np.array(options) @ change, slack)]


def _best(instance: Instance, sums: Floats, slack: Floats) -> int:
    """The row within `slack` that is best for the objective, and then for the other side."""
    first, second = sums[:, instance.objective], sums[:, COST + MISSED - instance.objective]
    return int(np.lexsort((second, first, (sums > slack).any(axis=1)))[0])


@kernel(**LEAN)
def _group(
    instance: Instance, best: State, other: State, sites: Ints, group: Ints, change: Floats, seen: Ints
) -> int:
    """Joins the sites' groups, and names each by a member, whose row of `change` gets what the group adds."""
    ptr, adj, _ = instance.graph
    spent = 0
    for i in range(len(sites)):
        spent += width(ptr, sites[i])
        if best.chosen[sites[i]]:
            for p in row(ptr, sites[i]):
                seen[adj[p], 0] += 1  # the sites that the sensor could lose
    for i in range(len(sites)):
        sign = 1 if other.chosen[sites[i]] else -1
        change[i, COST] = sign * instance.amount[sites[i]]
        change[i, COUNT] = sign * instance.counted[sites[i]]
        for p in row(ptr, sites[i]):
            sensor = adj[p]
            if best.short[sensor] + seen[sensor, 0] <= 0:  # the sites that both plans have are enough
                continue
            if seen[sensor, 1]:
                group[root(group, np.uint32(i))] = root(group, np.uint32(seen[sensor, 1] - 1))
            else:
                seen[sensor, 1] = i + 1
                lost = np.int64(other.short[sensor] > 0) - np.int64(best.short[sensor] > 0)
                change[i, MISSED] += lost * instance.amount[sensor]
    for i in range(len(sites)):
        group[i] = root(group, np.uint32(i))
        if group[i] != i:
            for total in range(3):
                change[group[i], total] += change[i, total]
    return spent


@kernel(**LEAN)
def _turn(instance: Instance, state: State, sites: Ints) -> None:
    for site in sites:
        state.chosen[site] = not state.chosen[site]
        for p in row(instance.graph.ptr, site):
            state.short[instance.graph.adj[p]] += -1 if state.chosen[site] else 1
