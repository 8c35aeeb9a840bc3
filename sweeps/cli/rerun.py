"""`hhsg rerun`: repeat one row in this process, from what the folder holds."""

import argparse
import contextlib
import json
import sys
import traceback
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hhsg.base.errors import InputError
from sweeps.execution.jobs import Runner
from sweeps.execution.messages import Job
from sweeps.specs import Config
from sweeps.store import schema
from sweeps.store.folder import Folder
from sweeps.store.parts import read_parts
from sweeps.store.results import load

_COMPARED = ("sites", "n_sites", "fitness", "dct")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the --out of a sweep or study")
    parser.add_argument("run_id", metavar="RUN_ID", help="a run's id, or enough of its start to be unique")


def run(args: argparse.Namespace) -> int:
    folder = load(args.folder).folder
    rows = _rows(folder, "runs", schema.RUNS, args.run_id) or _rows(folder, "stale", schema.RUNS, args.run_id)
    if len({row["run_id"] for row in rows}) != 1:
        problem = f"{len(rows)} runs whose ids start with" if rows else "no run"
        raise InputError(
            f"{folder.address()} has {problem} {args.run_id!r}. Give a value of the run_id column."
        )
    row = rows[0]
    config = _config(folder, row)
    print("run {run_id}: {method}, {nodes} nodes, radius {radius:g}, seed {seed}".format_map(row))
    print("stored:", _line(row) if row["status"] == "ok" else f"{row['status']}, {row['error']}", flush=True)
    work = Runner().prepare(Job("run", config, row["seed"], row["dct_limit"]))
    try:
        with contextlib.redirect_stdout(sys.stderr):
            again = work()
    except Exception as error:
        traceback.print_exc()  # what one reruns a failed row for
        print(f"now:    failed, {type(error).__name__}: {error}")
        print("It does not match the stored row." if row["status"] == "ok" else "It fails again.")
        return 1
    print("now:   ", _line(again))
    if differing := [name for name in _COMPARED if not _same(row[name], again[name])]:
        timed = " The run has a time limit, so it may." if config.conditions.budget["time_limit"] else ""
        print(f"It does not match the stored row: {', '.join(differing)} differ.{timed}")
        return 1
    print("It matches the stored row.")
    return 0


def _config(folder: Folder, row: dict[str, Any]) -> Config:
    values = json.loads(row["config"])
    networks = _rows(folder, "networks", schema.NETWORKS, row["network_id"])
    if not networks:
        raise InputError(f"{folder.address('networks')} lacks this run's network. Run the sweep again.")
    bundle = json.loads(folder.read(f"code/{values['method.version']}.json") or "{}")
    code = {path: text.encode("utf-8", "surrogateescape") for path, text in bundle.items()}
    return Config.from_values(values, networks[0], code)


def _rows(folder: Folder, directory: str, columns: pa.Schema, prefix: str) -> list[dict[str, Any]]:
    tables = (table for _, table in read_parts(folder, directory, columns))
    return [
        row for table in tables for row in table.filter(pc.starts_with(table.column(0), prefix)).to_pylist()
    ]


def _same(stored: Any, now: Any) -> bool:
    """Another processor may round a sum differently."""
    return (
        abs(stored - now) < 1e-12 if isinstance(stored, float) and isinstance(now, float) else stored == now
    )


def _line(row: dict[str, Any]) -> str:
    fitness = "" if row["fitness"] is None else f", fitness {row['fitness']:.6f}"
    return f"{row['n_sites']} sites{fitness}, DCT {row['dct']}, {row['seconds']:.3g} s"
