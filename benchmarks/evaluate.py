"""What a call of `evaluate` costs, beside the same decoder in numpy: python benchmarks/evaluate.py"""

import time
from collections.abc import Callable

import numpy as np

from hhsg import Budget, Fitness, Problem, fields
from hhsg.run.evaluator import Evaluator

NETWORK = fields.uniform(400, 20)


def plain(keys: np.ndarray) -> float:
    covers = np.zeros(NETWORK.nodes, int)
    sites = []
    for site in np.argsort(-keys):
        if not covers[NETWORK.neighbours(site)].all():
            covers[NETWORK.neighbours(site)] += 1
            sites.append(site)
    for site in sites[::-1]:
        if covers[NETWORK.neighbours(site)].min() > 1:
            covers[NETWORK.neighbours(site)] -= 1
            sites.remove(site)
    return -Fitness()(NETWORK, np.array(sites))


def microseconds(evaluate: Callable[[np.ndarray], float], calls: int) -> float:
    vectors = np.random.default_rng(0).random((calls, NETWORK.nodes))
    evaluate(vectors[0])
    start = time.perf_counter()
    for keys in vectors:
        evaluate(keys)
    return 1e6 * (time.perf_counter() - start) / calls


def main() -> None:
    problems = {
        "plain": Problem(NETWORK),
        "costs and redundancy 2": Problem(
            NETWORK, cost=1 + np.arange(400) % 9, redundancy=2, allow_uncovered=True
        ),
        "capacity 8": Problem(NETWORK, capacity=8),
    }
    in_numpy = microseconds(plain, 300)
    print(f"plain, in numpy: {in_numpy:.0f} µs a call")
    for name, problem in problems.items():
        took = microseconds(Evaluator(problem, Budget(), Fitness()), 10_000)
        print(f"{name}: {took:.0f} µs a call, {took / in_numpy:.3f} of that")


if __name__ == "__main__":
    main()
