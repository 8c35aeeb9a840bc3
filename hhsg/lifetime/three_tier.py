"""Three tiers: a sensor sends to its sites, which aggregate and send to the sink."""

import heapq
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hhsg.account import Account, account_of, site_numbers
from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError
from hhsg.base.jit import kernel
from hhsg.lifetime.common import Lifetime, Links, costs_on, links_of, rounds_left, sending
from hhsg.lifetime.radio import Costs, Radio
from hhsg.model import geometry
from hhsg.model.network import Network
from hhsg.model.objective import TOLERANCE
from hhsg.model.problem import Problem


class Clusters(NamedTuple):
    """Who sends to whom, by node. It starts as a plan's account, and changes as nodes die."""

    is_site: Bools  # and alive
    sites: Ints  # nodes × copies, with -1 for none
    hops: Floats  # the distances to those
    packets: Ints  # that a site gets in a round, its own included
    load: Floats  # that a sensor puts on each of its sites
    room: Floats  # for more load on a site


def three_tier(network: Network, sites: Iterable[int], radio: Radio | None = None) -> Lifetime:
    """The lifetime of a network with fixed sites.

    A sensor sends to its nearest living site in range. A site is a sensor too: it merges what it receives
    with its own reading, sends one packet straight to the sink, and is lost when its battery is spent.

    Parameters
    ----------
    network : Network
        It needs coordinates, and no separate candidates or existing sites.
    sites : collection of int
        The sensors that are sites.
    radio : Radio, optional
        The energy model's constants.

    Returns
    -------
    Lifetime
    """
    if not isinstance(network, Network):
        raise InputError(f"three_tier takes an hhsg.Network, not a {type(network).__name__}.")
    try:
        numbers = np.unique(site_numbers(sites, network.n_candidates))
    except (TypeError, ValueError):
        raise InputError(
            f"sites must be whole numbers from 0 to {network.n_candidates - 1}, not {sites!r:.60}."
        ) from None
    return lifetime_of(account_of(Problem(network), numbers), radio or Radio())


def lifetime_of(account: Account, radio: Radio) -> Lifetime:
    """`three_tier` for a plan under any rules. A sensor sends a packet to each site that it is assigned."""
    network = account.problem.network
    links = links_of(network)
    clusters = _clusters(account)

    site_battery = math.inf if radio.site_battery is None else radio.site_battery
    energy = np.where(clusters.is_site, site_battery, radio.battery)
    history = _live(links, costs_on(network, radio), network.sink_distances, energy, clusters)
    return Lifetime(network.nodes, *history, loads=account.sensor_counts)


def drain_of(network: Network, costs: Costs, assignment: Ints) -> Floats:
    """What each node pays in a round if `assignment` has its one site, and a site's own number for a site."""
    hops = geometry.distance(network.positions, network.positions[assignment], network.geographic)
    packets = np.bincount(assignment, minlength=network.nodes)
    return _drains(costs, assignment.reshape(-1, 1), hops.reshape(-1, 1), packets, network.sink_distances)


@kernel
def _drains(costs: Costs, sites: Ints, hops: Floats, packets: Ints, to_sink: Floats) -> Floats:
    return np.array([_drain(costs, sites, hops, i, packets[i], to_sink[i]) for i in range(len(packets))])


def _clusters(account: Account) -> Clusters:
    problem = account.problem
    nodes = problem.network.nodes

    is_site = np.zeros(nodes, np.bool_)
    is_site[account.sites] = True
    packets = np.zeros(nodes, np.int64)
    packets[account.sites] = account.sensor_counts
    room = np.full(nodes, np.inf)
    if problem.capacity is not None:
        room[account.sites] = account.capacities * (1 + TOLERANCE) - account.loads

    hops = np.array(account.distances, order="C")
    return Clusters(is_site, np.ascontiguousarray(account.site_numbers), hops, packets, problem.load, room)


@kernel
def _live(
    links: Links, costs: Costs, to_sink: Floats, energy: Floats, clusters: Clusters
) -> tuple[Floats, Ints, float]:
    """Jumps from death to death. A node's battery is brought up to date only when its drain changes."""
    nodes = len(energy)
    drain = np.zeros(nodes)
    since = np.zeros(nodes)  # the round for which `energy` holds
    death = np.full(nodes, np.inf)
    due = [(np.inf, -1)]  # a heap of deaths, some of them outdated

    rounds = np.zeros(nodes + 1)
    connected = np.zeros(nodes + 1, np.int64)
    for node in range(nodes):
        connected[0] += _has_site(clusters.sites, node)

    changed = list(range(nodes))
    dead = changed[:0]
    now = 0.0
    steps = 0
    first_round = 0.0
    while True:
        for node in changed:
            energy[node] -= drain[node] * (now - since[node])
            since[node] = now
            drain[node] = _drain(
                costs, clusters.sites, clusters.hops, node, clusters.packets[node], to_sink[node]
            )
            death[node] = now + rounds_left(energy[node], drain[node])
            if death[node] < np.inf:
                heapq.heappush(due, (death[node], node))
        changed.clear()
        if steps == 0:
            first_round = drain.sum()

        while due[0][1] >= 0 and due[0][0] != death[due[0][1]]:
            heapq.heappop(due)
        now = due[0][0]
        if now == np.inf:
            return rounds[: steps + 1], connected[: steps + 1], first_round

        dead.clear()
        while due[0][0] == now:
            node = heapq.heappop(due)[1]
            if death[node] == now:
                death[node] = np.inf
                dead.append(node)

        steps += 1
        rounds[steps] = now
        connected[steps] = connected[steps - 1] - _remove(links, clusters, dead, changed)


@kernel
def _has_site(sites: Ints, sensor: int) -> bool:
    found = False
    for copy in range(sites.shape[1]):
        found |= sites[sensor, copy] >= 0
    return found


@kernel
def _drain(costs: Costs, sites: Ints, hops: Floats, node: int, packets: int, to_sink: float) -> float:
    """What a node pays in a round: as a sensor, and as a site that gets so many packets."""
    drain = 0.0
    received = packets
    for copy in range(sites.shape[1]):
        if sites[node, copy] == node:
            received -= 1
        elif sites[node, copy] >= 0:
            drain += sending(costs, hops[node, copy])

    if packets:
        drain += received * costs.electronics + packets * costs.aggregation + sending(costs, to_sink)
    return drain


@kernel(inline="always")
def _remove(links: Links, clusters: Clusters, dead: list[int], changed: list[int]) -> int:
    """Takes out nodes that die together, and finds their sensors other sites. Returns the sensors lost."""
    lost = 0
    for node in dead:
        lost += _has_site(clusters.sites, node)
        for copy in range(clusters.sites.shape[1]):
            site = clusters.sites[node, copy]
            if site >= 0:
                clusters.packets[site] -= 1
                clusters.room[site] += clusters.load[node]
                clusters.sites[node, copy] = -1
                changed.append(site)
        clusters.is_site[node] = False
        changed.append(node)

    ptr, neighbours, _ = links
    for node in dead:
        if not clusters.packets[node]:
            continue
        for link in range(ptr[node], ptr[node + 1]):
            sensor = neighbours[link] + 0  # int32 + int64 is the int64 that `changed` holds
            for copy in range(clusters.sites.shape[1]):
                if clusters.sites[sensor, copy] == node:
                    _replace_site(links, clusters, sensor, copy, changed)
                    lost += not _has_site(clusters.sites, sensor)
        clusters.packets[node] = 0
    return lost


@kernel
def _replace_site(links: Links, clusters: Clusters, sensor: int, copy: int, changed: list[int]) -> None:
    """Gives a sensor the nearest living site in range that has room, and is not one of its own already."""
    ptr, neighbours, lengths = links
    nearest = -1
    hop = np.inf
    for link in range(ptr[sensor], ptr[sensor + 1]):
        site = neighbours[link]
        can_take = clusters.is_site[site] and clusters.load[sensor] <= clusters.room[site]
        if can_take and lengths[link] < hop and site not in clusters.sites[sensor]:
            nearest = site
            hop = lengths[link]

    clusters.sites[sensor, copy] = nearest
    clusters.hops[sensor, copy] = hop
    changed.append(sensor)
    if nearest >= 0:
        clusters.packets[nearest] += 1
        clusters.room[nearest] -= clusters.load[sensor]
        changed.append(nearest)
