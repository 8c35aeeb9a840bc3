"""Every file that `solve` writes tells the plan that it printed, and `verify` accepts it."""

from pathlib import Path

import pytest
from pytest import approx

from . import checks, conditions, files, model
from .cases import draw_case
from .commands import solve, verify
from .plan_files import read_rows, table_names

SITE_COLUMNS = ["site", "backup", "backup_2"]


def solve_to(case, names):
    """Returns the case with the plan's types, the plan and its assignment. The JSON goes to plan.json."""
    reply = solve(case, *(f"--out={name}" for name in names))
    checks.check_solved(case, reply)

    Path("plan.json").write_text(reply.out)
    assignment = checks.read_assignment(case.problem, reply.json["assignment"])
    return checks.as_printed(case, reply.json), reply.json["sites"], assignment


def solution_names(case):
    """A PACE solution has no types."""
    return [] if case.problem.types else ["plan.sol"]


def is_true(cell):
    return str(cell) in ("True", "1")


def check_place(case, row, place):
    coordinates = [float(row[column]) for column in files.coordinate_columns(case, "sensors")]
    assert coordinates == checks.position(case, place)
    assert row.get("point", coordinates) == checks.position(case, place)


def role_of_sensor(problem, plan, assignment, sensor):
    if problem.sites_at_sensors and sensor in plan:
        return "site"
    if sensor in model.uncovered(problem, assignment):
        return "uncovered"
    return "sensor"


def check_sensor_row(case, row, sensor, sites):
    problem = case.problem
    check_place(case, row, problem.sensors[sensor].place)
    assert [int(row[column]) for column in SITE_COLUMNS if column in row] == sites

    if case.has_ids:
        assert str(row["id"]) == problem.sensors[sensor].id
        ids = [str(row[f"{column}_id"]) for column in SITE_COLUMNS[: len(sites)]]
        assert ids == [problem.sites[site].id for site in sites]

    if sites:
        assert float(row["distance"]) == checks.length(case, problem.distances[sensor][sites[0]])


def check_site_row(case, row, number, assignment):
    problem = case.problem
    site = problem.sites[number]
    check_place(case, row, site.place)

    if case.has_ids:
        assert str(row["id"]) == site.id
    if problem.has_capacity or "site_number" in row:
        assert int(row["site_number"]) == number
        assert float(row["site_load"]) == approx(model.load_on(problem, number, assignment))
    if problem.has_capacity:
        assert float(row.get("site_capacity", "inf")) == site.capacity
    if problem.types:
        assert row.get("site_type", "").removeprefix("'") == (checks.type_name(site) or "")
        assert float(row["site_radius"]) == checks.length(case, problem.range_of(number))
    if (problem.types or "cost" in problem.columns) and row["role"] == "site":
        assert float(row["site_cost"]) == site.cost


def check_table(case, name, plan, assignment):
    problem = case.problem
    rows = read_rows(name)

    roles = [role_of_sensor(problem, plan, assignment, sensor) for sensor in range(len(assignment))]
    if not problem.sites_at_sensors:
        roles += ["site"] * len(plan)
    roles += ["existing"] * len(problem.existing)
    assert [row["role"] for row in rows] == roles

    for sensor, sites in enumerate(assignment):
        check_sensor_row(case, rows[sensor], sensor, sites)

    of_sensors = list(enumerate(rows[: len(assignment)]))
    short = [sensor for sensor, row in of_sensors if is_true(row.get("short_of_backup"))]
    assert short == model.short_of_backup(problem, assignment)
    if "site_critical" in rows[0] or problem.types:
        critical = [sensor for sensor, row in of_sensors if is_true(row["site_critical"])]
        assert critical == sorted(sensor for sensors in model.critical(problem, plan) for sensor in sensors)

    site_rows = [row for row in rows if row["role"] in ("site", "existing")]
    for row, site in zip(site_rows, problem.open_sites(plan), strict=True):
        check_site_row(case, row, site, assignment)


def check_accepted(case, name, figures):
    reply = verify(case, name)

    assert reply.json["broken"] == []
    assert reply.status == 0
    checks.check_figures(case.problem, reply.json, figures)


def test_every_file_tells_the_same_plan(rng):
    case = draw_case(rng, conditions.has_plan)
    case, plan, assignment = solve_to(case, [*table_names(case), *solution_names(case)])

    for name in table_names(case):
        check_table(case, name, plan, assignment)

    for name in solution_names(case):
        numbers = [int(word) for word in Path(name).read_text().split()]
        assert numbers == [len(plan), *(site + 1 for site in plan)]


def test_an_amount_has_one_reading_in_all_files(rng):
    def only_the_candidates_show_the_mark(case):
        of_existing = {site.capacity for site in case.problem.existing}
        of_candidates = {site.capacity for site in case.problem.candidates}
        return case.german and of_existing == {1200} and 2400.5 in of_candidates

    case = draw_case(rng, only_the_candidates_show_the_mark, conditions.has_plan)
    case, plan, assignment = solve_to(case, ["plan.csv"])

    check_table(case, "plan.csv", plan, assignment)


def test_verify_accepts_every_file(rng):
    case = draw_case(rng, conditions.has_plan)
    case, plan, assignment = solve_to(case, [*table_names(case), *solution_names(case)])

    for name in [*table_names(case), "plan.json"]:
        check_accepted(case, name, model.figures_of(case.problem, plan, assignment))
    for name in solution_names(case):
        check_accepted(case, name, model.best_figures(case.problem, plan))


def test_sensors_out_of_reach_take_no_room_from_the_others(rng):
    def is_tight(case):
        problem = case.problem
        if not (problem.allow_uncovered and problem.must_cover_all) or "load" in problem.columns:
            return False
        return max(site.capacity for site in problem.sites) <= 2

    def has_rivals(case):
        """Whether a sensor out of reach is in range of a site that the others may need."""
        problem = case.problem
        left_out = model.out_of_reach(problem)
        in_range = [problem.in_range(sensor, problem.choices) for sensor in left_out]
        return any(in_range) and len(left_out) < len(problem.sensors)

    case = draw_case(rng, conditions.has_no_types, is_tight, has_rivals, conditions.has_plan)
    case, plan, _ = solve_to(case, ["plan.sol"])

    check_accepted(case, "plan.sol", model.best_figures(case.problem, plan))


def test_a_geopackage_tells_the_same_plan(rng):
    pytest.importorskip("pyogrio")
    case = draw_case(rng, conditions.has_plan)
    case, plan, assignment = solve_to(case, ["plan.gpkg"])

    check_table(case, "plan.gpkg", plan, assignment)
    if rng.random() < 0.15:  # hhsg reads it in a child process, which is slow to start
        check_accepted(case, "plan.gpkg", model.figures_of(case.problem, plan, assignment))
