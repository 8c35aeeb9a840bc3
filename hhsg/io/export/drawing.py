"""A plan laid out on a plane, for the picture and the web map alike."""

from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

from hhsg.base.arrays import Bools, Floats
from hhsg.io.base.units import show_length
from hhsg.io.export.plan import PlanExport
from hhsg.model import geometry
from hhsg.model.objective import show_amount

COLOURS = {  # from Okabe and Ito's palette for colour-blind readers; shapes differ too
    "sensor": "#44505c",
    "site": "#0072b2",
    "existing": "#009e73",
    "uncovered": "#d55e00",
    "candidate": "#b9c0c7",
    "sink": "#e69f00",
    "critical": "#cc79a7",
    "short": "#e69f00",
}
LOAD_COLOURS = ["#a6d8f2", "#0072b2", "#061f45"]  # from an empty site to a full one
CRITICAL = "in range of one site only"
SHORT = "short of a backup"
_FLAT_UP_TO = 1_000_000  # metres from the middle, where a range is still round to half a percent


@dataclass(eq=False)
class Drawing:
    """`sites` follows `Account.open_sites`. `outlines` has each one's range, where that is not a circle."""

    sensors: Floats
    sites: Floats
    candidates: Floats
    sink: Floats
    outlines: Floats | None
    origin: Floats | None  # the (lon, lat) at (0, 0)


def lay_out(plan: PlanExport) -> Drawing:
    network, nothing = plan.network, np.empty((0, 2))
    sites = network.points_of(plan.result.sites)
    candidates = nothing if network.untyped.candidates is None else network.untyped.candidates
    sink = nothing if plan.inputs.sink is None else plan.inputs.sink[None]
    if not network.geographic:
        return Drawing(network.positions, sites, candidates, sink, None, None)
    origin = geometry.middle(network.positions)
    flat = [geometry.flatten(points, origin) for points in (network.positions, sites, candidates, sink)]
    outlines = None
    if network.by_distance and np.abs(flat[1]).max(initial=0) + network.radius > _FLAT_UP_TO:
        outlines = geometry.flatten(geometry.circles(sites, plan.account.ranges), origin)
    return Drawing(flat[0], flat[1], flat[2], flat[3], outlines, origin)


def site_groups(plan: PlanExport) -> list[tuple[str, Bools]]:
    """Words for a legend, and the new sites that they stand for: by type, or all together."""
    network = plan.network
    if not network.types:
        return [("sites", np.ones(plan.result.n_sites, np.bool_))]
    of_sites = network.type_of[plan.account.sites]
    return [
        (f"{kind.name}, {show_length(kind.radius, network.unit)}", of_sites == number)
        for number, kind in enumerate(network.types)
    ]


def load_scale(plan: PlanExport) -> tuple[Floats, str] | None:
    """Each site's load from 0 to 1, and what 1 stands for. None for the plain problem."""
    account = plan.account
    if plan.problem.plain or not len(account.open_sites):
        return None
    if plan.problem.capacity is not None:
        return account.fullness, "its capacity"
    return account.loads / (account.loads.max() or 1), f"the largest, {show_amount(account.loads.max())}"


def save_figure(figure: Any, file: BinaryIO, kind: str) -> None:
    """The same plan gives the same bytes, and an SVG's text stays text."""
    from matplotlib import rc_context

    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "hhsg"}):
        figure.savefig(file, format=kind, dpi=160, metadata={"Date": None} if kind == "svg" else None)


def centre_words(origin: Floats) -> str:
    lon, lat = origin
    return f"{abs(lat):.4f}° {'NS'[int(lat < 0)]}, {abs(lon):.4f}° {'EW'[int(lon < 0)]}"
