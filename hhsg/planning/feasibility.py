"""Why a problem has no plan, and what would give it one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # it loads scipy.spatial on first use

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import NoCoverError
from hhsg.model import geometry
from hhsg.model.network import Network
from hhsg.model.objective import at_most, show_amount
from hhsg.model.problem import Problem
from hhsg.run.verification import assign

_NAMED = 5  # sensors in a message


@dataclass(frozen=True, eq=False)
class Shortfall:
    """The sensors that too few sites could serve, the worst off first.

    `distances` are the radii at which each would be in range of enough; infinite where no radius helps.
    """

    sensors: Ints
    distances: Floats

    def __len__(self) -> int:
        return len(self.sensors)

    @property
    def radius_needed(self) -> float:
        """A radius that serves them all."""
        return float(self.distances.max(initial=0))


def shortfall(given: Network | Problem) -> Shortfall:
    problem = Problem.of(given)
    network = problem.network
    if network.by_distance and problem.by_nearest:
        if network.candidates is None:
            return Shortfall(np.empty(0, np.int64), np.empty(0))
        nearest = assign(network, np.arange(network.n_candidates))
        sensors, distances = nearest.uncovered, nearest.distance[nearest.uncovered]
    else:
        sensors = np.flatnonzero(~problem.servable)
        distances = _radii_needed(problem, sensors) if network.by_distance else np.full(len(sensors), np.inf)
    order = np.argsort(-distances, kind="stable")
    return Shortfall(sensors[order], distances[order])


def _radii_needed(problem: Problem, sensors: Ints) -> Floats:
    network, radii = problem.network, np.full(len(sensors), np.inf)
    points = network.points_of(slice(None))
    tree = scipy.spatial.KDTree(geometry.embed(points, network.geographic))
    for need in np.unique(problem.redundancy[sensors]):
        if need <= len(points):
            rows = np.flatnonzero(problem.redundancy[sensors] == need)
            here = network.positions[sensors[rows]]
            near = tree.query(geometry.embed(here, network.geographic), k=list(range(1, need + 1)))[1]
            lengths = geometry.distance(here[:, None], points[near], network.geographic)
            if problem.capacity is not None:
                lengths[~at_most(problem.load[sensors[rows], None], problem.capacity[near])] = np.inf
            radii[rows] = lengths.max(axis=1)
    return radii


def lack(problem: Problem) -> str:
    """What the sensors of a shortfall have too few of."""
    able = " that can carry the load" if problem.capacity is not None else ""
    if "redundancy" not in problem.kinds:
        return f"no candidate{able}"
    same = np.ptp(problem.redundancy) == 0
    return f"fewer than {problem.redundancy[0]} candidates{able}" if same else f"too few candidates{able}"


def remedies(problem: Problem, *more: str) -> str:
    """A sentence with the changes that let more sensors be served."""
    changes = ["raise the radius"] * problem.network.by_distance + ["add candidates"]
    changes += ["lower the redundancy"] * ("redundancy" in problem.kinds)
    changes += ["raise the capacity"] * (problem.capacity is not None) + list(more)
    sentence = ", or ".join(filter(None, [", ".join(changes[:-1]), changes[-1]]))
    return f"{sentence[0].upper()}{sentence[1:]}."


def refuse_impossible(problem: Problem) -> None:
    """Raises `NoCoverError` where counting each sensor's candidates shows that no plan exists."""
    if problem.servable.all():
        return
    sensors, nodes = np.flatnonzero(~problem.servable), problem.network.nodes
    cause = f"{len(sensors):,} of the {nodes:,} sensors have {lack(problem)} in range"
    if problem.required[sensors].any():
        raise NoCoverError(
            f"no plan exists: {cause}, first {sensors[:_NAMED].tolist()}. "
            + remedies(problem, "pass allow_uncovered=True"),
            sensors.tolist(),
        )
    most = problem.weight[problem.servable].sum()
    if not at_most(problem.required_weight, most):
        share = np.floor(1e4 * most / problem.weight.sum()) / 100
        raise NoCoverError(
            f"no plan exists: {cause}, so at most {share:g}% can be covered. "
            + remedies(problem, "ask for less"),
            sensors.tolist(),
        )


def explained(problem: Problem, error: NoCoverError, name: Callable[[int], str] = str) -> NoCoverError:
    """A solver's finding, with the figures of the group of sensors that it blames, if they bear it out."""
    sensors = np.array(error.sensors, np.int64)
    if not error.proven or problem.capacity is None or not len(sensors) or problem.partial:
        return error
    network = problem.network
    reach = [
        offset + links.restricted(np.isin(np.arange(network.nodes), sensors)).sensor_sites
        for offset, links in ((0, network.coverage), (network.n_candidates, network.built))
    ]
    sites = np.unique(np.concatenate(reach))
    load, room = (problem.load * problem.redundancy)[sensors].sum(), problem.capacity[sites].sum()
    if at_most(load, room):
        return error
    named = ", ".join(map(name, sensors[:_NAMED].tolist())) + ", ..." * (len(sensors) > _NAMED)
    return NoCoverError(
        f"no plan exists: a group of {len(sensors):,} sensors ({named}) has a load of {show_amount(load)}, "
        f"and all the sites within its reach ({len(sites):,}) can carry {show_amount(room)}, which is "
        f"{show_amount(load - room)} too little. {remedies(problem)}",
        error.sensors,
    )
