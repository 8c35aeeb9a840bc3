"""Two tiers: packets hop to the sink on least-energy routes, which are found again after each death."""

import heapq
from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.lifetime.common import (
    Lifetime,
    Links,
    costs_on,
    links_of,
    points_of,
    rounds_left,
    sending,
    square_distance,
)
from hhsg.lifetime.radio import Costs, Radio
from hhsg.model import geometry
from hhsg.model.network import Network

# Next hops that are not nodes
_SINK = -1
_NONE = -2


class _Routes(NamedTuple):
    """Each node's way to the sink."""

    cost: Floats  # of the whole route
    next_hop: Ints
    hop_cost: Floats  # of sending to the next hop
    unrouted: Bools  # the nodes for which a route is to be sought
    order: Ints  # begins with the connected nodes, each after its next hop


def two_tier(network: Network, radio: Radio | None = None, *, capped: bool = True) -> Lifetime:
    """The lifetime of a network with no sites, in which sensors relay each other's packets.

    Relays do not aggregate. A living node with no route is cut off, and spends nothing.

    Parameters
    ----------
    network : Network
        It needs coordinates, and no separate candidates or existing sites.
    radio : Radio, optional
        The energy model's constants.
    capped : bool
        Whether a hop is at most the network's radius long. Without the cap every pair of nodes is a
        possible hop, which is slow beyond a few thousand nodes.

    Returns
    -------
    Lifetime
    """
    links = links_of(network)
    radio = radio or Radio()

    if capped:
        near_sink = geometry.in_range(network.positions, network.sink, network.radius, network.geographic)
        to_sink = np.where(near_sink, network.sink_distances, np.inf)
        points = np.empty((0, 2))
    else:  # writable copies, so that one compiled kernel serves both cases
        to_sink = np.array(network.sink_distances)
        points = np.array(points_of(network))

    history = _live(links, points, costs_on(network, radio), to_sink, radio.battery)
    return Lifetime(network.nodes, *history)


@kernel
def _live(
    links: Links, points: Floats, costs: Costs, to_sink: Floats, battery: float
) -> tuple[Floats, Ints, float]:
    """Jumps from death to death. Hops are between any `points`, or along `links` if there are none.

    Returns the `rounds`, `connected` and `energy_per_round` of a `Lifetime`.
    """
    nodes = len(to_sink)
    energy = np.full(nodes, battery)
    routes = _Routes(
        cost=np.full(nodes, np.inf),
        next_hop=np.full(nodes, _NONE),
        hop_cost=np.zeros(nodes),
        unrouted=np.ones(nodes, np.bool_),
        order=np.empty(nodes, np.int64),
    )
    n_routed = 0

    rounds = np.zeros(nodes + 1)
    connected = np.zeros(nodes + 1, np.int64)
    steps = 0
    energy_per_round = 0.0

    while True:
        if len(points) > 0:
            n_routed = _route_anywhere(points, costs, to_sink, routes, n_routed)
        else:
            n_routed = _route(links, costs, to_sink, routes, n_routed)
        connected[steps] = n_routed

        drain, until_death = _round_costs(costs, routes, n_routed, energy)
        if steps == 0:
            energy_per_round = drain.sum()
        if until_death == np.inf:
            return rounds[: steps + 1], connected[: steps + 1], energy_per_round

        steps += 1
        rounds[steps] = rounds[steps - 1] + until_death
        n_routed = _run_down(routes, n_routed, energy, drain, until_death)


@kernel
def _round_costs(costs: Costs, routes: _Routes, n_routed: int, energy: Floats) -> tuple[Floats, float]:
    """What each node pays in a round, and the rounds until one of them cannot."""
    packets = np.ones(len(energy))
    drain = np.zeros(len(energy))
    until_death = np.inf

    for node in routes.order[:n_routed][::-1]:
        received = packets[node] - 1
        drain[node] = packets[node] * routes.hop_cost[node] + received * costs.electronics
        until_death = min(until_death, rounds_left(energy[node], drain[node]))

        relay = routes.next_hop[node]
        if relay >= 0:
            packets[relay] += packets[node]

    return drain, until_death


@kernel
def _run_down(routes: _Routes, n_routed: int, energy: Floats, drain: Floats, until_death: float) -> int:
    """Spends the rounds until the next death, and returns how many nodes keep their routes.

    Routes that pass no dead node stay the cheapest, so only the dead nodes' subtrees are routed again.
    """
    kept = 0
    for node in routes.order[:n_routed]:
        dead = rounds_left(energy[node], drain[node]) == until_death
        energy[node] -= until_death * drain[node]

        relay = routes.next_hop[node]
        if dead or (relay >= 0 and routes.next_hop[relay] == _NONE):
            routes.cost[node] = np.inf
            routes.next_hop[node] = _NONE
            routes.unrouted[node] = not dead
        else:
            routes.order[kept] = node
            kept += 1

    return kept


@kernel
def _route(links: Links, costs: Costs, to_sink: Floats, routes: _Routes, n_routed: int) -> int:
    """Dijkstra over the unrouted nodes. Appends those with a route to the order, and returns its length."""
    ptr, neighbours, lengths = links
    unrouted = routes.unrouted
    frontier = _first_offers(links, costs, to_sink, routes)

    while len(frontier) > 0:
        _, relay = heapq.heappop(frontier)
        if not unrouted[relay]:
            continue

        unrouted[relay] = False
        routes.order[n_routed] = relay
        n_routed += 1

        for link in range(ptr[relay], ptr[relay + 1]):
            node = neighbours[link] + 0  # int32 + int64 is the int64 that the heap holds
            if unrouted[node] and _offer(routes, costs, node, relay, lengths[link]):
                heapq.heappush(frontier, (routes.cost[node], node))

    unrouted[:] = False  # whoever found no route never will
    return n_routed


@kernel
def _first_offers(links: Links, costs: Costs, to_sink: Floats, routes: _Routes) -> list[tuple[float, int]]:
    """Gives unrouted nodes their best hop to the sink or a routed node. Returns a heap of (cost, node)."""
    ptr, neighbours, lengths = links
    unrouted = routes.unrouted
    frontier = [(0.0, 0) for _ in range(0)]  # numba needs the type of an empty list

    for node in range(len(unrouted)):
        if not unrouted[node]:
            continue

        if to_sink[node] < np.inf:
            _send_to_sink(routes, costs, node, to_sink[node])
        for link in range(ptr[node], ptr[node + 1]):
            if not unrouted[neighbours[link]]:
                _offer(routes, costs, node, neighbours[link], lengths[link])

        if routes.cost[node] < np.inf:
            heapq.heappush(frontier, (routes.cost[node], node))

    return frontier


@kernel
def _route_anywhere(points: Floats, costs: Costs, to_sink: Floats, routes: _Routes, n_routed: int) -> int:
    """`_route` where every pair is a link: Dijkstra without a heap, and with no table of distances."""
    cost = routes.cost
    waiting: Ints = np.flatnonzero(routes.unrouted)
    routes.unrouted[:] = False
    for node in waiting:
        _send_to_sink(routes, costs, node, to_sink[node])

    n_offered = 0  # the relays of the order that every waiting node has been offered
    for n_waiting in range(len(waiting), 0, -1):
        new_relays = routes.order[n_offered:n_routed]
        cheapest_slot = 0
        for slot, node in enumerate(waiting[:n_waiting]):
            for relay in new_relays:
                # Otherwise not even a hop of no length would pay.
                if cost[relay] + 2 * costs.electronics < cost[node]:
                    _offer(routes, costs, node, relay, np.sqrt(square_distance(points, node, relay)))
            if cost[node] < cost[waiting[cheapest_slot]]:
                cheapest_slot = slot

        routes.order[n_routed] = waiting[cheapest_slot]
        waiting[cheapest_slot] = waiting[n_waiting - 1]
        n_offered = n_routed
        n_routed += 1

    return n_routed


@kernel(inline="always")
def _send_to_sink(routes: _Routes, costs: Costs, node: int, length: float) -> None:
    hop_cost = sending(costs, length)
    routes.cost[node] = hop_cost
    routes.next_hop[node] = _SINK
    routes.hop_cost[node] = hop_cost


@kernel(inline="always")
def _offer(routes: _Routes, costs: Costs, node: int, relay: int, length: float) -> bool:
    """Routes `node` through `relay` if that is cheaper than its route, and says whether it was."""
    hop_cost = sending(costs, length)
    cost = hop_cost + costs.electronics + routes.cost[relay]
    if cost >= routes.cost[node]:
        return False

    routes.cost[node] = cost
    routes.next_hop[node] = relay
    routes.hop_cost[node] = hop_cost
    return True
