"""The one-pass methods against versions written straight from their descriptions."""

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from hhsg import Budget, fields
from hhsg.methods import do, ff, greedy, hd, hl
from hhsg.methods.constructive import slices as _slices


@pytest.fixture(params=[(0, 30), (1, 45), (2, 14), (3, 80)], ids=str)
def case(request, monkeypatch):
    seed, radius = request.param
    monkeypatch.setattr(_slices, "_SLICE", 50 + 500 * seed)  # pausing must not change the answer
    network = fields.uniform(90, radius, field_seed=seed)
    distances = cdist(network.positions, network.positions)
    return network, distances, distances <= radius, seed


def sites(module, network, seed):
    return module.run(network, np.random.default_rng(seed), Budget()).tolist()


def test_ff(case):
    network, distances, _, seed = case
    chosen = [np.random.default_rng(seed).integers(90)]
    while distances[chosen].min(axis=0).max() > network.radius:
        chosen.append(distances[chosen].min(axis=0).argmax())
    budget = Budget()
    assert ff.run(network, np.random.default_rng(seed), budget).tolist() == sorted(chosen)
    assert budget.dct == 90 * len(chosen)


@pytest.mark.parametrize("module", [hl, hd])
def test_farthest_along_links(case, module):
    network, distances, near, seed = case
    paths = shortest_path(np.where(near, distances, 0), unweighted=module is hd)
    order = np.random.default_rng(seed).permutation(90)
    chosen = [order[0]]
    while not near[chosen].any(axis=0).all():
        chosen.append(order[paths[chosen].min(axis=0)[order].argmax()])
    assert sites(module, network, seed) == sorted(chosen)


def test_do(case):
    network, _, near, seed = case
    rank = np.random.default_rng(seed).permutation(90)
    cover, score = near.sum(axis=1), near.sum(axis=1)
    unvisited, chosen = set(range(90)), []
    while unvisited:
        x = min(unvisited, key=lambda node: (score[node], rank[node]))
        unvisited.remove(x)
        if (cover[near[x]] == 1).any():
            chosen.append(x)
            cover[near[x]] = 0
        else:
            open_ = near[x] & (cover > 0)
            cover[open_] -= 1
            score[open_] += 1
    assert sites(do, network, seed) == sorted(chosen)


def test_greedy(case):
    network, _, near, seed = case
    rank = np.random.default_rng(seed).permutation(90)
    uncovered, chosen = np.ones(90, bool), []
    while uncovered.any():
        chosen.append(max(range(90), key=lambda node: ((near[node] & uncovered).sum(), rank[node])))
        uncovered &= ~near[chosen[-1]]
    assert sites(greedy, network, seed) == sorted(chosen)
