"""A 400-node hhsg run at the defaults, beside a plain numba genetic algorithm of the same size."""

import statistics
import time

import numba
import numpy as np
from scipy.spatial.distance import cdist

from hhsg import Budget, Fitness, fields
from hhsg.methods import lookup
from hhsg.run.fitness import cells
from hhsg.run.harness import run_method, warm_up


@numba.njit
def plain_score(bits: np.ndarray, problem: tuple) -> float:
    ptr, neighbours, distances, to_sink, cell = problem
    nearest, used = np.full(len(bits), np.inf), np.zeros(len(bits))
    for repairing in (False, True):
        for node in range(len(bits)):
            if nearest[node] == np.inf if repairing else bits[node]:
                bits[node], used[cell[node]] = True, 1
                for other in neighbours[ptr[node] : ptr[node + 1]]:
                    nearest[other] = min(nearest[other], distances[node, other])
    sites, path = bits.sum(), nearest.sum() + to_sink[bits].sum()
    return 0.8 * (1 - sites / len(bits)) + 0.1 * used.sum() / sites + 0.1 * (1 - path / to_sink.sum())


@numba.njit
def plain(problem: tuple, nodes: int, seed: int) -> int:
    np.random.seed(seed)
    pool = np.random.random((50, nodes)) < 0.1
    scores = np.array([plain_score(bits, problem) for bits in pool])
    for _ in range(200):
        children, marks = pool.copy(), scores.copy()
        children[0], marks[0] = pool[scores.argmax()], scores.max()
        for child in range(1, 50):
            a, b, c, d = np.random.randint(0, 50, 4)
            mother, father = a if scores[a] > scores[b] else b, c if scores[c] > scores[d] else d
            cut = np.random.randint(1, nodes)
            for node in range(nodes):
                children[child, node] = pool[mother if node < cut else father, node] ^ (
                    np.random.random() < 0.02
                )
            marks[child] = plain_score(children[child], problem)
        pool, scores = children, marks
    return pool[scores.argmax()].sum()


def main() -> None:
    network, method = fields.uniform(400, 20), lookup("hhsg")
    links, distances = network.coverage, cdist(network.positions, network.positions)
    problem = (links.site_ptr, links.site_sensors, distances, network.sink_distances, cells(network))
    warm_up(method)
    plain(problem, 400, 0)
    ours, theirs = [], []
    for seed in range(16):
        ours.append(run_method(network, method, method.complete({}), seed, Budget(), Fitness()).seconds)
        start = time.perf_counter()
        plain(problem, 400, seed)
        theirs.append(time.perf_counter() - start)
    hhsg, reference = statistics.median(ours), statistics.median(theirs)
    print(
        f"hhsg {hhsg * 1e3:.0f} ms, plain numba {reference * 1e3:.0f} ms: {reference / hhsg:.1f} times ours"
    )


if __name__ == "__main__":
    main()
