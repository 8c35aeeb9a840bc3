"""What `hhsg solve --json` says, against brute force."""

from dataclasses import replace

import pytest
from pytest import approx

from . import checks, conditions, files, model
from .cases import draw_case
from .commands import solve


def check_optimal(rng, case):
    reply = solve(case, "--method", rng.choice(["search", "exact"]))

    figures = checks.check_solved(case, reply)
    assert model.value_of(case.problem, figures) == approx(model.optimum(case.problem))
    return figures


def test_the_plan_is_optimal(rng):
    check_optimal(rng, draw_case(rng, conditions.has_plan))


def test_a_built_candidate_is_not_its_own_backup(rng):
    backups = conditions.has_column("redundancy")
    check_optimal(rng, draw_case(rng, backups, conditions.has_built_candidates, conditions.has_plan))


def test_a_place_gets_one_type(rng):
    rule = rng.choice([conditions.has_capacity, conditions.has_column("redundancy"), conditions.has_marks])
    check_optimal(rng, draw_case(rng, conditions.has_types, rule, conditions.has_plan))


def test_a_sensor_short_of_a_backup_gets_the_sites_that_there_are(rng):
    check_optimal(rng, draw_case(rng, conditions.has_short_sensors, conditions.has_plan))


def test_the_places_that_are_blamed_are_the_cause(rng):
    def freed(problem, places):
        candidates = [
            replace(site, required=False, forbidden=False) if number in places else site
            for number, site in enumerate(problem.candidates)
        ]
        return replace(problem, candidates=tuple(candidates))

    def has_a_plan_without_marks(case):
        return freed(case.problem, range(len(case.problem.candidates))).valid_plans

    case = draw_case(rng, conditions.has_marks, conditions.has_no_plan, has_a_plan_without_marks)
    reply = solve(case, "--method", "exact")
    blamed = [entry["place"] for entry in reply.json["places"]]

    sites = [case.problem.candidates[place] for place in blamed]
    assert sites and all(site.required or site.forbidden for site in sites)
    assert [entry["id"] for entry in reply.json["places"]] == [site.id for site in sites]
    if "There is a plan if" in reply.json["reason"]:
        assert freed(case.problem, blamed).valid_plans


def test_links_lead_to_existing_sites_too(rng):
    def links_sensors_and_other_sites(case):
        problem = case.problem
        return problem.links and problem.sites_at_sensors and problem.existing and not problem.built

    check_optimal(rng, draw_case(rng, links_sensors_and_other_sites, conditions.has_plan))


@pytest.mark.parametrize("method", ["greedy", "random-keys"])
def test_a_heuristic_plan_keeps_the_rules(rng, method, monkeypatch):
    monkeypatch.setattr("hhsg.methods.vectors.objective._WITHOUT_LIMIT", 5)
    case = draw_case(rng, conditions.has_plan)
    problem = case.problem
    reply = solve(case, "--method", method)

    may_find_none = problem.has_capacity or (problem.has_limit and problem.min_cover is not None)
    if may_find_none and reply.status == 1:
        assert not reply.json["proven_impossible"]
    else:
        checks.check_solved(case, reply)


def test_within_a_limit_the_plan_is_the_cheapest_that_covers_as_much(rng):
    case = draw_case(rng, conditions.has_limit, conditions.has_plan)

    figures = check_optimal(rng, case)
    assert figures.cost == approx(model.least_cost_to_cover(case.problem, figures.covered))


def test_no_sensor_passes_a_nearer_site_with_room(rng):
    case = draw_case(rng, conditions.has_capacity, conditions.has_radius, conditions.has_plan)
    reply = solve(case, "--method", rng.choice(["search", "exact"]))
    checks.check_solved(case, reply)
    problem = checks.as_printed(case, reply.json).problem

    assignment = checks.read_assignment(problem, reply.json["assignment"])
    for sensor, own in enumerate(assignment):
        distances = problem.distances[sensor]
        farthest = max((distances[site] for site in own), default=0)

        for site in problem.open_sites(reply.json["sites"]):
            if site not in own and distances[site] < farthest - model.SAME_LENGTH:
                carried = model.load_on(problem, site, assignment)
                assert not problem.has_room(site, sensor, carried), f"sensor {sensor} passes site {site}"


def test_no_plan_is_proven(rng):
    reply = solve(draw_case(rng, conditions.has_no_plan), "--method", "exact")

    assert reply.status == 1, reply.err
    assert reply.json["proven_impossible"]


def test_the_radius_needed_reaches_sites_that_are_large_enough(rng):
    wanted = [conditions.must_cover_all, conditions.has_sensors_out_of_reach]
    if rng.random() < 0.5:
        wanted.append(conditions.has_a_site_too_small)

    case = draw_case(rng, *wanted, lambda case: not case.problem.allow_uncovered or conditions.has_plan(case))
    printed = solve(case).json

    assert sorted(entry["node"] for entry in printed["uncovered"]) == model.out_of_reach(case.problem)

    metres = model.radius_needed(case.problem)
    if metres is None:
        assert printed["radius_needed"] is None
    else:
        assert printed["radius_needed"] == checks.length(case, metres)


def test_a_budget_is_read_like_the_prices(rng):
    def shows_a_decimal_comma(case):
        return case.german and any(site.cost == 1200.5 for site in case.problem.candidates)

    case = draw_case(rng, shows_a_decimal_comma, lambda case: case.problem.max_cost, conditions.has_plan)
    reply = solve(case, max_cost=files.amount_text(case, case.problem.max_cost))

    checks.check_solved(case, reply)
    assert reply.json["max_cost"] == case.problem.max_cost


def test_a_list_of_budgets_gives_a_plan_for_each_or_asks(rng):
    case = draw_case(
        rng,
        conditions.has_column("cost"),
        conditions.has_limit,
        lambda case: case.problem.min_cover is None,
        lambda case: "required" not in case.problem.columns,
    )
    budgets = sorted(rng.sample([1000, 1200, 2500, 4000, 8000], 2))
    spelling = rng.choice(["{},{}", "${},{}", "${},${}", "{}, {}"])

    reply = solve(case, max_cost=spelling.format(*budgets))
    if reply.asks and spelling != "{},{}":
        return

    assert isinstance(reply.json, list), "the list was read as one number"
    for budget, printed in zip(budgets, reply.json, strict=True):
        problem = replace(case.problem, max_cost=budget)
        checks.check_printed_plan(replace(case, problem=problem), printed)
        assert printed["value"] == approx(model.optimum(problem))


def test_a_radius_with_grouped_thousands_is_one_radius_or_asks(rng):
    def reaches_1500_metres(case):
        return case.problem.radius == 1500 and case.unit == "m" and not case.german

    case = draw_case(
        rng, conditions.has_radius, conditions.has_no_types, reaches_1500_metres, conditions.has_plan
    )
    reply = solve(case, radius=rng.choice(["1,500", "1,500m"]))

    if not reply.asks:
        assert isinstance(reply.json, dict), "the number was read as a list"
        checks.check_solved(case, reply)
