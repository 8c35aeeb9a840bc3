"""Direct transmission, and the bound on any scheme's lifetime. Neither needs a simulation."""

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.jit import kernel
from hhsg.lifetime.common import Lifetime, costs_on, rounds_left, sending
from hhsg.lifetime.radio import Costs, Radio
from hhsg.model.network import Network


def direct(network: Network, radio: Radio | None = None) -> Lifetime:
    """The lifetime of a network in which each sensor sends straight to the sink, however far.

    Parameters
    ----------
    network : Network
        It needs coordinates. Its radius plays no part.
    radio : Radio, optional
        The energy model's constants.

    Returns
    -------
    Lifetime
    """
    radio = radio or Radio()
    drain, battery_rounds = to_sink(costs_on(network, radio), network.sink_distances, radio.battery)

    rounds, deaths = np.unique(battery_rounds, return_counts=True)
    connected = network.nodes - np.append(0, np.cumsum(deaths))
    return Lifetime(network.nodes, np.append(0.0, rounds), connected, float(drain.sum()))


def first_death_bound(network: Network, radio: Radio | None = None) -> float:
    """The rounds that no scheme's first death can exceed, if every node has a sensor's battery.

    In each round a sensor either sends to the sink, or sends to a node that receives the packet and then
    merges or forwards it. The bound is the total energy over the sum of each sensor's cheaper choice.

    Sensors that are cut off spend nothing, so a group near the sink with no link to the others may last
    longer. The bound is then that group's life.

    Parameters
    ----------
    network : Network
        It needs coordinates. Its radius says who can be cut off.
    radio : Radio, optional
        The energy model's constants.

    Returns
    -------
    float
    """
    radio = radio or Radio()
    bound = bound_with_all_served(network, radio)
    if network.constrained:  # none of its schemes leaves a sensor out
        return bound

    # A node that receives a packet dies within that bound. So in a longer life all send straight to the sink,
    # and all their neighbours do too, since those are not cut off.
    _, battery_rounds = to_sink(costs_on(network, radio), network.sink_distances, radio.battery)
    coverage = network.coverage
    return max(bound, _longest_lived_group(coverage.site_ptr, coverage.site_sensors, battery_rounds))


def bound_with_all_served(network: Network, radio: Radio) -> float:
    """`first_death_bound` for the schemes in which no sensor is cut off."""
    costs = costs_on(network, radio)
    straight, _ = to_sink(costs, network.sink_distances, radio.battery)
    through_a_node = 2 * costs.electronics + min(costs.aggregation, costs.electronics)
    least_per_round = np.minimum(straight, through_a_node).sum()
    return float(rounds_left(network.nodes * radio.battery, least_per_round))


@kernel
def _longest_lived_group(ptr: Ints, neighbours: Ints, rounds: Floats) -> float:
    """Of the connected components, the most `rounds` that all the nodes of one last."""
    seen = np.zeros(len(rounds), np.bool_)
    longest = 0.0
    for weakest in np.argsort(rounds):
        if seen[weakest]:
            continue
        longest = rounds[weakest]
        seen[weakest] = True
        waiting = [weakest]
        while waiting:
            node = waiting.pop()
            for other in neighbours[ptr[node] : ptr[node + 1]]:
                if not seen[other]:
                    seen[other] = True
                    waiting.append(other + 0)  # int32 + int64 is the int64 that the list holds
    return longest


@kernel
def to_sink(costs: Costs, distances: Floats, battery: float) -> tuple[Floats, Floats]:
    """What each node pays to send to the sink, and for how many rounds a battery can pay that."""
    drain = np.array([sending(costs, distance) for distance in distances])
    battery_rounds = np.array([rounds_left(battery, cost) for cost in drain])
    return drain, battery_rounds
