"""The findings of `hhsg verify`."""

import argparse
import logging
from typing import Any

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.cli import output, records
from hhsg.io.base.table import counted, listing
from hhsg.io.base.units import show_length
from hhsg.io.export.plan import how_often
from hhsg.io.inputs import Inputs
from hhsg.io.site_lists import SiteList
from hhsg.model.objective import show_amount
from hhsg.model.problem import Problem
from hhsg.planning.feasibility import lack, shortfall
from hhsg.planning.placed import check_placed
from hhsg.run.check import Check, check_plan

logger = logging.getLogger(__name__)


def give_verdict(args: argparse.Namespace, inputs: Inputs, problem: Problem, sites: SiteList) -> int:
    network, places = problem.network, sites.places
    claimed = None if problem.capacity is None else sites.assignment
    strays: Ints = np.empty(0, np.int64)
    if places is None:
        check = check_plan(problem, sites.numbers, claimed)
    else:
        check, strays = check_placed(problem, places.positions, sites.built, sites.stated, claimed)
    missed = np.flatnonzero(~check.covered)
    missed = missed[np.argsort(-check.distances[missed, 0], kind="stable")]
    excused = len(np.intersect1d(missed, shortfall(problem).sensors)) if args.allow_uncovered else 0
    stray_words = listing([places.name(site) for site in strays.tolist()]) if places else ""
    misplaced = len(strays) if inputs.candidates else 0
    broken = [rule for rule in check.violations if rule != "cover" or len(missed) > excused]
    broken += ["candidates"] * bool(misplaced)
    # With no site in range, a sensor has a distance only where its nearest site is all that counts.
    lengths = (
        check.distances if problem.by_nearest and not problem.partial else check.distances[check.places >= 0]
    )
    farthest = records.finite(float(lengths.max())) if lengths.size else None
    if len(strays) and not misplaced:
        logger.info("not at any sensor's position: %s.", stray_words)
    if places and len(check.sites) >= network.nodes > 1 and network.candidates is None:
        logger.warning(
            "%s has a site for every sensor. If only some rows are sites, mark them in a column is_site.",
            args.plan,
        )
    if args.json:
        record: dict[str, Any] = {
            "valid": not broken,
            "broken": broken,
            "n_sites": len(check.sites),
            "objective": problem.objective,
            "value": check.value,
            "farthest": farthest,
            "uncovered": records.of_sensors(inputs, missed, check.distances[missed, 0]),
            "misplaced": misplaced,
        }
        output.print_json(records.of_problem(inputs, problem) | records.of_check(check) | record)
        return int(bool(broken))

    noun = "sensor" if network.links is None else "node"
    within = f" within {show_length(network.radius, inputs.unit)}" if network.by_distance else ""
    built = " and the existing ones" * bool(check.problem.network.n_existing)
    print(
        f"The plan {'fails' if broken else 'holds'}: {network.nodes - len(missed):,} of "
        f"{counted(network.nodes, noun)} covered{how_often(problem)}{within} by "
        f"{counted(len(check.sites), 'site')}{built}.",
        *output.figures(check),
        *_breaches(inputs, check, claimed is not None),
        sep="\n",
    )
    if network.by_distance and farthest is not None:
        which = "its nearest site" if problem.by_nearest else "a site that serves it"
        print(f"The farthest sensor is {show_length(farthest, inputs.unit, round_up=True)} from {which}.")
    if misplaced:
        print(f"{counted(misplaced, 'site')} where there is no candidate: {stray_words}.")
    if len(missed) and not problem.partial:
        excuse = f", {excused:,} of them with {lack(problem)} in range" if excused else ""
        print(f"\n{counted(len(missed), f'uncovered {noun}')}{excuse}:")
        heading = "nearest site" * problem.by_nearest
        print(output.sensor_table(inputs, problem, missed, check.distances[missed, 0], heading))
    return int(bool(broken))


def _breaches(inputs: Inputs, check: Check, claimed: bool) -> list[str]:
    """A sentence for each broken rule but the cover, whose sensors get a table."""
    problem = check.problem
    lines = [
        f"It {check.violations[rule]}."
        for rule in ("min_cover", "max_cost", "max_sites")
        if rule in check.violations
    ]

    def named(sensors: Ints) -> str:
        return listing(
            [output.sensor_name(inputs, sensor) for sensor in sensors[:6]] + [""] * (len(sensors) - 6)
        )

    if len(wrong := check.misassigned):
        lines.append(
            f"Assigned to a site that is not in the plan, out of range, or theirs already: {named(wrong)}."
        )
    if problem.capacity is not None:
        for place in check.overloaded[: output.LISTED]:
            load, room = map(show_amount, (check.loads[place], problem.capacity[check.numbers[place]]))
            sensors = named(np.flatnonzero((check.places == place).any(axis=1)))
            lines.append(f"A site carries {load}, past its capacity of {room}. It serves {sensors}.")
        if not claimed:
            lines.append("The plan states no assignment, so the best one was looked for.")
    return lines
