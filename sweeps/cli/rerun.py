"""`hhsg rerun`: repeat one row in this process, or all of them, from what the folder holds."""

import argparse
import contextlib
import sys
import traceback
from collections.abc import Iterable
from typing import Any

import pyarrow.compute as pc

from analysis.data.words import counted
from hhsg.base.errors import InputError
from hhsg.methods import installed_version
from sweeps.execution.jobs import Runner
from sweeps.repeating import (
    differences,
    faults_of_plans,
    has_time_limit,
    job_for,
    not_compared,
    repeat_all,
)
from sweeps.specs import Config
from sweeps.store.folder import Folder
from sweeps.store.parts import find_rows, read_parts
from sweeps.store.results import load
from sweeps.store.standalone import stored_metrics, whole_configs

_RUN = "run {run_id}: {method}, {nodes} nodes, radius {radius:g}{field}, seed {seed}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the --out of a sweep or study")
    parser.add_argument(
        "run_id", metavar="RUN_ID", nargs="?", help="a run's id, or enough of its start to be unique"
    )
    parser.add_argument("--all", action="store_true", help="repeat every run, and list those that differ")


def run(args: argparse.Namespace) -> int:
    """The exit status is 1 if a run does not match its row."""
    if args.all == (args.run_id is not None):
        raise InputError("give either a RUN_ID or --all.")
    results = load(args.folder)
    runs = results.brief()  # reading them warns of corrections that are due
    without_row = int((runs["status"] == "missing").sum())
    return _all(results.folder, without_row) if args.all else _one(results.folder, args.run_id)


def _all(folder: Folder, without_row: int) -> int:
    rows = []
    for _, table in read_parts(folder, "runs", "run_id"):
        curves = [name for name in table.column_names if name.startswith("curve_")]
        rows += table.drop_columns(curves).to_pylist()
    if not rows:
        raise InputError(f"{folder.address()} has no runs yet.")
    configs = whole_configs(folder, rows)
    timed = [row for row in rows if has_time_limit(row, configs[row["config_id"]])]
    repeatable = [row for row in rows if not has_time_limit(row, configs[row["config_id"]])]
    differing = repeat_all(repeatable, configs, stored_metrics(folder)) | faults_of_plans(timed, configs)
    timed = [row for row in timed if row["run_id"] not in differing]
    repeated = [row["status"] for row in repeatable if row["run_id"] not in differing]

    sections = {
        "These had a time limit or timed out, and cannot be repeated:": list(map(_named, timed)),
        "These differ:": [
            f"{_named(row)}: {differing[row['run_id']]}" for row in rows if row["run_id"] in differing
        ],
    }
    for title, lines in sections.items():
        if lines:
            print(title, *(f"  {line}" for line in lines), "", sep="\n")
    for line in (*_other_versions(configs.values()), *not_compared(repeatable)):
        print(line)

    counts = [f"{repeated.count('ok'):,} match", f"{len(differing):,} differ"]
    others = {
        "fail again": len(repeated) - repeated.count("ok"),
        "had a time limit": len(timed),
        "have no row": without_row,
    }
    counts += [f"{count:,} {words}" for words, count in others.items() if count]
    print(f"{counted(len(rows) + without_row, 'run')}: {', '.join(counts)}.")
    return 1 if differing else 0


def _named(row: dict[str, Any]) -> str:
    field = f", field {row['field_seed']}" if row["field_seed"] else ""
    return _RUN.format_map(row | {"field": field})


def _other_versions(configs: Iterable[Config]) -> list[str]:
    lines = []
    for method in (config.method for config in configs):
        if (version := installed_version(method.target)) not in (None, method.version):
            lines.append(
                f"The rows of {method.label} are of version {method.version}, and this is {version}."
            )
    return list(dict.fromkeys(lines))


def _one(folder: Folder, run_id: str) -> int:
    row = _row(folder, run_id)
    (config,) = whole_configs(folder, [row]).values()
    print(_named(row), *_other_versions([config]), *not_compared([row]), sep="\n")
    print("stored:", _line(row) if row["status"] == "ok" else f"{row['status']}, {row['error']}", flush=True)
    with contextlib.redirect_stdout(sys.stderr):
        work = Runner().prepare(job_for(row, config))
    try:
        with contextlib.redirect_stdout(sys.stderr):
            again = work()
    except (Exception, SystemExit) as error:
        traceback.print_exc()  # what one reruns a failed row for
        print(f"now:    failed, {type(error).__name__}: {error}")
        print("It does not match the stored row." if row["status"] == "ok" else "It fails again.")
        return 1
    print("now:   ", _line(again))
    if differing := differences(row, again):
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


def _line(row: dict[str, Any]) -> str:
    words = [f"{row['n_sites']} sites"]
    if row.get("objective") not in (None, "sites"):
        words.append(f"{row['objective']} {row['value']:g}")
    if row["fitness"] is not None:
        words.append(f"fitness {row['fitness']:.6f}")
    return ", ".join(
        [*words, f"DCT {'unknown' if row['dct'] is None else row['dct']}", f"{row['seconds']:.3g} s"]
    )
