"""A plan as one table: every input row with its own columns, then the sites that are not among them."""

import logging
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.io.base import projection
from hhsg.io.base.table import Table, is_blank
from hhsg.io.export.plan import PlanExport
from hhsg.io.inference.locations import Locations
from hhsg.io.inference.nodes import Nodes
from hhsg.io.inference.plans import has_types, is_plan

logger = logging.getLogger(__name__)


@dataclass(eq=False)
class Rows:
    """`types` has the Arrow type of each column that came with one. `positions` is NaN for a skipped row."""

    columns: dict[str, list[Any]]
    positions: Floats
    types: dict[str, Any]


def rows_of(plan: PlanExport, with_coordinates: bool = True) -> Rows:
    """`with_coordinates` adds a pair of columns if the input has positions, and no such pair."""
    inputs, sensors, located = plan.inputs, plan.inputs.sensor_nodes, plan.inputs.sensors
    assert sensors and inputs.site_nodes
    parts: list[tuple[Any, Ints]] = []  # the sites that have rows of their own
    if inputs.site_nodes is not sensors:
        parts.append((inputs.site_nodes, np.array(plan.result.site_places, np.int64)))
    if inputs.existing_nodes:
        parts.append((inputs.existing_nodes, np.arange(plan.network.n_existing)))
    size = len(sensors.table)
    columns = {name: sensors.table.cells(i)[:] for i, name in enumerate(sensors.table.names)}
    types = {
        name: c.type for name, c in zip(columns, sensors.table.columns, strict=True) if hasattr(c, "type")
    }
    axes = [sensors.table.names[i] for i in located.coordinates.columns] if located else []
    taken = axes + located.axis_names if located else []
    for nodes, chosen in parts:
        rows = nodes.rows[chosen].tolist()
        for title, i in _columns_kept(nodes, taken, with_positions=not located).items():
            cells = nodes.table.cells(i)
            columns.setdefault(title, [None] * size).extend(cells[row] for row in rows)
        size += len(rows)
        for values in columns.values():
            values.extend([None] * (size - len(values)))

    positions = np.full((size, 2), np.nan)
    added: dict[str, list[Any]] = {}
    if located:
        positions[located.rows] = located.positions
        positions[len(sensors.table) :] = np.concatenate([positions[:0], *(p.positions[c] for p, c in parts)])
        if len(axes) == 2:
            _fill_coordinates(columns, axes, located, parts)
            types = {name: kind for name, kind in types.items() if name not in axes}
            titles = dict(zip(axes, located.axis_names, strict=True))
            columns = {titles.get(name, name): values for name, values in columns.items()}
        elif with_coordinates:
            names = ("longitude", "latitude") if located.geographic else ("x", "y")
            added = {name: _or_none(values) for name, values in zip(names, positions.T, strict=True)}
        if located.geographic:
            positions[:, 0] -= 360 * np.sign(positions[:, 0]) * (np.abs(positions[:, 0]) > 180)
    added |= _verdicts(plan, sensors, inputs.site_nodes, size)
    renamed = _make_room(columns, added.keys() | _reserved(plan, columns))
    columns = {renamed.get(name, name): values for name, values in columns.items()}
    return Rows(columns | added, positions, {renamed.get(name, name): kind for name, kind in types.items()})


def _columns_kept(sites: Nodes, axes: list[str], with_positions: bool) -> dict[str, int]:
    """The columns of a file of sites that the plan keeps, by their titles there. `axes` are the sensors'.

    A second pair of coordinates would leave a reader in doubt, and an earlier plan's verdicts are outdated.
    """
    names = sites.table.names
    dropped = set() if with_positions else {names[i] for i in sites.position_columns}
    if is_plan(sites.table):
        dropped |= {*axes, *_plan_columns(sites.table, len(names))}

    kept = {}
    for i, name in enumerate(names):
        title = name
        while title in axes or (title != name and title in names):
            title = f"site_{title}"
        if name not in dropped:
            kept[title] = i
    return kept


def _plan_columns(earlier_plan: Table, most_copies: int) -> set[str]:
    """The names of all that it may have added."""
    of_sites = site_columns(most_copies)
    own = {
        "role",
        "distance",
        "covered",
        "sensor_number",
        "site_number",
        "site_load",
        "site_cost",
        "site_capacity",
        "site_critical",
        "short_of_backup",
    }
    if has_types(earlier_plan):
        own |= {"site_type", "site_radius"}
    return {*own, *of_sites, *(f"{name}_id" for name in of_sites)}


def _verdicts(plan: PlanExport, sensors: Nodes, sites: Nodes, size: int) -> dict[str, list[Any]]:
    """The plan's own columns, for `size` rows."""
    account, problem, new = plan.account, plan.problem, plan.result.n_sites
    appended = np.arange(len(sensors.table), size)
    places = account.places
    own = appended  # the row of each open site
    if sites is sensors:
        own = np.concatenate([sensors.rows[places[:new]], appended])

    def column(rows: Ints, values: Any) -> list[Any]:
        cells = np.full(size, None, object)
        cells[rows] = values
        return cells.tolist()

    def of_sites(copy: int, values: list[Any]) -> list[Any]:
        """What `values` holds for each row's site. A site with a row of its own stands for itself."""
        indices = np.full(size, -1)
        indices[own] = -1 if copy else np.arange(len(own))
        indices[sensors.rows] = account.serving[:, copy]
        return [None if index < 0 else values[index] for index in indices.tolist()]

    role = np.full(size, "skipped", object)
    role[sensors.rows] = np.where(account.covered, "sensor", "uncovered")
    role[own] = ["site"] * new + ["existing"] * (len(own) - new)
    distance = np.full(size, np.nan)
    distance[appended], distance[sensors.rows] = 0, account.distances[:, 0]
    if plan.network.geographic:
        distance = np.floor(distance * 1000) / 1000  # down to the millimetre, so never past the radius
    built = plan.inputs.existing_nodes.ids if plan.inputs.existing_nodes else None
    ids = [sites.ids[site] if sites.ids else None for site in places[:new]] + (
        built or [None] * (len(own) - new)
    )
    verdicts: dict[str, list[Any]] = {"role": role.tolist()}
    for copy, name in enumerate(site_columns(account.serving.shape[1])):
        verdicts[name] = of_sites(copy, places.tolist())
        verdicts.setdefault("distance", _or_none(distance))
        if sites.ids or built:
            verdicts[f"{name}_id"] = of_sites(copy, ids)
    if not problem.plain:
        verdicts |= {"site_number": column(own, places), "site_load": column(own, account.loads)}
        if sites is sensors and not account.covered[places[:new]].all():  # a role cannot say both
            verdicts["covered"] = column(sensors.rows, account.covered)
        verdicts["site_critical"] = column(sensors.rows, account.sole_sites >= 0)
    if account.short_of_backup.any():
        verdicts["short_of_backup"] = column(sensors.rows, account.short_of_backup)
    if plan.network.types:
        verdicts["site_type"] = column(own, account.type_names)
        verdicts["site_radius"] = column(own, account.ranges)
    if "cost" in problem.kinds:
        verdicts["site_cost"] = column(own[:new], account.costs)
    if problem.capacity is not None:
        verdicts["site_capacity"] = column(own, _or_none(account.capacities))
        verdicts["sensor_number"] = column(sensors.rows, np.arange(len(sensors.rows)))
    return verdicts


def site_columns(copies: int) -> list[str]:
    """The columns that hold a sensor's sites."""
    return ["site", "backup", *(f"backup_{copy}" for copy in range(2, copies))][:copies]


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


def _reserved(plan: PlanExport, columns: dict[str, Any]) -> set[str]:
    """Names that this plan may have no use for, and under which an input's column would pass for its own."""
    names = {"site_number", "sensor_number"}  # `verify` reads these
    if plan.problem.capacity is not None:
        names.update(site_columns(len(columns)))
    if plan.inputs.sensor_nodes and is_plan(plan.inputs.sensor_nodes.table):
        names |= _plan_columns(plan.inputs.sensor_nodes.table, len(columns))
    return names


def _make_room(columns: dict[str, Any], taken: set[str]) -> dict[str, str]:
    """New names for the user's columns that are named like the plan's. GIS programs ignore case."""
    renamed: dict[str, str] = {}
    for name in columns:
        if name.casefold() in taken:
            other = f"input_{name}"
            while other in columns:
                other = f"input_{other}"
            renamed[name] = other
            logger.info("the input's column %r is written as %r.", name, other)
    return renamed


def _or_none(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
