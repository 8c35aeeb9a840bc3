"""What `solve` and `verify` print with `--json`."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import NoCoverError
from hhsg.io.base.table import is_blank
from hhsg.io.export.plan import Plan
from hhsg.io.inference.nodes import Nodes
from hhsg.io.inputs import Inputs
from hhsg.model.problem import Problem
from hhsg.planning.feasibility import Shortfall, shortfall
from hhsg.run.check import Check


def of_plan(plan: Plan, seed: int) -> dict[str, Any]:
    result, inputs, check = plan.result, plan.inputs, plan.result.check
    record = of_problem(inputs, check.problem) | of_check(check)
    record |= {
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
        "sites": result.sites,
    }
    if result.objective == "radius":
        record["radius_lower_bound"] = result.bound
    if inputs.site_nodes:
        record["site_ids"] = [_id(inputs.site_nodes, site) for site in result.sites]
    if inputs.sensors:
        record["site_positions"] = plan.network.site_positions[result.sites].tolist()
    record["site_costs"] = check.problem.cost[result.sites].tolist()
    record["site_loads"] = check.loads.tolist()
    missed = np.flatnonzero(~check.covered)
    unforced = check.problem.partial or not len(missed)
    short = Shortfall(missed, check.distances[missed, 0]) if unforced else shortfall(check.problem)
    record["uncovered"] = of_sensors(inputs, short.sensors, short.distances)
    record["radius_needed"] = None if unforced else finite(short.radius_needed)
    return record | {"assignment": result.assignment.tolist()}


def of_refusal(inputs: Inputs, problem: Problem, refusal: NoCoverError) -> dict[str, Any]:
    short = shortfall(problem)
    return of_problem(inputs, problem) | {
        "uncovered": of_sensors(inputs, short.sensors, short.distances),
        "radius_needed": finite(short.radius_needed) if short else None,
        "reason": str(refusal),
        "proven_impossible": refusal.proven,
        "sensors": refusal.sensors,
    }


def of_problem(inputs: Inputs, problem: Problem) -> dict[str, Any]:
    sensors, network = inputs.sensors, problem.network
    return {
        "nodes": network.nodes,
        "skipped": len(sensors.table) - network.nodes if sensors else 0,
        "coords": None if sensors is None else "lonlat" if sensors.geographic else "xy",
        "radius": network.radius,
        "unit": inputs.unit,
        "rules": list(problem.kinds),
        **{name: getattr(problem, name) for name in ("min_cover", "max_cost", "max_sites")},
        "warnings": [asdict(warning) for warning in inputs.warnings],
    }


def of_check(check: Check) -> dict[str, Any]:
    return {"cost": check.cost, "covered": check.covered_weight, "covered_share": check.covered_share}


def of_sensors(inputs: Inputs, sensors: Ints, distances: Floats) -> list[dict[str, Any]]:
    return [
        {"node": node, "id": _id(inputs.sensor_nodes, node), "distance": finite(distance)}
        for node, distance in zip(sensors.tolist(), distances.tolist(), strict=True)
    ]


def finite(value: float) -> float | None:
    """JSON has no infinity."""
    return value if math.isfinite(value) else None


def _id(nodes: Nodes | None, node: int) -> str | None:
    return None if nodes is None or nodes.ids is None or is_blank(nodes.ids[node]) else str(nodes.ids[node])
