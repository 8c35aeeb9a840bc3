"""A plan as one HTML file with a map. It loads nothing, so it works offline."""

from importlib.resources import files
from itertools import cycle
from typing import Any, BinaryIO

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.io.base.table import counted, is_blank
from hhsg.io.export.drawing import (
    COLOURS,
    CRITICAL,
    LOAD_COLOURS,
    SHORT,
    centre_words,
    lay_out,
    load_scale,
    site_groups,
)
from hhsg.io.export.plan import PlanExport
from hhsg.io.inference.locations import Locations
from hhsg.model.objective import show_amount

_TYPE_MARKS = "▲◆▼⬟◀▶"  # as TYPE_CORNERS in webmap.js


def write_html(plan: PlanExport, file: BinaryIO) -> None:
    import jinja2

    drawing, inputs = lay_out(plan), plan.inputs
    account, located = plan.account, inputs.sensors
    assert located
    centre = drawing.sensors.mean(axis=0)
    span = float(np.ptp(drawing.sensors, axis=0).max()) or 1.0
    distances = np.nan_to_num(account.distances[:, 0], posinf=0)
    radius = (plan.result.radius if plan.network.by_distance else float(distances.max())) or span / 1e4
    digits = 4 - int(np.floor(np.log10(min(radius, span))))

    def packed(points: Floats) -> list[float]:
        return np.round(points - centre, digits).ravel().tolist()

    sensors, sites = _details(located), _details(inputs.candidates or located, plan.result.site_places)
    if inputs.existing:
        sites = {key: sites[key] + more for key, more in _details(inputs.existing).items()}
    sensors["backups"] = account.serving[:, 1:].tolist() if account.serving.shape[1] > 1 else []
    sites |= {
        "load": account.loads.tolist(),
        "served": plan.account.sensor_counts.tolist(),
        "fresh": plan.result.n_sites,
        "critical": account.critical_counts.tolist(),
    }
    if plan.network.types:
        sites["type"] = account.type_names
        sites["shape"] = plan.network.type_of[account.open_sites].tolist()
        sites["radius"] = account.ranges.tolist()
    if scale := load_scale(plan):
        sites["share"] = np.round(scale[0], 3).tolist()
    if plan.problem.capacity is not None:
        sites["capacity"] = list(map(show_amount, account.capacities))
    if "cost" in plan.problem.kinds:
        sites["cost"] = list(map(show_amount, account.costs))
    data = {
        "sensors": sensors
        | {
            "xy": packed(drawing.sensors),
            "site": plan.first_sites.tolist(),
            "distance": np.round(distances, digits).tolist(),
            "sole": account.sole_sites.tolist(),
            "short": plan.result.short_of_backup,
        },
        "sites": sites | {"xy": packed(drawing.sites)},
        "candidates": packed(drawing.candidates),
        "sink": packed(drawing.sink),
        "outlines": None if drawing.outlines is None else [packed(ring) for ring in drawing.outlines],
        "radius": radius,
        "unit": plan.network.unit or "",
        "geographic": plan.network.geographic,
        "colours": COLOURS,
        "loadColours": LOAD_COLOURS,
        "disks": plan.network.by_distance,
    }
    missed, skipped = int((plan.first_sites < 0).sum()), len(located.table) - plan.network.nodes
    legend = [
        *_legend_of_sites(plan),
        ("existing", "■", "existing sites", plan.network.n_existing),
        ("sensor", "●", "sensors covered", plan.network.nodes - missed),
        ("critical", "●", CRITICAL, int(account.critical_counts.sum())),
        ("short", "○", SHORT, int(account.short_of_backup.sum())),
        ("uncovered", "✖", "uncovered", missed),
        ("candidate", "●", "candidates", len(drawing.candidates)),
        ("sink", "◆", "sink", len(drawing.sink)),
    ]
    remarks = [f"{counted(skipped, 'row')} without a position not shown."] if skipped else []
    if scale:
        remarks.append(f"A site is darker the nearer its load is to {scale[1]}.")
    if drawing.origin is not None:
        remarks.append(f"North is up at {centre_words(drawing.origin)}.")
    assets = files(__package__)
    environment = jinja2.Environment(autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.from_string(assets.joinpath("webmap.html").read_text("utf-8")).render(
        headline=plan.headline,
        legend=[entry for entry in legend if entry[3]],
        remarks=remarks,
        data=data,
        script=assets.joinpath("webmap.js").read_text("utf-8"),
    )
    file.write(page.encode())


def _legend_of_sites(plan: PlanExport) -> list[tuple[str, str, str, int]]:
    groups = zip(site_groups(plan), cycle(_TYPE_MARKS))
    return [("site", mark, label, int(members.sum())) for (label, members), mark in groups]


def _details(places: Locations, chosen: list[int] | None = None) -> dict[str, Any]:
    nodes = list(range(len(places.rows))) if chosen is None else chosen
    ids, word = places.ids, places.table.line_word
    lines = places.table.lines[places.rows[nodes]].tolist()
    return {
        "name": [
            f"{word} {n}" if not ids or is_blank(ids[i]) else str(ids[i])
            for i, n in zip(nodes, lines, strict=True)
        ],
        "position": np.round(places.positions[nodes], 6).ravel().tolist(),
    }
