"""`hhsg rerun`: repeat one row in this process, from what the folder holds."""

import argparse
import contextlib
import json
import math
import sys
import traceback
from functools import partial
from typing import Any

import pyarrow.compute as pc

from hhsg.base.errors import InputError
from sweeps.execution.jobs import Runner
from sweeps.execution.messages import Job
from sweeps.specs import Config
from sweeps.store.contents.plan import read_code
from sweeps.store.folder import Folder
from sweeps.store.parts import find_rows
from sweeps.store.results import load

_COMPARED = ("sites", "n_sites", "value", "fitness", "dct", "evaluations")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the --out of a sweep or study")
    parser.add_argument("run_id", metavar="RUN_ID", help="a run's id, or enough of its start to be unique")


def run(args: argparse.Namespace) -> int:
    folder = load(args.folder).folder
    row = _row(folder, args.run_id)
    networks = find_rows(folder, "networks", "network_id", lambda ids: pc.equal(ids, row["network_id"]))
    if not networks:
        raise InputError(f"{folder.address('networks')} lacks this run's network. Run the sweep again.")
    config = Config.from_values(json.loads(row["config"]), networks[0], partial(read_code, folder))
    print("run {run_id}: {method}, {nodes} nodes, radius {radius:g}, seed {seed}".format_map(row))
    print("stored:", _line(row) if row["status"] == "ok" else f"{row['status']}, {row['error']}", flush=True)
    with contextlib.redirect_stdout(sys.stderr):
        work = Runner().prepare(Job("run", config, row["seed"], row["dct_limit"]))
    try:
        with contextlib.redirect_stdout(sys.stderr):
            again = work()
    except (Exception, SystemExit) as error:
        traceback.print_exc()  # what one reruns a failed row for
        print(f"now:    failed, {type(error).__name__}: {error}")
        print("It does not match the stored row." if row["status"] == "ok" else "It fails again.")
        return 1
    print("now:   ", _line(again))
    # A row of format 1 lacks some columns, and has a DCT of 0 where the method counted none.
    known = [name for name in _COMPARED if name in ("sites", "dct") or row.get(name) is not None]
    if differing := [name for name in known if not _same(row[name] or 0, again[name] or 0)]:
        timed = " The run has a time limit, so it may." if config.conditions.budget["time_limit"] else ""
        print(f"It does not match the stored row: {', '.join(differing)} differ.{timed}")
        return 1
    print("It matches the stored row.")
    return 0


def _row(folder: Folder, prefix: str) -> dict[str, Any]:
    for directory in ("runs", "stale", "dropped"):
        if rows := find_rows(folder, directory, "run_id", lambda ids: pc.starts_with(ids, prefix)):
            break
    if (count := len({row["run_id"] for row in rows})) != 1:
        problem = f"{count} runs whose ids start with" if rows else "no run"
        raise InputError(f"{folder.address()} has {problem} {prefix!r}. Give a value of the run_id column.")
    return rows[0]


def _same(stored: Any, now: Any) -> bool:
    """Another processor may round a sum differently."""
    if isinstance(stored, float) and isinstance(now, float):
        return math.isclose(stored, now, rel_tol=1e-12, abs_tol=1e-12)
    return stored == now


def _line(row: dict[str, Any]) -> str:
    words = [f"{row['n_sites']} sites"]
    if row.get("objective") not in (None, "sites"):
        words.append(f"{row['objective']} {row['value']:g}")
    if row["fitness"] is not None:
        words.append(f"fitness {row['fitness']:.6f}")
    return ", ".join(
        [*words, f"DCT {'unknown' if row['dct'] is None else row['dct']}", f"{row['seconds']:.3g} s"]
    )
