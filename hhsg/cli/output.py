"""What `solve` and `verify` print."""

import json
import math
from collections.abc import Sequence
from typing import Any

from hhsg.base.arrays import Floats, Ints
from hhsg.io.base.table import counted, is_blank
from hhsg.io.base.units import show_length
from hhsg.io.export.plan import Plan
from hhsg.io.inputs import Inputs
from hhsg.planning.feasibility import Shortfall
from hhsg.planning.kcenter import CenterResult

LISTED = 50  # rows of a list in a terminal; --json and --out have them all


def summary(plan: Plan) -> str:
    result, unit = plan.result, plan.inputs.unit
    lines = [plan.headline]
    if isinstance(result, CenterResult):
        low = result.radius_lower_bound
        if result.optimal:
            lines.append("This is optimal: no smaller radius will do.")
        elif low > 0:
            lines.append(
                f"Lower bound: no radius below {show_length(low, unit)} will do, "
                f"so this one is at most {result.gap:.1%} above the smallest."
            )
        else:
            lines.append("No lower bound on the radius was proven.")
    elif result.optimal:
        lines.append(
            f"This is optimal: the lower bound is {result.lower_bound:,} too, so no plan has fewer sites."
        )
    else:
        spare = result.n_sites - result.bound
        lines.append(
            f"Lower bound: no plan has fewer than {counted(int(result.bound), 'site')}, "
            f"so at most {spare:,} could be saved (gap {result.gap:.1%})."
        )
    stopped = ", stopped by Ctrl-C" if result.interrupted else ""
    return "\n".join([*lines, f"Method {result.method}, {result.seconds:.2f} s{stopped}."])


def site_table(plan: Plan) -> str:
    sites = plan.result.sites
    if not plan.network.has_positions:
        rows = [["vertex", "nodes"]] + [
            [str(s + 1), f"{n:,}"] for s, n in zip(sites[:LISTED], plan.loads, strict=False)
        ]
    else:
        places = plan.site_places
        order = -1 if places.geographic else 1
        rows = [["site", *(["latitude", "longitude"] if places.geographic else ["x", "y"]), "sensors"]]
        for site, load in zip(sites[:LISTED], plan.loads, strict=False):
            position = (
                f"{v:.6f}" if places.geographic else f"{v:.10g}" for v in places.positions[site][::order]
            )
            rows.append([places.name(site), *position, f"{load:,}"])
    return _aligned(rows) + _rest(len(sites), "--out and --json give them all")


def radius_table(plans: Sequence[Plan]) -> str:
    rows = [["radius", "sites", "lower bound", "gap", "uncovered"]]
    for plan in plans:
        result = plan.result
        gap = "optimal" if result.optimal else f"{result.gap:.1%}"
        counts = (result.n_sites, result.lower_bound, int((~result.check.covered).sum()))
        sites, bound, missed = (f"{count:,}" for count in counts)
        rows.append([plan.radius, sites, bound, gap, missed])
    return _aligned(rows if any(row[-1] != "0" for row in rows[1:]) else [row[:-1] for row in rows])


def sensor_table(inputs: Inputs, sensors: Ints, distances: Floats, heading: str) -> str:
    places, first = inputs.sensors, sensors[:LISTED]
    if places is None:
        rows = [["vertex"]] + [[str(node + 1)] for node in first]
    else:
        lengths = ["none" if math.isinf(d) else show_length(d, inputs.unit, True) for d in distances[:LISTED]]
        rows = [["sensor", heading]] + [[places.name(s), far] for s, far in zip(first, lengths, strict=True)]
    return _aligned(rows) + _rest(len(sensors), "--json gives them all")


def shortfall_text(inputs: Inputs, short: Shortfall, radius: float) -> str:
    verb, them = ("has", "it") if len(short) == 1 else ("have", "them all")
    return (
        f"{counted(len(short), 'sensor')} {verb} no candidate within {show_length(radius, inputs.unit)}. "
        f"A radius of {show_length(short.radius_needed, inputs.unit, round_up=True)} would reach {them}."
    )


def sensor_records(inputs: Inputs, sensors: Ints, distances: Floats) -> list[dict[str, Any]]:
    ids = inputs.sensors.ids if inputs.sensors else None
    return [
        {"node": node, "id": _id(ids, node), "distance": None if math.isinf(distance) else distance}
        for node, distance in zip(sensors.tolist(), distances.tolist(), strict=True)
    ]


def plan_record(plan: Plan, short: Shortfall, seed: int) -> dict[str, Any]:
    result, inputs = plan.result, plan.inputs
    record = network_record(inputs, plan.network.nodes, result.radius) | {
        "n_sites": result.n_sites,
        "lower_bound": result.lower_bound,
        "optimal": bool(result.optimal),
        "gap": result.gap if math.isfinite(result.gap) else None,
        "method": result.method,
        "seed": seed,
        "seconds": result.seconds,
        "interrupted": result.interrupted,
        "sites": result.sites,
    }
    if isinstance(result, CenterResult):
        record["radius_lower_bound"] = float(result.radius_lower_bound)
    if inputs.sensors:
        places = plan.site_places
        record["site_ids"] = [_id(places.ids, site) for site in result.sites]
        record["site_positions"] = places.positions[result.sites].tolist()
    return record | shortfall_record(inputs, short)


def network_record(inputs: Inputs, nodes: int, radius: float) -> dict[str, Any]:
    sensors = inputs.sensors
    return {
        "nodes": nodes,
        "skipped": len(sensors.table) - nodes if sensors else 0,
        "coords": None if sensors is None else "lonlat" if sensors.geographic else "xy",
        "radius": radius,
        "unit": inputs.unit,
    }


def shortfall_record(inputs: Inputs, short: Shortfall) -> dict[str, Any]:
    uncovered = sensor_records(inputs, short.sensors, short.distances)
    return {"uncovered": uncovered, "radius_needed": short.radius_needed if short else None}


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


def _id(ids: list[Any] | None, node: int) -> str | None:
    return None if ids is None or is_blank(ids[node]) else str(ids[node])


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows)
    return "\n".join("  ".join(line).rstrip() for line in lines)


def _rest(count: int, hint: str) -> str:
    return f"\nand {count - LISTED:,} more ({hint})" if count > LISTED else ""
