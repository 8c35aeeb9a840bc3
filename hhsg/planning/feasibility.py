"""Why a problem has no plan, and what would give it one."""

import math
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
    sites = _largest_at_each_place(problem, _usable_sites(problem))
    if not len(sites):
        return np.full(len(sensors), np.inf)
    points = network.points_of(slice(None))[sites]
    tree = scipy.spatial.KDTree(geometry.embed(points, network.geographic))

    radii = np.full(len(sensors), np.inf)
    open_rows = np.flatnonzero(_has_enough_anywhere(problem, sensors, sites))
    count = int(problem.need[sensors].max())
    while len(open_rows):
        count = min(2 * count, len(sites))
        for rows in np.array_split(open_rows, len(open_rows) * count // _PAIRS_AT_ONCE + 1):
            radii[rows] = _radii_among_nearest(problem, sensors[rows], tree, sites, points, count)
        open_rows = open_rows[np.isinf(radii[open_rows])]
    return radii


def _usable_sites(problem: Problem) -> Ints:
    """The candidates that may be built and are not yet, and the existing sites."""
    network = problem.network
    usable = ~problem.forbidden if network.built_as is None else ~problem.forbidden & (network.built_as < 0)
    return network.with_existing(np.flatnonzero(usable))


def _largest_at_each_place(problem: Problem, sites: Ints) -> Ints:
    if problem.capacity is not None:
        sites = sites[np.argsort(-problem.capacity[sites], kind="stable")]
    return sites[np.unique(problem.network.place_of[sites], return_index=True)[1]]


def _has_enough_anywhere(problem: Problem, sensors: Ints, sites: Ints) -> Any:
    need = problem.need[sensors]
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
    return np.sort(lengths, axis=1)[np.arange(len(sensors)), problem.need[sensors] - 1]


def lack(problem: Problem) -> str:
    """What the sensors of a shortfall have too few of."""
    noun = "allowed candidate" if "forbidden" in problem.kinds else "candidate"
    if problem.network.types:  # the types of one place count once
        noun = noun.replace("candidate", "place")

    if not _lacks_backups(problem):
        words = f"no {noun}"
    elif np.ptp(problem.redundancy) == 0:
        words = f"fewer than {problem.redundancy[0]} {noun}s"
    else:
        words = f"too few {noun}s"

    if problem.capacity is not None:
        words += " that can carry the load"
    return words


def _lacks_backups(problem: Problem) -> bool:
    """Whether a sensor can be unservable though a site reaches it."""
    return "redundancy" in problem.kinds and not (problem.allow_uncovered and problem.cover_short)


def remedies(problem: Problem, *more: str) -> str:
    """A sentence with the changes that let more sensors be served."""
    changes = ["add candidates"]
    if problem.network.types:
        changes.insert(0, "add a type with more range")
    elif problem.network.by_distance:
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
    """Raises `NoCoverError` where counting shows that no plan exists.

    `allowing` tells the user how to have the sensors left out that too few candidates reach.
    """
    _refuse_too_many_required(problem)
    if problem.servable.all():
        return

    sensors = np.flatnonzero(~problem.servable)
    cause = f"{len(sensors):,} of the {problem.network.nodes:,} sensors have {lack(problem)} in range"
    if problem.must_cover[sensors].any():
        raise unserved(problem, f"no plan exists: {cause}, first {sensors[:_NAMED].tolist()}. ", allowing)

    most = problem.weight[problem.servable].sum()
    if not at_most(problem.required_weight, most):
        percent = np.floor(1e4 * most / problem.weight.sum()) / 100
        raise unserved(
            problem, f"no plan exists: {cause}, so at most {percent:g}% can be covered. ", "ask for less"
        )


def unserved(problem: Problem, finding: str, remedy: str) -> NoCoverError:
    """The refusal for the sensors of a shortfall. `finding` ends with a space, or a line."""
    sensors = np.flatnonzero(~problem.servable)
    places = forbidden_in_reach(problem, sensors)
    message = finding + blame_forbidden(problem, places) + remedies(problem, remedy)
    return NoCoverError(message, sensors.tolist(), places=places.tolist())


def forbidden_in_reach(problem: Problem, sensors: Ints) -> Ints:
    """The forbidden places at which a site could reach and carry one of these sensors."""
    network = problem.network
    if "forbidden" not in problem.kinds:
        return np.empty(0, np.int64)

    links = network.coverage.of_candidates(problem.forbidden)
    sites = links.link_sites
    helping = np.isin(links.site_sensors, sensors) & problem.can_carry(sites, links.site_sensors)
    return np.unique(network.place_of[sites[helping]])


def blame_forbidden(problem: Problem, places: Ints) -> str:
    """A sentence and a space, or nothing."""
    return f"Forbidden, and in range: {problem.network.place_names(places)}. " if len(places) else ""


def _refuse_too_many_required(problem: Problem) -> None:
    network = problem.network
    cost = math.fsum(problem.cost[problem.prepaid])
    if problem.max_sites is not None and len(problem.prepaid) > problem.max_sites:
        excess = f"are {len(problem.prepaid):,}, past the limit of {problem.max_sites:,}"
    elif problem.max_cost is not None and not at_most(cost, problem.max_cost):
        excess = f"cost at least {show_amount(cost)}, past the limit of {show_amount(problem.max_cost)}"
    else:
        return

    dearest_first = problem.prepaid[np.argsort(-problem.cost[problem.prepaid], kind="stable")]
    places = network.place_of[dearest_first]
    raise NoCoverError(
        f"no plan exists: the required sites {excess}. They are {network.place_names(places)}. "
        "Require fewer, or raise the limit.",
        places=sorted(places.tolist()),
    )


def explained(problem: Problem, error: NoCoverError, name: Callable[[int], str] = str) -> NoCoverError:
    """A solver's finding, with the figures of the group of sensors that it blames, if they bear it out."""
    sensors = np.array(error.sensors, np.int64)
    if not error.proven or problem.capacity is None or not len(sensors) or problem.partial:
        return error

    in_group = np.isin(np.arange(problem.network.nodes), sensors)
    sites = _largest_at_each_place(problem, np.unique(problem.links.restricted(in_group).sensor_sites))
    load = (problem.load * problem.need)[sensors].sum()
    room = problem.capacity[sites].sum()
    if at_most(load, room):
        return error

    named = ", ".join(map(name, sensors[:_NAMED].tolist()))
    if len(sensors) > _NAMED:
        named += ", ..."
    places = forbidden_in_reach(problem, sensors)
    return NoCoverError(
        f"no plan exists: a group of {len(sensors):,} sensors ({named}) has a load of {show_amount(load)}, "
        f"and all the sites within its reach ({len(sites):,}) can carry {show_amount(room)}, which is "
        f"{show_amount(load - room)} too little. {blame_forbidden(problem, places)}{remedies(problem)}",
        error.sensors,
        places=places.tolist(),
    )
