"""Direct transmission, and the bound on any scheme's lifetime. Both have a closed form."""

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.jit import kernel
from hhsg.energy._lifetime import Lifetime, costs_on, rounds_left, sending
from hhsg.energy.radio import Costs, Radio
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

    Parameters
    ----------
    network : Network
        It needs coordinates. Its radius plays no part.
    radio : Radio, optional
        The energy model's constants.

    Returns
    -------
    float
    """
    radio = radio or Radio()
    costs = costs_on(network, radio)

    straight, _ = to_sink(costs, network.sink_distances, radio.battery)
    through_a_node = 2 * costs.electronics + min(costs.aggregation, costs.electronics)
    least_per_round = np.minimum(straight, through_a_node).sum()
    return float(rounds_left(network.nodes * radio.battery, least_per_round))


@kernel
def to_sink(costs: Costs, distances: Floats, battery: float) -> tuple[Floats, Floats]:
    """What each node pays to send to the sink, and for how many rounds a battery can pay that."""
    drain = np.array([sending(costs, distance) for distance in distances])
    battery_rounds = np.array([rounds_left(battery, cost) for cost in drain])
    return drain, battery_rounds
