"""Where the time of `hhsg sweep paper` goes, once its kernels are compiled."""

import tempfile

import pandas as pd
from _sweeping import timed

WORKERS = 2


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        timed("sweep", "paper", "seed=0", "executor=inline", "--out", f"{scratch}/compile")
        for repeat in range(3):
            out = f"{scratch}/{repeat}"
            run = timed("sweep", "paper", f"executor.workers={WORKERS}", "--out", out)
            ray = run.when("Ray:") - run.when("to do")
            methods = pd.read_parquet(f"{out}/runs")["seconds"].sum() / WORKERS
            rest = run.seconds - ray - methods
            parts = {
                "planning": run.when("to do"),
                "workers and bounds": run.when("bounds") - run.when("Ray:"),
                "around the runs": run.when("runs in") - run.when("bounds") - methods,
                "shutdown and tables": run.seconds - run.when("runs in"),
            }
            print(
                f"total {run.seconds:.1f} s = Ray's start {ray:.1f} + methods {methods:.1f} + rest {rest:.1f}",
                f"({rest / run.seconds:.0%}):",
                ", ".join(f"{name} {seconds:.1f}" for name, seconds in parts.items()),
            )


if __name__ == "__main__":
    main()
