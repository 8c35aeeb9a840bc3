"""`search` on costs, redundancy, capacity, shares and limits, on one thread, beside other tools.

python benchmarks/solver_kinds.py --data DIR [--sections small,orlib] [--peers PYTHON] [--only scp41,cost]

section  instances                                        seconds for each
small    400 nodes: each kind, and mixes                   3
orlib    OR-Library's files in DIR/covering                20, or until the best known cost
census   Manhattan and the Bronx in DIR/covering           20, or until the record
maps     towns, street lights and blocks in DIR/maps        20
types    400 nodes with three gateway types, and mixes     10
lights   the street lights with three gateway types        30
large    10,000 nodes: each kind                           30
huge     100,000 nodes: each kind, with no peers           60

`--peers` names a Python that has pycft, ortools, highspy and spopt (see solver_peers.py). A peer gets the
same seconds, on the kinds that it takes, and its plan is checked. * marks a proven optimum.
"""

import argparse
import json
import math
import resource
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from _solving import print_head, print_row
from scipy import sparse, spatial

import hhsg
from hhsg import Budget, Network, Problem, fields
from hhsg.account import account_of
from hhsg.methods import lookup
from hhsg.model.objective import OBJECTIVES
from hhsg.run.fitness import Fitness
from hhsg.run.harness import run_method
from hhsg.solver.engine import warm_up

SECONDS = {
    "small": 3,
    "orlib": 20,
    "census": 20,
    "maps": 20,
    "types": 10,
    "lights": 30,
    "large": 30,
    "huge": 60,
}
KINDS = ["cost", "twice", "sites", "share", "capacity"]
MIXES = [
    "cost+twice",
    "cost+weight+budget",
    "cost+share",
    "twice+share",
    "cost+capacity",
    "weight+sites+capacity",
]
TYPED_MIXES = [
    "types",
    "types+cost",
    "types+cost+twice",
    "types+cost+fixed",
    "types+cost+twice+fixed",
    "types+cost+share",
    "types+cost+twice+share",
    "types+weight+budget+fixed",
    "types+weight+sites+twice",
    "limited",
    "limited+cost",
    "limited+cost+twice+fixed",
]
# The catalogues are invented. A larger type costs about as much for its area, so that plans mix them.
FIELD_TYPES = {"name": ["small", "medium", "large"], "radius": [15, 25, 40], "cost": [60, 200, 520]}
FIELD_CAPACITIES = {"capacity": [8, 20, 50]}
STREET_TYPES = {"name": ["indoor", "outdoor", "mast"], "radius": [60, 120, 250], "cost": [300, 2500, 12_000]}
STREET_CAPACITIES = {"capacity": [15, 50, 200]}
LIGHTS = {
    "types": {"types": STREET_TYPES},
    "types+cost": {"types": STREET_TYPES, "cost": "price"},
    "types+cost+twice": {"types": STREET_TYPES, "cost": "price", "redundancy": 2},
    "types+cost+share": {"types": STREET_TYPES, "cost": "price", "min_cover": 0.95},
    "types+cost+budget": {"types": STREET_TYPES, "cost": "price", "max_cost": 400_000},
    "limited+cost": {"types": STREET_TYPES | STREET_CAPACITIES, "cost": "price"},
}
ORLIB = {"scp41": 429, "scp51": 253, "scpa1": 253, "scpb1": 69, "scpc1": 227, "scpd1": 60, "scpnre1": 29}
ORLIB |= {"scpnrg1": 176, "scpnrh1": 63, "scpclr13": 23, "scpcyc08": 342, "rail507": 174}
CENSUS = {  # for 50, 60, ... 100 sites (github.com/vinymax10/AILS-MCLP)
    ("manhattan", 400): [1_153_640, 1_288_174, 1_396_333, 1_481_434, 1_539_992, 1_574_256],
    ("bronx", 600): [1_205_051, 1_290_635, 1_348_232, 1_376_061, 1_384_376, 1_385_099],
}
PRICED = {"cost": "price"}
MAPS = {  # file, radius and rules; the weight is the population where a file has it
    "towns-cost": ("german_towns", "10km", PRICED),
    "towns-300": ("german_towns", "10km", {"max_sites": 300}),
    "towns-3m": ("german_towns", "10km", PRICED | {"max_cost": 3_000_000}),
    "towns-95": ("german_towns", "10km", PRICED | {"min_cover": 0.95}),
    "towns-twice": ("german_towns", "10km", {"redundancy": 2, "min_cover": 0.9}),
    "towns-1m": ("german_towns", "8km", PRICED | {"max_cost": 1_000_000}),
    "towns-100": ("german_towns", "15km", {"max_sites": 100}),
    "lights-cost": ("lights", "100m", PRICED),
    "lights-twice": ("lights", "150m", {"redundancy": 2, "min_cover": 0.95}),
    "blocks-99": ("bronx_blocks", "400m", PRICED | {"min_cover": 0.99}),
}
EARTH = 6_378_100  # the records are for a sphere of this radius
Case = tuple[str, Problem, float | None]


class Outcome(NamedTuple):
    """The checked value of a tool's plan, and the proof and the bound that it claims."""

    value: float | None
    seconds: float
    proven: bool = False
    bound: float | None = None

    def __str__(self) -> str:
        star = "*" if self.proven else ""
        plan = "none" if self.value is None else f"{self.value:,.0f}{star} in {self.seconds:.2f} s"
        return plan if self.proven or self.bound is None else f"{plan}, bound {self.bound:,.0f}"


class UntilRecord(Budget):
    """Ends a run once its plan is as good as `goal`."""

    goal, sign = math.nan, 1

    def record(self, *point: Any, **named: Any) -> None:
        super().record(*point, **named)
        if self.sign * (self.curve[-1].value - self.goal) <= 0:
            self.evaluation_limit = 0


def uniform(nodes: int, mix: str, field_seed: int) -> Problem:
    network = fields.uniform(nodes, 20, 10 * nodes**0.5, field_seed=field_seed)
    lot = np.random.default_rng(3).random(nodes)
    rules: dict[str, Any] = {
        "types": {},
        "limited": {},
        "fixed": {"required": lot < 0.02, "forbidden": lot > 0.8},
        "cost": {"cost": np.random.default_rng(1).integers(50, 151, nodes)},
        "twice": {"redundancy": np.minimum(2, np.diff(network.coverage.sensor_ptr))},
        "sites": {"max_sites": nodes // 20},
        "share": {"min_cover": 0.95},
        "capacity": {"capacity": 12},
        "weight": {"weight": np.random.default_rng(2).integers(1, 20, nodes)},
        "budget": {"max_cost": 4 * nodes},
    }
    if mix.startswith(("types", "limited")):
        network = network.with_types(FIELD_TYPES | (FIELD_CAPACITIES if "limited" in mix else {}))
        rules["twice"] = {"redundancy": 2}
        rules["budget"] = {"max_cost": 10 * nodes}
        rules["sites"] = {"max_sites": nodes // 25}
    return Problem(network, **{key: value for kind in mix.split("+") for key, value in rules[kind].items()})


def census(path: Path, radius: float) -> tuple[Network, Any]:
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    lat, lon = np.radians(table[:, :2]).T
    tree = spatial.KDTree(EARTH * np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    pairs = tree.sparse_distance_matrix(tree, 2 * EARTH * np.sin(radius / 2 / EARTH), output_type="ndarray")
    return Network.from_coverage(sparse.csr_array((np.ones(len(pairs)), (pairs["i"], pairs["j"])))), table[
        :, 2
    ]


def cases(section: str, args: argparse.Namespace) -> Iterator[Case]:
    if section == "orlib":
        for name, best in ORLIB.items():
            yield name, hhsg.read_problem(next((args.data / "covering").glob(f"{name}.*"))), best
    elif section == "census":
        for (city, radius), records in CENSUS.items():
            network, people = census(args.data / "covering" / f"{city}.csv", radius)
            for sites, best in zip(range(50, 101, 10), records, strict=True):
                yield f"{city}{sites}", Problem(network, weight=people, max_sites=sites), best
    elif section == "maps":
        for name, (file, radius, rules) in MAPS.items():
            weight = {} if file == "lights" else {"weight": "population"}
            yield name, hhsg.read_problem(args.data / "maps" / f"{file}.csv", radius, **rules, **weight), None
    elif section == "types":
        for mix in TYPED_MIXES:
            yield mix, uniform(400, mix, args.field_seed), None
    elif section == "lights":
        for name, rules in LIGHTS.items():
            yield name, hhsg.read_problem(args.data / "maps" / "lights.csv", **rules), None
    else:
        nodes = {"small": 400, "large": 10_000, "huge": 100_000}[section]
        for mix in KINDS + MIXES * (section == "small"):
            yield mix, uniform(nodes, mix, args.field_seed), None


def takes(peer: str, problem: Problem) -> bool:
    kinds = set(problem.kinds)
    if peer == "spopt":
        return kinds - {"weight"} == {"max_sites"} or (kinds <= {"cost"} and (problem.cost == 1).all())
    return peer != "cft" or kinds <= {"cost"}


def run_peer(python: str, peer: str, problem: Problem, seconds: float, timed: bool) -> Outcome:
    links = problem.network.coverage
    shape = links.n_sensors, links.n_candidates
    arrays = {
        "need": problem.redundancy,
        "weight": problem.weight,
        "load": problem.load,
        "cost": problem.cost,
    }
    arrays |= {"max_cost": problem.max_cost or math.inf, "max_sites": problem.max_sites or math.inf}
    arrays |= {"types": problem.network.n_types, "required": problem.required, "forbidden": problem.forbidden}
    arrays |= {"ptr": links.sensor_ptr, "sites": links.sensor_sites, "shape": shape, "timed": timed}
    arrays |= {
        "objective": problem.objective,
        "partial": problem.partial,
        "min_weight": problem.required_weight,
    }
    with tempfile.TemporaryDirectory() as folder:
        np.savez(
            path := f"{folder}/problem.npz",
            capacity=[] if problem.capacity is None else problem.capacity,
            **arrays,
        )
        command = [python, str(Path(__file__).with_name("solver_peers.py")), peer, path, str(seconds)]
        try:
            output = subprocess.check_output(command, text=True, timeout=3 * seconds + 60)
        except subprocess.TimeoutExpired:
            return Outcome(None, math.inf)
    answer = json.loads(output.splitlines()[-1])
    if answer["ones"] is None:
        return Outcome(None, answer["seconds"], bound=answer.get("bound"))
    ones = np.array(answer["ones"], np.int64)
    check = account_of(problem, ones[ones < shape[1]])
    value = None if check.violations else check.value
    return Outcome(value, answer["seconds"], answer["proven"], answer.get("bound"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, help="the folder that holds covering/ and maps/")
    parser.add_argument("--sections", default=",".join(SECONDS))
    parser.add_argument("--only", help="instances, by name")
    parser.add_argument("--peers", metavar="PYTHON")
    parser.add_argument("--tools", default="cft,cp-sat,highs,spopt", help="the peers to run")
    parser.add_argument("--seconds", type=float, help="in place of each section's own")
    parser.add_argument("--past-records", action="store_true", help="do not stop at a record")
    parser.add_argument("--threads", type=int, default=1, help="of search; a peer has one")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--field-seed", type=int, default=0)
    args = parser.parse_args()
    for section in args.sections.split(","):
        if section in ("orlib", "census", "maps", "lights") and args.data is None:
            raise SystemExit(f"{section} needs --data.")
        seconds, ratios = args.seconds or SECONDS[section], []
        peers = args.tools.split(",") if args.peers and section != "huge" else []
        print(f"\n{section}: {seconds:g} s. search is timed to its plan, and a peer to its end.\n")
        print_head("instance", "record", "search", "bound", "gap", "ended", *peers)
        for name, problem, record in cases(section, args):
            if args.only and name not in args.only.split(","):
                continue
            warm_up(problem, seconds)
            budget = UntilRecord(seconds)
            if record and not args.past_records:
                budget.goal, budget.sign = record, OBJECTIVES[problem.objective].sign
            settings = {"threads": args.threads}
            result = run_method(problem, lookup("search"), settings, args.seed, budget, Fitness())
            found = next(point.seconds for point in result.curve if math.isclose(point.value, result.value))
            others = {
                p: run_peer(args.peers, p, problem, seconds, bool(record)) for p in peers if takes(p, problem)
            }
            if record and "cft" in others:
                # CFT's time is to its own best, whether or not that is the record.
                ratios.append(
                    (found if result.value <= record else seconds) / min(others["cft"].seconds, seconds)
                )
            ours = Outcome(result.value, found, result.optimal), f"{result.bound:,.0f}", f"{result.gap:.2%}"
            theirs = (others.get(peer, "") for peer in peers)
            print_row(name, record or "", *ours, f"{result.seconds:.2f} s", *theirs)
        if ratios:
            median = statistics.median(ratios)
            print(f"\nsearch's time to the record over CFT's time to its best: median {median:.2f}")
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


if __name__ == "__main__":
    main()
