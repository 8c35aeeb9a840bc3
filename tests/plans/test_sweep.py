"""A sweep's row against the model."""

import math
import statistics
from pathlib import Path

from pytest import approx

import hhsg
import sweeps

from . import checks, conditions, files, lifetime, model
from .cases import draw_case, draw_place

BATTERY_BY_RADIUS = {80: 0.02, 150: 0.1, 1500: 500.0}  # joules for about a hundred rounds

# A number that changes with the site of any sensor, and with its load.
METRIC = """
import numpy as np

def fingerprint(network, sites, problem, assignment):
    rows = np.reshape(assignment, (network.nodes, -1))
    return sum(problem.load[sensor] * 7**sensor * (row + 1).sum() for sensor, row in enumerate(rows))
"""


def has_known_assignment(case):
    """Only under capacity does the row store it."""
    return case.problem.has_capacity or conditions.has_one_nearest_assignment(case)


def sweep(case, *more, **options):
    """The row of one run. As with the commands, a sweep that asks for the decimal mark is told."""
    files.write_case(case)
    overrides = [*files.overrides(case), "method=exact", "seed=0", "executor=inline", *more]
    print("overrides:", overrides)

    try:
        results = sweeps.run("smoke", overrides, out="results", **options)
    except hhsg.InputError as error:
        if not (case.german and "decimal" in str(error)):
            raise
        results = sweeps.run("smoke", [*overrides, "network.decimal=comma"], out="results", **options)

    [row] = results.runs.to_dict("records")
    assert row["status"] == "ok", row["error"]
    return row


def place_of(problem, number):
    """From a row's site number, in which each type at a place is a candidate."""
    types = len(problem.types) or 1
    new = len(problem.candidates) * types
    return number // types if number < new else number - new + len(problem.candidates)


def checked_assignment(problem, row):
    plan = [place_of(problem, site) for site in row["sites"]]
    types = problem.types or [None]
    problem = problem.equipped({place_of(problem, site): types[site % len(types)] for site in row["sites"]})
    if problem.has_capacity:
        assignment = checks.read_assignment(problem, [place_of(problem, site) for site in row["assignment"]])
    else:
        assignment = model.nearest_assignment(problem, plan)

    figures = checks.check_plan(problem, plan, assignment)
    assert row["objective"] == problem.objective
    assert row["value"] == approx(model.value_of(problem, figures))
    assert row["value"] == approx(model.optimum(problem))
    checks.check_bound(problem, row["bound"])
    return assignment


def test_the_plan_and_its_loads(rng):
    wanted = [has_known_assignment, conditions.has_plan]
    if rng.random() < 0.5:
        wanted.insert(0, conditions.has_sensors_only)

    case = draw_case(rng, *wanted)
    row = sweep(case)
    assignment = checked_assignment(case.problem, row)

    if math.isnan(row["max_load"]) and not conditions.has_sensors_only(case):
        return  # the energy columns are only promised where three tiers apply

    counts = [len(model.sensors_on(site, assignment)) for site in case.problem.open_sites(row["sites"])]
    if counts:
        assert row["max_load"] == max(counts)
        assert row["load_sd"] == approx(statistics.pstdev(counts))


def test_the_lifetime(rng):
    case = draw_case(
        rng, conditions.has_sensors_only, conditions.has_one_nearest_assignment, conditions.has_plan
    )
    problem = case.problem
    sink = draw_place(rng, problem.sensors[0].place, problem.radius)
    battery = BATTERY_BY_RADIUS[problem.radius]
    site_battery = rng.choice([math.inf, battery, 3 * battery])

    x, y = sink.coordinates(case.unit)
    settings = [f"network.sink=[{x},{y}]", f"energy.battery={battery}"]
    if site_battery != math.inf:
        settings.append(f"energy.site_battery={site_battery}")
    row = sweep(case, *settings)

    assignment = checked_assignment(problem, row)
    expected = lifetime.simulate(problem, list(row["sites"]), assignment, sink, battery, site_battery)
    assert row["energy_per_round"] == approx(expected.energy_per_round, rel=1e-5)
    assert row["first_death"] == approx(expected.first_death, nan_ok=True)
    assert row["half_lost"] == expected.half_lost


def test_a_metric_is_given_the_problem_and_the_assignment(rng):
    case = draw_case(rng, conditions.has_no_types, has_known_assignment, conditions.has_plan)
    problem = case.problem

    Path("mine/metric").mkdir(parents=True)
    Path("mine/plan_metric.py").write_text(METRIC)
    Path("mine/metric/fingerprint.yaml").write_text("_target_: plan_metric.fingerprint\nbetter: lower\n")
    row = sweep(case, "metrics=[fingerprint]", "energy.enabled=false", config_dir="mine")

    expected = sum(
        problem.sensors[sensor].load * 7**sensor * (site + 1)
        for sensor, sites in enumerate(checked_assignment(problem, row))
        for site in sites
    )
    assert row["fingerprint"] == approx(expected, rel=1e-12), row["metric_errors"]
