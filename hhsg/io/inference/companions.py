"""Files that go with the sensors' file: candidates, existing sites and plans."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import Table, is_blank
from hhsg.io.inference.locations import Locations, could_be_degrees, locate

logger = logging.getLogger(__name__)

_SITE_ROLES = {"site", "existing", "gateway"}
_OTHER_ROLES = {"sensor", "node", "uncovered", "skipped", "candidate", "sink"}
_FLAGS = {"site", "gateway", "selected", "chosen", "open", "center", "centre"}
_YES, _NO = {"true", "yes", "y", "x", "1", "1.0"}, {"false", "no", "n", "0", "0.0"}


def is_plan(table: Table) -> bool:
    """Whether this is a plan that hhsg wrote."""
    return {"role", "site", "distance"} <= set(table.names)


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


def site_rows(table: Table, label: str) -> Table:
    """The rows that a column such as `role` or `is_site` marks as sites; all of them if there is none."""
    for marks, yes, no in (
        ({"role"}, _SITE_ROLES, _OTHER_ROLES),
        (_FLAGS, _YES, _NO),
        ({"type", "kind"}, _SITE_ROLES, _OTHER_ROLES),
    ):
        for i, name in enumerate(table.names):
            if "".join(word for word in names.words(name) if word != "is") not in marks:
                continue
            values = ["" if is_blank(cell) else str(cell).strip().casefold() for cell in table.cells(i)]
            seen = set(values) - {""}
            if seen and (seen <= yes | no or (seen & yes and seen & _OTHER_ROLES)):
                rows = np.flatnonzero([value in yes for value in values])
                if len(rows) < len(table):
                    logger.info("%s: the sites are the rows that column %r marks.", label, name)
                return table.only(rows)
    return table
