"""Simulated annealing with sensor weighting, for every kind of problem.

It lowers the sites' prices plus the penalties of the sensors that lack sites (see `moves`). A sweep visits
each site. An open one stays, closes or moves, with all its moves weighed at once, and a closed one may open.
Between sweeps the penalties of the sensors that lack sites rise, as in `weighting`, and each limit's Lagrange
multiplier moves toward the value at which the limit is just kept.
"""

from typing import Any, NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.solver.graph import INNER, LEAN, ZERO, row, width
from hhsg.solver.instance import COST, COUNT, MISSED, Instance
from hhsg.solver.local_search.moves import (
    State,
    assign_rest,
    count_gains,
    flip,
    marginal,
    occupant,
    pack,
    place,
    relieve,
    slot,
)
from hhsg.solver.local_search.weighting import below

NOISES = (
    4096  # entries of the table of noise, a power of 2: the rarest move that can happen has odds 1 in this
)
FREE = 1e-9  # the price of a site that costs nothing, so that it still closes when it is of no use
_NEARLY_SPENT = 0.25  # of a typical site's cost: more would leave money unused


class Weights(NamedTuple):
    """What the search learns as it goes. A typical site has the price 1."""

    multiplier: Floats  # for each total
    base: Floats  # a sensor's least penalty
    extra: Floats
    typical: float  # cost of a site


class Step(NamedTuple):
    """The settings of some sweeps."""

    sweeps: int
    heat: float  # the temperature
    rise: float  # of the penalty of a sensor that lacks a site, per sweep
    decay: float  # of what penalties have gained
    drift: float  # of the multipliers
    pull: float  # toward spending just what is allowed: the price of a site's worth of deviation
    convexity: float  # 0 if each of a sensor's sites earns its share, and 1 if only the last earns anything
    reach: int  # of an augmenting path


class Scratch(NamedTuple):
    shared: Floats  # what a site would gain from the closing of another; all 0 between uses
    rivals: Ints
    noise: Floats  # Gumbel's: the greatest of some values, each with such noise, is a Boltzmann draw
    random: Ints


@kernel(**LEAN)
def anneal(
    instance: Instance, state: State, weights: Weights, scratch: Scratch, step: Step, best: State, halt: Bools
) -> int:
    """Sweeps, and copies to `best` each better plan within the limits. Returns the look-ups."""
    sensors, size, spent = instance.graph.sensors, len(state.chosen), 0
    for sweep in range(step.sweeps):
        if halt[0]:
            break
        spent += reweigh(instance, state, weights, step)
        if instance.capacitated:
            spent += assign_rest(instance, state, step.reach)
        hopeful = instance.capacitated and sweep % 2 == 1
        draw, rest = below(scratch.random, NOISES), 0
        for vertex in range(np.uint64(sensors), np.uint64(size)):
            site = new = np.uint32(vertex)
            if state.chosen[site]:
                new, cost = _move(instance, state, weights, scratch, step, site, hopeful)
                spent += cost
                if hopeful and new and new != site:
                    spent += _try_move(instance, state, weights, scratch, step, site, new)
                    continue
                if new == site and not (instance.capacitated and state.gain[site] > FREE):
                    continue
                spent += flip(instance, state, site)
                if not new:
                    continue
            else:
                bar = state.penalty[site] - step.heat * scratch.noise[np.uint64((draw + site) & NOISES - 1)]
                if state.gain[site] <= max(bar - step.pull * state.penalty[site], FREE):
                    continue
                if occupant(instance, state, site):  # that one may move here in its own turn
                    continue
                none = np.uint32(0)
                bar += _strain(instance, state, weights, step, site, none)
                bar -= _strain(instance, state, weights, step, none, none)
                rest -= 1
                if state.gain[site] <= bar or rest > 0:
                    continue
                if instance.capacitated:
                    _, gain, cost = pack(instance, state, site, none)
                    spent += cost
                    if (
                        gain <= bar
                    ):  # where capacities bind, most sites fail here, so the next few are skipped
                        rest = below(scratch.random, 2 * width(instance.graph.ptr, site))
                        continue
            spent += flip(instance, state, new)
        spent += size
        _keep(instance, state, best)
    return spent


@kernel(**LEAN)
def reweigh(instance: Instance, state: State, weights: Weights, step: Step) -> int:
    """Moves the multipliers and the penalties, and brings the state up to date. Returns the look-ups."""
    multiplier, base, extra, typical = weights
    for total in range(3):
        slack = instance.most[total] - state.totals[total]
        # A plan that spends just what it may is left in peace: a site that comes or goes upsets others.
        met = 0 <= slack <= (_NEARLY_SPENT * typical, 0.0, -1.0)[total]
        if 0 < multiplier[total] < np.inf and slack < np.inf and not met:
            multiplier[total] *= 1 + step.drift if slack < 0 else 1 / (1 + step.drift)
            multiplier[total] = min(max(multiplier[total], 1e-30), 1e30)
    scale = multiplier[COST] * typical + multiplier[COUNT]
    for total in range(3):
        multiplier[total] /= scale
    if multiplier[COST] and multiplier[COUNT]:  # one that has sunk out of sight would be slow to come back
        multiplier[COST], multiplier[COUNT] = (
            max(multiplier[COST], 1e-3 / typical),
            max(multiplier[COUNT], 1e-3),
        )
    per_cost, per_site, per_weight = multiplier[COST], multiplier[COUNT], multiplier[MISSED]
    for site in range(np.uint64(instance.graph.sensors), np.uint64(len(state.chosen))):
        state.penalty[site] = per_cost * instance.amount[site] + per_site * instance.counted[site] + FREE
    for sensor in range(np.uint64(instance.graph.sensors)):
        ceiling = state.ceiling[sensor] = per_weight * instance.amount[sensor]
        most = min(ceiling * (step.convexity + (1 - step.convexity) / instance.need[sensor]), 1 / FREE)
        penalty = base[sensor] + extra[sensor]
        rises = (state.short[sensor] > 0) & (penalty < most)
        extra[sensor] = extra[sensor] * (1 - step.decay) + (penalty * step.rise if rises else 0.0) + 1e-30
        state.penalty[sensor] = min(base[sensor] + extra[sensor], most)
    return count_gains(instance, state)


@kernel(**INNER)
def _move(
    instance: Instance, state: State, weights: Weights, scratch: Scratch, step: Step, site: Any, hopeful: bool
) -> tuple[Any, int]:
    """Draws where an open site goes: to itself, to another, or to 0. Returns that and the look-ups.

    A `hopeful` draw is only a proposal. It expects full sites to make way for the sensors left behind.
    """
    ptr, adj, _ = instance.graph
    shared, rivals, noise, random = scratch
    spent = width(ptr, site) + (relieve(instance, state, site, step.reach) if instance.capacitated else 0)
    loss, spared, size = 0.0, 0.0, ZERO
    for p in row(ptr, site):
        sensor = adj[p]
        short = state.short[sensor]
        if short < 0 or (instance.capacitated and slot(state, sensor, site) < 0):
            continue
        worth = marginal(state, sensor, short + 1)
        loss += worth
        worth -= marginal(state, sensor, short)
        if hopeful and state.nears[sensor] > instance.need[sensor] - short:
            spared += worth
        elif worth:
            spent += width(ptr, sensor)
            for q in row(ptr, sensor):
                rivals[np.uint64(size)] = adj[q]
                size += shared[adj[q]] == 0
                shared[adj[q]] += worth
    draw, none = below(random, NOISES), np.uint32(0)
    stay = loss - state.penalty[site] - _strain(instance, state, weights, step, site, site)
    close = step.heat * noise[draw] - _strain(instance, state, weights, step, none, site)
    bar = stay + step.heat * noise[(draw + 1) & NOISES - 1]
    choice, bar = (site, bar) if bar > close else (none, close)
    # Under capacities a gain is only an upper bound. All that may beat `bar` tie, and one is checked.
    top = bar + step.heat + FREE if instance.capacitated else np.inf
    rival, most, luck = none, bar, 0.0
    for i in range(np.uint64(size)):
        other = rivals[i]
        value = state.gain[other] + shared[other] + spared - state.penalty[other]
        shared[other] = 0.0
        own = noise[np.uint64((draw + 2 + np.int64(i)) & NOISES - 1)] * (step.heat + FREE / 16)
        if min(value, top) + own > most and not state.chosen[other]:
            in_the_way = occupant(instance, state, other)
            if in_the_way and in_the_way != site:
                continue
            strain = _strain(instance, state, weights, step, other, site)
            if min(value - strain, top) + own > most:
                rival, most, luck = other, min(value - strain, top) + own, own - strain
    if rival and instance.capacitated and not hopeful:
        _, gain, cost = pack(instance, state, rival, site)
        spent, most = spent + cost, gain - state.penalty[rival] + luck
    return (rival if rival and most > bar else choice), spent + size


@kernel(**LEAN)
def _try_move(
    instance: Instance, state: State, weights: Weights, scratch: Scratch, step: Step, old: Any, new: Any
) -> int:
    """Moves a site and assigns its sensors again, and moves it back if that costs too much."""
    ptr, adj, _ = instance.graph
    draw, spent = below(scratch.random, NOISES), 0
    bar = step.heat * (scratch.noise[draw] - scratch.noise[(draw + 1) & NOISES - 1])
    bar += state.penalty[old] + _strain(instance, state, weights, step, old, old)
    bar -= state.penalty[new] + _strain(instance, state, weights, step, new, old)
    bar += _owed(instance, state, scratch, old, new)
    for _ in range(2):
        for site in (old, new):
            spent += flip(instance, state, site) + 2 * width(ptr, site)
        state.mark[1] = state.mark[0]
        for p in row(ptr, old):
            spent += place(instance, state, adj[p], step.reach)
        if _owed(instance, state, scratch, old, new) <= bar:
            break
        old, new = new, old
    return spent


@kernel(**INNER)
def _owed(instance: Instance, state: State, scratch: Scratch, first: Any, second: Any) -> float:
    """The penalties of the sensors in range of either site."""
    ptr, adj, _ = instance.graph
    owed = 0.0
    for site, counted in ((first, 1.0), (second, 1.0), (first, 0.0), (second, 0.0)):
        for p in row(ptr, site):
            sensor = adj[p]
            if state.short[sensor] > 0:
                if counted > scratch.shared[sensor]:
                    owed += min(state.penalty[sensor] * state.short[sensor], state.ceiling[sensor])
                scratch.shared[sensor] = counted
    return owed


@kernel(**INNER)
def _strain(instance: Instance, state: State, weights: Weights, step: Step, new: Any, old: Any) -> float:
    """The price of the spending's distance from its limits, with `new` in place of `old`. 0 is no site."""
    strain = 0.0
    if step.pull:
        for total, amounts in ((COST, instance.amount), (COUNT, instance.counted)):
            if instance.most[total] < np.inf:
                change = amounts[new] * (new > 0) - amounts[old] * (old > 0)
                strain += weights.multiplier[total] * abs(state.totals[total] + change - instance.most[total])
    return strain * step.pull


@kernel(**INNER)
def _keep(instance: Instance, state: State, best: State) -> None:
    for total in range(3):
        if state.totals[total] > instance.most[total]:
            return
    if state.totals[instance.objective] < best.totals[instance.objective]:
        for total in range(3):
            best.totals[total] = state.totals[total]
        for vertex in range(len(state.chosen)):
            best.chosen[vertex] = state.chosen[vertex]
        for sensor in range(len(state.short)):
            best.short[sensor] = state.short[sensor]
            for copy in range(state.assigned.shape[1]):
                best.assigned[sensor, copy] = state.assigned[sensor, copy]
