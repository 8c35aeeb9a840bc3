"""Turns what a problem asks of new sites into an `Instance`, and its plans and bounds back again."""

import copy
import math

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import NoCoverError
from hhsg.model.coverage import Coverage, transpose
from hhsg.model.objective import TOLERANCE, sum_exactly, widened
from hhsg.model.problem import Problem
from hhsg.run.answer import Answer
from hhsg.solver.graph import build
from hhsg.solver.instance import COST, COUNT, MISSED, Instance, Plan
from hhsg.solver.presolve import reductions
from hhsg.solver.presolve.layout import layout_of
from hhsg.solver.watchdog import Watchdog

_DRIFT = 1e-12  # by which a running total of weights may differ from their sum
_DECIMALS, _MOST_UNITS = 7, 1e8  # of amounts that count as whole multiples; sums of those are exact


def in_units(amounts: Floats) -> tuple[Floats, float, bool]:
    """The amounts as multiples of a unit, that unit, and whether they are whole multiples.

    The unit is their greatest common divisor if they have one: 0.25 for prices such as 1.25 and 3.50.
    """
    if not amounts.any():
        return amounts, 1.0, True
    if sum_exactly(amounts):
        divisor = float(np.gcd.reduce(amounts.astype(np.int64)))
        return amounts / divisor, divisor, True

    for unit in (float(amounts[amounts > 0].min()), *(10.0**-decimals for decimals in range(_DECIMALS))):
        if amounts.max() < unit * 2**52:
            whole = np.rint(amounts / unit)
            if (np.abs(whole * unit - amounts) <= 1e-15 * amounts).all():
                divisor = np.gcd.reduce(whole.astype(np.int64))
                if whole.max() <= divisor * _MOST_UNITS:
                    return whole / divisor, unit * float(divisor), True
    unit = 2.0 ** math.frexp(amounts.max())[1]  # a power of 2 divides exactly
    return amounts / unit, unit, False


def _in_unit(most: Floats | float, amounts: Floats) -> Floats:
    """The greatest sum of `amounts` that is allowed, in their unit."""
    _, unit, whole = in_units(amounts)
    scaled = np.asarray(most) / unit
    return np.floor(scaled) if whole else scaled


class Prepared:
    """A problem without the sensors, sites and links that cannot matter, and in whole units if any."""

    def __init__(self, problem: Problem) -> None:
        self.problem, demand = problem, problem.demand
        self.maximise = problem.objective == "covered"
        links = _usable_links(problem)
        partial = demand.required is not None
        kept = (np.diff(links.sensor_ptr) >= demand.need) & ((demand.weight > 0) | (not partial))
        if not partial and not kept.all():
            raise NoCoverError(
                "no plan exists: no site can carry some loads.", demand.sensors[~kept].tolist()
            )
        self.layout = layout_of(
            problem.network, links if kept.all() else links.restricted(kept), demand.sensors[kept]
        )
        rows, columns = np.flatnonzero(kept)[self.layout.sensors], self.layout.sites
        self.names = np.concatenate([demand.sensors[rows], columns])  # each vertex's row in the problem
        self.forced: Ints = np.empty(0, np.int64)

        weight, per_weight, whole_weights = in_units(demand.weight[rows])
        cost, per_cost, whole_costs = in_units(demand.cost[columns])
        self.unit, self.whole = (per_weight, whole_weights) if self.maximise else (per_cost, whole_costs)
        self._cost_units = per_cost, whole_costs
        self.forced_cost = 0.0

        needed = (problem.required_weight / widened(1.0, problem.weight) - demand.covered) / per_weight
        if whole_weights:
            needed = math.ceil(needed)
        if needed > 0 and not self.maximise:
            # Beside far greater weights, what is needed would be lost in the rounding error of their sum.
            # Twice that still meets the share alone, whichever way the sum is rounded.
            weight = np.minimum(weight, 2 * needed)
        self.weight = float(weight.sum())
        self.lightest = float(weight.min(initial=np.inf))
        # Where all may be missed, the limit must also hold their sum in another order.
        self.most_missed = self.weight - needed if needed > 0 else 2 * self.weight
        if self.most_missed < 0:
            raise NoCoverError("no plan exists: the sites allowed cannot reach the share to be covered.")
        most = np.array([_in_unit(demand.max_cost, demand.cost[columns]), demand.max_sites, np.inf])
        if not self.maximise:
            most[MISSED] = self.most_missed
            if self.most_missed < self.lightest or not partial:
                most[MISSED], weight = 0, np.ones(len(rows))

        graph = build(*self.layout)
        need = np.concatenate([demand.need[rows], np.zeros(len(columns))]).astype(np.int32)
        counted = np.concatenate([np.zeros(len(rows)), demand.counted[columns]])
        place = np.concatenate([np.full(len(rows), -1), demand.place[columns]], dtype=np.int32)
        load, capacitated = np.zeros(graph.size), demand.capacity is not None
        if demand.capacity is not None:
            load[: len(rows)], _, whole_loads = in_units(demand.load[rows])
            sites = np.repeat(np.arange(len(columns)), graph.degree[len(rows) :])
            in_range = np.bincount(sites, load[graph.adj[graph.links :]], len(columns)) * (
                1 + TOLERANCE * (not whole_loads)
            )
            capacity = widened(demand.capacity[columns], demand.load[rows])
            load[len(rows) :] = np.minimum(_in_unit(capacity, demand.load[rows]), in_range)
            simple = links is demand.coverage and kept.all() and len(columns) == demand.n_candidates
            capacitated = not simple or bool((load[len(rows) :] < in_range).any())
        amount, objective = np.concatenate([weight, cost]), MISSED if self.maximise else COST
        exclusive = demand.shares_places and (capacitated or bool((need > 1).any()))  # see `Demand.plan`
        self.instance = Instance(
            graph, need, amount, load, counted, place, most, objective, capacitated, exclusive
        )

    @property
    def unicost(self) -> bool:
        """Whether what is left is the plain problem."""
        instance, sensors = self.instance, self.instance.graph.sensors
        same = (instance.need[:sensors] == 1).all() and (instance.amount[sensors:] == 1).all()
        return bool(same and instance.complete and not instance.capacitated and not self._has_upgrades)

    @property
    def _has_upgrades(self) -> bool:
        """Without capacities: whether some sites replace one that is paid for."""
        return not self.instance.counted[self.instance.graph.sensors :].all()

    def reduce(self, watchdog: Watchdog) -> Bools:
        """Applies the reductions that hold for this kind. Returns which vertices are left."""
        instance, graph = self.instance, self.instance.graph
        sensor = np.arange(graph.size) < graph.sensors
        state = reductions.begin(graph, np.where(sensor, instance.need, instance.amount), instance.complete)
        # The reductions compare costs alone, so they could put a further site in the place of an upgrade.
        uneven_counts = instance.most[COUNT] < np.inf and self._has_upgrades
        if not (instance.capacitated or instance.exclusive or uneven_counts):
            reductions.run(graph, state, watchdog)
        forced, alive = (
            state.status == reductions.FORCED,
            (state.status == reductions.ALIVE) & (graph.degree > 0),
        )
        self.forced, self.forced_cost = self.names[forced], float(instance.amount[forced].sum())
        self.names, need = self.names[alive], (state.level * sensor).astype(np.int32)
        self.instance = instance._replace(need=need).part(np.flatnonzero(alive))
        return alive

    def for_least_cost(self, missed: float) -> "Prepared":
        """On the same vertices: to miss no more than this weight, at the least cost."""
        instance = self.instance
        most = np.array([np.inf, np.inf, missed * (1 + _DRIFT)])
        costs = instance.amount[instance.graph.sensors :]
        is_counted = instance.counted[instance.graph.sensors :] > 0
        if len(np.unique(costs[is_counted])) > 1 or costs[~is_counted].any():  # else fewer sites cost less
            most[COUNT] = instance.most[COUNT]

        amount = instance.amount.copy()
        if not missed:
            amount[: instance.graph.sensors] = 1
        if not missed and most[COUNT] < np.inf:  # 0 would split the problem into parts, which that limit ties
            most[MISSED] = 0.5

        other = copy.copy(self)
        other.maximise = False
        other.unit, other.whole = self._cost_units
        other.instance = instance._replace(amount=amount, most=most, objective=COST)
        return other

    def value(self, total: float) -> float:
        """The problem's own value for a total of the instance's objective."""
        if self.maximise:
            return self.problem.demand.covered + (self.weight - total) * self.unit
        return self.problem.demand.prepaid_cost + (self.forced_cost + total) * self.unit

    def sites(self, plan: Plan) -> Ints:
        """The candidates that the plan builds."""
        demand = self.problem.demand
        chosen = np.concatenate([self.forced, self.names[plan.chosen]])
        return demand.plan(chosen[chosen < demand.n_candidates])

    def answer(self, plan: Plan) -> Answer:
        """The plan in the problem's own numbers."""
        instance, problem = self.instance, self.problem
        sites = self.sites(plan)
        if not instance.capacitated:
            return Answer(sites)
        sensors = instance.graph.sensors
        served = np.count_nonzero(plan.assigned, axis=1) == instance.need[:sensors]
        places = np.sort(plan.assigned[served], axis=1)[:, ::-1]
        assignment = np.full((problem.network.nodes, int(problem.redundancy.max())), -1)
        assignment[self.names[:sensors][served], : places.shape[1]] = np.where(places, self.names[places], -1)
        return Answer(sites, assignment)


def _usable_links(problem: Problem) -> Coverage:
    """The links but those to sites that are too dear for the whole budget, or too small for the sensor."""
    demand, links = problem.demand, problem.demand.coverage
    allowed = (demand.cost <= demand.max_cost) & (demand.counted <= demand.max_sites)
    if demand.capacity is None and allowed.all():
        return links
    usable = allowed[links.sensor_sites]
    if demand.capacity is not None:
        load = np.repeat(demand.load, np.diff(links.sensor_ptr))
        usable &= load <= widened(demand.capacity, demand.load)[links.sensor_sites]
    if usable.all():
        return links
    ptr, sites = np.append(0, np.cumsum(usable))[links.sensor_ptr], links.sensor_sites[usable]
    return Coverage(*transpose(ptr, sites, links.n_candidates), ptr, sites)
