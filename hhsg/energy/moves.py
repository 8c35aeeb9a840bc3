"""Local search on the clusters of one phase. It lowers a penalty on the nodes that spend too much."""

from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.jit import kernel
from hhsg.energy.hops import Hops
from hhsg.solver.graph import INNER, LEAN

# Higher values find slightly better moves, and take longer at a long reach.
_SITES_COMPARED = 10  # the nearest ones, by a sensor that looks for a site
_REFUSALS = 40  # in a row, after which a new site asks no farther sensor to join
_SITE_MOVES = 0.3  # the share of a member's moves that make it a site
_HANDOVERS = 0.1  # the share of a site's moves in which a neighbour takes its place


class Clusters(NamedTuple):
    """Each array is phases × nodes, or one row of that."""

    site: Ints
    own_cost: Floats  # in a round: a member's hop, or what a site pays with no member
    members: Ints


class Penalty(NamedTuple):
    """The sum over the nodes of weight × max(0, spent − threshold)². Moves keep `spent` up to date."""

    spent: Floats  # in all phases together
    threshold: Floats
    weight: Floats


class _Search(NamedTuple):
    """One phase under change. The log holds what is needed to take a move back."""

    site: Ints
    own_cost: Floats
    members: Ints
    spent: Floats
    threshold: Floats
    weight: Floats
    rounds: float
    max_sites: int
    counts: Ints  # of the sites, and of the log's entries
    log: Ints  # a node and its earlier site
    log_costs: Floats


_SITES, _LOGGED = 0, 1


def clusters_of(hops: Hops, covers: list[Ints]) -> Clusters:
    """A phase for each cover, in which every sensor joins its nearest site."""
    shape = len(covers), len(hops.as_site)
    clusters = Clusters(
        np.full(shape, -1), np.tile(hops.as_site, (len(covers), 1)), np.zeros(shape, np.int64)
    )
    for phase, sites in enumerate(covers):
        clusters.site[phase, sites] = sites
        _join_nearest(hops, Clusters(*(array[phase] for array in clusters)))
    return clusters


def drains_of(hops: Hops, clusters: Clusters) -> Floats:
    """Phases × nodes: what each pays in a round."""
    return clusters.own_cost + hops.per_member * clusters.members


def sweep(
    hops: Hops,
    clusters: Clusters,
    rounds: Floats,
    penalty: Penalty,
    max_sites: int,
    temperature: float,
    rng: np.random.Generator,
) -> None:
    """Tries a move for each node of each phase. One that raises the penalty passes by Metropolis's rule."""
    _sweep(hops, clusters, rounds, penalty, max_sites, temperature, rng.random((*clusters.site.shape, 4)))


@kernel
def _join_nearest(hops: Hops, phase: Clusters) -> None:
    for node in np.flatnonzero(phase.site < 0):
        link = hops.ptr[node]
        while phase.site[hops.neighbours[link]] != hops.neighbours[link]:
            link += 1
        phase.site[node] = hops.neighbours[link]
        phase.own_cost[node] = hops.sending[link]
        phase.members[hops.neighbours[link]] += 1


@kernel
def _sweep(
    hops: Hops,
    clusters: Clusters,
    rounds: Floats,
    penalty: Penalty,
    max_sites: int,
    temperature: float,
    draws: Floats,
) -> None:
    nodes = len(hops.as_site)
    log = np.empty((2 * nodes + 2, 2), np.int64)  # a swap moves each node twice at most
    log_costs = np.empty(len(log))
    for phase in range(len(rounds)):
        site = clusters.site[phase]
        counts = np.array([(site == np.arange(nodes)).sum(), 0])
        search = _Search(
            site,
            clusters.own_cost[phase],
            clusters.members[phase],
            penalty.spent,
            penalty.threshold,
            penalty.weight,
            rounds[phase],
            max_sites,
            counts,
            log,
            log_costs,
        )
        _try_moves(hops, search, temperature, draws[phase])


@kernel(**LEAN)
def _try_moves(hops: Hops, search: _Search, temperature: float, draws: Floats) -> None:
    nodes = len(hops.as_site)
    for turn in range(nodes):
        search.counts[_LOGGED] = 0
        rise = _move(hops, search, int(draws[turn, 0] * nodes), draws[turn, 1], draws[turn, 2])
        if search.counts[_SITES] > search.max_sites or not rise < -temperature * np.log(1 - draws[turn, 3]):
            for entry in range(search.counts[_LOGGED] - 1, -1, -1):
                _assign(hops, search, search.log[entry, 0], search.log[entry, 1], search.log_costs[entry])


@kernel(**INNER)
def _move(hops: Hops, search: _Search, node: int, kind: float, place: float) -> float:
    """Changes the node's role or site. Returns the rise of the penalty, which is infinite if it cannot."""
    site = search.site[node]
    if site != node and kind >= _SITE_MOVES:
        return _rejoin(hops, search, node, search.counts[_SITES] < search.max_sites)

    if site != node:  # it becomes a site, beside its own or in place of it
        opened = node
        closed = site if kind < _SITE_MOVES / 2 or search.counts[_SITES] == search.max_sites else -1
    else:  # it gives up its members, perhaps to a neighbour that takes its place
        opened = -1
        closed = node
        if search.members[node] > 0 and kind < _HANDOVERS:
            degree = hops.ptr[node + 1] - hops.ptr[node]
            opened = hops.neighbours[hops.ptr[node] + int(place * place * degree)]

    rise = 0.0
    if opened >= 0 and search.site[opened] != opened:
        rise += _open(hops, search, opened)
    if closed >= 0 and search.site[closed] == closed:
        rise += _close(hops, search, closed)
    return rise


@kernel(**INNER)
def _open(hops: Hops, search: _Search, site: int) -> float:
    """Makes the node a site. Each node in reach with no member of its own joins it if that pays."""
    rise = _assign_logged(hops, search, site, site, hops.as_site[site])
    refusals = 0
    for link in range(hops.ptr[site], hops.ptr[site + 1]):
        node = hops.neighbours[link]
        if search.members[node] > 0:
            continue
        change = _rise(search, node, hops.sending[link] - search.own_cost[node])
        change += _rise(search, site, hops.per_member)
        if search.site[node] != node:
            change += _rise(search, search.site[node], -hops.per_member)

        if change < 0:
            rise += _assign_logged(hops, search, node, site, hops.sending[link])
            refusals = 0
        else:
            refusals += 1
            if refusals > _REFUSALS:
                break
    return rise


@kernel(**INNER)
def _close(hops: Hops, search: _Search, site: int) -> float:
    """Its members, and then the site itself, join others."""
    rise = 0.0
    for link in range(hops.ptr[site], hops.ptr[site + 1]):
        if search.members[site] == 0 or rise == np.inf:
            break
        if search.site[hops.neighbours[link]] == site:
            rise += _rejoin(hops, search, hops.neighbours[link], search.counts[_SITES] <= search.max_sites)
    if rise == np.inf:
        return rise
    return rise + _rejoin(hops, search, site, False)


@kernel(**INNER)
def _rejoin(hops: Hops, search: _Search, node: int, may_be_site: bool) -> float:
    """Moves a node with no member to the best site but its present one."""
    best_site = -1
    best_cost = 0.0
    least_rise = np.inf
    if may_be_site:
        best_site = node
        best_cost = hops.as_site[node]
        least_rise = _rise(search, node, best_cost - search.own_cost[node])

    compared = 0
    for link in range(hops.ptr[node], hops.ptr[node + 1]):
        site = hops.neighbours[link]
        if search.site[site] != site or site == search.site[node]:
            continue
        rise = _rise(search, node, hops.sending[link] - search.own_cost[node])
        if rise > least_rise or compared == _SITES_COMPARED:
            break
        compared += 1
        rise += _rise(search, site, hops.per_member)
        if rise < least_rise:
            best_site = site
            best_cost = hops.sending[link]
            least_rise = rise

    if best_site < 0:
        return np.inf
    return _assign_logged(hops, search, node, best_site, best_cost)


@kernel(**INNER)
def _assign_logged(hops: Hops, search: _Search, node: int, site: int, cost: float) -> float:
    entry = search.counts[_LOGGED]
    search.log[entry, 0] = node
    search.log[entry, 1] = search.site[node]
    search.log_costs[entry] = search.own_cost[node]
    search.counts[_LOGGED] += 1
    return _assign(hops, search, node, site, cost)


@kernel(**INNER)
def _assign(hops: Hops, search: _Search, node: int, site: int, cost: float) -> float:
    """Gives a node a site, or makes it one, at this cost to itself. Returns the rise of the penalty."""
    rise = _charge(search, node, cost - search.own_cost[node])
    earlier = search.site[node]
    if earlier == node:
        search.counts[_SITES] -= 1
    else:
        search.members[earlier] -= 1
        rise += _charge(search, earlier, -hops.per_member)

    if site == node:
        search.counts[_SITES] += 1
    else:
        search.members[site] += 1
        rise += _charge(search, site, hops.per_member)
    search.site[node] = site
    search.own_cost[node] = cost
    return rise


@kernel(**INNER)
def _charge(search: _Search, node: int, per_round: float) -> float:
    rise = _rise(search, node, per_round)
    search.spent[node] += search.rounds * per_round
    return rise


@kernel(**INNER)
def _rise(search: _Search, node: int, per_round: float) -> float:
    """Of the penalty, if the node paid so much more in each round of the phase."""
    excess = search.spent[node] - search.threshold[node]
    before = max(excess, 0.0)
    after = max(excess + search.rounds * per_round, 0.0)
    return search.weight[node] * (after * after - before * before)
