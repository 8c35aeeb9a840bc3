"""`search` on the paper's 64 fields, beside HiGHS, and spopt and radius-clustering if they are installed.

python benchmarks/solver_paper.py [--seeds 16] [--others PYTHON]

PYTHON is an interpreter that has spopt, highspy and radius-clustering. Every solver starts from positions.
"""

import argparse
import json
import subprocess
import time
from statistics import median

import highspy
import numpy as np
from _solving import print_head, print_row
from solver_records import seconds_to

import hhsg
from hhsg import Network, fields

SIZES = ((100, 40), (200, 30), (300, 25), (400, 20))
FIELDS = 16

_OTHERS = """
import json, sys, time
import numpy as np, pulp
from radius_clustering import RadiusClustering
from scipy.spatial.distance import cdist
from spopt.locate import LSCP

def lscp(points, radius):
    model = LSCP.from_cost_matrix(cdist(points, points), radius).solve(pulp.HiGHS(msg=False))
    return round(model.problem.objective.value())

def clustering(points, radius):
    return len(RadiusClustering(manner="approx", radius=radius, random_state=0).fit(points).centers_)

def timed(solve, points, radius):
    start = time.perf_counter()
    return solve(np.array(points), radius), time.perf_counter() - start

cases = json.load(sys.stdin)
found = {"spopt LSCP": lscp, "radius-clustering": clustering}
print(json.dumps({name: [timed(solve, *case) for case in cases] for name, solve in found.items()}))
"""


def highs(network: Network) -> tuple[int, float, float]:
    """The optimum, the seconds until HiGHS has proven it, and those until it first had it."""
    start, found = time.perf_counter(), {}
    relation, ones = network.coverage, np.ones(network.nodes)
    model, every = highspy.Highs(), np.arange(network.nodes, dtype=np.int32)
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        model.setOptionValue(name, value)
    model.addVars(network.nodes, 0 * ones, ones)
    model.changeColsCost(network.nodes, every, ones)
    model.changeColsIntegrality(network.nodes, every, ones.astype(np.uint8))
    ptr, sites = relation.sensor_ptr.astype(np.int32), relation.sensor_sites
    model.addRows(network.nodes, ones, np.inf * ones, len(sites), ptr, sites, np.ones(len(sites)))
    model.cbMipImprovingSolution.subscribe(
        lambda event: found.setdefault(round(event.data_out.objective_function_value), time.perf_counter())
    )
    model.run()
    end, optimum = time.perf_counter(), round(model.getObjectiveValue())
    return optimum, end - start, found.get(optimum, end) - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=16)
    parser.add_argument("--others", metavar="PYTHON", help="run spopt and radius-clustering at 400 nodes")
    args = parser.parse_args()
    hhsg.solve(fields.uniform(100, 40))
    titles = ("optimal", "proven", "search has it", "search ends", "HiGHS has it", "HiGHS ends")
    print_head("nodes", *titles, "HiGHS ends ÷ search has it")
    for nodes, radius in SIZES:
        networks = [fields.uniform(nodes, radius, field_seed=field) for field in range(FIELDS)]
        optima, proving, finding = zip(*(highs(n.with_radius(radius)) for n in networks), strict=True)
        runs = [
            (n, best, seed) for n, best in zip(networks, optima, strict=True) for seed in range(args.seeds)
        ]
        results = [(hhsg.solve(n.with_radius(radius), seed=seed), best) for n, best, seed in runs]
        reaching = median(seconds_to(n.with_radius(radius), best, 10, seed) for n, best, seed in runs)
        times = (
            reaching,
            median(r.seconds for r, _ in results),
            median(finding),
            median(proving),
        )
        print_row(
            nodes,
            f"{sum(r.n_sites == best for r, best in results)} of {len(runs)}",
            sum(r.optimal for r, _ in results),
            *(f"{1000 * seconds:,.1f} ms" for seconds in times),
            f"{median(proving) / reaching:.0f}×",
        )
    if args.others:
        cases = json.dumps([(n.positions.tolist(), radius) for n in networks])
        done = subprocess.run(
            [args.others, "-c", _OTHERS], input=cases, stdout=subprocess.PIPE, text=True, check=True
        )
        print()
        print_head(f"at {nodes} nodes", "optimal", "sites over", "median")
        for name, answers in json.loads(done.stdout.splitlines()[-1]).items():
            over = [size - best for (size, _), best in zip(answers, optima, strict=True)]
            took = f"{1000 * median(seconds for _, seconds in answers):,.0f} ms"
            print_row(name, f"{over.count(0)} of {FIELDS}", f"{min(over)} to {max(over)}", took)


if __name__ == "__main__":
    main()
