"""Anneals a given number of phases together: their clusters, their lengths, and the prices of the batteries.

It is an augmented Lagrangian method. A node's penalty has its price as the slope at its fair share of the
energy, and grows steeper above it. The prices start as those of the bound, and follow who spends too much.
"""

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.jit import kernel
from hhsg.energy.bound import Bound
from hhsg.energy.hops import Hops, usable_energy
from hhsg.energy.moves import Clusters, Penalty, clusters_of, drains_of, sweep
from hhsg.energy.progress import falling, progress
from hhsg.lifetime.schedule import Phase

# These were set on the paper's field 101, where a threefold change of one moved the life by under 1%.
#
# The share of its battery by which a node overspends until its price has doubled. A wide margin lets the
# clusters find what is cheap, and a narrow one evens out what the nodes spend.
_FIRST_MARGIN, _LAST_MARGIN = 1.0, 0.05
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.03, 0.003  # in what a member costs a site of mean price in a phase
_PRICE_FLOOR = 0.3  # of the mean price: makes a node whose energy is free pay for overspending too
_PRICE_STEP = 0.1  # a larger one follows faster, and swings more
_SHORTEST_PHASE = 0.3  # of the mean length. A shorter one is dropped, which saves every node a change
_DROPPING_FROM = 0.2  # of the run. Earlier lengths say little
_WHOLE_ROUNDS_FROM = 0.6  # of the run. Fractions adapt better, but rounding them at the end costs life


class Annealing:
    """One run, which starts with a phase for each of the `covers`."""

    def __init__(self, hops: Hops, covers: list[Ints], bound: Bound, max_sites: int) -> None:
        self._hops = hops
        self._bound = bound
        self._max_sites = max_sites
        self._rng = np.random.default_rng(0)
        self._clusters = clusters_of(hops, covers)
        self._prices = bound.prices.copy()
        # Unequal lengths give a node more ways to spend just what it has.
        self._rounds = np.linspace(0.5, 1.5, len(covers))
        self._rounds *= bound.rounds / self._rounds.sum()
        self._best: list[Phase] = []

    def run(self, sweeps: int, seconds: float | None) -> list[Phase]:
        """The longest schedule that it has seen."""
        self._keep_if_longer()
        for done in progress(sweeps, seconds):
            if life_of(self._best) >= self._bound.rounds:
                break
            if done >= _DROPPING_FROM:
                self._drop_short_phases()
            whole = done >= _WHOLE_ROUNDS_FROM
            self._set_total(whole, rescale=done > 0)

            penalty = self._penalty(falling(_FIRST_MARGIN, _LAST_MARGIN, done), repricing=done > 0)
            unit = self._hops.per_member * self._rounds.mean()
            temperature = unit * falling(_FIRST_TEMPERATURE, _LAST_TEMPERATURE, done)
            sweep(self._hops, self._clusters, self._rounds, penalty, self._max_sites, temperature, self._rng)

            pairs = self._rng.integers(len(self._rounds), size=(len(self._rounds), 2))
            _shift_rounds(self._drains(), self._rounds, penalty, pairs, whole)
            self._keep_if_longer()
        return self._best

    def _drains(self) -> Floats:
        return drains_of(self._hops, self._clusters)

    def _spent(self) -> Floats:
        return _spent_in(self._drains(), self._rounds)

    def _energy(self) -> Floats:
        return usable_energy(self._hops, len(self._rounds))

    def _level(self) -> float:
        """The share of the batteries that is spent, by their worth."""
        return float((self._prices * self._spent()).sum() / (self._prices * self._energy()).sum())

    def _drop_short_phases(self) -> None:
        kept = self._rounds > _SHORTEST_PHASE * self._rounds.mean()
        self._clusters = Clusters(*(array[kept] for array in self._clusters))
        self._rounds = self._rounds[kept]

    def _set_total(self, whole: bool, rescale: bool) -> None:
        """Aims at a life that the batteries could pay for. In whole rounds, at one more than the best."""
        if whole:
            ends = np.cumsum(self._rounds) * (life_of(self._best) + 1) / self._rounds.sum()
            self._rounds = np.maximum(np.diff(np.floor(ends + 0.5), prepend=0), 1)
        elif rescale:
            self._rounds /= self._level()

    def _penalty(self, margin: float, repricing: bool) -> Penalty:
        spent = self._spent()
        fair = self._energy() * self._level()
        steepness = (self._prices + _PRICE_FLOOR) / (margin * fair)
        if repricing:
            excess = np.clip(spent - fair, -margin * fair, margin * fair)
            self._prices = np.maximum(self._prices + _PRICE_STEP * steepness * excess, 1e-9)
            self._prices /= self._prices.mean()
        return Penalty(spent, fair - self._prices / steepness, steepness / 2)

    def _keep_if_longer(self) -> None:
        energy = self._energy()
        scaled = self._rounds / (self._spent() / energy).max()
        if scaled.sum() < 0.99 * life_of(self._best):  # whole rounds seldom gain more
            return
        rounds = whole_rounds(self._drains(), energy, scaled)
        if rounds.sum() > life_of(self._best):
            sites = self._clusters.site
            self._best = [Phase(sites[i].copy(), int(rounds[i])) for i in np.flatnonzero(rounds)]


def life_of(phases: list[Phase]) -> int:
    return sum(phase.rounds for phase in phases)


@kernel
def whole_rounds(drains: Floats, energy: Floats, rounds: Floats) -> Floats:
    """Whole lengths near `rounds` that every node can pay for, and of which none could be longer."""
    rounds = np.floor(rounds + 0.5)
    left = energy - _spent_in(drains, rounds)
    while left.min() < 0:
        phase = np.argmax(drains[:, np.argmin(left / energy)] * (rounds > 0))
        rounds[phase] -= 1
        left += drains[phase]

    while True:
        room = np.array([np.floor((left / drain).min()) for drain in drains])
        phase = np.argmax(room)
        if room[phase] < 1:
            return rounds
        more = np.ceil(room[phase] / 2)
        rounds[phase] += more
        left -= more * drains[phase]


@kernel
def _spent_in(drains: Floats, rounds: Floats) -> Floats:
    """Not a matrix product, whose last digits would depend on the machine's BLAS."""
    spent = np.zeros(drains.shape[1])
    for phase in range(len(rounds)):
        for node in range(len(spent)):
            spent[node] += rounds[phase] * drains[phase, node]
    return spent


@kernel
def _shift_rounds(drains: Floats, rounds: Floats, penalty: Penalty, pairs: Ints, whole: bool) -> None:
    """Moves rounds between each pair of phases, by a short Newton step on the penalty."""
    spent, threshold, weight = penalty
    longest_step = 0.1 * rounds.mean()
    for longer, shorter in pairs:
        difference = drains[longer] - drains[shorter]
        slope = 0.0
        curvature = 0.0
        for node in np.flatnonzero(spent > threshold):
            slope += weight[node] * difference[node] * (spent[node] - threshold[node])
            curvature += weight[node] * difference[node] ** 2
        if curvature == 0:
            continue

        step = min(max(-slope / curvature, -rounds[longer], -longest_step), rounds[shorter], longest_step)
        if whole:
            step = np.floor(step + 0.5)
        rounds[longer] += step
        rounds[shorter] -= step
        spent += step * difference
