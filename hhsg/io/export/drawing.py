"""A plan laid out on a plane, for the picture and the web map alike."""

from dataclasses import dataclass

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.io.export.plan import Plan
from hhsg.model import geometry

COLOURS = {  # from Okabe and Ito's palette for colour-blind readers; shapes differ too
    "sensor": "#44505c",
    "site": "#0072b2",
    "existing": "#009e73",
    "uncovered": "#d55e00",
    "candidate": "#b9c0c7",
    "sink": "#e69f00",
}
_FLAT_UP_TO = 1_000_000  # metres from the middle, where a range is still round to half a percent


@dataclass(eq=False)
class Drawing:
    """`sites` follows `Plan.numbers`. `outlines` has each one's range, where that is not a circle."""

    sensors: Floats
    sites: Floats
    candidates: Floats
    sink: Floats
    outlines: Floats | None
    origin: Floats | None  # the (lon, lat) at (0, 0)


def lay_out(plan: Plan) -> Drawing:
    network, nothing = plan.network, np.empty((0, 2))
    built = nothing if network.existing is None else network.existing
    sites = np.concatenate([network.site_positions[plan.result.sites], built])
    candidates = nothing if network.candidates is None else network.candidates
    sink = nothing if plan.inputs.sink is None else plan.inputs.sink[None]
    if not network.geographic:
        return Drawing(network.positions, sites, candidates, sink, None, None)
    origin = geometry.middle(network.positions)
    flat = [geometry.flatten(points, origin) for points in (network.positions, sites, candidates, sink)]
    outlines = None
    if np.abs(flat[1]).max(initial=0) + network.radius > _FLAT_UP_TO:
        outlines = geometry.flatten(geometry.circles(sites, network.radius), origin)
    return Drawing(flat[0], flat[1], flat[2], flat[3], outlines, origin)


def centre_words(origin: Floats) -> str:
    lon, lat = origin
    return f"{abs(lat):.4f}° {'NS'[int(lat < 0)]}, {abs(lon):.4f}° {'EW'[int(lon < 0)]}"
