"""This checkout beside another, such as the last release: each task's time, and whether the answers agree.

    git worktree add ../release COMMIT
    python benchmarks/against_checkout.py ../release

The two take turns, each in a fresh process, and the least time of each counts.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

_START = "import hhsg; from hhsg import fields; from sweeps.cli import main\n"
_WARM = _START + "[hhsg.solve(fields.uniform(3000, 20, 550), m, time_limit=0.05) for m in {}]\n"
_SWEEP = "sweep paper network=paper100 method=ff executor=inline seed=range({}) --out {}"

# Each task's set-up, and the expression that is timed and compared.
TASKS = {
    "import hhsg": ("", "__import__('hhsg').__name__"),
    "hhsg solve, 2,000 nodes, from the start": (
        "",
        "__import__('sweeps.cli').cli.main('solve small.csv --radius 20 --method greedy'.split())",
    ),
    "hhsg, 400 nodes, 8 seeds": (
        _WARM.format(["hhsg"]),
        "[hhsg.solve(fields.uniform(400, 20), 'hhsg', seed).sites for seed in range(8)]",
    ),
    "the other methods, 400 nodes": (
        _WARM.format(["ff", "hl", "hd", "do", "ga", "ga-sparse", "greedy"]),
        "[hhsg.solve(fields.uniform(400, 20), m, seed).sites for seed in range(3) "
        "for m in 'ff hl hd do ga ga-sparse greedy'.split()]",
    ),
    "search, 400 nodes, 64 fields": (
        _WARM.format(["search"]),
        "[hhsg.solve(fields.uniform(400, 20, field_seed=field)).sites for field in range(64)]",
    ),
    "search, 10,000 nodes": (_WARM.format(["search"]), "hhsg.solve(fields.uniform(10_000, 20, 1000)).sites"),
    "k-center, 1,000 nodes": (
        _WARM.format(["search"]),
        "hhsg.solve_sites(fields.uniform(1000, 1), 30).sites",
    ),
    "neighbours of a million nodes": (
        _WARM.format(["search"]) + "network = fields.uniform(10**6, 20, 10_000)",
        "len(network.coverage.site_sensors)",
    ),
    "reading a million rows": (
        _START + "hhsg.read_network('small.csv', 20)",
        "hhsg.read_network('large.csv', 20).positions.sum()",
    ),
    "an inline sweep of 3,000 runs": (
        _START
        + "import tempfile, sweeps; out = tempfile.mkdtemp(dir='.')\n"
        + f"main(f'{_SWEEP.format(1, '{out}')}'.split())",
        f"main(f'{_SWEEP.format(3000, '{out}')}'.split()), "
        "sorted(map(str, sweeps.load(out).runs[['run_id', 'n_sites', 'first_death']].values.tolist()))",
    ),
}
_HARNESS = """
import contextlib, json, sys, time
with contextlib.redirect_stdout(sys.stderr):
    exec(sys.argv[1])
    start = time.perf_counter()
    answer = eval(sys.argv[2])
    seconds = time.perf_counter() - start
print(json.dumps([seconds, answer]))
"""


def measure(checkout: Path, task: tuple[str, str], folder: str) -> tuple[float, object]:
    command = [sys.executable, "-c", _HARNESS, *task]
    environment = {**os.environ, "PYTHONPATH": str(checkout)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return tuple(json.loads(done.stdout))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("other", type=Path)
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--only", default="", help="a word of the tasks to run")
    args = parser.parse_args()
    checkouts = args.other.resolve(), Path(__file__).resolve().parents[1]
    print("| task | the other | this | ratio | answers |\n|---|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, nodes in (("small", 2000), ("large", 10**6)):
            points = np.random.default_rng(0).uniform(0, 10 * nodes**0.5, (nodes, 2))
            np.savetxt(Path(folder, f"{name}.csv"), points, "%.3f", ",", header="x,y", comments="")
        for name, task in TASKS.items():
            if args.only in name:
                turns = [
                    [measure(checkout, task, folder) for checkout in checkouts] for _ in range(args.turns)
                ]
                other, this = (min(seconds for seconds, _ in side) for side in zip(*turns, strict=True))
                same = "the same" if turns[0][0][1] == turns[0][1][1] else "DIFFERENT"
                print(f"| {name} | {other:.3g} s | {this:.3g} s | {this / other:.2f} | {same} |", flush=True)


if __name__ == "__main__":
    main()
