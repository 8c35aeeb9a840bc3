"""A plan as one table: every input row with its own columns, then the sites that are not among them."""

import logging
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.io.base import projection
from hhsg.io.base.table import is_blank
from hhsg.io.export.plan import Plan
from hhsg.io.inference.locations import Locations

logger = logging.getLogger(__name__)


@dataclass(eq=False)
class Rows:
    """`types` has the Arrow type of each column that came with one. `positions` is NaN for a skipped row."""

    columns: dict[str, list[Any]]
    positions: Floats
    types: dict[str, Any]


def rows_of(plan: Plan, with_coordinates: bool = True) -> Rows:
    """`with_coordinates` adds a pair of columns if the input has none."""
    sensors, inputs = plan.sensors, plan.inputs
    parts: list[tuple[Locations, Ints]] = []
    if inputs.candidates:
        parts.append((inputs.candidates, np.array(plan.result.sites, np.int64)))
    if inputs.existing:
        parts.append((inputs.existing, np.arange(plan.n_existing)))
    size = len(sensors.table)
    positions = np.full((size, 2), np.nan)
    positions[sensors.rows] = sensors.positions
    positions = np.concatenate([positions, *(places.positions[chosen] for places, chosen in parts)])

    columns = {name: sensors.table.cells(i)[:] for i, name in enumerate(sensors.table.names)}
    types = {
        name: c.type for name, c in zip(columns, sensors.table.columns, strict=True) if hasattr(c, "type")
    }
    axes = [sensors.table.names[i] for i in sensors.coordinates.columns]
    for places, chosen in parts:
        rows = places.rows[chosen].tolist()
        for i, name in enumerate(places.table.names):
            if (
                i not in places.coordinates.columns
            ):  # a second pair of coordinates would leave a reader in doubt
                cells = places.table.cells(i)
                columns.setdefault(
                    f"site_{name}" if name in axes + sensors.axis_names else name, [None] * size
                ).extend(cells[r] for r in rows)
        size += len(rows)
        for values in columns.values():
            values.extend([None] * (size - len(values)))

    added: dict[str, list[Any]] = {}
    if len(axes) == 2:
        _fill_coordinates(columns, axes, sensors, parts)
        types = {name: kind for name, kind in types.items() if name not in axes}
        titles = dict(zip(axes, sensors.axis_names, strict=True))
        columns = {titles.get(name, name): values for name, values in columns.items()}
    elif with_coordinates:
        names = ("longitude", "latitude") if sensors.geographic else ("x", "y")
        added = {name: _or_none(values) for name, values in zip(names, positions.T, strict=True)}
    added |= _verdicts(plan)
    renamed = _make_room(columns, added)
    columns = {renamed.get(name, name): values for name, values in columns.items()}
    return Rows(columns | added, positions, {renamed.get(name, name): kind for name, kind in types.items()})


def _verdicts(plan: Plan) -> dict[str, list[Any]]:
    sensors, inputs, chosen = plan.sensors, plan.inputs, plan.result.sites
    apart = np.arange(
        0 if inputs.candidates else len(chosen), len(plan.numbers)
    )  # sites with rows of their own
    role = np.full(len(sensors.table), "skipped", object)
    role[sensors.rows] = np.where(plan.serving < 0, "uncovered", "sensor")
    if not inputs.candidates:
        role[sensors.rows[chosen]] = "site"
    serving, distance = np.full(len(role), -1), np.full(len(role), np.nan)
    serving[sensors.rows], distance[sensors.rows] = plan.serving, plan.result.check.distances[:, 0]
    serving = np.concatenate([serving, apart])
    if sensors.geographic:
        distance = np.floor(distance * 1000) / 1000  # down to the millimetre, so never past the radius
    verdicts = {
        "role": role.tolist() + ["site" if i < len(chosen) else "existing" for i in apart],
        "site": np.array([*plan.numbers.tolist(), None], object)[serving].tolist(),
        "distance": _or_none(distance) + [0.0] * len(apart),
    }
    new, built = plan.site_places.ids, inputs.existing.ids if inputs.existing else None
    if new or built:
        ids = [new[site] if new else None for site in chosen] + (built or [None] * plan.n_existing) + [None]
        verdicts["site_id"] = [ids[i] for i in serving.tolist()]
    return verdicts


def _fill_coordinates(
    columns: dict[str, list[Any]], axes: list[str], sensors: Locations, parts: list[tuple[Locations, Ints]]
) -> None:
    """Plain numbers in the sensors' two columns, for the sites' rows too, so that any program reads them."""
    points = [sensors.coordinates.points]
    for places, chosen in parts:
        if sensors.crs is None:
            own = places.positions[chosen]
        elif places.crs == sensors.crs:
            own = places.coordinates.points[places.rows[chosen]][:, :: -1 if places.swapped else 1]
        else:
            own = projection.from_lonlat(places.positions[chosen], sensors.crs)
        points.append(own[:, :: -1 if sensors.swapped else 1])
    for name, values in zip(axes, np.concatenate(points).T, strict=True):
        cells = values.tolist()
        for row in np.flatnonzero(np.isnan(values)):
            cells[row] = None if is_blank(columns[name][row]) else columns[name][row]
        columns[name] = cells


def _make_room(columns: dict[str, Any], added: dict[str, Any]) -> dict[str, str]:
    """New names for the user's columns that are named like the plan's. GIS programs ignore case."""
    renamed: dict[str, str] = {}
    for name in columns:
        if name.casefold() in added:
            other = f"input_{name}"
            while other in columns:
                other = f"input_{other}"
            renamed[name] = other
            logger.info("the input's column %r is written as %r.", name, other)
    return renamed


def _or_none(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
