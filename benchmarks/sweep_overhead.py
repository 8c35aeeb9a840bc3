"""What a sweep adds to each run: against a bare Ray task, hydra-ray-launcher, a second worker, and at scale.

python benchmarks/sweep_overhead.py [cost] [scaling] [--runs N ...] [--launcher PYTHON]

PYTHON is an interpreter that has hydra-ray-launcher. That peer starts Ray with the same loopback settings.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from _sweeping import Timing, loopback_only, timed

METHODS = """
import time

sites = []


def trivial(network, rng, budget, *, seconds=0.0):
    end = time.perf_counter() + seconds
    if not sites:
        for node in range(network.nodes):
            if not set(network.neighbours(node)) & set(sites):
                sites.append(node)
    while time.perf_counter() < end:
        pass
    return sites
"""

BARE_TASKS = """
import ray, time
ray.init(address="local", num_cpus=2, include_dashboard=False, logging_level=40)
task = ray.remote(lambda: None)
ray.get([task.remote() for _ in range(200)])
start = time.perf_counter()
ray.get([task.remote() for _ in range(5000)])
print((time.perf_counter() - start) / 5000)
"""

HYDRA_APP = """
import hydra

@hydra.main(version_base=None)
def main(config):
    pass

if __name__ == "__main__":
    main()
"""


def sweep(scratch: Path, runs: int, *words: str) -> tuple[Timing, float, Path]:
    """The command's timing, the seconds per run from the first run to the last, and its folder."""
    out = Path(tempfile.mkdtemp(dir=scratch))
    fixed = ("smoke", "--config-dir", scratch, "method=trivial", "network=paper100", "executor.workers=2")
    run = timed("sweep", *fixed, f"seed=range({runs})", *words, "--out", out)
    return run, (run.when("runs in") - run.when("bounds")) / runs, out


def launcher_cost(python: str, scratch: Path) -> float:
    """The slope between two sizes, which leaves start-up out."""
    (scratch / "app.py").write_text(HYDRA_APP)
    ray = ("hydra/launcher=ray", "hydra.launcher.ray.init.address=local")
    ray += ("+hydra.launcher.ray.init.include_dashboard=false", "+hydra.launcher.ray.init.num_cpus=2")
    seconds = []
    for runs in (10, 160):
        start = time.perf_counter()
        command = [python, "app.py", "-m", f"+seed=range({runs})", *ray]
        subprocess.run(command, cwd=scratch, env=loopback_only(scratch), capture_output=True, check=True)
        seconds.append(time.perf_counter() - start)
    return (seconds[1] - seconds[0]) / 150


def cost(scratch: Path, sizes: list[int], launcher: str | None) -> None:
    for runs in sizes:
        run, each, out = sweep(scratch, runs)
        driver = (run.driver_cpu[run.at("runs in")] - run.driver_cpu[run.at("bounds")]) / runs
        files = sum(file.is_file() for file in out.rglob("*"))
        print(
            f"{runs:,} runs: {each * 1e3:.3f} ms each, {run.seconds:.1f} s in all, driver CPU",
            f"{driver * 1e6:.0f} µs each, driver peak {run.peak_bytes / 1e6:.0f} MB, {files} files",
        )
    task = float(subprocess.check_output([sys.executable, "-c", BARE_TASKS], env=loopback_only(scratch)))
    print(f"a bare Ray task: {task * 1e3:.3f} ms, {task / each:.1f} times ours")
    if launcher:
        peer = launcher_cost(launcher, scratch)
        print(f"hydra-ray-launcher: {peer * 1e3:.0f} ms, {peer / each:.0f} times ours")


def scaling(scratch: Path) -> None:
    one = sweep(scratch, 300, "method.seconds=0.05", "executor.workers=1")[1]
    two = sweep(scratch, 600, "method.seconds=0.05")[1]
    print(f"50 ms runs: {1 / one:.1f}/s on one worker, {1 / two:.1f}/s on two: {one / two / 2:.1%} of twice")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["cost", "scaling"])
    parser.add_argument("--launcher", metavar="PYTHON")
    parser.add_argument("--runs", nargs="+", type=int, default=[10_000, 100_000])
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        (scratch / "method").mkdir()
        (scratch / "method/trivial.yaml").write_text("_target_: methods.trivial\n")
        (scratch / "methods.py").write_text(METHODS)
        if "cost" in args.parts:
            cost(scratch, args.runs, args.launcher)
        if "scaling" in args.parts:
            scaling(scratch)


if __name__ == "__main__":
    main()
