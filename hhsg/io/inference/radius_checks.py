"""What is suspicious only beside the radius."""

from collections.abc import Iterator

import numpy as np

from hhsg.io.base import projection
from hhsg.io.base.notices import Notice
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import counted
from hhsg.io.base.units import rough_length, show_length
from hhsg.io.inference import checks
from hhsg.io.inference.locations import Locations, could_be_degrees
from hhsg.model import geometry


def review(
    sensors: Locations | None,
    sites: tuple[Locations | None, ...],
    radius: float | None,
    unit: str | None,
    options: Options,
) -> Iterator[tuple[str, Notice]]:
    """Each warning, with a key that stays the same at another radius."""
    if sensors is None:
        return
    if not (sensors.geographic or options.coords) and (message := _like_degrees(sensors, radius, unit)):
        yield "degrees", Notice("doubt", sensors.label, message)
    if radius and (wide := int((sensors.widths > radius).sum())):
        message = (
            f"{counted(wide, 'shape')} wider than the radius "
            f"(up to {rough_length(sensors.widths.max(), unit)} across). "
            f"Only the centre of each line or area is covered. To cover all of it, give {option('spacing')}."
        )
        yield "wide", Notice("wide_shapes", sensors.label, message, wide)
    for i, places in enumerate(sites):
        if places and (message := _far_away(sensors, places, radius or 0, unit)):
            yield f"far {i}", Notice("far_away", places.label, message, len(places.rows))


def _like_degrees(sensors: Locations, radius: float | None, unit: str | None) -> str | None:
    """With no radius to go by, only a field under one unit across is suspect."""
    across = np.hypot(*map(np.ptp, sensors.positions.T))
    if (radius or 1.0) >= across > 0 and could_be_degrees(sensors.positions):
        spans = f", and a radius of {show_length(radius, unit)} spans the whole field" if radius else ""
        return f"x and y look like degrees{spans}. If they are, give {option('coords')}: lonlat or latlon."
    return None


def _far_away(sensors: Locations, sites: Locations, radius: float, unit: str | None) -> str | None:
    globe, centre = sensors.geographic, checks.centre_of(sensors.positions)
    spread = float(np.quantile(checks.offsets(sensors.positions, centre, globe), 0.95, method="lower"))
    other = sites.positions[:, ::-1]
    if sites.crs is not None:
        other = projection.to_lonlat(sites.coordinates.points[sites.rows, ::-1], sites.crs)
    with np.errstate(invalid="ignore"):
        given, swapped = (checks.offsets(points, centre, globe) for points in (sites.positions, other))
    nearest, near = given.min(), 2 * (spread + radius)
    helps = bool((swapped < min(near, nearest / 3)).any())
    if nearest <= (spread + radius if helps else near) or not (near or helps):
        return None
    away = float(geometry.distance(sensors.positions, sites.positions[given.argmin()], globe).min())
    cause = (
        "With its two coordinates swapped it would lie among them"
        if helps
        else "Are its axes swapped, or is it in another system"
    )
    return (
        f"it lies nowhere near the sensors, about {rough_length(away, unit)} away. "
        f"{cause}{': check their order.' if helps else '?'}"
    )
