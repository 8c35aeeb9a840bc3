"""A picture of the positions that were read, with no plan."""

from typing import Any, BinaryIO

import numpy as np

from hhsg.io.export.drawing import COLOURS
from hhsg.io.inputs import Inputs

_VECTOR_LIMIT = 20_000  # points above which an SVG holds them as one image, so that it still opens


def write_preview(inputs: Inputs, kind: str, file: BinaryIO) -> None:
    """Draws every point, however far off, on the file's own axes. `kind` is "png" or "svg"."""
    from matplotlib.figure import Figure

    assert inputs.sensors is not None
    figure = Figure(figsize=(8, 7), layout="constrained")
    axes = figure.subplots()
    for role, label, places, marker, largest in (
        ("candidate", "candidates", inputs.candidates, "o", 36),
        ("sensor", "sensors", inputs.sensors, "o", 16),
        ("existing", "existing sites", inputs.existing, "s", 40),
    ):
        if places:
            count = len(places.rows)
            size = float(np.clip(20_000 / count, 2, largest))
            style: dict[str, Any] = {
                "linewidths": 0,
                "label": f"{label} ({count:,})",
                "rasterized": count > _VECTOR_LIMIT,
            }
            x, y = places.positions.T
            axes.scatter(x, y, size, COLOURS[role], marker=marker, **style)
    globe = inputs.sensors.geographic
    shrink = np.cos(np.radians(np.median(inputs.sensors.positions[:, 1]))) if globe else 1
    axes.set_aspect(1 / max(shrink, 0.05), adjustable="datalim")
    axes.ticklabel_format(useOffset=False)
    axes.set(xlabel="longitude" if globe else "x", ylabel="latitude" if globe else "y")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(file, format=kind, dpi=140, metadata={"Date": None} if kind == "svg" else None)
