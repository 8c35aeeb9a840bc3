"""What `hhsg verify` says about plans that `solve` did not make."""

import json
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from . import checks, conditions, files, model
from .cases import draw_case, draw_place, shares_its_place
from .commands import verify
from .geometry import Place


@dataclass(frozen=True)
class Row:
    id: str | None
    place: Place
    role: str = "site"
    type: str | None = None


def prepare(rng, *wanted):
    """Each place has a type drawn for it, which is what a plan builds there."""
    case = draw_case(rng, *wanted)
    files.write_case(case)
    names = [kind.name for kind in case.problem.types] or [None]
    places = range(len(case.problem.candidates))
    return case.equipped(places, [rng.choice(names) for _ in places])


def draw_plan(rng, sites):
    """Some of the sites, in any order."""
    return rng.sample(sites, rng.randint(1, len(sites)))


def can_be_named(case):
    """Whether each site has an id or a place of its own."""
    return case.has_ids or not conditions.has_sites_at_one_place(case)


def near_misses(case):
    """The pairs of a sensor and a candidate that are just out of range."""
    problem = case.problem
    pairs = product(range(len(problem.sensors)), problem.choices)
    return [
        (sensor, site)
        for sensor, site in pairs
        if 1 < problem.distances[sensor][site] / problem.radius < 1.008
    ]


def draw_rows(rng, case, sites):
    """A row for each site, less than 1% of the radius away from it."""
    problem = case.problem
    needs_ids = problem.links is not None or any(shares_its_place(problem, site) for site in sites)
    with_ids = needs_ids or rng.random() < 0.5

    rows = []
    for site in sites:
        metres = rng.choice([0, 0.009 * problem.radius]) if problem.links is None else 0
        place = site.place.moved(rng.uniform(0, 360), metres)
        rows.append(Row(site.id if with_ids else None, place, type=checks.type_name(site)))
    return rows


def draw_rows_of_plan(rng, case, plan):
    return draw_rows(rng, case, [case.problem.candidates[site] for site in plan])


def draw_row_at_no_site(rng, case, like, role):
    """It has an id if the row `like` has one."""
    problem = case.problem
    id = "999" if like.id else None

    while True:
        place = draw_place(rng, rng.choice(problem.sensors).place, problem.radius)
        is_apart = all(place.metres_to(site.place) > 0.02 * problem.radius for site in problem.sites)
        on_edge = any(abs(place.metres_to(each.place) - problem.radius) < 0.01 for each in problem.sensors)
        if is_apart and not on_edge:
            return Row(id, place, role, like.type)


def verify_rows(rng, case, rows):
    rows = rng.sample(rows, len(rows))
    cells = [files.located(case, "plan", row.id, row.place) for row in rows]

    if any(row.role != "site" for row in rows) or rng.random() < 0.5:
        cells = [each | {"role": row.role} for each, row in zip(cells, rows, strict=True)]

    if case.problem.types:
        cells = [each | {"Type": row.type or ""} for each, row in zip(cells, rows, strict=True)]

    files.write_table(case, "plan.csv", cells)
    return verify(case, "plan.csv")


def verify_ids(case, ids, header=()):
    Path("plan.txt").write_text("\n".join([*header, *ids]) + "\n")
    return verify(case, "plan.txt")


def starts_with_a_count(ids):
    return ids[0] == str(len(ids) - 1)


def check_verdict(case, reply, plan, also_broken=()):
    problem = case.problem
    printed = reply.json
    figures = model.best_figures(problem, plan)
    broken = model.broken_rules(problem, figures) | set(also_broken)

    if problem.has_capacity and "cover" in broken:
        # Every sensor is wanted, so the best assignment need not be the one with the most weight.
        assert model.within(printed["covered"], figures.covered)
        figures = replace(figures, covered=printed["covered"])

    assert set(printed["broken"]) == broken
    assert printed["valid"] == (not broken)
    assert reply.status == (1 if broken else 0)
    assert printed["misplaced"] == list(also_broken).count("candidates")
    checks.check_figures(problem, printed, figures)

    if not problem.has_capacity:
        check_who_is_served(case, printed, model.nearest_assignment(problem, plan))


def check_who_is_served(case, printed, assignment):
    problem = case.problem
    uncovered = model.uncovered(problem, assignment)
    assert sorted(entry["node"] for entry in printed["uncovered"]) == uncovered
    assert printed["short_of_backup"] == model.short_of_backup(problem, assignment)

    # The manual does not say whether backups and sensors out of range count for `farthest`.
    if problem.links is None and not uncovered and "redundancy" not in problem.columns:
        farthest = max(problem.distances[sensor][site] for sensor, [site] in enumerate(assignment))
        assert printed["farthest"] == checks.length(case, farthest)


def test_site_numbers(rng):
    case = prepare(
        rng, conditions.has_no_types, lambda case: not str(case.problem.candidates[0].id).isdigit()
    )
    plan = draw_plan(rng, case.problem.choices)
    Path("plan.json").write_text(json.dumps(plan))

    check_verdict(case, verify(case, "plan.json"), plan)


def test_ids_in_any_order(rng):
    case = prepare(rng, conditions.has_no_types, conditions.has_ids)
    problem = case.problem
    named = draw_plan(rng, range(len(problem.candidates)))
    ids = [problem.candidates[site].id for site in named]

    has_header = starts_with_a_count(ids) or rng.random() < 0.5
    reply = verify_ids(case, ids, header=["id"] if has_header else [])

    check_verdict(case, reply, [site for site in named if site not in problem.built])


def test_ids_that_start_with_a_count_are_asked_about(rng):
    def has_a_list_of_three(case):
        ids = [site.id for site in case.problem.candidates]
        return "2" in ids and len(ids) >= 3

    case = prepare(rng, has_a_list_of_three)
    others = [site.id for site in case.problem.candidates if site.id != "2"]

    assert verify_ids(case, ["2", *rng.sample(others, 2)]).status == 2


def test_rows_are_measured_at_their_candidates(rng):
    case = prepare(rng, can_be_named)
    plan = draw_plan(rng, case.problem.choices)

    check_verdict(case, verify_rows(rng, case, draw_rows_of_plan(rng, case, plan)), plan)


def test_a_row_moved_towards_a_sensor_does_not_reach_it(rng):
    case = prepare(rng, conditions.has_radius, conditions.has_no_types, can_be_named, near_misses)
    problem = case.problem
    sensor, site = rng.choice(near_misses(case))

    candidate = problem.candidates[site]
    moved = [candidate.place.moved(bearing, 0.009 * problem.radius) for bearing in range(0, 360, 10)]
    row = Row(candidate.id, min(moved, key=problem.sensors[sensor].place.metres_to))

    check_verdict(case, verify_rows(rng, case, [row]), [site])


def test_an_id_tells_two_candidates_at_one_place_apart(rng):
    def has_twins(case):
        first, last = case.problem.candidates[0], case.problem.candidates[-1]
        return first.place == last.place and first.cost != last.cost and not case.problem.built

    case = prepare(rng, conditions.has_ids, has_twins, lambda case: len(case.problem.candidates) > 2)
    first, *others, last = case.problem.choices
    plan = [rng.choice([first, last]), *draw_plan(rng, others)]

    check_verdict(case, verify_rows(rng, case, draw_rows_of_plan(rng, case, plan)), plan)


def test_two_types_at_one_place_are_a_breach(rng):
    case = prepare(rng, conditions.has_types, can_be_named)
    rows = draw_rows_of_plan(rng, case, draw_plan(rng, case.problem.choices))
    other = rng.choice([kind.name for kind in case.problem.types if kind.name != rows[0].type])

    assert "types" in verify_rows(rng, case, [*rows, replace(rows[0], type=other)]).json["broken"]


def test_a_row_that_names_an_existing_site_is_that_site(rng):
    case = prepare(rng, lambda case: case.problem.existing, can_be_named)
    problem = case.problem
    plan = draw_plan(rng, problem.choices)

    *rows, existing = draw_rows(rng, case, [*(problem.sites[site] for site in plan), problem.existing[0]])
    rows.append(replace(existing, role=rng.choice(["site", "existing"])))

    check_verdict(case, verify_rows(rng, case, rows), plan)


def test_an_invented_existing_site_is_left_out(rng):
    case = prepare(rng, can_be_named)
    plan = draw_plan(rng, case.problem.choices)

    rows = draw_rows_of_plan(rng, case, plan)
    rows.append(draw_row_at_no_site(rng, case, like=rows[0], role="existing"))

    check_verdict(case, verify_rows(rng, case, rows), plan, also_broken=["existing"])


def test_a_row_at_no_candidate_is_left_out(rng):
    case = prepare(rng, lambda case: not case.problem.sites_at_sensors, conditions.has_radius, can_be_named)
    plan = draw_plan(rng, case.problem.choices)

    rows = draw_rows_of_plan(rng, case, plan)
    stray = draw_row_at_no_site(rng, case, like=rows[0], role="site")
    if stray.id and rng.random() < 0.5:
        stray = replace(stray, id=rng.choice(case.problem.candidates).id)

    check_verdict(case, verify_rows(rng, case, [*rows, stray]), plan, also_broken=["candidates"])


def test_without_candidates_a_site_may_stand_anywhere(rng):
    def needs_nothing_of_a_site(case):
        problem = case.problem
        return not (problem.has_capacity or "cost" in problem.columns or problem.allow_uncovered)

    case = prepare(rng, conditions.has_sensors_only, needs_nothing_of_a_site)
    problem = case.problem
    plan = draw_plan(rng, problem.choices)

    rows = draw_rows_of_plan(rng, case, plan)
    stray = draw_row_at_no_site(rng, case, like=rows[0], role="site")
    reply = verify_rows(rng, case, [*rows, stray])

    candidates = (*problem.candidates, model.Site(stray.id, stray.place))
    widened = replace(problem.stated, candidates=candidates)
    check_verdict(replace(case, problem=widened), reply, [*plan, len(problem.candidates)])
