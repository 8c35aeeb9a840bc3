"""Holds a plan and its assignment to the model, wherever they come from."""

import numpy as np
from pytest import approx

from . import model
from .geometry import METRES_IN


def read_assignment(problem, numbers):
    """From hhsg's form, flat or not, in which -1 fills the gaps."""
    rows = np.reshape(numbers, (len(problem.sensors), -1))
    return [[int(site) for site in row if site != -1] for row in rows]


def length(case, metres):
    """Equal to that length in the sensors' unit."""
    return approx(metres / METRES_IN[case.unit], abs=0.002 / METRES_IN[case.unit])


def position(case, place):
    return approx(place.coordinates(case.unit), abs=1e-6)


def type_name(site):
    return site.type and site.type.name


def as_printed(case, printed):
    """The case with the types of a plan in JSON."""
    return case.equipped(printed["sites"], printed["site_types"])


def check_plan(problem, plan, assignment):
    """Checks that the plan keeps every rule, and returns its figures."""
    assert list(plan) == sorted(set(plan))
    assert set(plan) <= set(problem.choices), "a site is no candidate, or is built already"

    for sensor, sites in enumerate(assignment):
        assert len(set(sites)) == len(sites)
        assert set(sites) <= set(problem.in_range(sensor, problem.open_sites(plan)))

    if problem.has_capacity:
        check_capacities(problem, plan, assignment)
    else:
        check_nearest(problem, plan, assignment)

    figures = model.figures_of(problem, plan, assignment)
    assert not model.broken_rules(problem, figures)
    return figures


def check_capacities(problem, plan, assignment):
    for site in problem.open_sites(plan):
        assert model.within(model.load_on(problem, site, assignment), problem.sites[site].capacity)

    for need, sites in zip(problem.needs, assignment, strict=True):
        assert len(sites) in (0, need)


def check_nearest(problem, plan, assignment):
    for sensor, nearest in enumerate(model.nearest_assignment(problem, plan)):
        sites = assignment[sensor]
        assert len(sites) == len(nearest)

        if problem.links is None:
            distances = problem.distances[sensor]
            expected = approx([distances[site] for site in nearest], abs=model.SAME_LENGTH)
            assert [distances[site] for site in sites] == expected

        if problem.links is None and problem.sites_at_sensors and sensor in plan:
            assert sites[0] == sensor


def check_figures(problem, printed, figures):
    """For the JSON of both `solve` and `verify`."""
    plan = sorted(figures.plan)
    assert printed["sites"] == plan
    assert printed["site_types"] == [type_name(problem.candidates[site]) for site in plan]
    assert printed["site_critical"] == model.critical(problem, plan)
    assert printed["n_sites"] == figures.n_sites
    assert printed["cost"] == approx(figures.cost)
    assert printed["covered"] == approx(figures.covered)
    assert printed["objective"] == problem.objective
    assert printed["value"] == approx(model.value_of(problem, figures))


def check_bound(problem, bound):
    if problem.objective == "covered":
        assert model.within(model.optimum(problem), bound)
    else:
        assert model.within(bound, model.optimum(problem))


def check_solved(case, reply):
    """Checks all that `solve --json` says about its plan, and returns the plan's figures."""
    assert reply.status == 0, reply.err
    return check_printed_plan(case, reply.json)


def check_printed_plan(case, printed):
    problem = as_printed(case, printed).problem
    plan = printed["sites"]
    assignment = read_assignment(problem, printed["assignment"])

    figures = check_plan(problem, plan, assignment)
    check_figures(problem, printed, figures)
    check_bound(problem, printed["bound"])

    sites = [problem.candidates[site] for site in plan]
    assert printed["site_ids"] == [site.id for site in sites]
    assert printed["site_costs"] == approx([site.cost for site in sites])
    assert printed["site_positions"] == [position(case, site.place) for site in sites]

    loads = [model.load_on(problem, site, assignment) for site in problem.open_sites(plan)]
    assert printed["site_loads"] == approx(loads)
    assert sorted(entry["node"] for entry in printed["uncovered"]) == model.uncovered(problem, assignment)
    assert printed["short_of_backup"] == model.short_of_backup(problem, assignment)

    if problem.types:
        assert printed["site_radii"] == [length(case, site.type.radius) for site in sites]
    if problem.links is None:
        assert printed["radius"] == length(case, problem.radius)
    return figures
