"""Time and memory on a million nodes and on dense networks, the bound beside the LP's, and start-up.

python benchmarks/solver_scale.py [--only million,dense,bound,start] [--seconds 120]

Each solve runs in a process of its own, for its peak memory. Needs Linux or macOS.
"""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from _solving import loader, print_head, print_row
from scipy.optimize import linprog
from scipy.sparse import csr_array

import hhsg
from hhsg import fields
from hhsg.model import neighbour_search

_START = """
import time, numba, scipy.spatial
from hhsg.solver.engine import warm_up
from hhsg import Network
Network([(0, 0)], 1).demand  # numba's own start is not the solver's
start = time.perf_counter()
warm_up()
print(time.perf_counter() - start)
"""


def peak() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def measure(nodes: int, radius: float, side: float, apart: bool, options: dict[str, Any]) -> list[Any]:
    hhsg.solve(fields.uniform(100, 40))
    before, points = peak(), fields.uniform(nodes, radius, side).positions
    network = hhsg.Network(points, radius, candidates=points + 0.01 if apart else None)
    start = time.perf_counter()
    try:
        result = hhsg.solve(network, **options)
    except hhsg.InputError as error:
        return [f"refused: {error}", "", f"{time.perf_counter() - start:.2f} s", f"{peak() / 1e9:.2f} GB", ""]
    links = len(network.demand.sensor_sites)
    guess = links * neighbour_search._BYTES_PER_LINK + 2 * nodes * neighbour_search._BYTES_PER_POINT
    memory = f"{peak() / 1e9:.2f} GB", f"{(peak() - before) / guess:.0%}"
    return [result.n_sites, result.lower_bound, f"{result.seconds:.1f} s", *memory]


def solves(cases: dict[str, tuple[Any, ...]]) -> None:
    print_head("case", "sites", "lower bound", "took", "peak memory", "growth ÷ the guard's estimate")
    for name, case in cases.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print_row(name, *pool.submit(measure, *case).result())


def bound() -> None:
    network = loader("uniform10000", None)()
    relation, ones = network.demand, np.ones(network.nodes)
    matrix = csr_array((np.ones(len(relation.sensor_sites)), relation.sensor_sites, relation.sensor_ptr))
    start = time.perf_counter()
    lp = linprog(ones, A_ub=-matrix, b_ub=-ones, method="highs-ipm").fun
    print_head("10,000 nodes", "lower bound", "below the LP", "took")
    print_row("HiGHS's LP", f"{lp:.1f}", "", f"{time.perf_counter() - start:.2f} s")
    for method, limit in (("search", None), ("search", 0.5), ("greedy", None)):
        result = hhsg.solve(network.with_radius(network.radius), method, time_limit=limit)
        name = method + (f", limit {limit} s" if limit else "")
        print_row(name, result.lower_bound, f"{1 - result.lower_bound / lp:.2%}", f"{result.seconds:.2f} s")


def start_up() -> None:
    print_head("the solver's kernels", "took")
    with tempfile.TemporaryDirectory() as cache:
        for name in ("compiled, once per machine", "loaded, once per process"):
            took = subprocess.check_output(
                [sys.executable, "-c", _START], env=os.environ | {"NUMBA_CACHE_DIR": cache}
            )
            print_row(name, f"{float(took):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", default="million,dense,bound,start")
    parser.add_argument("--seconds", type=float, default=120, help="the long run on a million nodes")
    args = parser.parse_args()
    million = (10**6, 20, 10_000, False)
    limits = (5, 10, args.seconds)
    parts = {
        "million": lambda: solves(
            {f"a million, limit {s:g} s": (*million, {"time_limit": s}) for s in limits}
        ),
        "dense": lambda: solves(
            {
                "20,000 nodes, 3,100 in range, limit 10 s": (20_000, 50, 200, False, {"time_limit": 10}),
                "the same with separate candidates": (20_000, 50, 200, True, {"time_limit": 10}),
                "a million, 30,000 in range": (10**6, 1000, 10_000, False, {}),
            }
        ),
        "bound": bound,
        "start": start_up,
    }
    for name in args.only.split(","):
        parts[name]()
        print()


if __name__ == "__main__":
    main()
