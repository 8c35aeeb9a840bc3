"""Conditions on a case, for `draw_case`. They steer a test to the mixes that it is about."""

from itertools import combinations

from . import model
from .cases import shares_its_place


def has_plan(case):
    return bool(case.problem.valid_plans)


def has_no_plan(case):
    return not case.problem.valid_plans


def has_capacity(case):
    return case.problem.has_capacity


def has_limit(case):
    return case.problem.has_limit


def has_radius(case):
    return case.problem.links is None


def has_types(case):
    return len(case.problem.types) > 1


def has_no_types(case):
    return not case.problem.types


def has_marks(case):
    return any(site.required or site.forbidden for site in case.problem.candidates)


def has_short_sensors(case):
    problem = case.problem
    counts = zip(problem.options, problem.sensors, strict=True)
    return problem.allow_uncovered and any(0 < options < sensor.redundancy for options, sensor in counts)


def has_ids(case):
    return case.has_ids


def must_cover_all(case):
    return case.problem.must_cover_all


def has_sensors_out_of_reach(case):
    return bool(model.out_of_reach(case.problem))


def has_a_site_too_small(case):
    problem = case.problem
    return min(site.capacity for site in problem.sites) < max(sensor.load for sensor in problem.sensors)


def has_built_candidates(case):
    return bool(case.problem.built)


def has_sites_at_one_place(case):
    return any(shares_its_place(case.problem, site) for site in case.problem.sites)


def has_column(name):
    return lambda case: name in case.problem.columns


def has_sensors_only(case):
    problem = case.problem
    return problem.sites_at_sensors and not problem.existing and problem.links is None and not problem.types


def has_one_nearest_assignment(case):
    """With links, and between sites at the same distance, the manual leaves the choice open."""
    problem = case.problem
    if problem.links is not None:
        return False

    sites = problem.open_sites(problem.choices)
    return all(
        abs(distances[one] - distances[other]) > model.SAME_LENGTH
        for distances in problem.distances
        for one, other in combinations(sites, 2)
    )
