"""Plans with a row for each site: turns the rows into the problem's candidates and existing sites."""

import logging
from typing import Any

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.io.base.options import Options
from hhsg.io.base.table import Table, counted, listing
from hhsg.io.export.rows import site_columns
from hhsg.io.inference import columns, companions, plans
from hhsg.io.inference.identity import KnownSites, at_one_place
from hhsg.io.inference.locations import Locations
from hhsg.io.inference.nodes import Nodes
from hhsg.io.inference.site_types import types_named
from hhsg.io.inputs import Inputs
from hhsg.io.plan_files.stated import StatedPlan, candidates_at
from hhsg.model.amounts import MARKS
from hhsg.model.problem import Problem

logger = logging.getLogger(__name__)

# Of the radius. More allows for coarser rounding by another tool, and takes more neighbours for one another.
_SAME_PLACE = 0.01
_NO_SITE = -1
_UNLISTED = np.iinfo(np.int64).max  # a number that no site has


def plan_of_table(table: Table, path: str, inputs: Inputs, problem: Problem, options: Options) -> StatedPlan:
    """`table` may have rows for the sensors too."""
    assignment = _stated_assignment(table, inputs)
    table = plans.site_rows(table, path)
    if not len(table):
        return StatedPlan(problem, np.empty(0, np.int64))

    rows = _site_rows(table, path, inputs, options)
    built = plans.existing_rows(table)
    places = problem.network.untyped
    by_place = problem.replace(network=places) if problem.network.types else problem
    if isinstance(rows, Locations):
        numbers = _by_id_and_place(rows, built, inputs.known_sites, by_place)
    else:
        numbers = _by_id(rows, built, inputs.known_sites, by_place)
    numbers = places.as_built(numbers)

    plan = StatedPlan(problem, np.empty(0, np.int64))
    plan.not_built = _names(rows, (numbers == _NO_SITE) & built)
    strays = (numbers == _NO_SITE) & ~built
    if inputs.candidates:
        plan.misplaced = _names(rows, strays)
    elif isinstance(rows, Locations) and strays.any():
        plan.free_standing = _names(rows, strays)
        points = rows.positions[strays]
        point_of_row = np.arange(len(points))
        if problem.network.types:  # one position is one place, which gets one gateway
            points, point_of_row = np.unique(points, axis=0, return_inverse=True)
        plan.problem = _with_more_candidates(problem, points)
        numbers[numbers >= places.n_candidates] += len(points)
        numbers[strays] = places.n_candidates + point_of_row.ravel()

    if problem.network.types:
        numbers = candidates_at(
            numbers, _types_of_new(rows, numbers, inputs, plan.problem), plan.problem.network
        )
    elif plans.has_types(table):
        inputs.warnings.append(plans.types_left_out(path))

    found = numbers[numbers != _NO_SITE]
    distinct = np.unique(found)
    if len(distinct) < len(found):
        logger.warning(
            "%d of the plan's rows name a site again. Each site counts once.", len(found) - len(distinct)
        )
    plan.sites = distinct[distinct < plan.problem.network.n_candidates]

    if isinstance(rows, Locations) and len(plan.sites) >= problem.network.nodes > 1 and not inputs.candidates:
        logger.warning(
            "%s has a site for every sensor. If only some rows are sites, mark them in a column is_site.",
            path,
        )

    stated = plans.stated_numbers(table)
    if assignment is not None and stated is not None:
        plan.assignment = renumbered(assignment, stated, numbers)
    return plan


def _types_of_new(rows: Nodes, places: Ints, inputs: Inputs, problem: Problem) -> list[str | None]:
    """An existing site has the type that its own file gives it, whatever the plan says."""
    is_new = (places != _NO_SITE) & (places < problem.network.n_places)
    new_rows = Nodes(rows.label, rows.table, rows.rows[is_new], key=rows.key)
    names = iter(types_named(new_rows, problem.network.types, inputs.warnings))
    return [next(names) if new else None for new in is_new]


def _names(rows: Nodes, marked: Bools) -> list[str]:
    return [rows.name(row) for row in np.flatnonzero(marked).tolist()]


def _site_rows(table: Table, path: str, inputs: Inputs, options: Options) -> Nodes:
    """With their positions, if the plan has any and coverage goes by distance."""
    by_id = Nodes(path, table, np.arange(len(table)))
    if inputs.graph is None:
        assert inputs.sensors
        options = companions.with_decimal_mark(options, table, inputs.decimal_marks)
        try:
            places = companions.locate_beside(table, path, options, "site", inputs.sensors)
            unit = companions.common_unit([inputs.sensors, places], inputs.unit)
            if inputs.unit is None:
                inputs.warnings.extend(companions.doubts_of_unit([inputs.sensors, places], unit))
            return companions.in_unit(places, unit)
        except columns.NoCoordinatesError:
            if inputs.known_sites.ids_in(by_id) is None:
                raise
    table.report(path)
    return by_id


def _by_id(rows: Nodes, built: Bools, known: KnownSites, problem: Problem) -> Ints:
    ids = known.ids_in(rows)
    if ids is None:
        raise InputError(f"it has no column of ids, and the sites of {known.label} go by id.")
    logger.info("read %s from %s: ids of %s", counted(len(ids), "site"), rows.label, known.label)

    numbers = np.full(len(ids), _NO_SITE)
    new = np.flatnonzero(~built)
    numbers[new] = known.named([ids[row] for row in new])
    for row in np.flatnonzero(built):
        existing = _existing_among(known.by_id.get(ids[row], []), problem)
        if existing:
            numbers[row] = existing[0]
    return numbers


def _existing_among(sites: list[int], problem: Problem) -> list[int]:
    network = problem.network
    return [
        site for site in network.as_built(np.array(sites, np.int64)).tolist() if site >= network.n_candidates
    ]


def _by_id_and_place(rows: Locations, built: Bools, known: KnownSites, problem: Problem) -> Ints:
    """A row is the site at its place that has its id, or else its number, or else the nearest."""
    near = known.near(rows.positions, _SAME_PLACE * problem.network.radius)
    ids = known.ids_in(rows)
    if ids is not None:
        _refuse_contradictions(rows, ids, near, known)
    stated = plans.stated_numbers(rows.table)

    numbers = np.full(len(near), _NO_SITE)
    undecided = {}
    for row, sites in enumerate(near):
        if built[row]:
            sites = _existing_among(sites, problem)
        if ids is not None:
            sites = [site for site in sites if site in known.by_id.get(ids[row], ())] or sites
        if stated is not None and stated[row] in sites:
            sites = [stated[row]]

        if len(sites) == 1:
            numbers[row] = sites[0]
        elif sites:
            undecided[row] = at_one_place(sites, known.positions)

    _choose_among_equals(rows, undecided, numbers, problem)
    return numbers


def _refuse_contradictions(rows: Nodes, ids: list[str], near: list[list[int]], known: KnownSites) -> None:
    """Refuses a row with the id of one site and the place of another, unless the ids are the tool's own."""
    comparable = [row for row, name in enumerate(ids) if name in known.by_id and near[row]]
    wrong = [row for row in comparable if set(near[row]).isdisjoint(known.by_id[ids[row]])]
    other_numbers = len(wrong) == len(comparable) and all(map(str.isdecimal, ids))
    if wrong and not other_numbers and not _count_up(ids):
        raise InputError(
            f"{rows.table.where(rows.rows[wrong[:1]])} has the id {ids[wrong[0]]!r:.60} of one site and the "
            f"place of another. Was it made from other files than {known.label}?"
        )


def _count_up(ids: list[str]) -> bool:
    """Such as 1, 2, 3 or GW0, GW1."""
    digits = ["".join(filter(str.isdecimal, name))[:18] for name in ids]
    if not all(digits):
        return False
    numbers = [int(text) for text in digits]
    return numbers in (list(range(len(ids))), list(range(1, len(ids) + 1)))


def _choose_among_equals(
    rows: Nodes, undecided: dict[int, list[int]], numbers: Ints, problem: Problem
) -> None:
    """Fills in `numbers` for rows that could be any of several sites at one place: the cheapest one left."""
    taken = set(numbers.tolist())
    in_doubt = []
    for row, sites in undecided.items():
        left = [site for site in sites if site not in taken] or sites
        new = [site for site in left if site < problem.network.n_candidates]
        numbers[row] = min(new, key=lambda site: problem.cost[site]) if new else left[0]
        taken.add(int(numbers[row]))

        amounts = [problem.cost] if problem.capacity is None else [problem.cost, problem.capacity]
        if len(new) > 1 and any(np.ptp(values[new]) for values in amounts):
            in_doubt.append(rows.name(row))

    if in_doubt:
        logger.warning(
            "%s: candidates that differ in cost or capacity share the place of %s. The cheapest is taken. "
            "To say which is meant, give the plan a column of ids.",
            rows.label,
            listing(in_doubt),
        )


def _with_more_candidates(problem: Problem, points: Floats) -> Problem:
    network = problem.network
    amounts: dict[str, Any] = {}
    for name in MARKS:
        if (marks := problem.given(name)) is not None:
            amounts[name] = np.pad(marks, (0, len(points)))
    for name in ("cost", "capacity"):
        values = problem.given(name)
        if values is None:
            continue
        if (values != values[0]).any():
            raise InputError(
                f"some of its sites stand at no sensor or existing site, so their {name} is not known. "
                "Give the --candidates and --existing that it was made with."
            )
        amounts[name] = values[0]
    return problem.replace(network=network.with_more_candidates(points), **amounts)


def _stated_assignment(table: Table, inputs: Inputs) -> Ints | None:
    """Only a plan made under capacity has one that is more than each sensor's nearest sites."""
    sensors = plans.whole_numbers(table, "sensor_number") if plans.is_plan(table) else None
    if sensors is None or inputs.sensor_nodes is None:
        return None
    nodes = len(inputs.sensor_nodes.rows)
    if sensors.max(initial=0) >= nodes:
        raise InputError(f"it has more sensors than {inputs.sensor_nodes.label}.")

    names = [name for name in site_columns(len(table.names)) if name in table.names]
    copies: list[Any] = [plans.whole_numbers(table, name) for name in names]
    assignment = np.full((nodes, len(copies)), -1)
    assignment[sensors[sensors >= 0]] = np.column_stack(copies)[sensors >= 0]
    return assignment


def renumbered(assignment: Ints, stated: Ints, numbers: Ints) -> Ints:
    """From the plan's own numbers for its sites to the problem's."""
    found = numbers != _NO_SITE
    new_numbers = dict(zip(stated[found].tolist(), numbers[found].tolist(), strict=True))
    new_numbers[-1] = -1
    return np.array([[new_numbers.get(site, _UNLISTED) for site in row] for row in assignment.tolist()])
