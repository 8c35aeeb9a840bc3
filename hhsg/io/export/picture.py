"""Plans as PNG and SVG."""

from typing import Any, BinaryIO

import numpy as np

from hhsg.io.export.drawing import COLOURS, Drawing, centre_words, lay_out
from hhsg.io.export.plan import Plan

_VECTOR_LIMIT = 20_000  # sensors above which an SVG holds the marks as one image, so that it still opens


def write_picture(plan: Plan, file: BinaryIO, kind: str) -> None:
    from matplotlib import rc_context, ticker
    from matplotlib.figure import Figure

    drawing = lay_out(plan)
    shown = np.concatenate([drawing.sensors, drawing.sites, drawing.sink])
    span = np.ptp(shown, axis=0).max() or 10 * plan.result.radius or 1.0
    margin = min(plan.result.radius, 0.15 * span) + 0.02 * span
    low, high = shown.min(axis=0) - margin, shown.max(axis=0) + margin
    width, height = high - low
    figure = Figure(figsize=(9, float(np.clip(8 * height / width, 3, 10)) + 1.4), layout="constrained")
    axes = figure.subplots()
    _draw(axes, plan, drawing)
    axes.update_datalim([low, high])
    axes.margins(0)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_title(plan.headline, loc="left")
    unit = f" ({plan.inputs.unit})" if plan.inputs.unit else ""
    labels = f"x{unit}", f"y{unit}"
    if drawing.origin is not None:
        scale, unit = (1000, "km") if max(width, height) > 3000 else (1, "m")
        labels = f"{unit} east of {centre_words(drawing.origin)}", f"{unit} north"
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value / scale:g}"))
    axes.set(xlabel=labels[0], ylabel=labels[1])
    legend = figure.legend(
        loc="outside lower center", ncols=6, frameon=False, columnspacing=1, handletextpad=0.1
    )
    for handle in legend.legend_handles:
        handle.set_sizes([40])  # type: ignore[union-attr]
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "hhsg"}):
        figure.savefig(file, format=kind, dpi=160, metadata={"Date": None} if kind == "svg" else None)


def _draw(axes: Any, plan: Plan, drawing: Drawing) -> None:
    from matplotlib.collections import EllipseCollection, PolyCollection
    from matplotlib.colors import to_rgba

    new, served, nodes = plan.result.n_sites, plan.serving >= 0, plan.network.nodes
    raster = nodes + len(drawing.candidates) > _VECTOR_LIMIT
    colours = [COLOURS["site"]] * new + [COLOURS["existing"]] * plan.n_existing
    size = float(np.clip(12_000 / nodes, 0.15, 16))
    site_size = float(np.clip(9_000 / max(len(colours), 1), 0.6, 60))
    style: dict[str, Any] = {
        "facecolors": [to_rgba(colour, 0.07) for colour in colours],
        "edgecolors": [to_rgba(colour, 0.4) for colour in colours],
        "linewidths": min(site_size / 30, 0.6),
        "rasterized": raster,
    }
    if drawing.outlines is not None:
        axes.add_collection(PolyCollection(list(drawing.outlines), **style), autolim=False)
    elif colours:
        across = 2 * plan.network.radius
        place = {"offsets": drawing.sites, "offset_transform": axes.transData}
        axes.add_collection(EllipseCollection(across, across, 0, units="xy", **place, **style), autolim=False)
    if not raster:
        ends = drawing.sensors[served], drawing.sites[plan.serving[served]]
        path = np.stack([*ends, np.full_like(ends[0], np.nan)], axis=1).reshape(-1, 2)
        axes.plot(*path.T, color=COLOURS["sensor"], alpha=0.3, linewidth=min(size / 8, 0.6), zorder=1)
    for role, label, points, marker, area in (
        (
            "candidate",
            "candidates",
            drawing.candidates,
            "o",
            min(size, 12_000 / (len(drawing.candidates) + 1)),
        ),
        ("sensor", "sensors in range", drawing.sensors[served], "o", size),
        ("existing", "existing sites", drawing.sites[new:], "s", site_size * 0.7),
        ("site", "sites", drawing.sites[:new], "^", site_size),
        ("uncovered", "uncovered", drawing.sensors[~served], "X", max(size * 3, 20)),
        ("sink", "sink", drawing.sink, "*", 220),
    ):
        if len(points):
            text = label if role == "sink" else f"{label} ({len(points):,})"
            limits = axes.dataLim.frozen()
            axes.scatter(
                *points.T, area, COLOURS[role], marker=marker, linewidths=0, label=text, rasterized=raster
            )
            axes.dataLim.set(limits)  # far candidates must not shrink the field
