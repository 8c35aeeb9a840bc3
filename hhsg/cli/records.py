"""What `solve` and `verify` print with `--json`."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from hhsg.account import Account
from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import NoCoverError
from hhsg.io.base.table import is_blank
from hhsg.io.export.plan import PlanExport
from hhsg.io.inference.nodes import Nodes
from hhsg.io.inputs import Inputs
from hhsg.model.problem import LIMITS, Problem
from hhsg.planning.feasibility import Shortfall


def of_plan(plan: PlanExport, unservable: Shortfall, seed: int) -> dict[str, Any]:
    result = plan.result
    record = {
        **of_problem(plan.inputs, plan.problem),
        **of_account(plan.account),
        "radius": result.radius,
        "n_sites": result.n_sites,
        "lower_bound": result.lower_bound,
        "objective": result.objective,
        "value": result.value,
        "bound": result.bound,
        "optimal": result.optimal,
        "gap": finite(result.gap),
        "method": result.method,
        "seed": seed,
        "seconds": result.seconds,
        "interrupted": result.interrupted,
    }
    if result.objective == "radius":
        record["radius_lower_bound"] = result.bound
    return (
        record | _of_sites(plan) | _of_uncovered(plan, unservable) | {"assignment": plan.assignment.tolist()}
    )


def of_refusal(
    inputs: Inputs, problem: Problem, unservable: Shortfall, refusal: NoCoverError
) -> dict[str, Any]:
    return {
        **of_problem(inputs, problem),
        **_of_unservable(inputs, unservable),
        "reason": str(refusal),
        "proven_impossible": refusal.proven,
        "sensors": refusal.sensors,
        "places": [{"place": place, "id": _id(inputs.site_nodes, place)} for place in refusal.places],
    }


def of_problem(inputs: Inputs, problem: Problem) -> dict[str, Any]:
    network = problem.network
    record: dict[str, Any] = {"nodes": network.nodes, "skipped": 0, "coords": None}
    if inputs.sensors:
        record["skipped"] = len(inputs.sensors.table) - network.nodes
        record["coords"] = "lonlat" if network.geographic else "xy"

    return {
        **record,
        "radius": network.radius,
        "unit": network.unit,
        "rules": list(problem.kinds),
        **{name: getattr(problem, name) for name in LIMITS},
        "warnings": [asdict(warning) for warning in inputs.warnings],
    }


def of_account(account: Account) -> dict[str, Any]:
    new = len(account.sites)
    return {
        "cost": account.cost,
        "covered": account.covered_weight,
        "covered_share": account.covered_share,
        "sites": account.places[:new].tolist(),
        "site_types": account.type_names[:new],
        "site_critical": account.critical,
        "short_of_backup": np.flatnonzero(account.short_of_backup).tolist(),
    }


def of_sensors(inputs: Inputs, sensors: Ints, distances: Floats) -> list[dict[str, Any]]:
    return [
        {"node": node, "id": _id(inputs.sensor_nodes, node), "distance": finite(distance)}
        for node, distance in zip(sensors.tolist(), distances.tolist(), strict=True)
    ]


def finite(value: float) -> float | None:
    """JSON has no infinity."""
    return value if math.isfinite(value) else None


def _of_sites(plan: PlanExport) -> dict[str, Any]:
    sites = plan.result.sites
    record: dict[str, Any] = {}
    if plan.inputs.site_nodes:
        record["site_ids"] = [_id(plan.inputs.site_nodes, place) for place in plan.result.site_places]
    if plan.inputs.sensors:
        record["site_positions"] = plan.network.site_positions[sites].tolist()
    if plan.network.types:
        record["site_radii"] = plan.network.range_of[sites].tolist()
    return record | {"site_costs": plan.account.costs.tolist(), "site_loads": plan.account.loads.tolist()}


def _of_uncovered(plan: PlanExport, unservable: Shortfall) -> dict[str, Any]:
    """Where the plan could not choose whom to leave out, they are those that nothing can serve."""
    if not plan.problem.partial:
        return _of_unservable(plan.inputs, unservable)

    missed = np.flatnonzero(~plan.account.covered)
    return {
        "uncovered": of_sensors(plan.inputs, missed, plan.account.distances[missed, 0]),
        "radius_needed": None,
    }


def _of_unservable(inputs: Inputs, unservable: Shortfall) -> dict[str, Any]:
    return {
        "uncovered": of_sensors(inputs, unservable.sensors, unservable.distances),
        "radius_needed": finite(unservable.radius_needed) if unservable else None,
    }


def _id(nodes: Nodes | None, node: int) -> str | None:
    if nodes is None or nodes.ids is None or is_blank(nodes.ids[node]):
        return None
    return str(nodes.ids[node])
