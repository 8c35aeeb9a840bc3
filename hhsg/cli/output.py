"""What `solve` and `verify` print for people."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.io.base.table import counted
from hhsg.io.base.units import show_length
from hhsg.io.export import curve
from hhsg.io.export.plan import Plan, show_share
from hhsg.io.inputs import Inputs
from hhsg.model.objective import show_amount
from hhsg.model.problem import Problem
from hhsg.planning.feasibility import Shortfall, lack
from hhsg.run.check import Check

LISTED = 50  # rows of a list in a terminal; --json and --out have them all


def summary(plan: Plan) -> str:
    result = plan.result
    stopped = ", stopped by Ctrl-C" if result.interrupted else ""
    timing = f"Method {result.method}, {result.seconds:.2f} s{stopped}."
    return "\n".join([plan.headline, *figures(result.check), _bound_text(plan), timing])


def figures(check: Check) -> list[str]:
    """A sentence for each amount that the problem has."""
    problem, lines = check.problem, []
    if "cost" in problem.kinds:
        limit = "" if problem.max_cost is None else f" of the {show_amount(problem.max_cost)} allowed"
        lines.append(f"The cost is {show_amount(check.cost)}{limit}.")
    if "weight" in problem.kinds:
        amounts = f"{show_amount(check.covered_weight)} of {show_amount(problem.weight.sum())}"
        lines.append(f"The covered weight is {amounts}, or {show_share(check.covered_share)}.")
    if problem.capacity is not None and len(check.numbers):
        fullest = int(np.argmax(check.fullness))
        load, room = check.loads[fullest], problem.capacity[check.numbers[fullest]]
        lines.append(f"The fullest site carries {show_amount(load)} of {show_amount(room)}.")
    return lines


def _bound_text(plan: Plan) -> str:
    result = plan.result
    if result.objective == "radius":
        if result.optimal:
            return "This is optimal: no smaller radius will do."
        if not result.bound:
            return "No lower bound on the radius was proven."
        return (
            f"Lower bound: no radius below {show_length(result.bound, plan.inputs.unit)} will do, "
            f"so this one is at most {result.gap:.1%} above the smallest."
        )
    bound, spare = curve.show_bound(result), curve.rounded(abs(result.value - result.bound), up=True)
    side, better, than, gain = {
        "sites": (
            "lower",
            "has fewer sites",
            f"has fewer than {counted(int(result.bound), 'site')}",
            "saved",
        ),
        "cost": ("lower", "costs less", f"costs less than {bound}", "saved"),
        "covered": (
            "upper",
            "within the limit covers more",
            f"within the limit covers more than {bound}",
            "gained",
        ),
    }[result.objective]
    if result.optimal:
        return f"This is optimal: the {side} bound is {bound} too, so no plan {better}."
    gap = f" (gap {result.gap:.1%})" if math.isfinite(result.gap) else ""
    return f"{side.capitalize()} bound: no plan {than}, so at most {show_amount(spare)} could be {gain}{gap}."


def site_table(plan: Plan) -> str:
    problem, nodes, sites = plan.problem, plan.inputs.site_nodes, plan.result.sites[:LISTED]
    network, columns = plan.network, {}
    columns["vertex" if network.links is not None else "site"] = [
        nodes.name(site) if nodes else str(site + 1) for site in sites
    ]
    if network.has_positions:
        x, y = network.site_positions[sites].T
        axes, spec = (
            ({"latitude": y, "longitude": x}, ".6f") if network.geographic else ({"x": x, "y": y}, ".10g")
        )
        columns |= {name: [format(value, spec) for value in values] for name, values in axes.items()}
    amounts: dict[str, Any] = {"nodes" if network.links is not None else "sensors": plan.served}
    if (problem.load != 1).any():
        amounts["load"] = plan.result.check.loads
    if problem.capacity is not None:
        amounts["capacity"] = problem.capacity[sites]
    if "cost" in problem.kinds:
        amounts["cost"] = problem.cost[sites]
    columns |= {name: list(map(show_amount, values[: len(sites)])) for name, values in amounts.items()}
    return aligned(columns) + _rest(plan.result.n_sites, "--out and --json give them all")


def series_table(plans: Sequence[Plan], varied: str) -> str:
    return aligned(curve.columns(plans, varied))


def sensor_name(inputs: Inputs, node: int) -> str:
    return inputs.sensor_nodes.name(node) if inputs.sensor_nodes else str(node + 1)


def sensor_table(inputs: Inputs, problem: Problem, sensors: Ints, distances: Floats, heading: str) -> str:
    network, first = problem.network, sensors[:LISTED]
    columns = {"vertex" if network.links is not None else "sensor": [sensor_name(inputs, s) for s in first]}
    if "redundancy" in problem.kinds:
        columns["needs"] = list(map(str, problem.redundancy[first]))
    if "load" in problem.kinds:
        columns["load"] = list(map(show_amount, problem.load[first]))
    if network.by_distance and heading:
        columns[heading] = [
            "none" if math.isinf(d) else show_length(d, inputs.unit, round_up=True)
            for d in distances[:LISTED]
        ]
    return aligned(columns) + _rest(len(sensors), "--json gives them all")


def shortfall_table(inputs: Inputs, problem: Problem, short: Shortfall) -> str:
    heading = "nearest candidate" if problem.by_nearest else "radius needed"
    return sensor_table(inputs, problem, short.sensors, short.distances, heading)


def shortfall_text(inputs: Inputs, problem: Problem, short: Shortfall) -> str:
    verb, them = ("has", "it") if len(short) == 1 else ("have", "them all")
    network = problem.network
    where = f"within {show_length(network.radius, inputs.unit)}" if network.by_distance else "in range"
    text = f"{counted(len(short), 'sensor')} {verb} {lack(problem)} {where}."
    if math.isfinite(short.radius_needed):
        radius = show_length(short.radius_needed, inputs.unit, round_up=True)
        text += f" A radius of {radius} would reach {them}."
    return text


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


def aligned(columns: dict[str, list[str]]) -> str:
    """The first column to the left, and the others to the right."""
    widths = [max(map(len, [name, *cells])) for name, cells in columns.items()]
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    lines = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows)
    return "\n".join("  ".join(line).rstrip() for line in lines)


def _rest(count: int, hint: str) -> str:
    return f"\nand {count - LISTED:,} more ({hint})" if count > LISTED else ""
