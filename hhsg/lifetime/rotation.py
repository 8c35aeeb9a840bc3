"""Three tiers in which the sink chooses the sites again as their batteries fall.

A longer reach helps until the hops are too dear to use, which is at about 60 m on the paper's fields.
"""

import heapq
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.errors import InputError, InvalidCoverError
from hhsg.base.jit import kernel
from hhsg.lifetime.common import Lifetime, Links, change_costs, costs_on, links_of, sending, within_reach
from hhsg.lifetime.direct import bound_with_all_served, to_sink
from hhsg.lifetime.radio import Costs, Radio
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


class _Outlook(NamedTuple):
    """What a node's price is reckoned from."""

    energy: Floats  # what each node has left
    battery: float
    rounds: int  # how long the last choice of sites lasted


def rotation(network: Network, radio: Radio, choose: Chooser) -> Lifetime:
    """The lifetime of a network whose sites are chosen again and again, all on a sensor's battery.

    A node's cost as a site comes from its energy in a round, at a price that rises as its battery falls.
    To a cheap cover, every site is added that saves energy at those prices. Each sensor joins the site in
    reach at which its packet is cheapest. The sites change after `radio.rotation_period` rounds, or sooner
    if a node has spent a quarter of what it had.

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
    cost_of_change = change_costs(radio, costs, uplink)

    energy = np.full(network.nodes, radio.battery)
    living = np.arange(network.nodes)
    survivors = within_reach(network, radio.rotation_reach, living)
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

        links = links_of(survivors)
        if not np.logical_or.reduceat(serving[links[1]], links[0][:-1]).all():
            raise InvalidCoverError("the sites chosen for rotation leave sensors uncovered.")

        _add_sites(links, costs, uplink[living], _prices(outlook.energy, radio.battery), serving)
        drain = _round_costs(links, costs, uplink[living], serving, outlook)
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
        survivors = within_reach(network, radio.rotation_reach, living)

    rounds = np.array([0, *living_after], np.float64)
    connected = np.array([network.nodes, *living_after.values()])
    return Lifetime(network.nodes, rounds, connected, energy_per_round)


def rotation_bound(network: Network, radio: Radio) -> float:
    """The rounds that the first death cannot exceed while every sensor has a site in reach.

    In every round some node j near a given sensor is a site, and pays w(j) more than the e that any sensor
    pays at least. So in T rounds it can be a site (battery − T·e) / w(j) times, and these must add up to T.
    The result is the least such T over all sensors, or the bound from the total energy if that is lower.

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
    return bound_within(network, within_reach(network, radio.rotation_reach), radio)


def bound_within(network: Network, reached: Network, radio: Radio) -> float:
    """`rotation_bound`, where `reached` is the network with the reach as its radius."""
    ptr, neighbours, _ = links_of(reached)
    costs = costs_on(network, radio)
    uplink, _ = to_sink(costs, network.sink_distances, radio.battery)

    extra_as_site = np.maximum(uplink + costs.aggregation - costs.electronics, 1e-9 * costs.electronics)
    turns_per_joule = np.add.reduceat(1 / extra_as_site[neighbours], ptr[:-1]).min()
    local_bound = np.floor(radio.battery / (1 / turns_per_joule + costs.electronics) + 1e-9)
    return min(float(local_bound), bound_with_all_served(network, radio))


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
def _add_sites(links: Links, costs: Costs, uplink: Floats, price: Floats, serving: Bools) -> None:
    """Adds the site that saves most at these prices, for as long as one saves anything.

    A cover knows nothing of the hops' lengths: at a long reach it is one site, to which all send from afar.
    """
    paid = np.full(len(price), np.inf)  # for each sensor's packet, by it and its site
    for site in range(len(price)):
        if serving[site]:
            _offer(links, costs, price, site, paid)

    # A site's saving only falls as others are added, so an old figure is an upper bound.
    waiting = [(-np.inf, node) for node in range(len(price)) if not serving[node]]
    while waiting:
        _, site = heapq.heappop(waiting)
        saving = _saving(links, costs, price, site, paid) - price[site] * (uplink[site] + costs.aggregation)
        if saving <= 0:
            continue
        if waiting and saving < -waiting[0][0]:
            heapq.heappush(waiting, (-saving, site))
        else:
            serving[site] = True
            _offer(links, costs, price, site, paid)


@kernel
def _offer(links: Links, costs: Costs, price: Floats, site: int, paid: Floats) -> None:
    ptr, neighbours, lengths = links
    for link in range(ptr[site], ptr[site + 1]):
        sensor = neighbours[link]
        paid[sensor] = min(paid[sensor], _packet_price(costs, lengths[link], price[sensor], price[site]))
    paid[site] = 0.0  # so no other site draws it away


@kernel
def _saving(links: Links, costs: Costs, price: Floats, site: int, paid: Floats) -> float:
    """On the packets that a new site would take over, its own included."""
    ptr, neighbours, lengths = links
    saving = paid[site]
    for link in range(ptr[site], ptr[site + 1]):
        sensor = neighbours[link]
        if sensor != site:
            saving += max(paid[sensor] - _packet_price(costs, lengths[link], price[sensor], price[site]), 0.0)
    return saving


@kernel
def _packet_price(costs: Costs, length: float, sensor_price: float, site_price: float) -> float:
    return sending(costs, length) * sensor_price + (costs.electronics + costs.aggregation) * site_price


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
        if serving[sensor]:
            continue

        sensor_price = _price(energy[sensor], outlook.battery)
        best_site = -1
        least_total = np.inf
        for link in range(ptr[sensor], ptr[sensor + 1]):
            site = neighbours[link]
            if not serving[site]:
                continue

            site_price = _price(energy[site] - outlook.rounds * drain[site], outlook.battery)
            total = _packet_price(costs, lengths[link], sensor_price, site_price)
            if total < least_total:
                best_site = site
                least_total = total
                drain[sensor] = sending(costs, lengths[link])

        drain[best_site] += receiving

    return drain
