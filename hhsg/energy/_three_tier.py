"""Three tiers: a sensor sends to its nearest living site in range, which aggregates and sends to the sink."""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.energy._lifetime import Costs, Lifetime, Links, links_of, rounds_left, sending
from hhsg.energy.radio import Radio
from hhsg.model.network import Network


def three_tier(network: Network, sites: Sequence[int] | Ints, radio: Radio | None = None) -> Lifetime:
    """The lifetime of a network with fixed sites.

    A sensor sends to its nearest living site in range. A site is a sensor too: it merges what it receives
    with its own reading, sends one packet straight to the sink, and is lost when its battery is spent.

    Parameters
    ----------
    network : Network
        It needs coordinates, and no separate candidates or existing sites.
    sites : sequence of int
        The sensors that are sites.
    radio : Radio, optional
        The energy model's constants.

    Returns
    -------
    Lifetime
    """
    links = links_of(network)
    radio = radio or Radio()
    serving = np.zeros(network.nodes, np.bool_)
    serving[sites] = True
    energy = np.where(serving, math.inf if radio.site_battery is None else radio.site_battery, radio.battery)
    parent, hop, load = _attach(links, serving)
    loads = load[serving]
    history = _live(links, radio.per_round, network.sink_distances, energy, (serving, parent, hop, load))
    return Lifetime(network.nodes, *history, loads=loads)


@kernel
def _attach(links: Links, serving: Bools) -> tuple[Ints, Floats, Ints]:
    """Each node's site (a site's is itself; -1 for none), the distance to it, and each site's load."""
    ptr, neighbours, lengths = links
    parent, hop = np.full(len(serving), -1), np.full(len(serving), np.inf)
    for site in np.flatnonzero(serving):
        for link in range(ptr[site], ptr[site + 1]):
            if lengths[link] < hop[neighbours[link]] or neighbours[link] == site:
                parent[neighbours[link]], hop[neighbours[link]] = site, lengths[link]
    load = np.zeros(len(serving), np.int64)
    for site in parent:
        if site >= 0:
            load[site] += 1
    return parent, hop, load


@kernel
def _live(
    links: Links, costs: Costs, to_sink: Floats, energy: Floats, state: tuple[Bools, Ints, Floats, Ints]
) -> tuple[Floats, Ints, float]:
    """Jumps from death to death. A node's battery is brought up to date only when its drain changes."""
    serving, parent, hop, load = state
    nodes = len(serving)
    drain, since, death = np.zeros(nodes), np.zeros(nodes), np.full(nodes, np.inf)
    rounds, connected = np.zeros(nodes + 1), np.zeros(nodes + 1, np.int64)
    connected[0] = load.sum()
    due = [(np.inf, -1)]
    changed = list(range(nodes))
    now, steps, first_round = 0.0, 0, 0.0
    while True:
        for node in changed:
            energy[node] -= drain[node] * (now - since[node])
            if parent[node] < 0:
                drain[node] = 0.0
            elif serving[node]:
                receiving = (load[node] - 1) * costs[0]
                drain[node] = receiving + load[node] * costs[3] + sending(costs, to_sink[node])
            else:
                drain[node] = sending(costs, hop[node])
            since[node], death[node] = now, now + rounds_left(energy[node], drain[node])
            if death[node] < np.inf:
                heapq.heappush(due, (death[node], node))
        if not steps:
            first_round = drain.sum()
        changed.clear()
        while due[0][1] >= 0 and due[0][0] != death[due[0][1]]:
            heapq.heappop(due)  # outdated
        now = due[0][0]
        if now == np.inf:
            return rounds[: steps + 1], connected[: steps + 1], first_round
        steps += 1
        rounds[steps], connected[steps] = now, connected[steps - 1]
        dead_sites = []
        while due[0][0] == now:
            node = heapq.heappop(due)[1]
            if death[node] == now:
                death[node] = np.inf
                connected[steps] -= 1
                load[parent[node]] -= 1
                changed.append(parent[node])
                parent[node] = -1
                if serving[node]:
                    serving[node] = False
                    dead_sites.append(node)
        for site in dead_sites:
            connected[steps] -= _reassign(links, site, state, changed)


@kernel
def _reassign(links: Links, site: int, state: tuple[Bools, Ints, Floats, Ints], changed: list[int]) -> int:
    """Moves a dead site's sensors to their nearest living site, and returns how many have none."""
    ptr, neighbours, lengths = links
    serving, parent, hop, load = state
    cut_off = 0
    for sensor in neighbours[ptr[site] : ptr[site + 1]]:
        if parent[sensor] != site:
            continue
        parent[sensor], hop[sensor] = -1, np.inf
        for link in range(ptr[sensor], ptr[sensor + 1]):
            if serving[neighbours[link]] and lengths[link] < hop[sensor]:
                parent[sensor], hop[sensor] = neighbours[link], lengths[link]
        changed.append(sensor)
        if parent[sensor] < 0:
            cut_off += 1
        else:
            load[parent[sensor]] += 1
            changed.append(parent[sensor])
    return cut_off
