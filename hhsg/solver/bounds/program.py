"""Any kind of problem as one integer program, for the LP bound and for HiGHS."""

from typing import Any, NamedTuple

import numpy as np
import scipy  # it loads scipy.sparse on first use

from hhsg.base.arrays import Floats, Ints
from hhsg.solver import parameters as tuned
from hhsg.solver.instance import COST, COUNT, MISSED, Instance, Plan, empty_plan


class Program(NamedTuple):
    """Minimise `cost @ x` over x in {0, 1}, with `matrix @ x >= least`.

    The columns are the sites, then one for each sensor that may be missed, then one for each link if sensors
    are assigned. The rows are the sensors, then the three limits, then those for capacities.
    """

    matrix: Any  # compressed columns
    cost: Floats
    least: Floats
    column_vertex: Ints  # a vertex in the same block as the column
    row_vertex: Ints
    scale: Floats  # by which each limit's row was divided
    links: int  # the columns that assign a sensor to a site


def formulate(instance: Instance, block: Ints, assigning: bool) -> Program:
    """The program. Without `assigning`, capacities only have to hold the load of each `block` as a whole."""
    graph, sparse = instance.graph, scipy.sparse
    sensors, links, sites = graph.sensors, graph.links, graph.size - graph.sensors
    vertices = np.arange(graph.size)
    optional = vertices[: 0 if instance.complete else sensors]
    need, load = instance.need[:sensors].astype(np.float64), instance.load
    link_sensor = graph.adj[links : 2 * links].astype(np.int32)
    link_ptr = (graph.ptr[sensors:] - links).astype(np.int64)
    assigning &= instance.capacitated
    columns = sites + len(optional) + links * assigning

    def rows(count: int, *entries: tuple[Any, Any, Any]) -> Any:
        places = (
            np.concatenate(part) for part in zip(*(np.broadcast_arrays(*e) for e in entries), strict=True)
        )
        row, column, value = places
        return sparse.csc_array((value.astype(np.float64), (row, column)), (count, columns))

    site_column, missed_column = vertices[:sites], sites + optional
    amounts = instance.amount[sensors:], instance.counted[sensors:], instance.amount[optional]
    terms = list(zip((site_column, site_column, missed_column), amounts, strict=True))
    cost = np.zeros(columns)
    cost[terms[instance.objective][0]] = terms[instance.objective][1]
    bounded = (instance.most < np.inf) & [values.any() for values in amounts]
    scale = np.array([amounts[total].mean() if bounded[total] else 1.0 for total in (COST, COUNT, MISSED)])
    scale[:MISSED] /= links / max(sites, 1) * tuned.LIMIT_SCALE or 1.0  # so that all prices are of one size
    limit_rows = [(sensors + t, terms[t][0], -terms[t][1] / scale[t]) for t in np.flatnonzero(bounded)]
    least = [need, np.where(bounded, -instance.most / scale, 0.0)]
    row_vertex: list[Ints] = [vertices[:sensors], np.zeros(3, np.int64)]
    column_vertex: list[Ints] = [vertices[sensors:], optional]
    parts = [rows(sensors + 3, (optional, missed_column, need[optional]), *limit_rows)]
    if assigning:
        link, link_site = np.arange(links), np.repeat(site_column, np.diff(link_ptr))
        link_column, unit = columns - links + link, load[:sensors].mean() or 1.0
        parts[0] += rows(sensors + 3, (link_sensor, link_column, 1))
        taken = link_site, link_column, -load[link_sensor] / unit
        parts.append(rows(sites, (site_column, site_column, load[sensors:] / unit), taken))
        parts.append(
            rows(links, (link, link_site, 1), (link, link_column, -1))
        )  # only an open site takes one
        least.append(np.zeros(sites + links))
        row_vertex += [vertices[sensors:], link_sensor]
        column_vertex.append(link_sensor)
    else:
        ptr = np.concatenate([link_ptr, np.full(len(optional), links)])
        parts[0] += sparse.csc_array((np.ones(links), link_sensor, ptr), (sensors + 3, columns))
    if instance.capacitated and not assigning:
        first = np.unique(block, return_index=True)[1]
        unit = load[sensors:].mean() or 1.0
        demand = need * load[:sensors] / unit
        supply = block[sensors:], site_column, load[sensors:] / unit
        parts.append(rows(len(first), supply, (block[optional], missed_column, demand[optional])))
        least.append(np.bincount(block[:sensors], demand, len(first)))
        row_vertex.append(first)
    matrix = sparse.vstack(parts, "csc") if len(parts) > 1 else parts[0]
    joined = (np.concatenate(part) for part in (least, column_vertex, row_vertex))
    return Program(matrix, cost, *joined, scale, links * assigning)  # type: ignore[call-arg,arg-type]


def plan_of(instance: Instance, program: Program, ones: Ints) -> Plan:
    """The plan in which the columns `ones` are 1. It has to be checked."""
    graph, plan = instance.graph, empty_plan(instance)
    plan.chosen[graph.sensors + ones[ones < graph.size - graph.sensors]] = True
    first = len(program.cost) - program.links
    places = graph.links + ones[ones >= first] - first
    places = places[np.argsort(graph.adj[places], kind="stable")]
    sensor, site = graph.adj[places], np.searchsorted(graph.ptr, places, "right") - 1
    copy = np.arange(len(sensor)) - np.searchsorted(sensor, sensor)
    wanted = (copy < instance.need[sensor]) & plan.chosen[site]
    plan.assigned[sensor[wanted], copy[wanted]] = site[wanted]
    return plan
