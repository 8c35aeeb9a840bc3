"""The genetic algorithms' speed: python benchmarks/ga_speed.py [FIELDS]

First hhsg at 400 nodes, beside a plain numba genetic algorithm of the same size and beside itself with a
user's functions. Then hhsg-plus beside hhsg on 10,000 evaluations, with its gap to the optimum.
"""

import statistics
import sys
import time

import numba
import numpy as np
from scipy.spatial.distance import cdist

from hhsg import Budget, Fitness, Network, fields, solve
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


def fewest(network: Network, sites: np.ndarray) -> float:
    return -len(sites) - network.sink_distances[sites].mean() / 1000


def flip_one(network: Network, bits: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    bits[rng.integers(0, len(bits))] ^= True
    return bits


def measure(name: str, networks: list[Network], fitness: object = None, **settings: object) -> np.ndarray:
    """The mean seconds and sites of a run of 10,000 evaluations, one on each network."""
    warm_up(method := lookup(name))
    given, fitness = method.complete(settings), fitness or Fitness()
    runs = [
        run_method(network, method, given, seed, Budget(evaluation_limit=10_000), fitness)
        for seed, network in enumerate(networks)
    ]
    return np.mean([(run.seconds, run.n_sites) for run in runs], axis=0)


def main(count: int) -> None:
    network = fields.uniform(400, 20)
    links, distances = network.coverage, cdist(network.positions, network.positions)
    problem = (links.site_ptr, links.site_sensors, distances, network.sink_distances, cells(network))
    plain(problem, 400, 0)
    theirs = []
    for seed in range(count):
        start = time.perf_counter()
        plain(problem, 400, seed)
        theirs.append(time.perf_counter() - start)
    ours, reference = measure("hhsg", [network] * count)[0], statistics.mean(theirs)
    print(
        f"hhsg {ours * 1e3:.0f} ms, plain numba {reference * 1e3:.0f} ms: {reference / ours:.1f} times ours"
    )
    for role, function in (("fitness", fewest), ("mutation", flip_one)):
        for kind, given in (("Python", function), ("numba", numba.njit(function))):
            seconds = measure("hhsg", [network] * min(count, 4), **{role: given})[0]
            print(
                f"hhsg with a {kind} {role}: {seconds * 1e3:.0f} ms, {seconds / ours:.1f} times the built-in"
            )
    for nodes, radius in ((100, 40), (200, 30), (300, 25), (400, 20)):
        networks = [fields.uniform(nodes, radius, field_seed=seed) for seed in range(count)]
        bound = statistics.mean(solve(network).lower_bound for network in networks)
        (base, _), (seconds, sites) = measure("hhsg", networks), measure("hhsg-plus", networks)
        print(
            f"{nodes} nodes: hhsg-plus {seconds * 1e3:.0f} ms, {seconds / base:.1f} times hhsg's, "
            f"and {sites / bound - 1:.1%} above the bound"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 16)
