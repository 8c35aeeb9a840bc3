"""Repeatedly take the candidate that covers most uncovered sensors. Not in the paper."""

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.base.jit import kernel
from hhsg.methods.constructive.heap import sift_down
from hhsg.methods.constructive.slices import run_in_slices
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.run.answer import Answer, builtin_method
from hhsg.run.budget import Budget
from hhsg.solver import engine


@builtin_method
def run(
    network: Network, rng: np.random.Generator, budget: Budget, *, problem: Problem | None = None
) -> Answer:
    """On the plain problem, ties go by the seed. On any other, it takes the most weight for the price.

    Parameters
    ----------
    network, rng, budget
        As for every method.
    problem
        By default, to cover `network` with the fewest sites.

    Returns
    -------
    Answer
    """
    budget.count_plans(1)
    if problem is not None and not problem.plain:
        return engine.greedy_plan(problem, rng, budget)
    demand = network.demand
    rank = rng.permutation(demand.n_candidates)
    # One key per candidate, gain * candidates + rank, in a max-heap: a descending array is one.
    heap = np.sort(np.diff(demand.site_ptr) * len(rank) + rank)[::-1].copy()
    covered = np.zeros(demand.n_sensors, np.bool_)
    chosen = np.zeros(len(rank), np.bool_)
    state = (demand.site_ptr, demand.site_sensors, heap, np.argsort(rank), covered, chosen)
    run_in_slices(_pick, state, budget)
    chosen[demand.sensor_sites[demand.sensor_ptr[:-1][~covered]]] = True  # only if the budget ran out
    return Answer(np.flatnonzero(chosen), padded=not covered.all())


@kernel
def _pick(state: tuple[Ints, Ints, Ints, Ints, Bools, Bools], pause: int, limit: int) -> tuple[int, bool]:
    """Lazy greedy: gains only fall, so the top of the heap wins if its gain is still up to date."""
    ptr, sensors, heap, by_rank, covered, chosen = state
    size, spent = len(heap), 0
    while heap[0] >= size:
        site = by_rank[heap[0] % size]
        reached = sensors[ptr[site] : ptr[site + 1]]
        if spent >= pause or spent + len(reached) > limit:
            return spent, spent < pause
        spent += len(reached)
        gain = 0
        for sensor in reached:
            gain += not covered[sensor]
        if gain == heap[0] // size:
            chosen[site], gain = True, 0
            for sensor in reached:
                covered[sensor] = True
        sift_down(heap, gain * size + heap[0] % size)
    return spent, True
