"""What `solve` and `verify` print for people."""

import json
import math
from typing import Any

import numpy as np

from hhsg.account import Account
from hhsg.base.arrays import Floats, Ints
from hhsg.io.base.notices import Notice
from hhsg.io.base.table import counted
from hhsg.io.base.units import show_length
from hhsg.io.export import curve
from hhsg.io.export.plan import PlanExport, sensor_noun, show_share, within
from hhsg.io.inference.nodes import Nodes, printable
from hhsg.io.inputs import Inputs
from hhsg.model.objective import show_amount
from hhsg.model.problem import Problem
from hhsg.planning.feasibility import Shortfall, lack
from hhsg.run.result import Result

LISTED = 50  # rows of a list in a terminal; --json and --out have them all
_NAMED = 5  # pairs of sites in a warning

Columns = dict[str, list[str]]


def text_of(plan: PlanExport, with_sites: bool) -> str:
    parts = [summary(plan)]
    if with_sites and plan.result.sites:
        parts.append(site_table(plan))
    if plan.network.types:
        parts.append(bill(plan.account))
    return "\n\n".join(parts)


def summary(plan: PlanExport) -> str:
    result = plan.result
    timing = f"Method {result.method}, {result.seconds:.2f} s"
    if result.interrupted:
        timing += ", stopped by Ctrl-C"

    if result.objective == "radius":
        bound = _radius_bound_text(result, plan.network.unit)
    else:
        bound = _bound_text(result)
    weak_point = worst_failure(plan.inputs, plan.account)
    return "\n".join([plan.headline, *figures(plan.account), bound, *weak_point, f"{timing}."])


def doubt_shared_positions(inputs: Inputs, account: Account) -> None:
    """With types a place gets one site, and a place is a row. Warns where two rows may be one pole."""
    network = account.problem.network
    if not network.types:
        return

    points = network.points_of(account.sites)
    _, first, position = np.unique(points, axis=0, return_index=True, return_inverse=True)
    pairs = [
        f"{_site_name(inputs, account, one)} and {_site_name(inputs, account, other)}"
        for other, one in enumerate(first[position.ravel()].tolist())
        if one < len(account.sites) and account.places[one] != account.places[other]
    ]
    if pairs:
        assert inputs.site_nodes
        message = (
            f"at one position, and counted as two places: {'; '.join(pairs[:_NAMED])}. "
            "If they are one pole, list it once, or under one id in both files."
        )
        inputs.warn_once(message, Notice("repeated", inputs.site_nodes.label, message, len(pairs)))


def worst_failure(inputs: Inputs, account: Account) -> list[str]:
    """A sentence on the site that most sensors depend on alone. Nothing, if there is no site."""
    counts = account.critical_counts
    if not len(counts):
        return []

    worst = int(np.argmax(counts))
    network = account.problem.network
    if counts[worst]:
        sensors = counted(int(counts[worst]), sensor_noun(network))
        verb = "is" if counts[worst] == 1 else "are"
        site = _site_name(inputs, account, worst)
        text = f"The worst site to lose is {site}: {sensors} {verb} in range of no other site."
    else:
        text = f"Any one site may fail, and no {sensor_noun(network)} that it reaches is left out of range."

    if account.problem.capacity is not None:
        text += " Whether the other sites have room is not checked."
    return [text]


def _site_name(inputs: Inputs, account: Account, index: int) -> str:
    if index >= len(account.sites):
        return f"the existing site {_name(inputs.existing_nodes, index - len(account.sites))}"
    place = int(account.places[index])
    return account.problem.network.place_names([place]) if inputs.site_nodes else _name(None, place)


def bill(account: Account) -> str:
    """The count and the cost of each type. Where places have prices, that cost is also shown in two parts."""
    problem = account.problem
    network = problem.network
    of_sites = network.type_of[account.sites]
    groups = [of_sites == number for number in range(network.n_types)] + [of_sites >= 0]

    def sums(costs: Floats) -> list[str]:
        return [show_amount(math.fsum(costs[group])) for group in groups]

    columns = {
        "type": [*(printable(kind.name) for kind in network.types), "total"],
        "range": [*(show_length(kind.radius, network.unit) for kind in network.types), ""],
        "count": [f"{np.count_nonzero(group):,}" for group in groups],
    }
    of_places = problem.given("cost")
    if of_places is not None:
        columns["gateways"] = sums(np.array([kind.cost for kind in network.types])[of_sites])
        columns["places"] = sums(of_places[network.place_of[account.sites]])
    return aligned(columns | {"cost": sums(account.costs)})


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
        if math.isfinite(account.capacities[fullest]):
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
    columns = {title: [_name(plan.inputs.site_nodes, place) for place in plan.result.site_places[:LISTED]]}

    if network.has_positions:
        columns |= _coordinate_columns(network.site_positions[sites], network.geographic)
    if network.types:
        columns["type"] = [printable(name) for name in plan.result.site_types[:LISTED]]
        columns["range"] = [show_length(reach, network.unit) for reach in network.range_of[sites]]
    for name, values in _site_amounts(plan.account).items():
        columns[name] = [_amount_text(value) for value in values[: len(sites)]]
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
    amounts["critical"] = account.critical_counts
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

    if (problem.need[listed] > 1).any():
        columns["needs"] = [str(need) for need in problem.need[listed]]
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
        radius = _distance_text(short.radius_needed, network.unit)
        for_all = " for every site" if network.types else ""
        text += f" A radius of {radius}{for_all} would reach {whom}."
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


def _amount_text(amount: float) -> str:
    return "no limit" if math.isinf(amount) else show_amount(amount)


def _distance_text(distance: float, unit: str | None) -> str:
    return "none" if math.isinf(distance) else show_length(distance, unit, round_up=True)


def _rest(count: int, hint: str) -> str:
    return f"\nand {count - LISTED:,} more ({hint})" if count > LISTED else ""
