"""Files that go with the sensors' file: candidates, existing sites and plans."""

from dataclasses import replace
from typing import Any

from hhsg.base.errors import InputError
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import Table
from hhsg.io.inference.locations import Locations, could_be_degrees, locate
from hhsg.io.inference.plans import is_plan


def locate_beside(table: Table, label: str, options: Options, noun: str, sensors: Locations) -> Locations:
    """What was said of the sensors' file holds here too, if this one has the same columns or is silent."""
    ours = is_plan(table)
    own = sensors.axis_names if ours else [sensors.table.names[i] for i in sensors.coordinates.columns]
    told = (options.x_column, options.y_column) != (None, None) or (ours and len(own) == 2)
    chosen: list[Any] = own if told and table.points is None and set(own) <= set(table.names) else []
    if ours:
        options = replace(options, decimal="point")
        added = table.names[: table.names.index("role")][-2:]
        if len(own) != 2 and table.points is None and added in (["longitude", "latitude"], ["x", "y"]):
            chosen, options = added, replace(options, crs=None)
    if table.points is not None and table.crs is not None and could_be_degrees(table.points):
        options = replace(options, crs=None)
    x_column, y_column = [*chosen, None, None][:2]
    options = replace(options, x_column=x_column, y_column=y_column)
    places = locate(table, label, options, noun, sensors)
    if places.geographic != sensors.geographic:
        flat, globe = (sensors, places) if places.geographic else (places, sensors)
        raise InputError(
            f"{globe.label} is on the globe, while {flat.label} has plain x and y. "
            f"Say what these are with {option('crs')}, or with --coords if they are degrees."
        )
    return places
