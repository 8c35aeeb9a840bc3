"""The one place that says who serves a sensor."""

from typing import Any

import numpy as np

from hhsg.account import capacity, measuring
from hhsg.account.account import Account
from hhsg.account.measuring import Pairs
from hhsg.base.arrays import Ints
from hhsg.model.network import Network
from hhsg.model.problem import Problem

_NOBODY: Ints = np.empty(0, np.int64)


def account_of(
    problem: Problem, sites: Ints, assignment: Ints | None = None, improve: bool = False
) -> Account:
    """The account of the plan that builds `sites`, which are ascending candidate numbers.

    Without capacities, each sensor takes the nearest sites in range, as many as it needs.

    Parameters
    ----------
    problem, sites
    assignment
        Under capacity: sensors × copies of site numbers, flattened or not, with -1 for none. It is checked
        as it stands. Without it, the one that covers most is looked for.
    improve
        Whether sensors of a given `assignment` may move to nearer sites that have room.
    """
    if _nearest_decides(problem, sites):
        return _by_nearest(problem, sites)

    pairs = measuring.pairs_in_range(problem.network, sites)
    if problem.capacity is None:
        return _by_pairs(problem, sites, pairs)

    open_sites = problem.network.with_existing(sites)
    if assignment is None:
        used = capacity.best_assignment(problem, open_sites, pairs)
        return _by_pairs(problem, sites, pairs.only(capacity.using_room(problem, open_sites, pairs, used)))

    assignment = np.reshape(assignment, (problem.network.nodes, -1))
    used = (assignment[pairs.sensor] == open_sites[pairs.site][:, None]).any(axis=1)
    valid_sites = np.bincount(pairs.sensor[used], minlength=len(assignment))
    misassigned = np.flatnonzero(valid_sites != (assignment >= 0).sum(axis=1))
    if improve:
        used = capacity.using_room(problem, open_sites, pairs, used)
    return _by_pairs(problem, sites, pairs.only(used), misassigned)


def site_numbers(given: Any, candidates: int) -> Ints:
    """From site numbers in any collection, or from one boolean per candidate.

    Raises
    ------
    TypeError
        If `given` is no collection.
    ValueError
        If it holds anything else.
    """
    sites = given if isinstance(given, np.ndarray) else np.asarray(list(given))
    if sites.dtype == np.bool_ and sites.shape == (candidates,):
        return np.flatnonzero(sites)
    if not sites.size:
        return np.empty(0, np.int64)
    if sites.ndim != 1 or sites.dtype.kind not in "iu" or sites.min() < 0 or sites.max() >= candidates:
        raise ValueError(f"whole numbers from 0 to {candidates - 1}")
    return sites.astype(np.int64, copy=False)


def warm_up(problem: Problem) -> None:
    """Imports and compiles what an account of this kind needs, which takes too long for a time limit."""
    measuring.warm_up(problem.network, problem.by_nearest)
    if problem.capacity is not None:
        account_of(Problem(Network.from_links(1, []), capacity=1), np.zeros(1, np.int64))


def _nearest_decides(problem: Problem, sites: Ints) -> bool:
    """Whether each sensor's nearest site is all that counts, which is quicker to find than all in range."""
    network = problem.network
    builds_again = network.built_as is not None and bool((network.built_as[sites] >= 0).any())
    return problem.by_nearest and network.matrix is None and not builds_again


def _by_nearest(problem: Problem, sites: Ints) -> Account:
    nearest = measuring.nearest_sites(problem.network, sites)
    serving = nearest.site
    if problem.network.candidates is None:  # a site serves itself, though another stands on the same spot
        serving[sites] = np.arange(len(sites))
    serving[nearest.out_of_range] = -1
    return Account(problem, sites, serving[:, None], nearest.distance[:, None], _NOBODY)


def _by_pairs(problem: Problem, sites: Ints, pairs: Pairs, misassigned: Ints = _NOBODY) -> Account:
    """Each sensor takes as many of its pairs as it needs, from the first."""
    copy = pairs.ranks
    needed = copy < problem.redundancy[pairs.sensor]
    cells = pairs.sensor[needed], copy[needed]

    shape = problem.network.nodes, int(problem.redundancy.max())
    serving = np.full(shape, -1)
    serving[cells] = pairs.site[needed]
    distances = np.full(shape, np.inf)
    distances[cells] = pairs.distance[needed]
    return Account(problem, sites, serving, distances, misassigned)
