"""The bound on any schedule's life: the Lagrangian dual of the LP in docs/energy.md.

Give a joule at each node a price. A round then costs at least the optimum of a facility location problem, and
any value for each sensor's packet proves a lower bound on that (Cornuéjols, Fisher and Nemhauser, 1977).
No schedule has more rounds than the worth of the batteries over that bound. This holds for any prices and
values, so the search for good ones cannot make the bound false, wherever it stops.
"""

from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.jit import kernel
from hhsg.energy.hops import Hops, usable_energy
from hhsg.energy.progress import falling, progress

# The ascent is Adam (Kingma and Ba, 2015) on the logarithms, as prices differ by many powers of ten. A short
# reach needs many steps, which are cheap there. More steps bring the bound nearer the LP's, and take longer.
_STEPS_TIMES_DEGREE = 300_000
_FEWEST_STEPS, _MOST_STEPS = 800, 8000
_STEPS_PER_CALL = 10
_FIRST_STEP, _LAST_STEP = 0.3, 0.0005
_MEAN_WEIGHT = 0.1  # of the newest slope, in the running means
_SQUARE_WEIGHT = 0.003  # more overlooks the rare large slopes where few nodes may be sites
_LOWEST_LOGARITHMS = (-14.0, -24.0)  # of a price and a value. From lower ones the way back would be long
_ROUNDING = 1e-10  # of a sum, by the size of its terms


class Bound(NamedTuple):
    """No schedule passes `rounds`. `prices` prove it, and their mean is 1."""

    rounds: float
    prices: Floats


class _Ascent(NamedTuple):
    """The first three have a row for the prices, and one for the packets' values."""

    logarithms: Floats
    mean_slope: Floats
    mean_square: Floats
    best_prices: Floats
    steps_taken: Floats


def prove_bound(hops: Hops, max_sites: int, known: float, seconds: float | None) -> Bound:
    """A bound of at most `known`, which is one already."""
    nodes = len(hops.as_site)
    degree = max(len(hops.neighbours) / nodes, 1)
    steps = int(np.clip(_STEPS_TIMES_DEGREE / degree, _FEWEST_STEPS, _MOST_STEPS))

    values = np.minimum(hops.as_site / hops.per_member, 2)
    start = np.log([np.ones(nodes), values])
    ascent = _Ascent(start, np.zeros((2, nodes)), np.zeros((2, nodes)), np.ones(nodes), np.zeros(1))
    energy = usable_energy(hops, 1)

    rounds = np.inf
    for done in progress(steps // _STEPS_PER_CALL, seconds):
        rounds = _ascend(
            hops, energy, max_sites, ascent, falling(_FIRST_STEP, _LAST_STEP, done), rounds, known
        )
    whole = np.floor(rounds * (1 + _ROUNDING) + 1e-6)
    return Bound(float(min(whole, known)), ascent.best_prices / ascent.best_prices.mean())


@kernel
def _ascend(
    hops: Hops, energy: Floats, max_sites: int, ascent: _Ascent, step: float, rounds: float, known: float
) -> float:
    """Takes some steps, and returns the best bound so far, which was `rounds`."""
    logarithms, mean_slope, mean_square, best_prices, steps_taken = ascent
    nodes = len(energy)
    slope = np.empty((2, nodes))
    for _ in range(_STEPS_PER_CALL):
        prices = np.exp(logarithms[0])
        values = np.exp(logarithms[1]) * hops.per_member
        least = least_per_round(hops, prices, values, max_sites, slope)
        worth = (prices * energy).sum()
        if least > 0 and worth / least < rounds:
            rounds = worth / least
            best_prices[:] = prices

        target = min(rounds, 2 * known + 1)
        for node in range(nodes):
            slope[0, node] = (slope[0, node] - energy[node] / target) * prices[node] / hops.per_member
            slope[1, node] *= values[node] / hops.per_member

        scale = np.log(prices.mean())  # the bound is the same at every scale
        steps_taken[0] += 1
        square_weight = max(_SQUARE_WEIGHT, 1 / steps_taken[0])
        for row in range(2):
            for node in range(nodes):
                mean_slope[row, node] += _MEAN_WEIGHT * (slope[row, node] - mean_slope[row, node])
                mean_square[row, node] += square_weight * (slope[row, node] ** 2 - mean_square[row, node])
                move = step * mean_slope[row, node] / (np.sqrt(mean_square[row, node]) + 1e-30)
                logarithms[row, node] = max(logarithms[row, node] + move - scale, _LOWEST_LOGARITHMS[row])
    return rounds


@kernel
def least_per_round(hops: Hops, prices: Floats, values: Floats, max_sites: int, slope: Floats) -> float:
    """A lower bound on what any round costs at these prices. Fills `slope` with its subgradient.

    Each packet is paid its value. A site's profit is that of its own packet, and of each that it gains by.
    """
    ptr, neighbours, sending = hops.ptr, hops.neighbours, hops.sending
    nodes = len(prices)
    receiving = hops.per_member * prices
    cheapest = receiving.min()

    profit = values - prices * hops.as_site
    for sensor in range(nodes):
        for link in range(ptr[sensor], ptr[sensor + 1]):
            left = values[sensor] - prices[sensor] * sending[link]
            if left <= cheapest:
                break
            profit[neighbours[link]] += max(left - receiving[neighbours[link]], 0.0)

    is_site = profit > 0
    if is_site.sum() > max_sites:
        is_site[np.argsort(profit)[: nodes - max_sites]] = False

    for node in range(nodes):
        slope[0, node] = hops.as_site[node] if is_site[node] else 0.0
        slope[1, node] = 0.0 if is_site[node] else 1.0
    for sensor in range(nodes):
        for link in range(ptr[sensor], ptr[sensor + 1]):
            left = values[sensor] - prices[sensor] * sending[link]
            if left <= cheapest:
                break
            site = neighbours[link]
            if is_site[site] and left > receiving[site]:
                slope[0, sensor] += sending[link]
                slope[0, site] += hops.per_member
                slope[1, sensor] -= 1

    return values.sum() * (1 - _ROUNDING) - profit[is_site].sum() * (1 + _ROUNDING)
