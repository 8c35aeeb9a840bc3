"""Three tiers in which the sink chooses the sites again as their batteries fall."""

from collections.abc import Callable, Sequence

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError, InvalidCoverError
from hhsg.base.jit import kernel
from hhsg.energy._direct import first_death_bound, to_sink
from hhsg.energy._lifetime import Costs, Lifetime, Links, links_of, sending
from hhsg.energy.radio import Radio
from hhsg.model.network import Network
from hhsg.model.problem import Problem

Chooser = Callable[[Problem], Sequence[int] | Ints]

# A joule's price is (battery / what is left) to this power. A higher one spares weak nodes more, and spends
# more energy in all. Powers from 2 to 8 gave first deaths within 3% of each other on fields 100 to 103.
_STEEPNESS = 4
_LEAST_CHARGE = 0.01  # as a share of the battery: a floor that keeps the prices within 10⁸ of each other
# The sites change early once a node has spent this share of what it had at the last change. Less means more
# changes to pay for, and more lets a large cluster drain its site.
_MOST_SPENT = 0.25


def rotation(network: Network, radio: Radio, choose: Chooser) -> Lifetime:
    """The lifetime of a network whose sites are chosen again and again, all on a sensor's battery.

    A node's cost as a site comes from its energy in a round, at a price that rises as its battery falls.
    The sites change after `radio.rotation_period` rounds, or sooner if a node has spent a quarter of what it
    had. Each sensor joins the site in reach at which its packet is cheapest at those prices.

    Parameters
    ----------
    network : Network
        It needs coordinates.
    radio : Radio
        The energy model's constants, with a `rotation_period`.
    choose : callable
        Takes a `Problem` with costs and returns the sites of a cheap cover, such as
        ``lambda problem: hhsg.solve(problem).sites``.

    Returns
    -------
    Lifetime
    """
    if radio.rotation_period is None:
        raise InputError("rotation needs a period: Radio(rotation_period=20).")
    costs, living = radio.per_round, np.arange(network.nodes)
    uplink, _ = to_sink(costs, network.sink_distances, radio.battery)
    change = (uplink + costs[0]) * radio.control_bits / (radio.packet_bits * radio.packets)
    energy, part = np.full(network.nodes, radio.battery), _within_reach(network, radio, living)
    history = {0: network.nodes}
    now, lasted, paid, mean_round = 0, radio.rotation_period, -1, 0.0
    load = len(part.coverage.site_sensors) / part.nodes  # the sensors that a site may expect
    while True:
        if paid < now:  # a death makes the sink choose again within one change
            energy, paid = energy - change, now
        left = energy[living]
        price = _prices(left, radio.battery)
        # Some site must receive each packet, so only what that costs above the lowest price counts.
        cost = uplink[living] * price + load * (costs[0] + costs[3]) * (price - price.min())
        serving = np.zeros(len(living), np.bool_)
        serving[choose(Problem(part, cost=cost / cost.min()))] = True
        drain = _round_costs(links_of(part), costs, uplink[living], serving, left, (radio.battery, lasted))
        if not drain.all():
            raise InvalidCoverError("the sites chosen for rotation leave sensors uncovered.")
        load, affordable = len(living) / serving.sum(), np.floor(left / drain + 1e-9)
        mean_round = mean_round or float(drain.sum())
        if affordable.min() >= 1:
            lasted = int(np.clip(affordable.min() * _MOST_SPENT, 1, radio.rotation_period))
            energy[living] -= lasted * drain
            now += lasted
            if len(living) == network.nodes:
                mean_round = float((radio.battery - energy).sum()) / now
            continue
        living = living[affordable >= 1]
        history[now or -1] = len(living)  # deaths before the first round do not replace the start
        if not len(living):
            rounds = np.maximum(list(history), 0.0)
            return Lifetime(network.nodes, rounds, np.array(list(history.values())), mean_round)
        part = _within_reach(network, radio, living)


def rotation_bound(network: Network, radio: Radio) -> float:
    """The rounds that the first death cannot exceed while every sensor has a site in reach.

    In every round some node j near a given sensor is a site, and pays w(j) more than the e that any sensor
    pays at least. So in T rounds it can be a site (battery − T·e) / w(j) times, and these must add up to T.
    The result is the least such T over all sensors, or `first_death_bound` if that is lower.

    Parameters
    ----------
    network : Network
        It needs coordinates.
    radio : Radio
        The energy model's constants. The reach is its `rotation_reach`, or else the network's radius.

    Returns
    -------
    float
    """
    ptr, neighbours, _ = links_of(_within_reach(network, radio, np.arange(network.nodes)))
    electronics, _, _, aggregation = costs = radio.per_round
    extra = to_sink(costs, network.sink_distances, radio.battery)[0] + aggregation - electronics
    turns = np.add.reduceat(1 / np.maximum(extra, 1e-9 * electronics)[neighbours], ptr[:-1]).min()
    local = np.floor(radio.battery / (1 / turns + electronics) + 1e-9)
    return min(float(local), first_death_bound(network, radio))


def _within_reach(network: Network, radio: Radio, nodes: Ints) -> Network:
    reach = radio.rotation_reach or network.radius
    return Network(network.positions[nodes], reach, coords="lonlat" if network.geographic else "xy")


@kernel
def _prices(energy: Floats, battery: float) -> Floats:
    return np.array([_price(left, battery) for left in energy])


@kernel
def _price(energy: float, battery: float) -> float:
    return max(energy / battery, _LEAST_CHARGE) ** -_STEEPNESS


@kernel
def _round_costs(
    links: Links, costs: Costs, uplink: Floats, serving: Bools, energy: Floats, outlook: tuple[float, int]
) -> Floats:
    """What each node pays in a round, when each sensor joins the site at which its packet is cheapest.

    A site is priced by what it will have left after as many rounds as the last choice lasted, so it grows
    dearer as sensors join. Those with the fewest sites in reach choose first.
    """
    ptr, neighbours, lengths = links
    battery, rounds = outlook
    drain, options = np.zeros(len(energy)), np.zeros(len(energy), np.int64)
    for site in np.flatnonzero(serving):
        drain[site] = uplink[site] + costs[3]
        for link in range(ptr[site], ptr[site + 1]):
            options[neighbours[link]] += 1
    for sensor in np.argsort(options, kind="mergesort"):
        if serving[sensor] or not options[sensor]:
            continue
        best, least, own = -1, np.inf, _price(energy[sensor], battery)
        for link in range(ptr[sensor], ptr[sensor + 1]):
            site = neighbours[link]
            if serving[site]:
                hop = sending(costs, lengths[link])
                total = hop * own + (costs[0] + costs[3]) * _price(
                    energy[site] - rounds * drain[site], battery
                )
                if total < least:
                    best, least, drain[sensor] = site, total, hop
        drain[best] += costs[0] + costs[3]
    return drain
