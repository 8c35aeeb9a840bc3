"""Plans as PNG and SVG."""

from itertools import cycle
from typing import Any, BinaryIO

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.io.export.drawing import (
    COLOURS,
    CRITICAL,
    LOAD_COLOURS,
    SHORT,
    Drawing,
    centre_words,
    lay_out,
    load_scale,
    save_figure,
    site_groups,
)
from hhsg.io.export.plan import PlanExport
from hhsg.model.objective import show_amount

_TYPE_MARKERS = "^DvpP<>h"
_LABELLED = 150  # sites up to which each has its load written beside it
_VECTOR_LIMIT = 20_000  # sensors above which an SVG holds the marks as one image, so that it still opens


def write_picture(plan: PlanExport, file: BinaryIO, kind: str) -> None:
    from matplotlib import ticker
    from matplotlib.figure import Figure

    drawing = lay_out(plan)
    shown = np.concatenate([drawing.sensors, drawing.sites, drawing.sink])
    span = np.ptp(shown, axis=0).max() or 10 * plan.result.radius or 1.0
    margin = min(plan.result.radius * plan.network.by_distance, 0.15 * span) + 0.02 * span
    low, high = shown.min(axis=0) - margin, shown.max(axis=0) + margin
    width, height = high - low
    figure = Figure(figsize=(9, float(np.clip(8 * height / width, 3, 10)) + 1.4), layout="constrained")
    axes = figure.subplots()
    _draw(axes, plan, drawing)
    axes.update_datalim([low, high])
    axes.margins(0)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_title(plan.headline, loc="left")
    unit = f" ({plan.network.unit})" if plan.network.unit else ""
    labels = f"x{unit}", f"y{unit}"
    if drawing.origin is not None:
        scale, unit = (1000, "km") if max(width, height) > 3000 else (1, "m")
        labels = f"{unit} east of {centre_words(drawing.origin)}", f"{unit} north"
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value / scale:g}"))
    axes.set(xlabel=labels[0], ylabel=labels[1])
    legend = figure.legend(
        loc="outside lower center", ncols=4, frameon=False, columnspacing=1, handletextpad=0.1
    )
    for handle in legend.legend_handles:
        handle.set_sizes([40])  # type: ignore[union-attr]
    for text in legend.get_texts():
        text.set_parse_math(False)  # a type's name is the user's text
    save_figure(figure, file, kind)


def _draw(axes: Any, plan: PlanExport, drawing: Drawing) -> None:
    from matplotlib.collections import EllipseCollection, PolyCollection
    from matplotlib.colors import to_rgba

    new, served, nodes = plan.result.n_sites, plan.first_sites >= 0, plan.network.nodes
    raster = nodes + len(drawing.candidates) > _VECTOR_LIMIT
    colours = [COLOURS["site"]] * new + [COLOURS["existing"]] * plan.network.n_existing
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
    elif colours and plan.network.by_distance:
        across = 2 * plan.account.ranges
        place = {"offsets": drawing.sites, "offset_transform": axes.transData}
        axes.add_collection(EllipseCollection(across, across, 0, units="xy", **place, **style), autolim=False)
    for copy, places in enumerate(plan.account.serving.T[: 0 if raster else 2]):
        ends = drawing.sensors[served & (places >= 0)], drawing.sites[places[served & (places >= 0)]]
        path = np.stack([*ends, np.full_like(ends[0], np.nan)], axis=1).reshape(-1, 2)
        line = {"linewidth": min(size / 8, 0.6), "linestyle": ":" if copy else "-"}
        axes.plot(*path.T, color=COLOURS["sensor"], alpha=0.3, zorder=1, **line)
    _draw_marks(axes, plan, drawing, size, site_size, raster)
    _draw_loads(axes, plan, drawing, site_size, raster)


def _draw_marks(
    axes: Any, plan: PlanExport, drawing: Drawing, size: float, site_size: float, raster: bool
) -> None:
    def mark(role: str, label: str, points: Floats, marker: str, area: float, hollow: bool = False) -> None:
        if not len(points):
            return
        style: dict[str, Any] = {"c": COLOURS[role], "linewidths": 0}
        if hollow:
            style = {"facecolors": "none", "edgecolors": COLOURS[role], "linewidths": 1}
        text = label if role == "sink" else f"{label} ({len(points):,})"
        limits = axes.dataLim.frozen()
        # A legend leaves out a label that starts with an underscore.
        axes.scatter(*points.T, area, marker=marker, label=text.lstrip("_"), rasterized=raster, **style)
        axes.dataLim.set(limits)  # far candidates must not shrink the field

    new = plan.result.n_sites
    served = plan.first_sites >= 0
    mark(
        "candidate", "candidates", drawing.candidates, "o", min(size, 12_000 / (len(drawing.candidates) + 1))
    )
    mark("sensor", "sensors covered", drawing.sensors[served], "o", size)
    mark("critical", CRITICAL, drawing.sensors[plan.account.sole_sites >= 0], "o", size * 1.2)
    mark("short", SHORT, drawing.sensors[plan.account.short_of_backup], "o", max(size * 5, 30), hollow=True)
    mark("existing", "existing sites", drawing.sites[new:], "s", site_size * 0.7)
    for (label, members), marker in zip(site_groups(plan), cycle(_TYPE_MARKERS)):
        mark("site", label, drawing.sites[:new][members], marker, site_size)
    mark("uncovered", "uncovered", drawing.sensors[~served], "X", max(size * 3, 20))
    mark("sink", "sink", drawing.sink, "*", 220)


def _draw_loads(axes: Any, plan: PlanExport, drawing: Drawing, size: float, raster: bool) -> None:
    from matplotlib import colors, patheffects, ticker

    if not (scale := load_scale(plan)):
        return
    shades, new = colors.LinearSegmentedColormap.from_list("load", LOAD_COLOURS), plan.result.n_sites
    style = {"cmap": shades, "vmin": 0, "vmax": 1, "linewidths": 0, "rasterized": raster}
    for (_, members), marker in zip(site_groups(plan), cycle(_TYPE_MARKERS)):
        points = drawing.sites[:new][members]
        marks = axes.scatter(*points.T, size * 1.3, scale[0][:new][members], marker=marker, **style)
    title = f"a site's load, as a share of {scale[1]}"
    axes.figure.colorbar(marks, ax=axes, shrink=0.6, pad=0.02, label=title, format=ticker.PercentFormatter(1))
    halo = [patheffects.withStroke(linewidth=2, foreground="white")]
    for point, load in (
        zip(drawing.sites, plan.account.loads, strict=True) if len(scale[0]) <= _LABELLED else ()
    ):
        text = show_amount(float(f"{load:.4g}") if load < 1000 else round(load))
        axes.annotate(text, point, (5, 4), textcoords="offset points", fontsize=7, path_effects=halo)
