"""What each role costs in a round, laid out for the search and the bound."""

from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.jit import kernel
from hhsg.lifetime.common import Links, change_costs, costs_on, links_of, sending
from hhsg.lifetime.direct import to_sink
from hhsg.lifetime.radio import Costs, Radio
from hhsg.model.network import Network


class Hops(NamedTuple):
    """Energies are in joules. Each node's links are a row, the cheapest first, and none leads to itself."""

    ptr: Ints
    neighbours: Ints
    sending: Floats  # over each link
    as_site: Floats  # what a site with no member pays
    per_member: float  # what it pays for each one
    change: Floats  # what a node pays at the start of a phase
    battery: float


def hops_of(network: Network, reached: Network, radio: Radio) -> Hops:
    """`reached` is `network` with the reach as its radius."""
    costs = costs_on(network, radio)
    uplink, _ = to_sink(costs, network.sink_distances, radio.battery)
    return Hops(
        *_sorted_links(links_of(reached), costs),
        as_site=uplink + costs.aggregation,
        per_member=costs.electronics + costs.aggregation,
        change=change_costs(radio, costs, uplink),
        battery=radio.battery,
    )


def usable_energy(hops: Hops, phases: int) -> Floats:
    """What each node has for its rounds, once it has paid for so many phases."""
    return hops.battery - phases * hops.change


@kernel
def _sorted_links(links: Links, costs: Costs) -> tuple[Ints, Ints, Floats]:
    ptr, neighbours, lengths = links
    nodes = len(ptr) - 1
    others = np.empty(len(neighbours) - nodes, np.int32)
    energies = np.empty(len(others))

    filled = 0
    for node in range(nodes):
        for link in ptr[node] + np.argsort(lengths[ptr[node] : ptr[node + 1]], kind="mergesort"):
            if neighbours[link] != node:
                others[filled] = neighbours[link]
                energies[filled] = sending(costs, lengths[link])
                filled += 1
    return ptr - np.arange(nodes + 1), others, energies
