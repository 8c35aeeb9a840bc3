"""How busy one driver keeps many workers, and its memory.

python benchmarks/sweep_scale.py [--runs 1000000] [--workers 500] [--seconds 0.1] [--fields 250]

Real: the `hhsg sweep` command with its planning, batching, store and closing tables, the process that talks
to Ray, and a Ray call for each batch and report. Simulated: the workers (see _simulated.py). The network, and
the time that a cluster takes to start its workers, are left out. A million runs take about four minutes.
"""

import argparse
import contextlib
import os
import resource
import sys
import tempfile
import time
from typing import Any

import _simulated
import psutil

from sweeps.cli import main as hhsg
from sweeps.execution.executor import Executor
from sweeps.execution.ray import launch

NETWORKS = ("paper100", "paper200", "paper300", "paper400")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1_000_000)
    parser.add_argument("--workers", type=int, default=500)
    parser.add_argument(
        "--seconds", type=float, default=0.1, help="a run's mean; each is 0.5 to 1.5 times it"
    )
    parser.add_argument("--fields", type=int, default=250, help="of each of the paper's four sizes")
    args = parser.parse_args()
    os.environ["SIMULATED_SECONDS"], launch.driver = str(args.seconds), _simulated
    run, seen = Executor.run, {}

    def measured(self: Executor, jobs: Any, count: int, finish: Any, **options: Any) -> None:
        if options.get("unit") != "runs":
            return run(self, jobs, count, finish, **options)
        helper = next(child for child in psutil.Process().children() if "_simulated" in child.cmdline()[-1])
        start, cpu, ray_cpu = time.perf_counter(), time.process_time(), sum(helper.cpu_times()[:2])
        run(self, jobs, count, finish, **options)
        seen.update(count=count, start=start, end=time.perf_counter(), cpu=time.process_time() - cpu)
        seen.update(ray_cpu=sum(helper.cpu_times()[:2]) - ray_cpu, ray_memory=helper.memory_info().rss)

    Executor.run = measured
    seeds = args.runs // (args.fields * len(NETWORKS))
    grid = [f"network={','.join(NETWORKS)}", f"field_seed=range({args.fields})", f"seed=range({seeds})"]
    executor = ["executor.address=local", f"executor.workers={args.workers}"]
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as out, contextlib.redirect_stdout(sys.stderr):
        if status := hhsg(["sweep", "paper", "method=hhsg", *grid, *executor, "--out", out]):
            sys.exit(status)
        ended = time.perf_counter()
    count, seconds = seen["count"], seen["end"] - seen["start"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(
        f"{count:,} runs of {args.seconds:g} s on {args.workers} simulated workers:",
        f"{count * args.seconds / (args.workers * seconds):.1%} use over {seconds:.0f} s,",
        f"after {seen['start'] - began:.0f} s for planning, Ray and bounds,",
        f"and before {ended - seen['end']:.0f} s for the tables",
    )
    print(
        f"the sweep's process: {seen['cpu'] / count * 1e6:.0f} µs of CPU a run, peak {peak / 1e6:.0f} MB;",
        f"Ray's driver process: {seen['ray_cpu'] / count * 1e6:.0f} µs, {seen['ray_memory'] / 1e6:.0f} MB",
    )


if __name__ == "__main__":
    main()
