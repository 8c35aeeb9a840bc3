"""What a study gains on held-out fields, beside random search with the same number of runs.

python benchmarks/tuning.py [--study NAME] [--nodes 100 200 300 400] [--out DIR] [OVERRIDE ...]
"""

import argparse
import json
from pathlib import Path

import pyarrow.parquet as pq
from _sweeping import timed


def row(name: str, nodes: int, folder: Path) -> str:
    summary = json.loads((folder / "summary.json").read_text())
    held, best = summary["holdout"], summary["best"]
    cells = [
        nodes,
        name,
        f"{summary['runs']:,}",
        "{alpha:.2f} / {beta:.2f} / {gamma:.2f}".format_map(best),
        "{default:.2f} | {tuned:.2f} | {difference:+.2f} ({ci_low:+.2f} to {ci_high:+.2f})".format_map(held),
        f"{held['p_value']:.2g}",
    ]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--study", default="coefficients")
    parser.add_argument("--nodes", type=int, nargs="+", default=[100, 200, 300, 400])
    parser.add_argument("--out", type=Path, default=Path("results/tuning-benchmark"))
    args = parser.parse_intermixed_args()
    print("| nodes | search | runs | α / β / γ | default | tuned | difference (95% CI) | p | took |")
    for nodes in args.nodes:
        words = ("tune", args.study, f"network=paper{nodes}", *args.overrides)
        tuned, random = (args.out / f"{args.study}-{nodes}-{name}" for name in ("tpe", "random"))
        seconds = timed(*words, "--out", tuned).seconds
        print(row("Optuna", nodes, tuned), f"{seconds:.0f} s |", flush=True)
        summary = json.loads((tuned / "summary.json").read_text())
        per_trial = max(pq.read_table(tuned / "trials.parquet")["runs"].to_pylist())
        plain = ("sampler=random", "prune=false", f"trials={round(summary['runs'] / per_trial)}")
        seconds = timed(*words, *plain, "--out", random).seconds
        print(row("random", nodes, random), f"{seconds:.0f} s |", flush=True)


if __name__ == "__main__":
    main()
