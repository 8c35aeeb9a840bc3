"""`hhsg sweep`: run what is missing of a grid, and print its tables."""

import argparse
import logging
import sys

from sweeps.cli._common import add_run_arguments, submit
from sweeps.command import Command
from sweeps.config import describe
from sweeps.config.catalog import Catalog
from sweeps.sweep import Sweep

_MOST_TABULATED = 500_000  # runs: their tables take about 1 kB each, which a head node may not have

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    add_run_arguments(parser, "EXPERIMENT", "paper")
    parser.add_argument("--dry-run", action="store_true", help="show the grid and its size, and run nothing")
    parser.add_argument(
        "--from",
        dest="source",
        metavar="DIR",
        help="extend this result folder, with its own runs as the experiment and its own copy of your code",
    )


def run(args: argparse.Namespace) -> int:
    """The exit status is 1 if a run failed."""
    sweep = Sweep("paper", args.words, Catalog(args.config_dir), args.out, args.redo, args.source)
    if args.cfg:
        print(describe.composed(sweep.plan, sweep.executor, sweep.metrics))
        return 0
    if args.dry_run:  # under SLURM, standard output is for the job's script
        print(
            describe.summary(sweep.plan, sweep.metrics), file=sys.stderr if sweep.executor.submits else None
        )
    command = Command("sweep", args.words, args.config_dir, sweep.out, source=args.source)
    if sweep.executor.submits:
        return submit(sweep, command, args.dry_run)
    if args.dry_run:
        return 0
    folder, ids, failed = sweep.run(command)

    from sweeps.store.results import Results

    if len(ids) <= _MOST_TABULATED:
        tables = Results(folder).tables(only=ids)
        # A script may count on the order of the tables, so only a terminal gets another one.
        print(tables.stability_last if sys.stdout.isatty() else tables, flush=True)
        if tables.result:
            _log.info("In these runs: %s", tables.result)  # the folder may hold more
    else:
        _log.info(
            "The tables of so many runs take much memory. `hhsg table %s` prints them.", folder.address()
        )
    _log.info("Results are in %s.", folder.address())
    _log.info("`hhsg report %s` makes a page with all the tables, tests and figures.", folder.address())
    if failed:
        _log.warning(
            "%d runs failed. `hhsg status %s` says why, and the same command tries them again.",
            failed,
            folder.address(),
        )
    return 1 if failed else 0
