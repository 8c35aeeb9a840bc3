"""Runs the local search on a core: its windows on one thread or several, or all of it at once."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.solver import roaming, windows
from hhsg.solver.core import Core
from hhsg.solver.graph import count_covers
from hhsg.solver.meter import Meter
from hhsg.solver.swaps import UNIT

WINDOW = 192  # sites
_BASE_WEIGHT, _PRICE_WEIGHT = 4, 12.5  # a sensor starts at base + this × its price over the mean price
_FLAT_WEIGHT = 12  # before there are prices
_LOCAL = 0.55  # of a window's links stay inside it, at least, on a graph that suits windows
_MOST_THREADS = 128  # not the machine's number, on which no result may depend
_WIDE = 4  # windows in a stretch whose borders hardly matter
_STEPS_PER_THREAD = 5000  # fewer do not pay for starting a thread


class Crew:
    """The threads never see each other's work during a round, so their timing cannot change the result."""

    def __init__(self, core: Core, rng: np.random.Generator, meter: Meter, threads: int) -> None:
        self.core, self.rng, self.meter, self.threads = core, rng, meter, min(threads, _MOST_THREADS)
        self.ceiling = windows.ceiling(core.graph)
        self.spaces: list[windows.Workspace] = []
        self.local = True
        self._gain = core.size  # of the last round
        self._roam: roaming.Roam | None = None

    def search(self, wanted: Bools, steps: int, depth: int, work: int) -> tuple[int, int]:
        """One round on the `wanted` components. Returns the steps and the look-ups; none if out of budget."""
        core, graph, budget = self.core, self.core.graph, self.meter.budget
        margin = windows.overrun(graph) + 2 * graph.links
        threads = int(max(min(self.threads, steps // _STEPS_PER_THREAD, budget.dct_left // (2 * margin)), 1))
        limit = min(budget.dct_left // threads - margin, max(work // threads, 1))
        if limit <= 0 or not self.meter.affords(graph.links):
            return 0, 0
        while len(self.spaces) < threads:
            self.spaces.append(windows.allocate(graph, int(self.rng.integers(2**63))))
        spaces, among = self.spaces[:threads], wanted[core.label]
        # Stretches have borders. Once gains are rare, every thread may as well look for the next everywhere.
        before, least = core.size, WINDOW if self._gain > 1 else _WIDE * WINDOW
        apart = threads > 1 and np.count_nonzero(core.chosen & among) >= threads * least
        centres, spent = self._divide(spaces, among) if apart else self._share(spaces, among)
        weight = self._weights()

        def work_on(space: windows.Workspace, own: Ints) -> tuple[int, int, float]:
            plan = windows.Plan(own, weight, self.ceiling, WINDOW, depth, -(-steps // threads), limit)
            return windows.search(graph, space, plan, self.meter.halt) if len(own) else (0, 0, 1.0)

        if threads == 1:
            done = [work_on(spaces[0], centres[0])]
        else:
            with ThreadPoolExecutor(threads) as pool:
                done = list(pool.map(work_on, spaces, centres))
        self._unite(spaces, among) if apart else self._keep_best(spaces)
        spent += sum(lookups for _, lookups, _ in done)
        budget.spend(spent)
        self._gain = before - core.size
        self.local = done[0][2] >= _LOCAL
        return sum(taken for taken, _, _ in done), spent

    def roam(self, steps: int, work: int) -> tuple[int, int]:
        """One round on the whole core, which goes on from the last unless the cover has improved since."""
        core, graph, budget = self.core, self.core.graph, self.meter.budget
        limit = min(budget.dct_left - roaming.overrun(graph) - graph.links, work)
        if limit <= 0 or not self.meter.affords(graph.links):
            return 0, 0
        if self._roam is None or np.count_nonzero(self._roam.best) > np.count_nonzero(core.chosen):
            weight = np.maximum(self._weights() // UNIT, 1)
            self._roam = roaming.begin(graph, core.chosen, weight, int(self.rng.integers(2**63)))
            budget.spend(int(graph.degree[core.chosen].sum()))
        steps, spent = roaming.search(graph, self._roam, steps, limit, self.meter.halt)
        budget.spend(spent)
        self._take_better(self._roam.best)
        return steps, spent

    def _weights(self) -> Ints:
        price = self.core.price[: self.core.graph.sensors]
        if not price.any():
            return np.full(len(price), _FLAT_WEIGHT * UNIT, np.int32)
        weight = _BASE_WEIGHT + price * (_PRICE_WEIGHT / price.mean())
        return np.minimum(weight, self.ceiling // UNIT).astype(np.int32) * np.int32(UNIT)

    def _share(self, spaces: list[windows.Workspace], among: Bools) -> tuple[list[Ints], int]:
        """Every thread gets the whole cover."""
        spent = sum(self._hand(space, self.core.chosen) for space in spaces)
        return [np.flatnonzero(among[: self.core.graph.sensors])] * len(spaces), spent

    def _keep_best(self, spaces: list[windows.Workspace]) -> None:
        self.core.chosen = spaces[0].chosen.copy()
        for space in spaces[1:]:
            self._take_better(space.chosen)

    def _take_better(self, chosen: Bools) -> None:
        core = self.core
        better = np.bincount(core.label[chosen], minlength=len(core.lower)) < core.upper
        core.chosen = np.where(better[core.label], chosen, core.chosen)

    def _divide(self, spaces: list[windows.Workspace], among: Bools) -> tuple[list[Ints], int]:
        """Every thread gets a stretch of the sites along the curve, cut in new places each round.

        A sensor is the duty of the first thread with a site in range, and the others take it as covered.
        """
        graph = self.core.graph
        sites = np.flatnonzero(self.core.chosen & among)
        stretches = np.array_split(np.roll(sites, self.rng.integers(len(sites))), len(spaces))
        free, spent = np.ones(graph.sensors, np.bool_), 0
        centres: list[Ints] = []
        for space, stretch in zip(spaces, stretches, strict=True):
            own = np.zeros(graph.size, np.bool_)
            own[stretch] = True
            spent += self._hand(space, own)
            duty = free & (space.covers[: graph.sensors] > 0)
            space.covers[: graph.sensors] += ~duty
            free &= ~duty
            centres.append(np.flatnonzero(duty))
        return centres, spent

    def _unite(self, spaces: list[windows.Workspace], among: Bools) -> None:
        chosen = self.core.chosen & ~among
        for space in spaces:
            chosen |= space.chosen
        self.core.chosen = chosen

    def _hand(self, space: windows.Workspace, chosen: Bools) -> int:
        space.chosen[:], space.covers[:] = chosen, 0
        return count_covers(self.core.graph, chosen, space.covers)
