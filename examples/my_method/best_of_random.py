"""A method of your own: build random covers, and keep the smallest."""

import numpy as np


def run(network, rng, budget, *, tries: int = 20):
    best = list(range(network.nodes))
    for attempt in range(tries):
        sites, covered = [], np.zeros(network.nodes, dtype=bool)
        for node in rng.permutation(network.nodes):
            if not covered[node]:
                sites.append(node)
                covered[network.neighbours(node)] = True
                budget.spend(len(network.neighbours(node)))
        if len(sites) < len(best):
            best = sites
            budget.record(attempt, len(best))
        if budget.exhausted:
            break
    return best
