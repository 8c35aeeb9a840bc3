"""Settles what a table's coordinates mean: their reference system, degrees or a plane, and their order."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from hhsg.base.arrays import Bools, Floats
from hhsg.base.errors import InputError
from hhsg.io.base import names, projection
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import SAMPLE, Table
from hhsg.io.inference import degrees
from hhsg.io.inference.areas import System
from hhsg.io.inference.coordinates import Coordinates
from hhsg.model.units import METRES

_AREA_MARGIN = 0.5  # degrees. More would let a national grid's mirror image pass for the country


def could_be_degrees(points: Floats) -> bool:
    """Nearly all, since a placeholder such as 9999 must not turn a file of degrees into a plane."""
    x, y = np.abs(points.T)
    placed = ~np.isnan(x + y)
    return any(
        int((((x > a) | (y > b)) & placed).sum()) <= placed.sum() // 50 for a, b in ((180, 90), (90, 180))
    )


def system_of(found: Coordinates, table: Table, options: Options, assume: str | None) -> System:
    """`assume` is "xy" or "lonlat", for where the file and the options leave it open."""
    crs = _reference_system(found, table, options)
    if crs is not None and projection.is_projected(crs):
        _refuse_other_unit(found, crs)
        _check_axis_order(found, table, options, crs)
        return System(True, crs, False)
    coords = _stated_coords(found, table, options, assume) or _unstated_coords(found, table, options, assume)
    return System(coords != "xy", crs, coords == "latlon")


def options_beside(options: Options, found: Coordinates, other: Coordinates, other_crs: Any) -> Options:
    """The options for a file that goes with the sensors', whose coordinates are `other`."""
    if options.crs is None and found.crs is None and not could_be_degrees(found.points):
        options = replace(options, crs=other_crs)
    if options.coords == "latlon" and found.kind not in ("unknown", other.kind):
        options = replace(options, coords="lonlat")  # the order was given for a file that does not tell it
    return options


def off_globe(points: Floats, missing: Bools, table: Table, crs: Any) -> Bools:
    """A few such rows are placeholders like 999; many mean that the numbers are something else."""
    off = ~((np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90) | missing)
    if not off.any():
        return off
    placed = points[~missing]
    swapped = bool((np.abs(placed) <= (90, 180)).all())
    if off.sum() <= len(placed) * (0.05 if swapped else 0.3) or (off.sum() == 1 < len(placed) - 1):
        return off
    if crs is not None:
        raise InputError(f"its coordinates do not fit {projection.describe(crs)}. Is that the right system?")

    row = int(np.argmax(off))
    lon, lat = points[row]
    raise InputError(
        f"{table.where([row])} has latitude {lat:.10g} and longitude {lon:.10g}, which is not on the globe. "
        + _advice_off_globe(placed, swapped)
    )


def _advice_off_globe(points: Floats, swapped: bool) -> str:
    """Degrees in another form would pass for a plane, and give a wrong plan."""
    if swapped:
        return f"Are the two swapped? {option('x_column')} and --y-column overrule the names."
    if degrees.look_packed(points):
        return (
            "If they are degrees and minutes with no marks (DDMMSS or DDMM), add N, S, E or W to each, or "
            f"name the columns lat_dms and lon_dms. If they are projected, give {option('crs')}."
        )
    return (
        f"If they are projected, give {option('crs')}. If they are degrees in another form, convert them, or "
        "name millionths lat_e6 and lon_e6. If they are lengths on a plane, name the columns x and y."
    )


def _reference_system(found: Coordinates, table: Table, options: Options) -> Any:
    """The system to convert from, or None."""
    crs = found.crs
    if options.crs is not None:
        in_degrees = (found.kind == "lonlat" or projection.is_wgs84(crs)) and could_be_degrees(found.points)
        if in_degrees and projection.is_projected(options.crs):
            table.notes.append(f"it is in degrees, so {options.crs} does not apply to it.")
            return None
        if crs is None or projection.is_wgs84(crs):
            crs = options.crs
        elif projection.lookup(crs) != projection.lookup(options.crs):
            table.notes.append(f"it names its own reference system, so {options.crs} does not apply to it.")
    elif options.coords == "xy":
        return None
    return None if crs is None or projection.is_wgs84(crs) else crs


def _refuse_other_unit(found: Coordinates, crs: Any) -> None:
    # The two kinds of feet differ a little.
    if found.unit and not math.isclose(METRES[found.unit], projection.metres_per_unit(crs), rel_tol=1e-4):
        raise InputError(
            f"its columns are in {found.unit}, which does not fit {projection.describe(crs)}. Convert them, "
            f"or do without {option('crs')}."
        )


def _check_axis_order(found: Coordinates, table: Table, options: Options, crs: Any) -> None:
    """A GIS writes the easting as X. Surveyors in Poland, Germany, Korea and elsewhere write the northing."""
    if options.x_column is not None or found.kind not in ("xy", "unknown") or len(found.columns) != 2:
        return
    x_name, y_name = (table.names[i] for i in found.columns)
    if names.names_an_easting(x_name):
        return

    points = found.points[~np.isnan(found.points).any(axis=1)][:SAMPLE]
    fits, fits_swapped = (_fits_area(each, crs) for each in (points, points[:, ::-1]))
    if not fits_swapped or (fits and not projection.has_northing_first(crs)):
        return
    system = projection.lookup(crs).name
    advice = (
        f"If {x_name!r} is the northing, give --x-column {y_name!r} --y-column {x_name!r}. If it is the "
        f"easting, give --x-column {x_name!r} --y-column {y_name!r}. "
        "In Python and sweeps: x_column=, y_column=."
    )
    if not fits:
        raise InputError(f"its points lie in the region of {system} only with x and y swapped. {advice}")
    table.warn("doubt", f"{x_name!r} is taken for the easting, but in {system} X is the northing. {advice}")


def _fits_area(points: Floats, crs: Any) -> bool:
    lonlat = projection.to_lonlat(points, crs)
    lonlat = lonlat[np.isfinite(lonlat).all(axis=1)]
    return 2 * (len(lonlat) - projection.outside_area(lonlat, crs, _AREA_MARGIN)) > len(points)


def _stated_coords(found: Coordinates, table: Table, options: Options, assume: str | None) -> str | None:
    """The order and meaning of `found.points`, if the options or the file give them."""
    if options.coords == "xy" and options.crs is None:
        return "xy"
    if found.kind == "lonlat" or found.crs is not None:
        if options.coords == "latlon" and found.crs is not None:
            table.notes.append("its format puts the longitude first, so latlon does not apply to it.")
        return "xy" if assume == "xy" and not could_be_degrees(found.points) else "lonlat"
    if options.coords == "latlon" and found.kind != "unknown":
        table.warn("doubt", "taking x as the latitude, as told. More often it is the longitude (lonlat).")
    return options.coords if options.coords in ("latlon", "lonlat") else None


def _unstated_coords(found: Coordinates, table: Table, options: Options, assume: str | None) -> str:
    if options.crs is None and (found.kind == "xy" or not could_be_degrees(found.points)):
        return "xy"
    if found.kind != "unknown" and (options.crs is not None or assume == "lonlat"):
        return "lonlat"
    if assume == "xy":
        return "xy"
    if found.kind == "shapes":
        table.notes.append(
            f"the geometries are taken to be in degrees. For a plane, give {option('coords')}: xy."
        )
        return "lonlat"

    cause = "nothing says what its numbers are" if table.has_header else "it has no header"
    if table.points is not None:
        cause = "it names no reference system for its numbers"
    a, b = found.points[~np.isnan(found.points).any(axis=1)][0]
    raise InputError(
        f"{cause}, and they could be degrees (first {a:.10g}, {b:.10g}). "
        f"Say what they are with {option('coords')}: latlon, lonlat or xy."
    )
