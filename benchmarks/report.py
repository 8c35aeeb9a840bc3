"""Time, memory and size of `hhsg report` on 100,000 runs, beside the same report on a small sweep.

    python benchmarks/report.py [--runs 100000] [--shape seeds fields coefficients settings]

A small real sweep is copied until it has that many rows. The shape says what tells the copies apart: more
seeds give few configurations, and the other three give one for every run.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sweeps.store.schema import RUNS

HHSG = str(Path(sys.executable).with_name("hhsg"))
SHAPES = {
    "seeds": "seed",
    "fields": "field_seed",
    "coefficients": "fitness.alpha",
    "settings": "method.level",
}


def enlarge(small: Path, large: Path, count: int, key: str) -> None:
    rows = pd.read_parquet(small / "runs").sort_values(["config", "seed"], ignore_index=True)
    seeds = rows["seed"].nunique()
    configs = len(rows) // seeds
    copy, config = np.divmod(np.arange(count), configs)
    runs = rows.iloc[config * seeds + np.random.default_rng(0).integers(seeds, size=count)]
    runs = runs.assign(run_id=np.arange(count).astype(str), seed=0)
    if key in runs.columns:
        runs[key] = copy
    if key != "seed":
        values = (copy + 1) / (copy.max() + 1) if key == "fitness.alpha" else copy
        pairs = zip(runs["config"], values.tolist(), strict=True)
        runs["config"] = [json.dumps(json.loads(text) | {key: value}) for text, value in pairs]
    (large / "runs").mkdir(parents=True)
    pq.write_table(pa.Table.from_pandas(runs, RUNS, preserve_index=False), large / "runs/all.parquet")
    shutil.copytree(small / "networks", large / "networks")


def report(folder: Path) -> tuple[float, float, float, float]:
    """Seconds, peak memory in MB, and the MB of the page and of the whole report folder."""
    start = time.perf_counter()
    process = subprocess.Popen([HHSG, "report", folder], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(f"hhsg report {folder} failed")
    files = (path for path in (folder / "report").rglob("*.*") if not path.is_symlink())
    sizes = {path.name: path.stat().st_size / 1e6 for path in files}
    return seconds, usage.ru_maxrss / 1024, sizes["index.html"], sum(sizes.values())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=100_000)
    parser.add_argument("--shape", nargs="+", choices=list(SHAPES), default=list(SHAPES))
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        small = Path(scratch, "small")
        sweep = [HHSG, "sweep", "paper", "seed=range(4)", "executor=inline", "--out", small]
        subprocess.run(sweep, check=True, capture_output=True)
        print(f"{'shape':14}{'runs':>8}{'seconds':>9}{'× small':>9}{'peak MB':>9}{'page MB':>9}{'all MB':>8}")
        baseline = 0.0
        for shape in ["small", *args.shape]:
            folder = Path(scratch, shape)
            if shape != "small":
                # In a process of its own, because a child's peak memory starts from its parent's.
                with ProcessPoolExecutor(1, get_context("spawn")) as helper:
                    helper.submit(enlarge, small, folder, args.runs, SHAPES[shape]).result()
            seconds, memory, page, total = report(folder)
            baseline = baseline or seconds
            count = pq.ParquetDataset(folder / "runs").read(["seed"]).num_rows
            times = f"{seconds:9.1f}{seconds / baseline:9.1f}"
            print(f"{shape:14}{count:8,}{times}{memory:9.0f}{page:9.1f}{total:8.1f}", flush=True)


if __name__ == "__main__":
    main()
