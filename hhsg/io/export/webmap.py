"""A plan as one HTML file with a map. It loads nothing, so it works offline."""

from importlib.resources import files
from typing import Any, BinaryIO

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.io.base.table import counted, is_blank
from hhsg.io.export.drawing import COLOURS, centre_words, lay_out
from hhsg.io.export.plan import Plan
from hhsg.io.inference.locations import Locations


def write_html(plan: Plan, file: BinaryIO) -> None:
    import jinja2

    drawing, inputs = lay_out(plan), plan.inputs
    centre = drawing.sensors.mean(axis=0)
    span = float(np.ptp(drawing.sensors, axis=0).max()) or 1.0
    radius = plan.result.radius or span / 1e4
    digits = 4 - int(np.floor(np.log10(min(radius, span))))

    def packed(points: Floats) -> list[float]:
        return np.round(points - centre, digits).ravel().tolist()

    sensors, sites = _details(plan.sensors), _details(plan.site_places, plan.result.sites)
    if inputs.existing:
        sites = {key: sites[key] + more for key, more in _details(inputs.existing).items()}
    distances = np.round(np.nan_to_num(plan.result.check.distances[:, 0], posinf=0), digits)
    data = {
        "sensors": sensors
        | {"xy": packed(drawing.sensors), "site": plan.serving.tolist(), "distance": distances.tolist()},
        "sites": sites
        | {"xy": packed(drawing.sites), "load": plan.loads.tolist(), "fresh": plan.result.n_sites},
        "candidates": packed(drawing.candidates),
        "sink": packed(drawing.sink),
        "outlines": None if drawing.outlines is None else [packed(ring) for ring in drawing.outlines],
        "radius": radius,
        "unit": inputs.unit or "",
        "geographic": plan.network.geographic,
        "colours": COLOURS,
    }
    missed, skipped = int((plan.serving < 0).sum()), len(plan.sensors.table) - plan.network.nodes
    legend = [
        ("site", "▲", "sites", plan.result.n_sites),
        ("existing", "■", "existing sites", plan.n_existing),
        ("sensor", "●", "sensors in range", plan.network.nodes - missed),
        ("uncovered", "✖", "uncovered", missed),
        ("candidate", "●", "candidates", len(drawing.candidates)),
        ("sink", "◆", "sink", len(drawing.sink)),
    ]
    remarks = [f"{counted(skipped, 'row')} without a position not shown."] if skipped else []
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


def _details(places: Locations, chosen: list[int] | None = None) -> dict[str, list[Any]]:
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
