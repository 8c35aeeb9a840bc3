"""`hhsg sweep`: run what is missing of a grid, and print its tables."""

import argparse
import logging

from sweeps.cli._common import add_run_arguments, command_line
from sweeps.config import describe
from sweeps.config.catalog import Catalog
from sweeps.config.experiment import load_experiment
from sweeps.config.request import Request
from sweeps.sweep import run_sweep

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser, "EXPERIMENT", "paper")
    parser.add_argument("--dry-run", action="store_true", help="show the grid and its size, and run nothing")


def run(args: argparse.Namespace) -> int:
    name, overrides, out = Request.parse(args.words, "experiment", "paper", args.out)
    catalog = Catalog(args.config_dir)
    if args.cfg or args.dry_run:
        plan, executor, metrics = load_experiment(name, overrides, catalog)
        print(describe.composed(plan, executor, metrics) if args.cfg else describe.summary(plan, metrics))
        return 0
    folder, ids, failed = run_sweep(name, overrides, catalog, out, args.redo, command_line("sweep", args))

    from analysis import text_summary
    from sweeps.store.results import Results

    print(text_summary(Results(folder).brief(only=ids)))
    _log.info("Results are in %s.", folder.address())
    if failed:
        _log.warning(
            "%d runs failed. `hhsg status %s` says why, and the same command tries them again.",
            failed,
            folder.address(),
        )
    return 1 if failed else 0
