"""`hhsg status`: what a folder has, and what it lacks."""

import argparse
import json
import shlex
from collections import Counter

from sweeps.store.folder import without_secrets
from sweeps.store.parts import read_parts
from sweeps.store.results import load

_COMMONEST = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the --out of a sweep or study")


def run(args: argparse.Namespace) -> int:
    results = load(args.folder)
    runs = results.brief()
    state = runs["status"].replace({"ok": "done", "timeout": "failed"})
    states = ["done", "failed", "missing"]
    print(f"{len(runs)} runs: " + ", ".join(f"{(state == name).sum()} {name}" for name in states))
    if len(runs):
        by_method = state.groupby(runs["method"], sort=False).value_counts().unstack(fill_value=0)
        print(
            "\n"
            + by_method.reindex(columns=states, fill_value=0)
            .rename_axis(index=None, columns=None)
            .to_string()
        )
    failures = runs[state == "failed"].groupby(["method", "error"])["run_id"].agg(["size", "first"])
    if len(failures):
        print("\nCommonest errors:")
        for (method, error), row in failures.nlargest(_COMMONEST, "size").iterrows():
            print(f"  {row['size']} × {method}: {error}  [e.g. run {row['first']}]")
    if errors := Counter(
        pair for text in runs["metric_errors"].dropna() for pair in json.loads(text).items()
    ):
        print("\nMetrics that failed:")
        for (metric, error), count in errors.most_common(_COMMONEST):
            print(f"  {count} × {metric}: {error}")
    if over := runs["over_budget"].eq(True).sum():
        print(f"\n{over} of the done runs are over budget.")
    for directory in ("stale", "dropped"):
        if count := sum(len(table) for _, table in read_parts(results.folder, directory, "run_id")):
            print(f"\n{count} {directory} rows are kept in {results.folder.address(directory)}.")
    if (state != "done").any() and results.commands:
        commands = dict.fromkeys(_for_folder(command, args.folder) for command in results.commands)
        print("\nTo do what is left, run again:", *commands, sep="\n  ")
    return 0


def _for_folder(command: str, folder: str) -> str:
    """A stored command, as it is typed outside a SLURM job and for a folder that was merged or moved."""
    line, mark, remark = command.partition("  # from Python")
    words = [word for word in shlex.split(line) if word != "executor.submit=false"]
    if "--out" in words:
        place = words.index("--out")
        del words[place : place + 2]
    return shlex.join([*words, "--out", without_secrets(folder)]) + mark + remark
