"""`hhsg table DIR`: prints a result folder's tables."""

import argparse
import logging
import sys
from typing import TYPE_CHECKING

from analysis.data.metrics import METRICS, metric_named
from hhsg.base.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from analysis.data.sweep import Sweep

log = logging.getLogger(__name__)

# Each kind's module in `analysis`, and whether it takes a metric.
_KINDS = {
    "stability": ("tables", True),
    "comparison": ("tables", True),
    "averages": ("tables", True),
    "hilbert-sudoku": ("tables", True),
    "winners": ("statistics", True),
    "intervals": ("statistics", True),
    "rank-tests": ("statistics", True),
    "mean-ranks": ("statistics", True),
    "head-to-head": ("statistics", True),
    "claims": ("claims", False),
    "lifetime": ("tables", False),
    "parameters": ("tables", False),
    "failures": ("tables", False),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the folder of a sweep or study, or its S3 address")
    parser.add_argument("--metric", default="n_sites", help=f"one of {', '.join(METRICS)} (default: n_sites)")
    parser.add_argument("--format", default="text", choices=["text", "csv", "markdown", "latex"])
    parser.add_argument(
        "--kind",
        choices=list(_KINDS),
        metavar="KIND",
        help=f"print only this table: {', '.join(_KINDS)} (default: the usual ones; for csv, stability)",
    )
    parser.add_argument("--by", metavar="KEY", help="the swept setting that gives a comparison its columns")


def run(args: argparse.Namespace) -> int:
    from analysis import render
    from analysis.data.sweep import Sweep
    from sweeps.store.results import load

    measure = metric_named(args.metric)
    if args.by and args.kind not in (None, "comparison"):
        raise InputError(f"--by sets the columns of a comparison, and does not go with --kind {args.kind}.")
    sweep = Sweep(load(args.folder).brief())
    if sweep.ok.any() and not sweep.has(measure):
        measured = ", ".join(name for name, metric in METRICS.items() if sweep.has(metric))
        raise InputError(f"no run in {args.folder} has a value for {args.metric}. Use one of: {measured}.")
    sys.stdout.write("\n".join(render(table, args.format) for table in _tables(sweep, args)))
    if not sweep.ok.all():
        if args.format == "text":
            print(f"\n{sweep.tally}")
        else:
            log.warning("%s", sweep.tally)
    return 0


def _tables(sweep: "Sweep", args: argparse.Namespace) -> list["pd.DataFrame"]:
    import analysis
    from analysis.tables.summary import standard_tables

    if args.by:
        return [analysis.tables.comparison(sweep, args.metric, args.by)]
    if args.kind is None and args.format != "csv":
        return standard_tables(sweep, args.metric)
    kind = args.kind or "stability"
    module, takes_metric = _KINDS[kind]
    build = getattr(getattr(analysis, module), "check" if kind == "claims" else kind.replace("-", "_"))
    return [build(sweep, args.metric) if takes_metric else build(sweep)]
