"""`hhsg status`: what a folder has, and what it lacks."""

import argparse

from sweeps.store import schema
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
    if stale := sum(len(table) for _, table in read_parts(results.folder, "stale", schema.RUNS)):
        print(f"\n{stale} stale rows are kept in {results.folder.address('stale')}.")
    if (state != "done").any() and results.commands:
        print("\nTo do what is left, run again:", *results.commands, sep="\n  ")
    return 0
