"""What `solve` and `verify` print for people."""

import json
import math
from typing import Any

import numpy as np

from hhsg.account import Account
from hhsg.base.arrays import Floats, Ints
from hhsg.io.base.table import counted
from hhsg.io.base.units import show_length
from hhsg.io.export import curve
from hhsg.io.export.plan import PlanExport, show_share, within
from hhsg.io.inference.nodes import Nodes
from hhsg.io.inputs import Inputs
from hhsg.model.objective import show_amount
from hhsg.model.problem import Problem
from hhsg.planning.feasibility import Shortfall, lack
from hhsg.run.result import Result

LISTED = 50  # rows of a list in a terminal; --json and --out have them all

Columns = dict[str, list[str]]


def summary(plan: PlanExport) -> str:
    result = plan.result
    timing = f"Method {result.method}, {result.seconds:.2f} s"
    if result.interrupted:
        timing += ", stopped by Ctrl-C"

    if result.objective == "radius":
        bound = _radius_bound_text(result, plan.network.unit)
    else:
        bound = _bound_text(result)
    return "\n".join([plan.headline, *figures(plan.account), bound, f"{timing}."])


def figures(account: Account) -> list[str]:
    """A sentence for each amount that the problem has."""
    problem = account.problem
    lines = []
    if "cost" in problem.kinds:
        limit = "" if problem.max_cost is None else f" of the {show_amount(problem.max_cost)} allowed"
        lines.append(f"The cost is {show_amount(account.cost)}{limit}.")

    if "weight" in problem.kinds:
        amounts = f"{show_amount(account.covered_weight)} of {show_amount(problem.weight.sum())}"
        lines.append(f"The covered weight is {amounts}, or {show_share(account.covered_share)}.")

    if problem.capacity is not None and len(account.open_sites):
        fullest = int(np.argmax(account.fullness))
        load = show_amount(account.loads[fullest])
        lines.append(f"The fullest site carries {load} of {show_amount(account.capacities[fullest])}.")
    return lines


def _radius_bound_text(result: Result, unit: str | None) -> str:
    if result.optimal:
        return "This is optimal: no smaller radius will do."
    if not result.bound:
        return "No lower bound on the radius was proven."
    return (
        f"Lower bound: no radius below {show_length(result.bound, unit)} will do, "
        f"so this one is at most {result.gap:.1%} above the smallest."
    )


def _bound_text(result: Result) -> str:
    bound = curve.show_bound(result)
    side = "upper" if result.objective == "covered" else "lower"
    if result.optimal:
        better = {"sites": "has fewer sites", "cost": "costs less", "covered": "within the limit covers more"}
        return f"This is optimal: the {side} bound is {bound} too, so no plan {better[result.objective]}."

    spare = show_amount(curve.rounded(abs(result.value - result.bound), up=True))
    if result.objective == "sites":
        claim = f"has fewer than {counted(int(result.bound), 'site')}, so at most {spare} could be saved"
    elif result.objective == "cost":
        claim = f"costs less than {bound}, so at most {spare} could be saved"
    else:
        claim = f"within the limit covers more than {bound}, so at most {spare} could be gained"

    if math.isfinite(result.gap):
        claim += f" (gap {result.gap:.1%})"
    return f"{side.capitalize()} bound: no plan {claim}."


def site_table(plan: PlanExport) -> str:
    network = plan.network
    sites = plan.result.sites[:LISTED]
    title = "site" if network.links is None else "vertex"
    columns = {title: [_name(plan.inputs.site_nodes, site) for site in sites]}

    if network.has_positions:
        columns |= _coordinate_columns(network.site_positions[sites], network.geographic)
    for name, values in _site_amounts(plan.account).items():
        columns[name] = [show_amount(value) for value in values[: len(sites)]]
    return aligned(columns) + _rest(plan.result.n_sites, "--out and --json give them all")


def _coordinate_columns(points: Floats, geographic: bool) -> Columns:
    x, y = points.T
    if geographic:
        return {"latitude": [f"{value:.6f}" for value in y], "longitude": [f"{value:.6f}" for value in x]}
    return {"x": [f"{value:.10g}" for value in x], "y": [f"{value:.10g}" for value in y]}


def _site_amounts(account: Account) -> dict[str, Any]:
    problem = account.problem
    amounts: dict[str, Any] = {"sensors" if problem.network.links is None else "nodes": account.sensor_counts}
    if (problem.load != 1).any():
        amounts["load"] = account.loads
    if problem.capacity is not None:
        amounts["capacity"] = account.capacities
    if "cost" in problem.kinds:
        amounts["cost"] = account.costs
    return amounts


def sensor_name(inputs: Inputs, node: int) -> str:
    return _name(inputs.sensor_nodes, node)


def sensor_table(
    inputs: Inputs, problem: Problem, sensors: Ints, distances: Floats, heading: str | None
) -> str:
    """`heading` is that of the distances, which are left out without one."""
    network = problem.network
    listed = sensors[:LISTED]
    title = "sensor" if network.links is None else "vertex"
    columns = {title: [sensor_name(inputs, sensor) for sensor in listed]}

    if "redundancy" in problem.kinds:
        columns["needs"] = [str(need) for need in problem.redundancy[listed]]
    if "load" in problem.kinds:
        columns["load"] = [show_amount(load) for load in problem.load[listed]]
    if network.by_distance and heading:
        columns[heading] = [_distance_text(distance, network.unit) for distance in distances[:LISTED]]
    return aligned(columns) + _rest(len(sensors), "--json gives them all")


def shortfall_table(inputs: Inputs, problem: Problem, short: Shortfall) -> str:
    heading = "nearest candidate" if problem.by_nearest else "radius needed"
    return sensor_table(inputs, problem, short.sensors, short.distances, heading)


def shortfall_text(problem: Problem, short: Shortfall) -> str:
    network = problem.network
    verb = "has" if len(short) == 1 else "have"
    text = f"{counted(len(short), 'sensor')} {verb} {lack(problem)}{within(network) or ' in range'}."

    if math.isfinite(short.radius_needed):
        whom = "it" if len(short) == 1 else "them all"
        text += f" A radius of {_distance_text(short.radius_needed, network.unit)} would reach {whom}."
    return text


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


def aligned(columns: Columns) -> str:
    """The first column to the left, and the others to the right."""
    widths = [max(map(len, [name, *cells])) for name, cells in columns.items()]
    lines = []
    for first, *others in [list(columns), *zip(*columns.values(), strict=True)]:
        cells = [first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


def _name(nodes: Nodes | None, node: int) -> str:
    """A benchmark instance has no rows, and counts from 1."""
    return nodes.name(node) if nodes else str(node + 1)


def _distance_text(distance: float, unit: str | None) -> str:
    return "none" if math.isinf(distance) else show_length(distance, unit, round_up=True)


def _rest(count: int, hint: str) -> str:
    return f"\nand {count - LISTED:,} more ({hint})" if count > LISTED else ""
