"""Checks a plan whose sites are given by their coordinates."""

import logging
from typing import Any

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.model import geometry
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.run.check import Check, check_plan
from hhsg.run.verification import nearest

logger = logging.getLogger(__name__)

_SAME_PLACE = 0.01  # of the radius: allows for another tool's rounding of coordinates


def check_placed(
    problem: Problem, points: Floats, built: Bools, stated: Ints | None = None, assignment: Ints | None = None
) -> tuple[Check, Ints]:
    """The check, with each site measured where it stands, and the new sites that stand at no candidate.

    `built` marks the points that are existing sites. A site has the cost and capacity of the candidate at its
    place. `stated` are the plan's own numbers for its sites, to which `assignment` refers.
    """
    network, split = problem.network, problem.network.n_candidates
    number = np.full(len(points), -1)
    for rows, offset, known in ((~built, 0, network.site_positions), (built, split, network.points_of([]))):
        hints = None if stated is None else stated[rows] - offset
        found = _match(network, points[rows], known, hints)
        number[rows] = np.where(found < 0, -1, found + offset)
    strays = np.flatnonzero(~built & (number < 0))
    # Another tool may list an existing site among the new ones. It is that site, and must not count twice.
    again = _match(network, points[strays], network.points_of([]), None)
    number[strays], strays = np.where(again < 0, -1, again + split), strays[again < 0]
    new = np.flatnonzero(~built)
    if not problem.plain:
        _, first = np.unique(np.where(number < 0, -1 - np.arange(len(number)), number), return_index=True)
        if repeats := len(number) - len(first):
            logger.warning("%d of the plan's rows name a site again. Each site counts once.", repeats)
        new = np.intersect1d(new[number[new] < split], first)
    unlisted = np.flatnonzero(built & (number < 0))
    existing = np.concatenate([network.points_of([]), points[unlisted]])
    standing = Network(
        network.positions,
        network.radius,
        coords="lonlat" if network.geographic else "xy",
        candidates=points[new] if len(new) else network.positions[:1],
        existing=existing,
    )
    own = number[new] if len(new) else np.zeros(1, np.int64)
    everyone = np.concatenate([own, split + np.arange(network.n_existing), number[unlisted]])
    amounts: dict[str, Any] = {}
    if "cost" in problem.kinds:
        amounts["cost"] = _amounts("cost", problem.cost, own)
    if problem.capacity is not None:
        amounts["capacity"] = _amounts("capacity", problem.capacity, everyone)
    if assignment is not None and stated is not None:
        place = np.where(number >= split, number - split + len(own), -1)
        place[new], place[unlisted] = (
            np.arange(len(new)),
            len(own) + network.n_existing + np.arange(len(unlisted)),
        )
        renumbered = dict(zip(stated.tolist(), place.tolist(), strict=True)) | {-1: -1}
        # A site that the plan does not list gets a number that no site has.
        assignment = np.array(
            [[renumbered.get(s, len(everyone)) for s in row] for row in assignment.tolist()]
        )
    return check_plan(problem.replace(network=standing, **amounts), np.arange(len(new)), assignment), strays


def _match(network: Network, points: Floats, known: Floats, hints: Ints | None) -> Ints:
    """For each point, the one of `known` at its place, or -1. Of several, the hinted or an unused one."""
    slack = _SAME_PLACE * network.radius
    found, away = nearest(points, known, network.geographic) if len(points) else (np.empty(0, np.int64),) * 2
    found[away > slack] = -1
    if hints is not None:
        rows = np.flatnonzero((hints >= 0) & (hints < len(known)))
        rows = rows[geometry.distance(points[rows], known[hints[rows]], network.geographic) <= slack]
        found[rows] = hints[rows]
    again = np.setdiff1d(np.flatnonzero(found >= 0), np.unique(found, return_index=True)[1])
    for row in again[:1000]:  # each costs a pass over `known`, and a plan with more has few distinct sites
        free = np.setdiff1d(np.flatnonzero((known == known[found[row]]).all(axis=1)), found)
        found[row] = free[0] if len(free) else found[row]
    return found


def _amounts(name: str, values: Floats, numbers: Ints) -> Floats:
    if ((numbers < 0) | (numbers >= len(values))).any() and (values != values[0]).any():
        raise InputError(
            f"some of the plan's sites stand at no candidate or existing site, so their {name} is not known. "
            "Give the --candidates and --existing that it was made with."
        )
    return values[np.clip(numbers, 0, len(values) - 1)]
