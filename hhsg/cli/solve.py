"""`hhsg solve`: from a file of positions to a plan."""

import argparse
import itertools
import time
from pathlib import Path
from typing import Any

from hhsg.base.errors import InputError
from hhsg.cli.inputs import add_input_arguments, input_paths, inputs_of, radii_of
from hhsg.cli.rules import add_rule_arguments, limits_of, rules_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        help="a table, a GIS or simulator file, or a benchmark instance; - for standard input",
    )
    parser.add_argument(
        "--radius", metavar="R", help="the range, such as 150m, 2km or 20; several: 100m,150m,200m"
    )
    parser.add_argument(
        "--method", metavar="M", default="search", help="search (default), exact, greedy, hhsg, ..."
    )
    parser.add_argument("--seed", metavar="S", type=int, default=0, help="default: 0")
    parser.add_argument(
        "--time-limit", metavar="SECONDS", type=float, help="for reading and solving together"
    )
    parser.add_argument("--threads", metavar="N", type=int, default=1, help="default: 1")
    parser.add_argument("--sink", metavar="X,Y", help="the sink's position, written like a sensor's")
    parser.add_argument(
        "--out",
        metavar="FILE",
        action="append",
        default=[],
        help="write .csv, .tsv, .parquet, .geojson, .gpkg, .kml, .png, .svg, .html or .sol; may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_rule_arguments(parser)
    add_input_arguments(parser)
    parser.epilog = "example: hhsg solve sensors.csv --radius 150m --out plan.geojson"


def run(args: argparse.Namespace) -> int:
    start = time.perf_counter()  # before the imports below, which `--help` does without
    from hhsg.base.settings import Count, Positive, Seed, checked
    from hhsg.cli.planner import Planner, Question
    from hhsg.io.export.writing import check_target
    from hhsg.methods import lookup
    from hhsg.model.problem import Problem

    lookup(args.method)
    checked("--seed", args.seed, Seed)
    checked("--threads", args.threads, Count)
    if args.time_limit is not None:
        checked("--time-limit", args.time_limit, Positive)
    axes: dict[str, list[Any]] = {"radius": [*radii_of(args.radius)] or [None], **limits_of(args)}
    varied = [name for name, values in axes.items() if len(values) > 1]
    if len(varied) > 1:
        raise InputError("give a list for only one of --radius, --sites and --max-cost.")
    cases = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    named = [Path(name).expanduser() for name in args.out]
    targets = [[_with_suffix(path, case[varied[0]]) if varied else path for path in named] for case in cases]
    for path in itertools.chain(named, *targets):
        check_target(path, input_paths(args))

    inputs = inputs_of(args, args.sink)
    for path in named:
        check_target(path, (), inputs)
    planner, rules = Planner(args, inputs, start), rules_of(args, inputs)
    if inputs.graph is None and args.radius is None:
        if args.sites is None or len(cases) > 1 or rules or args.max_cost:
            raise InputError(
                "give the range with --radius, such as --radius 150m. Only --sites K alone finds a radius."
            )
        return planner.smallest_radius(axes["max_sites"][0], named)
    networks = {radius: inputs.network(radius) for radius in axes["radius"]}
    questions = [
        Question(Problem(networks[case.pop("radius")], **rules, **case), paths)
        for case, paths in zip(cases, targets, strict=True)
    ]
    return planner.several(questions, varied[0], named) if varied else planner.one(questions[0])


def _with_suffix(path: Path, value: str | float) -> Path:
    """With several radii or limits, plan.csv becomes plan-100m.csv and so on."""
    suffix = value.replace(" ", "") if isinstance(value, str) else f"{value:.15g}"
    return path.parent / f"{path.stem}-{suffix}{path.suffix}"
