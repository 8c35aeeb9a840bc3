"""What is suspicious only beside the radius."""

from collections.abc import Iterator

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base import projection
from hhsg.io.base.notices import Notice
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import counted
from hhsg.io.base.units import rough_length, show_length
from hhsg.io.inference import checks
from hhsg.io.inference.locations import Locations
from hhsg.io.inference.systems import could_be_degrees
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
    if _may_be_degrees(sensors, options) and (message := _like_degrees(sensors, radius, unit)):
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


def refuse_degrees(sensors: Locations, radius: float, options: Options) -> None:
    """For a radius with a unit. In degrees, one site would seem to cover every sensor, at any distance."""
    unnamed_plane = sensors.unit is None and sensors.table.from_file and not sensors.table.planar
    if not unnamed_plane or not _may_be_degrees(sensors, options):
        return
    if radius >= _across(sensors) > 0 and _have_the_digits_of_degrees(sensors, 2):
        x, y = sensors.positions[0]
        raise InputError(
            f"{sensors.label}: x and y look like degrees (first {x:.10g}, {y:.10g}), and the radius has "
            f"a unit. Say what they are with {option('coords')}: lonlat if x is the longitude, latlon if it "
            "is the latitude, or xy if they are metres."
        )


def _may_be_degrees(sensors: Locations, options: Options) -> bool:
    return not (sensors.geographic or options.coords) and could_be_degrees(sensors.positions)


def _across(sensors: Locations) -> float:
    return float(np.hypot(*map(np.ptp, sensors.positions.T)))


def _have_the_digits_of_degrees(sensors: Locations, decimals: int) -> bool:
    """Whether some have this many decimals, and all lie well away from (0, 0), where fields start."""
    points = sensors.positions
    gap = np.hypot(*np.maximum(np.maximum(points.min(axis=0), -points.max(axis=0)), 0))
    precise = (np.abs(points - points.round(decimals - 1)) > 1e-9).any() or _across(sensors) < 1
    return bool(precise and 2 * gap > _across(sensors))


def _like_degrees(sensors: Locations, radius: float | None, unit: str | None) -> str | None:
    """With no radius to go by, a field under one unit across is suspect. So are tenths of a millimetre."""
    if (radius or 1.0) >= _across(sensors) > 0:
        why = f", and a radius of {show_length(radius, unit)} spans the whole field" if radius else ""
    elif (radius is None or unit) and not sensors.unit and _have_the_digits_of_degrees(sensors, 4):
        why = ""
    else:
        return None
    return f"x and y look like degrees{why}. If they are, give {option('coords')}: lonlat or latlon."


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
