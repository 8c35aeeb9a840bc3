"""How soon `search` covers TSPLIB instances with p sites at the best published k-center radii.

python benchmarks/solver_records.py --data DIR [--peer COMMAND] [--only u1060,u1817,pcb3038] [--seeds 3]

DIR/tsplib/pcenter_radii.csv has the columns instance, p and radius. The search is not told p: the benchmark
watches its curve, and ends the run once p sites are reached. Seconds include the neighbour search.
"""

import csv
import math

import numpy as np
from _solving import parser_for, print_head, print_row, run_peer

from hhsg import Budget, Fitness, Network
from hhsg.io import read_network
from hhsg.methods import lookup
from hhsg.run.harness import run_method, warm_up

LIMITS = {"u1060": 3.0, "u1817": 3.0, "pcb3038": 60.0}
PEER_SECONDS = 3.0
ROUNDING = 0.005  # the radii are published to hundredths


class Until(Budget):
    """A budget that runs out when the curve reaches `goal` sites."""

    def __init__(self, time_limit: float, goal: int) -> None:
        super().__init__(time_limit)
        self.goal, self.reached = goal, math.inf

    def record(
        self, generation: int, n_sites: int, fitness: float = math.nan, value: float | None = None
    ) -> None:
        super().record(generation, n_sites, fitness, value)
        if n_sites <= self.goal and self.reached == math.inf:
            self.reached = self.time_limit = self.seconds


def seconds_to(network: Network, goal: int, limit: float, seed: int) -> float:
    method, budget = lookup("search"), Until(limit, goal)
    run_method(network, method, method.complete({}), seed, budget, Fitness())
    return budget.reached if budget.reached <= limit else math.inf


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--only", default=",".join(LIMITS))
    parser.add_argument("--seeds", type=int, default=1)
    args = parser.parse_args()
    if args.data is None:
        parser.error("--data is needed.")
    with (args.data / "tsplib/pcenter_radii.csv").open() as file:
        records = list(csv.DictReader(file))
    warm_up(lookup("search"))
    print_head("instance", "limit", "runs that reach p", "within 3 s", "median", "slowest", "peer at 3 s")
    for name in args.only.split(","):
        places = read_network(args.data / f"tsplib/{name}.tsp", 1)
        cases = [(int(r["p"]), float(r["radius"]) + ROUNDING) for r in records if r["instance"] == name]
        times = np.array(
            [
                [seconds_to(places.with_radius(radius), p, LIMITS[name], seed) for seed in range(args.seeds)]
                for p, radius in cases
            ]
        )
        peer = "not run"
        if args.peer:
            met = sum(
                run_peer(args.peer, places.with_radius(radius), PEER_SECONDS) <= p for p, radius in cases
            )
            peer = f"{met} of {len(cases)}"
        print_row(
            name,
            f"{LIMITS[name]:g} s",
            f"{np.isfinite(times).sum()} of {times.size}",
            int((times <= PEER_SECONDS).sum()),
            f"{np.median(times):.2f} s",
            f"{times.max():.2f} s (p = {cases[times.max(axis=1).argmax()][0]})",
            peer,
        )


if __name__ == "__main__":
    main()
