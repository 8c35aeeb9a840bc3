"""Any kind of problem as one integer program, for the LP bound and for HiGHS."""

from typing import Any, NamedTuple

import numpy as np
import scipy  # it loads scipy.sparse on first use

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.solver import general_parameters as tuned
from hhsg.solver.graph import links_matrix
from hhsg.solver.instance import COST, COUNT, MISSED, Instance, Plan, empty_plan, shortage


class Rows(NamedTuple):
    """`matrix @ x >= least`, in the instance's own amounts."""

    matrix: Any  # sparse
    least: Floats
    scale: Floats  # by which the LP divides each row, so that all its prices are of one size
    vertex: Ints  # one in the same block as the row

    def only(self, kept: Ints) -> "Rows":
        return Rows(self.matrix.tocsr()[kept], self.least[kept], self.scale[kept], self.vertex[kept])


class Program(NamedTuple):
    """Minimise `cost @ x` over x in {0, 1}, within the `rows`.

    The columns are the sites, then one for each sensor that may be missed, then one for each link if sensors
    are assigned. The rows are the sensors, then the three limits, then those for capacities, and
    last those for places.
    """

    rows: Rows
    cost: Floats
    column_vertex: Ints  # the site or the sensor that a column belongs to
    links: int  # the columns that assign a sensor to a site
    whole_problem: bool  # False if capacities only have to hold each block's load as a whole


def stacked(*parts: Rows) -> Rows:
    matrices, *others = zip(*parts, strict=True)
    return Rows(scipy.sparse.vstack(matrices, "csr"), *(np.concatenate(each) for each in others))


def formulate(instance: Instance, block: Ints, assigning: bool) -> Program:
    """The program. Without `assigning`, capacities only have to hold the load of each `block` as a whole."""
    columns = _Columns(instance, assigning and instance.capacitated)
    parts = [columns.covering_rows(), columns.limit_rows()]
    if len(columns.link):
        parts += [columns.capacity_rows(), columns.open_site_rows()]
    elif instance.capacitated:
        parts.append(columns.total_capacity_rows(block))
    if instance.exclusive:
        parts.append(columns.place_rows())

    which, amounts = columns.terms(instance.objective)
    cost = np.zeros(len(columns.vertex))
    cost[which] = amounts
    return Program(
        stacked(*parts), cost, columns.vertex, len(columns.link), assigning or not instance.capacitated
    )


class _Columns:
    """The numbers of a program's columns, by kind, and each kind of row over them."""

    def __init__(self, instance: Instance, assigning: bool) -> None:
        graph = instance.graph
        self.instance = instance
        self.sensors = np.arange(graph.sensors)
        self.sites = np.arange(graph.sensors, graph.size)
        self.optional = self.sensors[: 0 if instance.complete else graph.sensors]
        self.pairs = links_matrix(graph).tocoo()

        assigned = self.pairs.row[: graph.links if assigning else 0]
        self.vertex = np.concatenate([self.sites, self.optional, assigned])
        ends = np.cumsum([len(self.sites), len(self.optional)])
        self.site, self.missed, self.link = np.split(np.arange(len(self.vertex)), ends)

    def terms(self, total: int) -> tuple[Ints, Floats]:
        """The columns that add to one of a plan's totals, and what each adds."""
        if total == MISSED:
            return self.missed, self.instance.amount[self.optional]
        amounts = self.instance.amount if total == COST else self.instance.counted
        return self.site, amounts[self.sites]

    def covering_rows(self) -> Rows:
        need = self.instance.need[self.sensors].astype(np.float64)
        serving = self.link if len(self.link) else self.pairs.col
        matrix = self._matrix(
            len(need), (self.pairs.row, serving, 1), (self.optional, self.missed, need[self.optional])
        )
        return Rows(matrix, need, np.ones(len(need)), self.sensors)

    def limit_rows(self) -> Rows:
        """A row stays empty where there is no limit."""
        graph = self.instance.graph
        least = np.zeros(3)
        scale = np.ones(3)
        entries = []
        for total in (COST, COUNT, MISSED):
            which, amounts = self.terms(total)
            if self.instance.most[total] < np.inf and amounts.any():
                entries.append((total, which, -amounts))
                least[total] = -self.instance.most[total]
                scale[total] = amounts.mean()

        if graph.links:
            scale[:MISSED] /= tuned.LIMIT_SCALE * graph.links / graph.sites
        return Rows(self._matrix(3, *entries), least, scale, np.zeros(3, np.int64))

    def capacity_rows(self) -> Rows:
        load = self.instance.load
        capacities = self.site, self.site, load[self.sites]
        taken = self.pairs.col, self.link, -load[self.pairs.row]
        count = len(self.sites)
        scale = np.full(count, load[self.sensors].mean() or 1.0)
        return Rows(self._matrix(count, capacities, taken), np.zeros(count), scale, self.sites)

    def open_site_rows(self) -> Rows:
        """Only an open site takes a sensor."""
        count = len(self.link)
        each = np.arange(count)
        matrix = self._matrix(count, (each, self.pairs.col, 1), (each, self.link, -1))
        return Rows(matrix, np.zeros(count), np.ones(count), self.pairs.row)

    def total_capacity_rows(self, block: Ints) -> Rows:
        load = self.instance.load
        first = np.unique(block, return_index=True)[1]
        demand = (self.instance.need * load)[self.sensors]
        supplied = block[self.sites], self.site, load[self.sites]
        spared = block[self.optional], self.missed, demand[self.optional]

        least: Any = np.bincount(block[self.sensors], demand, len(first))
        scale = np.full(len(first), load[self.sites].mean() or 1.0)
        return Rows(self._matrix(len(first), supplied, spared), least, scale, first)

    def place_rows(self) -> Rows:
        """A place has at most one site."""
        _, first, row = np.unique(self.instance.place[self.sites], return_index=True, return_inverse=True)
        ones = np.ones(len(first))
        return Rows(self._matrix(len(first), (row, self.site, -1)), -ones, ones, self.sites[first])

    def _matrix(self, count: int, *entries: tuple[Any, Any, Any]) -> Any:
        """`count` rows from (row, column, value), each of them an array or one number."""
        shape = count, len(self.vertex)
        if not entries:
            return scipy.sparse.csr_array(shape)
        parts = zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
        row, column, value = (np.concatenate(part) for part in parts)
        places = row.astype(np.int32), column.astype(np.int32)
        return scipy.sparse.csr_array((value.astype(np.float64), places), shape)


def plan_of(instance: Instance, program: Program, ones: Ints) -> Plan:
    """The plan in which the columns `ones` are 1. It has to be checked."""
    graph = instance.graph
    plan = empty_plan(instance)
    plan.chosen[graph.sensors + ones[ones < graph.sites]] = True

    first_link = len(program.cost) - program.links
    places = graph.links + ones[ones >= first_link] - first_link
    places = places[np.argsort(graph.adj[places], kind="stable")]
    sensor = graph.adj[places]
    site = np.searchsorted(graph.ptr, places, "right") - 1

    copy = np.arange(len(sensor)) - np.searchsorted(sensor, sensor)
    wanted = (copy < instance.need[sensor]) & plan.chosen[site]
    plan.assigned[sensor[wanted], copy[wanted]] = site[wanted]
    return plan


def solution_of(instance: Instance, program: Program, plan: Plan) -> Bools:
    """The columns that are 1 in a plan."""
    graph = instance.graph
    parts = [plan.chosen[graph.sensors :]]
    if not instance.complete:
        parts.append(shortage(instance, plan) > 0)
    if program.links:
        pairs = links_matrix(graph).tocoo()
        parts.append((plan.assigned[pairs.row] == graph.sensors + pairs.col[:, None]).any(axis=1))
    return np.concatenate(parts)
