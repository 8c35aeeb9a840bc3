"""Two tiers: packets hop to the sink on least-energy routes, which are found again after each death."""

import heapq

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.energy._lifetime import (
    Costs,
    Lifetime,
    Links,
    links_of,
    points_of,
    rounds_left,
    sending,
    square_distance,
)
from hhsg.energy.radio import Radio
from hhsg.model import geometry
from hhsg.model.network import Network

_SINK, _NONE = -1, -2

Routes = tuple[Floats, Ints, Floats]  # per node: the cost of its route, its next hop, the cost of that hop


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
    links, radio = links_of(network), radio or Radio()
    near = geometry.in_range(network.positions, network.sink, network.radius, network.geographic)
    to_sink = np.where(near | (not capped), network.sink_distances, np.inf)
    points = np.empty((0, 2)) if capped else np.array(points_of(network))
    return Lifetime(network.nodes, *_live(links, points, radio.per_round, to_sink, radio.battery))


@kernel
def _live(
    links: Links, points: Floats, costs: Costs, to_sink: Floats, battery: float
) -> tuple[Floats, Ints, float]:
    """Jumps from death to death. Hops are between any `points`, or along `links` if there are none."""
    nodes = len(to_sink)
    energy = np.full(nodes, battery)
    routes = (np.full(nodes, np.inf), np.full(nodes, _NONE), np.zeros(nodes))
    cost, parent, hop = routes
    order = np.empty(nodes, np.int64)  # the connected nodes, each after its next hop
    unrouted = np.ones(nodes, np.bool_)
    rounds, connected = np.zeros(nodes + 1), np.zeros(nodes + 1, np.int64)
    count, steps, first_round = 0, 0, 0.0
    while True:
        if len(points):
            count = _route_anywhere(points, costs, to_sink, routes, unrouted, order, count)
        else:
            count = _route(links, costs, to_sink, routes, unrouted, order, count)
        connected[steps] = count
        packets, drain, left = np.ones(nodes), np.zeros(nodes), np.inf
        for node in order[:count][::-1]:
            drain[node] = packets[node] * hop[node] + (packets[node] - 1) * costs[0]
            left = min(left, rounds_left(energy[node], drain[node]))
            if parent[node] >= 0:
                packets[parent[node]] += packets[node]
        if not steps:
            first_round = drain.sum()
        if left == np.inf:
            return rounds[: steps + 1], connected[: steps + 1], first_round
        steps += 1
        rounds[steps] = rounds[steps - 1] + left
        # Routes that pass no dead node stay the cheapest, so only the dead nodes' subtrees are routed again.
        kept = 0
        for node in order[:count]:
            dead = rounds_left(energy[node], drain[node]) == left
            energy[node] -= left * drain[node]
            if dead or (parent[node] >= 0 and parent[parent[node]] == _NONE):
                cost[node], parent[node], unrouted[node] = np.inf, _NONE, not dead
            else:
                order[kept] = node
                kept += 1
        count = kept


@kernel
def _route(
    links: Links, costs: Costs, to_sink: Floats, routes: Routes, unrouted: Bools, order: Ints, count: int
) -> int:
    """Dijkstra over the nodes `unrouted`. Appends those with a route to `order`, and returns its length."""
    ptr, neighbours, lengths = links
    cost, parent, hop = routes
    frontier = [(np.inf, -1)]
    for node in range(len(unrouted)):
        if not unrouted[node]:
            continue
        if to_sink[node] < np.inf:
            hop[node] = sending(costs, to_sink[node])
            cost[node], parent[node] = hop[node], _SINK
        for link in range(ptr[node], ptr[node + 1]):
            if not unrouted[neighbours[link]]:
                _offer(routes, costs, node, neighbours[link], lengths[link])
        if cost[node] < np.inf:
            heapq.heappush(frontier, (cost[node], node))
    while frontier[0][1] >= 0:
        relay = heapq.heappop(frontier)[1]
        if unrouted[relay]:
            unrouted[relay] = False
            order[count] = relay
            count += 1
            for link in range(ptr[relay], ptr[relay + 1]):
                node = neighbours[link] + 0  # int32 + int64 is the int64 that the heap holds
                if unrouted[node] and _offer(routes, costs, node, relay, lengths[link]):
                    heapq.heappush(frontier, (cost[node], node))
    unrouted[:] = False  # whoever found no route never will
    return count


@kernel
def _route_anywhere(
    points: Floats, costs: Costs, to_sink: Floats, routes: Routes, unrouted: Bools, order: Ints, count: int
) -> int:
    """`_route` where every pair is a link: Dijkstra without a heap, and with no table of distances."""
    cost, parent, hop = routes
    waiting = np.flatnonzero(unrouted)
    unrouted[:] = False
    for node in waiting:
        hop[node] = sending(costs, to_sink[node])
        cost[node], parent[node] = hop[node], _SINK
    offered = 0  # the relays of `order` that every waiting node has been offered
    for left in range(len(waiting), 0, -1):
        nearest = 0
        for slot, node in enumerate(waiting[:left]):
            for relay in order[offered:count]:
                if cost[relay] + 2 * costs[0] < cost[node]:  # else not even a hop of no length would pay
                    _offer(routes, costs, node, relay, np.sqrt(square_distance(points, node, relay)))
            if cost[node] < cost[waiting[nearest]]:
                nearest = slot
        order[count], waiting[nearest] = waiting[nearest], waiting[left - 1]
        offered, count = count, count + 1
    return count


@kernel(inline="always")
def _offer(routes: Routes, costs: Costs, node: int, relay: int, length: float) -> bool:
    cost, parent, hop = routes
    step = sending(costs, length)
    if step + costs[0] + cost[relay] >= cost[node]:
        return False
    cost[node], parent[node], hop[node] = step + costs[0] + cost[relay], relay, step
    return True
