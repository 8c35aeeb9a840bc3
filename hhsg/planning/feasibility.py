"""Why a problem has no plan, and what would give it one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy  # it loads scipy.spatial on first use

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import NoCoverError
from hhsg.model import geometry
from hhsg.model.objective import at_most, show_amount
from hhsg.model.problem import Problem

_NAMED = 5  # sensors in a message
_PAIRS_AT_ONCE = 1_000_000  # more would be a little quicker, and take more memory


@dataclass(frozen=True, eq=False)
class Shortfall:
    """The sensors that no plan can serve, the worst off first.

    `distances` are the radii at which each would be in range of enough sites; infinite where no radius helps.
    """

    sensors: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    distances: Floats = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return len(self.sensors)

    @property
    def radius_needed(self) -> float:
        """A radius that serves them all."""
        return float(self.distances.max(initial=0))


def shortfall(problem: Problem) -> Shortfall:
    sensors = np.flatnonzero(~problem.servable)
    distances = np.full(len(sensors), np.inf)
    if problem.network.by_distance and len(sensors):
        distances = _radii_needed(problem, sensors)

    order = np.argsort(-distances, kind="stable")
    return Shortfall(sensors[order], distances[order])


def _radii_needed(problem: Problem, sensors: Ints) -> Floats:
    """Looks at ever more of each sensor's nearest sites, until enough of them could carry its load."""
    network = problem.network
    sites = network.with_existing(np.arange(network.n_candidates))
    points = network.points_of(slice(None))
    if network.built_as is not None:
        distinct = np.append(network.built_as < 0, np.ones(network.n_existing, np.bool_))
        sites = sites[distinct]
        points = points[distinct]
    tree = scipy.spatial.KDTree(geometry.embed(points, network.geographic))

    radii = np.full(len(sensors), np.inf)
    open_rows = np.flatnonzero(_has_enough_anywhere(problem, sensors, sites))
    count = int(problem.redundancy[sensors].max())
    while len(open_rows):
        count = min(2 * count, len(sites))
        for rows in np.array_split(open_rows, len(open_rows) * count // _PAIRS_AT_ONCE + 1):
            radii[rows] = _radii_among_nearest(problem, sensors[rows], tree, sites, points, count)
        open_rows = open_rows[np.isinf(radii[open_rows])]
    return radii


def _has_enough_anywhere(problem: Problem, sensors: Ints, sites: Ints) -> Any:
    need = problem.redundancy[sensors]
    largest_first = sites if problem.capacity is None else sites[np.argsort(-problem.capacity[sites])]
    smallest_needed = largest_first[np.minimum(need, len(sites)) - 1]
    return (need <= len(sites)) & problem.can_carry(smallest_needed, sensors)


def _radii_among_nearest(
    problem: Problem, sensors: Ints, tree: Any, sites: Ints, points: Floats, count: int
) -> Floats:
    """Infinite for a sensor whose `count` nearest sites are not enough."""
    network = problem.network
    here = network.positions[sensors]
    near = tree.query(geometry.embed(here, network.geographic), k=list(range(1, count + 1)))[1]

    lengths = geometry.distance(here[:, None], points[near], network.geographic)
    lengths[~problem.can_carry(sites[near], sensors[:, None])] = np.inf
    return np.sort(lengths, axis=1)[np.arange(len(sensors)), problem.redundancy[sensors] - 1]


def lack(problem: Problem) -> str:
    """What the sensors of a shortfall have too few of."""
    if "redundancy" not in problem.kinds:
        words = "no candidate"
    elif np.ptp(problem.redundancy) == 0:
        words = f"fewer than {problem.redundancy[0]} candidates"
    else:
        words = "too few candidates"

    if problem.capacity is not None:
        words += " that can carry the load"
    return words


def remedies(problem: Problem, *more: str) -> str:
    """A sentence with the changes that let more sensors be served."""
    changes = ["add candidates"]
    if problem.network.by_distance:
        changes.insert(0, "raise the radius")
    if "redundancy" in problem.kinds:
        changes.append("lower the redundancy")
    if problem.capacity is not None:
        changes.append("raise the capacity")
    changes += more

    if len(changes) > 1:
        changes[-1] = f"or {changes[-1]}"
    sentence = ", ".join(changes)
    return f"{sentence[0].upper()}{sentence[1:]}."


def refuse_impossible(problem: Problem, allowing: str = "pass allow_uncovered=True") -> None:
    """Raises `NoCoverError` where counting each sensor's candidates shows that no plan exists.

    `allowing` tells the user how to have such sensors left out.
    """
    if problem.servable.all():
        return

    sensors = np.flatnonzero(~problem.servable)
    cause = f"{len(sensors):,} of the {problem.network.nodes:,} sensors have {lack(problem)} in range"
    if problem.required[sensors].any():
        raise NoCoverError(
            f"no plan exists: {cause}, first {sensors[:_NAMED].tolist()}. {remedies(problem, allowing)}",
            sensors.tolist(),
        )

    most = problem.weight[problem.servable].sum()
    if not at_most(problem.required_weight, most):
        percent = np.floor(1e4 * most / problem.weight.sum()) / 100
        advice = remedies(problem, "ask for less")
        raise NoCoverError(
            f"no plan exists: {cause}, so at most {percent:g}% can be covered. {advice}", sensors.tolist()
        )


def explained(problem: Problem, error: NoCoverError, name: Callable[[int], str] = str) -> NoCoverError:
    """A solver's finding, with the figures of the group of sensors that it blames, if they bear it out."""
    sensors = np.array(error.sensors, np.int64)
    if not error.proven or problem.capacity is None or not len(sensors) or problem.partial:
        return error

    in_group = np.isin(np.arange(problem.network.nodes), sensors)
    sites = np.unique(problem.network.coverage_with_existing.restricted(in_group).sensor_sites)
    load = (problem.load * problem.redundancy)[sensors].sum()
    room = problem.capacity[sites].sum()
    if at_most(load, room):
        return error

    named = ", ".join(map(name, sensors[:_NAMED].tolist()))
    if len(sensors) > _NAMED:
        named += ", ..."
    return NoCoverError(
        f"no plan exists: a group of {len(sensors):,} sensors ({named}) has a load of {show_amount(load)}, "
        f"and all the sites within its reach ({len(sites):,}) can carry {show_amount(room)}, which is "
        f"{show_amount(load - room)} too little. {remedies(problem)}",
        error.sensors,
    )
