"""`hhsg drop`: take runs out of a folder's results, and keep their rows in dropped/."""

import argparse
import shlex

from analysis import matching
from hhsg.base.errors import InputError
from sweeps.store.results import Results, load
from sweeps.store.writer import open_store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the --out of a sweep or study")
    parser.add_argument(
        "--where",
        metavar="KEY=VALUE",
        action="append",
        required=True,
        help="the runs to drop, as method=pilot or 'seed>7'; repeat it to require several conditions",
    )
    parser.add_argument("--dry-run", action="store_true", help="count the runs, and change nothing")


def run(args: argparse.Namespace) -> int:
    results = load(args.folder)
    folder = results.folder
    run_ids = _chosen(results, args.where)  # a mistake is refused before any write
    if args.dry_run:
        print(f"{len(run_ids):,} runs would be dropped.")
        return 0
    with open_store(folder, None) as store:
        run_ids = _chosen(results, args.where)
        kept = store.set_aside(run_ids, "dropped")
        store.plan.remove(run_ids)
        store.plan.save()
    print(f"Dropped {len(run_ids):,} runs. Their {kept:,} rows are kept in {folder.address('dropped')}.")
    return 0


def _chosen(results: Results, where: list[str]) -> set[str]:
    runs = results.brief()
    if not (chosen := set(runs["run_id"][matching(runs, where)])):
        raise InputError(f"no run of {results.folder.address()} has all of {shlex.join(where)}.")
    return chosen
