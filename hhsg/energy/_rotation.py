"""Three tiers in which the sink chooses the sites again as their batteries fall."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError, InvalidCoverError
from hhsg.base.jit import kernel
from hhsg.energy._direct import first_death_bound, to_sink
from hhsg.energy._lifetime import Lifetime, Links, costs_on, links_of, sending
from hhsg.energy.radio import Costs, Radio
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.model.units import converted

Chooser = Callable[[Problem], Sequence[int] | Ints]

# A joule's price is (battery / what is left) to this power. A higher one spares weak nodes more, and spends
# more energy in all. Powers from 2 to 8 gave first deaths within 3% of each other on fields 100 to 103.
_STEEPNESS = 4
_LEAST_CHARGE = 0.01  # as a share of the battery: a floor that keeps the prices within 10⁸ of each other
# The sites change early once a node has spent this share of what it had at the last change. Less means more
# changes to pay for, and more lets a large cluster drain its site.
_MOST_SPENT = 0.25


class _Outlook(NamedTuple):
    """What a node's price is reckoned from."""

    energy: Floats  # what each node has left
    battery: float
    rounds: int  # how long the last choice of sites lasted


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

    costs = costs_on(network, radio)
    uplink, _ = to_sink(costs, network.sink_distances, radio.battery)
    cost_of_change = (uplink + costs.electronics) * radio.control_bits / (radio.packet_bits * radio.packets)

    energy = np.full(network.nodes, radio.battery)
    living = np.arange(network.nodes)
    survivors = _within_reach(network, radio, living)
    expected_load = len(survivors.coverage.site_sensors) / survivors.nodes

    living_after: dict[int, int] = {}  # by the rounds in which nodes died
    energy_per_round = 0.0
    now = 0
    last_change = -1
    period = radio.rotation_period

    while True:
        if last_change < now:  # a death makes the sink choose again within one change
            energy = energy - cost_of_change
            last_change = now

        outlook = _Outlook(energy[living], radio.battery, period)
        site_costs = _site_costs(costs, uplink[living], expected_load, outlook)
        serving = np.zeros(len(living), np.bool_)
        serving[choose(Problem(survivors, cost=site_costs))] = True

        drain = _round_costs(links_of(survivors), costs, uplink[living], serving, outlook)
        if not drain.all():
            raise InvalidCoverError("the sites chosen for rotation leave sensors uncovered.")
        expected_load = len(living) / serving.sum()
        if energy_per_round == 0:
            energy_per_round = float(drain.sum())

        affordable_rounds = np.floor(outlook.energy / drain + 1e-9)
        if affordable_rounds.min() >= 1:
            period = int(np.clip(affordable_rounds.min() * _MOST_SPENT, 1, radio.rotation_period))
            energy[living] -= period * drain
            now += period
            if len(living) == network.nodes:
                energy_per_round = float((radio.battery - energy).sum()) / now
            continue

        living = living[affordable_rounds >= 1]
        living_after[now] = len(living)
        if len(living) == 0:
            break
        survivors = _within_reach(network, radio, living)

    rounds = np.array([0, *living_after], np.float64)
    connected = np.array([network.nodes, *living_after.values()])
    return Lifetime(network.nodes, rounds, connected, energy_per_round)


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
    costs = costs_on(network, radio)
    uplink, _ = to_sink(costs, network.sink_distances, radio.battery)

    extra_as_site = np.maximum(uplink + costs.aggregation - costs.electronics, 1e-9 * costs.electronics)
    turns_per_joule = np.add.reduceat(1 / extra_as_site[neighbours], ptr[:-1]).min()
    local_bound = np.floor(radio.battery / (1 / turns_per_joule + costs.electronics) + 1e-9)
    return min(float(local_bound), first_death_bound(network, radio))


def _within_reach(network: Network, radio: Radio, nodes: Ints) -> Network:
    reach = network.radius
    if radio.rotation_reach is not None:
        reach = converted(radio.rotation_reach, "m", network.unit)
    return Network(
        network.positions[nodes], reach, coords="lonlat" if network.geographic else "xy", unit=network.unit
    )


def _site_costs(costs: Costs, uplink: Floats, expected_load: float, outlook: _Outlook) -> Floats:
    """What each node would cost as the site of `expected_load` sensors, relative to the cheapest."""
    price = _prices(outlook.energy, outlook.battery)
    receiving = expected_load * (costs.electronics + costs.aggregation)

    # Some site must receive each packet, so only what that costs above the lowest price counts.
    cost = uplink * price + receiving * (price - price.min())
    return cost / cost.min()


@kernel
def _prices(energy: Floats, battery: float) -> Floats:
    return np.array([_price(left, battery) for left in energy])


@kernel
def _price(energy: float, battery: float) -> float:
    return max(energy / battery, _LEAST_CHARGE) ** -_STEEPNESS


@kernel
def _round_costs(links: Links, costs: Costs, uplink: Floats, serving: Bools, outlook: _Outlook) -> Floats:
    """What each node pays in a round, when each sensor joins the site at which its packet is cheapest.

    A site is priced by what it will have left after as many rounds as the last choice lasted, so it grows
    dearer as sensors join. Those with the fewest sites in reach choose first.
    """
    ptr, neighbours, lengths = links
    energy = outlook.energy
    receiving = costs.electronics + costs.aggregation

    drain = np.zeros(len(energy))
    sites_in_reach = np.zeros(len(energy), np.int64)
    for site in np.flatnonzero(serving):
        drain[site] = uplink[site] + costs.aggregation
        for link in range(ptr[site], ptr[site + 1]):
            sites_in_reach[neighbours[link]] += 1

    for sensor in np.argsort(sites_in_reach, kind="mergesort"):
        if serving[sensor] or sites_in_reach[sensor] == 0:
            continue

        sensor_price = _price(energy[sensor], outlook.battery)
        best_site = -1
        least_total = np.inf
        for link in range(ptr[sensor], ptr[sensor + 1]):
            site = neighbours[link]
            if not serving[site]:
                continue

            hop = sending(costs, lengths[link])
            site_price = _price(energy[site] - outlook.rounds * drain[site], outlook.battery)
            total = hop * sensor_price + receiving * site_price
            if total < least_total:
                best_site = site
                least_total = total
                drain[sensor] = hop

        drain[best_site] += receiving

    return drain
