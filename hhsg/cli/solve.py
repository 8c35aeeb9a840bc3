"""`hhsg solve`: from a file of positions to a plan."""

import argparse
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hhsg.base.errors import InputError
from hhsg.cli.inputs import add_input_arguments, input_paths, inputs_of, radii_of
from hhsg.cli.rules import add_rule_arguments, rules_of

if TYPE_CHECKING:
    from hhsg.cli.planner import Planner, Question
    from hhsg.model.problem import Problem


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
    from hhsg.cli.planner import Planner
    from hhsg.io.export.writing import check_target

    _check_settings(args)
    paths = [Path(name).expanduser() for name in args.out]
    for path in paths:  # before a long read, and again for what that finds
        check_target(path, input_paths(args))
    inputs = inputs_of(args, args.sink)
    for path in paths:
        check_target(path, (), inputs)

    _answer(args, Planner(args, inputs, start), paths)
    return 0


def _check_settings(args: argparse.Namespace) -> None:
    from hhsg.base.settings import Count, Positive, Seed, checked
    from hhsg.methods import lookup

    lookup(args.method)
    checked("--seed", args.seed, Seed)
    checked("--threads", args.threads, Count)
    if args.time_limit is not None:
        checked("--time-limit", args.time_limit, Positive)


def _answer(args: argparse.Namespace, planner: "Planner", paths: list[Path]) -> None:
    from hhsg.cli.planner import Question
    from hhsg.model.problem import Problem

    inputs = planner.inputs
    radii = radii_of(args, inputs)
    rules = rules_of(args, inputs)
    varied = [name for name, values in {"radius": radii, **rules.limits}.items() if len(values) > 1]
    if len(varied) > 1:
        raise InputError("give a list for only one of --radius, --sites and --max-cost.")

    if inputs.needs_radius and not radii:
        if rules.keywords or varied or list(rules.limits) != ["max_sites"]:
            raise InputError(
                "give the range with --radius, such as --radius 150m. Only --sites K alone finds a radius."
            )
        planner.smallest_radius(rules.limits["max_sites"][0], paths)
        return

    limits = {name: values[0] for name, values in rules.limits.items()}
    network = inputs.network(radii[0] if radii else None)
    problem = Problem(network, **rules.keywords, **limits, allow_uncovered=args.allow_uncovered)
    if not varied:
        planner.one(Question(problem, paths))
        return

    if varied == ["radius"]:
        questions = _questions(args, paths, {r: problem.replace(network=inputs.network(r)) for r in radii})
    else:
        (name,) = varied
        questions = _questions(
            args, paths, {limit: problem.replace(**{name: limit}) for limit in rules.limits[name]}
        )
    planner.several(questions, varied[0], paths)


def _questions(args: argparse.Namespace, paths: list[Path], series: dict[Any, "Problem"]) -> list["Question"]:
    """A question with files of its own for each radius or limit."""
    from hhsg.cli.planner import Question
    from hhsg.io.export.writing import check_target

    questions = []
    for value, problem in series.items():
        own_paths = [_with_suffix(path, value) for path in paths]
        for path in own_paths:
            check_target(path, input_paths(args))
        questions.append(Question(problem, own_paths))
    return questions


def _with_suffix(path: Path, value: str | float) -> Path:
    """With several radii or limits, plan.csv becomes plan-100m.csv and so on."""
    suffix = value.replace(" ", "") if isinstance(value, str) else f"{value:.15g}"
    return path.parent / f"{path.stem}-{suffix}{path.suffix}"
