"""`hhsg table DIR`: prints a result folder's tables."""

import argparse
import logging
import sys

from analysis.kinds import KINDS, tables_of
from hhsg.base.errors import InputError
from hhsg.run.metrics import METRICS

log = logging.getLogger(__name__)


def add_selection_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders",
        nargs="+",
        metavar="DIR",
        help="the folder of a sweep or study, or its S3 address; or several",
    )
    parser.add_argument(
        "--where",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="use only these runs: method=ff,hl or 'method!=pilot' or 'nodes<=200'; may be repeated",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_selection_arguments(parser)
    names = ", ".join(name for name, metric in METRICS.items() if metric.scope == "run")
    parser.add_argument("--metric", help=f"your own, or one of {names} (default: the objective's value)")
    parser.add_argument("--format", default="text", choices=["text", "csv", "markdown", "latex"])
    parser.add_argument(
        "--kind",
        choices=list(KINDS),
        metavar="KIND",
        help=f"print only this table: {', '.join(KINDS)} (default: the usual ones; for csv, stability)",
    )
    parser.add_argument("--by", metavar="KEY", help="the swept setting that gives a comparison its columns")
    parser.add_argument(
        "--against", metavar="METHOD", help="what --kind versus tests the others against (default: hhsg)"
    )


def run(args: argparse.Namespace) -> int:
    import pandas as pd

    from analysis import render
    from analysis.comparison.notes import caveats
    from analysis.data.selection import selected
    from analysis.tables.summary import result_line
    from sweeps.store.results import load

    if args.by and args.kind not in (None, "comparison"):
        raise InputError(f"--by sets the columns of a comparison, and does not go with --kind {args.kind}.")
    if args.against and (args.by or args.kind not in (None, "versus")):
        raise InputError("--against goes with --kind versus only.")
    kind = "versus" if args.against else args.kind
    sweep = selected(load(*args.folders).brief(), args.where)
    csv = args.format == "csv"
    tables = tables_of(sweep, kind or ("stability" if csv else None), args.metric, args.by, args.against)
    if csv:
        if notes := caveats(sweep, args.metric):
            log.warning("%s", notes.strip())  # a CSV has no place for them
        if len(tables) > 1:
            tables = [pd.concat([table.assign(objective=table.attrs["objective"]) for table in tables])]
    sys.stdout.write("\n".join(render(table, args.format) for table in tables))
    if sweep.flawed:
        if args.format == "text":
            print(f"\n{sweep.tally}")
        else:
            log.warning("%s", sweep.tally)
    if kind == "stability" and args.format == "text" and not args.metric and sweep.ok.any():
        sys.stdout.flush()  # so that the line follows the table in a log of both streams
        log.info("%s", result_line(sweep.by_objective()))
    return 0
