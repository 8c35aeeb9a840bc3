"""Builds a first plan for a problem of any kind, and improves a plan by one run of annealing."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.solver import general_parameters as tuned
from hhsg.solver.bounds.counting import cheapest_shares
from hhsg.solver.graph import Graph, indices
from hhsg.solver.instance import COST, COUNT, MISSED, Instance, Plan, crowded, empty_plan
from hhsg.solver.local_search import annealing, greedy, moves
from hhsg.solver.local_search.annealing import NOISES, Scratch, Step, Weights
from hhsg.solver.local_search.crossover import cross
from hhsg.solver.local_search.moves import State
from hhsg.solver.watchdog import Watchdog

_TRUE = Step(1, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, tuned.POLISH_REACH)  # a sweep of plain descent
_HELD = _TRUE._replace(pull=1.0)  # and one that moves sites, but saves nothing by closing them
_UNBOUNDED = 1e30  # a base penalty above every ceiling
_LEAST_SHARE = 1e-4  # a penalty of 0 could never rise
_GUMBEL = -np.log(-np.log((np.arange(NOISES) + 0.5) / NOISES))


class Prices(NamedTuple):
    """Estimates of the Lagrange multipliers, scaled so that a site of the `typical` cost has the price 1."""

    multiplier: Floats  # of each total
    sensors: Floats
    typical: float


def guess_prices(instance: Instance, plan: Plan | None) -> Prices:
    """Prices from the limits and a plan's averages, for where the LP has none."""
    sensors, most = instance.graph.sensors, instance.most
    costs = instance.amount[sensors:][slice(None) if plan is None else plan.chosen[sensors:]]
    typical = float(costs[costs > 0].mean()) if costs.any() else 1.0
    multiplier = np.array([1.0, 0.0, np.inf])
    if instance.objective == MISSED:  # each limit counts by how soon it is reached
        multiplier[:MISSED] = 1 / np.maximum(most[:MISSED], (typical, 1.0))
    elif most[COUNT] < np.inf:
        multiplier[COUNT] = tuned.LEAST_MULTIPLIER * typical
    multiplier /= multiplier[COST] * typical + multiplier[COUNT]
    if not instance.complete:
        multiplier[MISSED] = max(len(costs), 1) / instance.amount[:sensors].sum()
    return Prices(multiplier, np.zeros(sensors), typical)


def first_plan(instance: Instance, watchdog: Watchdog) -> Plan:
    """The greedy plan. Under capacities it may cover too little, though a plan exists."""
    prices, everywhere = guess_prices(instance, None), instance.graph.size
    weights = _true_weights(prices.multiplier, prices)
    state, linear = moves.begin(instance, empty_plan(instance)), _TRUE._replace(convexity=0.0)
    spent = annealing.reweigh(instance, state, weights, linear)
    spent += greedy.add(instance, state, np.zeros(everywhere), tuned.POLISH_REACH)
    if instance.capacitated and state.totals[MISSED] > instance.most[MISSED]:
        if instance.exclusive:
            state = moves.begin(instance, _largest_types(instance))
            spent += annealing.reweigh(instance, state, weights, linear)
        else:
            spent += moves.open_all(instance, state)
        spent += moves.assign_rest(instance, state, everywhere)
    watchdog.budget.spend(spent + greedy.drop(instance, state, tuned.POLISH_REACH))
    return state.plan


def _largest_types(instance: Instance) -> Plan:
    """At each place the site that can carry most, with no sensors yet."""
    by_size = np.lexsort((-instance.graph.degree, -instance.load))
    by_size = by_size[by_size >= instance.graph.sensors]
    plan = empty_plan(instance)
    plan.chosen[by_size[np.unique(instance.place[by_size], return_index=True)[1]]] = True
    return plan


def rounded(instance: Instance, shares: Floats, rng: np.random.Generator) -> Plan:
    """Each site with the chance that `shares` gives it, and at most one of a place. It need not cover."""
    _, first, place = np.unique(instance.place, return_index=True, return_inverse=True)
    before = np.cumsum(shares) - shares
    draw = (before[first] + rng.random(len(first)))[place]
    plan = empty_plan(instance)
    plan.chosen[:] = (before <= draw) & (draw < before + shares)
    plan.chosen[crowded(instance, plan)] = False
    return plan


def without_idle_sites(instance: Instance, plan: Plan, watchdog: Watchdog) -> Plan:
    """A plan within its limits, without the sites that it can close and still cover as much."""
    prices = guess_prices(instance, plan)
    state = moves.begin(instance, plan)
    spent = annealing.reweigh(instance, state, _true_weights(prices.multiplier, prices), _TRUE)
    watchdog.budget.spend(spent + greedy.drop(instance, state, tuned.POLISH_REACH))
    return state.plan


def new_scratch(graph: Graph, rng: np.random.Generator) -> Scratch:
    random = rng.integers(2**63, size=1, dtype=np.uint64)
    return Scratch(np.zeros(graph.size), indices(graph.links + 1), rng.permutation(_GUMBEL), random)


class Annealer:
    """One run from `plan`. `best` is the best plan within the limits, or `plan` while there is none."""

    stage_sweeps = tuned.STAGE_SWEEPS

    def __init__(self, instance: Instance, plan: Plan, prices: Prices, seed: int) -> None:
        graph, rng = instance.graph, np.random.default_rng(seed)
        self.instance, self.prices = instance, prices
        self.state, self.best, self.trial = (moves.begin(instance, plan) for _ in range(3))
        if (self.best.totals > instance.most).any():
            self.best.totals[:] = np.inf
        self.scratch = new_scratch(graph, rng)
        price = prices.multiplier[:MISSED] @ (instance.amount, instance.counted)
        shares = np.maximum(cheapest_shares(instance, price).max(axis=0), _LEAST_SHARE)
        share = tuned.CAPACITY_SHARE if instance.capacitated else tuned.SHARE_PENALTY
        base = (prices.sensors if prices.sensors.any() else shares) + share * shares
        self.weights = Weights(prices.multiplier.copy(), base, np.zeros(graph.sensors), prices.typical)
        self.used = plan.chosen.copy()  # the sites of every polished plan
        self._known, self.spent = np.zeros(graph.size), 0

    def advance(self, step: Step, watchdog: Watchdog) -> int:
        """Sweeps, then polishes a copy of the plan and takes what is better in it. Returns the look-ups."""
        instance, trial, best, reach = self.instance, self.trial, self.best, tuned.POLISH_REACH
        spent = self.sweep(step, watchdog)
        _copy(trial, self.state)
        weights = _true_weights(self.weights.multiplier, self.prices)
        spent += annealing.reweigh(instance, trial, weights, _TRUE)
        if instance.complete:
            spent += greedy.add(instance, trial, self._known, reach)
        spent += annealing.anneal(instance, trial, weights, self.scratch, _TRUE, best, watchdog.halt)
        if not instance.complete:
            spent += greedy.drop(instance, trial, reach) + greedy.add(instance, trial, self._known, reach)
            if instance.objective == MISSED:
                spent += annealing.anneal(instance, trial, weights, self.scratch, _HELD, best, watchdog.halt)
        self.used |= trial.chosen & (step.heat <= tuned.REMEMBERED)
        spent += self.absorb(trial)
        self.spent += spent
        return spent

    def sweep(self, step: Step, watchdog: Watchdog) -> int:
        """Returns the look-ups."""
        return annealing.anneal(
            self.instance, self.state, self.weights, self.scratch, step, self.best, watchdog.halt
        )

    def absorb(self, other: State) -> int:
        """Takes into `best` what is better in another plan. Returns the look-ups."""
        instance = self.instance
        if max(self.value, other.totals[COST]) < np.inf and not instance.capacitated:
            return cross(instance, self.best, other, self.weights.multiplier)
        if (other.totals <= instance.most).all() and other.totals[instance.objective] < self.value:
            _copy(self.best, other)
        return 0

    @property
    def value(self) -> float:
        return float(self.best.totals[self.instance.objective])

    @property
    def plan(self) -> Plan:
        """The best plan, or while there is none the current one, which may be good in some blocks."""
        return (self.best if self.value < np.inf else self.trial).plan


class Length(NamedTuple):
    """Of a run. It ends with its work or its seconds, or `by_clock` with its seconds alone."""

    work: float
    seconds: float
    by_clock: bool


def cool(runs: list[Annealer], length: Length, schedule: Floats, watchdog: Watchdog) -> Iterator[None]:
    """Cools the runs side by side. Yields whenever the first has a better plan, and at the end.

    The first takes over what is better in the others between stages, so their timing changes nothing.
    """
    budget, first = watchdog.budget, runs[0]
    began, sweeps, per_sweep = budget.seconds, 1, length.work
    with ThreadPoolExecutor(len(runs)) as pool:
        each = pool.map if len(runs) > 1 else map
        while not watchdog.stopped:
            progress = max(
                first.spent / length.work * (not length.by_clock), (budget.seconds - began) / length.seconds
            )
            if progress >= 1:
                break
            step, before = step_at(progress, sweeps, length.work / per_sweep, schedule), first.value
            costs = list(each(type(first).advance, runs, repeat(step), repeat(watchdog)))
            budget.spend(spent := sum(costs) + sum(first.absorb(run.best) for run in runs[1:]))
            if 2 * spent > budget.dct_left:
                break
            if first.value < before:
                yield
            per_sweep = max(costs[0], 1) / sweeps  # a stage that was halted at once has cost nothing
            most = max(first.stage_sweeps, tuned.STAGE_WORK / per_sweep)
            wanted = min(max(length.work / tuned.STAGES / per_sweep, tuned.FEWEST_SWEEPS), most)
            sweeps = int(min(wanted, 4 * sweeps))
    yield


def step_at(progress: float, sweeps: int, length: float, schedule: Floats) -> Step:
    """The settings when a share `progress` is done of a run of `length` sweeps.

    `schedule` has the first and the last value of the heat, the rise, the decay and the drift.
    """
    heat, rise, decay, drift = (float(first * (last / first) ** progress) for first, last in schedule)
    haste = max(tuned.LONG_RUN / length, 1.0) ** 0.5
    rise, drift, convexity = (
        min(rise * haste, 0.5),
        min(drift * haste, 0.05),
        min(tuned.CONVEXITY + progress, 1.0),
    )
    return Step(
        sweeps, heat, float(rise), decay, float(drift), tuned.PULL * heat, float(convexity), tuned.REACH
    )


def _true_weights(multiplier: Floats, prices: Prices) -> Weights:
    """Weights under which each sensor's penalty is its ceiling."""
    sensors = len(prices.sensors)
    return Weights(multiplier.copy(), np.full(sensors, _UNBOUNDED), np.zeros(sensors), prices.typical)


def _copy(target: State, source: State) -> None:
    for own, other in zip(target[:7], source[:7], strict=True):
        own[:] = other
