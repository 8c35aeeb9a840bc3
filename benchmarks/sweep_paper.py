"""The share of `hhsg sweep paper` that is neither Ray's start-up nor the methods, once they are compiled."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from _sweeping import loopback_only, timed

WORKERS = 2

# Timed by itself: inside a sweep other work runs beside it, which would pass for Ray's.
BARE_RAY = f"""
import time

start = time.perf_counter()
import ray

ray.init(address="local", num_cpus={WORKERS}, include_dashboard=False, logging_level=40)
ray.get(ray.remote(lambda: None).remote())
print(time.perf_counter() - start)
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        timed("sweep", "paper", "seed=0", "executor=inline", "--out", f"{scratch}/compile")
        for repeat in range(3):
            out = f"{scratch}/{repeat}"
            ray = float(
                subprocess.check_output([sys.executable, "-c", BARE_RAY], env=loopback_only(Path(scratch)))
            )
            run = timed("sweep", "paper", f"executor.workers={WORKERS}", "--out", out)
            methods = pd.read_parquet(f"{out}/runs")["seconds"].sum() / WORKERS
            rest = run.seconds - ray - methods
            parts = {
                "planning": run.when("to do"),
                "workers and bounds": run.when("bounds") - run.when("to do") - ray,
                "around the runs": run.when("runs in") - run.when("bounds") - methods,
                "shutdown and tables": run.seconds - run.when("runs in"),
            }
            print(
                f"{run.seconds:.1f} s = Ray's start {ray:.1f} + methods {methods:.1f} + rest {rest:.1f}",
                f"({rest / run.seconds:.0%}):",
                ", ".join(f"{name} {seconds:.1f}" for name, seconds in parts.items()),
            )


if __name__ == "__main__":
    main()
