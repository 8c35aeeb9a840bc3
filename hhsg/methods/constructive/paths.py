"""Farthest first by path length along links, for hl and hd."""

import heapq

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.methods.constructive.slices import finish, run_in_slices
from hhsg.model.coverage import Coverage
from hhsg.run.answer import Answer
from hhsg.run.budget import Budget


def farthest_along_links(
    links: Coverage, lengths: Floats, rng: np.random.Generator, budget: Budget
) -> Answer:
    """An unreachable node is farthest. The start, and every tie, goes by the seed."""
    nodes = links.n_sensors
    path = np.full(nodes, np.inf)
    covered, chosen = np.zeros(nodes, np.bool_), np.zeros(nodes, np.bool_)
    state = (links.site_ptr, links.site_sensors, lengths, rng.permutation(nodes), path, covered, chosen)
    run_in_slices(_extend, state, budget)
    return finish(chosen, ~covered, budget)


@kernel
def _extend(
    state: tuple[Ints, Ints, Floats, Ints, Floats, Bools, Bools], pause: int, limit: int
) -> tuple[int, bool]:
    """Each new site starts a Dijkstra search that goes on only where it shortens a path."""
    ptr, neighbours, lengths, order, path, covered, chosen = state
    spent = scanned = 0
    while spent + scanned < pause:
        site, farthest = -1, -1.0
        for node in order:
            if not covered[node] and path[node] > farthest:
                site, farthest = node, path[node]
        scanned += len(order)
        if site < 0:
            return spent, True
        path[site] = 0.0
        frontier = [(0.0, np.int64(site))]
        while frontier:
            length, here = heapq.heappop(frontier)
            if length > path[here]:
                continue
            if spent + ptr[here + 1] - ptr[here] > limit:
                return spent, True
            spent += ptr[here + 1] - ptr[here]
            chosen[site] = True
            for link in range(ptr[here], ptr[here + 1]):
                there = neighbours[link]
                covered[there] |= here == site
                if length + lengths[link] < path[there]:
                    path[there] = length + lengths[link]
                    heapq.heappush(frontier, (path[there], np.int64(there)))
    return spent, False
