"""One run of annealing on several threads, each of which sweeps a stretch of the sites along the curve."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.solver import general_parameters as tuned
from hhsg.solver.graph import count_covers
from hhsg.solver.instance import Instance, Plan, shortage
from hhsg.solver.local_search import annealing, moves
from hhsg.solver.local_search.annealing import Step, Weights
from hhsg.solver.local_search.cooling import Annealer, Prices, new_scratch
from hhsg.solver.watchdog import Watchdog


class _Swept(NamedTuple):
    """What a thread made of its stretch."""

    vertices: Ints
    chosen: Bools
    weights: Weights
    spent: int


class SplitAnnealer(Annealer):
    """For problems without capacities. `threads` says how many are free at the moment.

    During a stage each thread takes the others' sites to stand still. That leaves a few sensors short at the
    borders, as any sweep may, and the next stage has other borders.
    """

    stage_sweeps = tuned.SPLIT_STAGE_SWEEPS

    def __init__(
        self, instance: Instance, plan: Plan, prices: Prices, seed: int, threads: Callable[[], int]
    ) -> None:
        super().__init__(instance, plan, prices, seed)
        self._threads = threads
        self._rng = np.random.default_rng(seed)

    def sweep(self, step: Step, watchdog: Watchdog) -> int:
        instance, state = self.instance, self.state
        threads = self._threads()
        if threads == 1:
            return super().sweep(step, watchdog)

        sites = np.arange(instance.graph.sensors, instance.graph.size)
        if instance.exclusive:  # the first site of each place brings the others, so that no thread shares one
            sites = sites[np.diff(instance.place)[sites - 1] != 0]
        stretches = np.array_split(np.roll(sites, self._rng.integers(len(sites))), threads)
        seeds = self._rng.integers(2**63, size=threads)

        def sweep_one(number: int) -> _Swept:
            return self._sweep_stretch(stretches[number], number == 0, int(seeds[number]), step, watchdog)

        with ThreadPoolExecutor(threads) as pool:
            results = list(pool.map(sweep_one, range(threads)))

        for vertices, chosen, weights, _ in results:
            state.chosen[vertices] = chosen
            self.weights.extra[vertices[: len(weights.extra)]] = weights.extra
        self.weights.multiplier[:] = np.mean([each.weights.multiplier for each in results], axis=0)
        self.state = moves.begin(instance, state.plan)
        return sum(each.spent for each in results) + tuned.SET_UP * instance.graph.links // 10

    def _sweep_stretch(
        self, sites: Ints, has_slack: bool, seed: int, step: Step, watchdog: Watchdog
    ) -> _Swept:
        """One stretch `has_slack`: it makes up the distance to the limits. The others keep their totals."""
        instance, plan = self.instance, self.state.plan
        graph = instance.graph
        kept = np.zeros(graph.size, np.bool_)
        kept[sites] = True
        kept = instance.at_places_of(kept)

        need = np.zeros_like(instance.need)
        need[: graph.sensors] = shortage(instance, plan._replace(chosen=plan.chosen & ~kept))
        in_reach = np.zeros(graph.size, np.int32)
        count_covers(graph, kept, in_reach)
        vertices = np.flatnonzero(kept | ((need > 0) & (in_reach > 0)))

        part = instance._replace(need=need).part(vertices)
        sensors = vertices[: part.graph.sensors]
        state = moves.begin(part, plan.part(vertices, len(sensors)))
        slack = instance.most - self.state.totals
        part = part._replace(most=state.totals + np.where(has_slack | np.isinf(slack), slack, 0.0))

        multiplier, base, extra, typical = self.weights
        weights = Weights(multiplier.copy(), base[sensors], extra[sensors], typical)
        scratch = new_scratch(part.graph, np.random.default_rng(seed))
        spent = annealing.anneal(part, state, weights, scratch, step, state, watchdog.halt)
        return _Swept(vertices, state.chosen, weights, spent)
