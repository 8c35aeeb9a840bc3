"""Our reading of the paper's DO: Mihelič and Robič's scoring heuristic for dominating sets (2005)."""

import numpy as np

from hhsg.base.arrays import Bools, Ints
from hhsg.base.jit import kernel
from hhsg.methods.constructive.heap import sift_down
from hhsg.methods.constructive.slices import finish, run_in_slices
from hhsg.model.network import Network
from hhsg.run.answer import Answer, builtin_method
from hhsg.run.budget import Budget

_VISITED = -(2**62)


@builtin_method
def run(network: Network, rng: np.random.Generator, budget: Budget) -> Answer:
    """Visits nodes from the lowest score up, and keeps one only if a neighbour has no other site left.

    Parameters
    ----------
    network, rng, budget
        As for every method.

    Returns
    -------
    Answer
    """
    links = network.coverage
    cover = np.diff(links.site_ptr)
    rank = rng.permutation(network.nodes)
    # One key per node, -(score * nodes + rank), in a max-heap: a descending array is one.
    heap = -np.sort(cover * network.nodes + rank)
    chosen = np.zeros(network.nodes, np.bool_)
    state = (links.site_ptr, links.site_sensors, heap, np.argsort(rank), cover, cover.copy(), chosen)
    run_in_slices(_visit, state, budget)
    return finish(chosen, cover > 0, budget)


@kernel
def _visit(
    state: tuple[Ints, Ints, Ints, Ints, Ints, Ints, Bools], pause: int, limit: int
) -> tuple[int, bool]:
    """Scores only rise, so the top of the heap is lowest if its score is still up to date."""
    ptr, neighbours, heap, by_rank, cover, score, chosen = state
    nodes, spent = len(heap), 0
    while heap[0] != _VISITED:
        known, rank = divmod(-heap[0], nodes)
        node = by_rank[rank]
        if known < score[node]:
            sift_down(heap, -(score[node] * nodes + rank))
            continue
        near = neighbours[ptr[node] : ptr[node + 1]]
        if spent >= pause or spent + len(near) > limit:
            return spent, spent < pause
        spent += len(near)
        sift_down(heap, _VISITED)
        for other in near:
            chosen[node] |= cover[other] == 1
        for other in near:
            if chosen[node]:
                cover[other] = 0
            elif cover[other] > 0:
                cover[other] -= 1
                score[other] += 1
    return spent, True
