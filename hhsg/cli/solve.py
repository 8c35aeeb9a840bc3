"""`hhsg solve`: from a file of positions to a plan."""

import argparse
import time
from pathlib import Path

from hhsg import InputError
from hhsg.cli.inputs import add_input_arguments, inputs_of, radii_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="CSV or other text, Excel, Parquet, JSON, GeoJSON, TSPLIB or PACE"
    )
    goal = parser.add_mutually_exclusive_group()
    goal.add_argument(
        "--radius", metavar="R", help="the range, such as 150m, 2km or 20; several: 100m,150m,200m"
    )
    goal.add_argument(
        "--sites", metavar="K", type=int, help="find the smallest radius that K sites can serve"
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
        help="write the plan as .csv, .tsv, .parquet, .geojson, .png, .svg, .html or .sol; may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_input_arguments(parser)
    parser.epilog = "example: hhsg solve sensors.csv --radius 150m --out plan.geojson"


def run(args: argparse.Namespace) -> int:
    start = time.perf_counter()  # before the imports below, which `--help` does without
    from hhsg.base.settings import Count, Positive, Seed, checked
    from hhsg.cli.planner import Planner
    from hhsg.io.export.writing import check_target
    from hhsg.methods import lookup

    lookup(args.method)
    checked("--seed", args.seed, Seed)
    checked("--threads", args.threads, Count)
    for flag, value, kind in (("--sites", args.sites, Count), ("--time-limit", args.time_limit, Positive)):
        if value is not None:
            checked(flag, value, kind)
    radii = radii_of(args.radius)
    targets = [_paths(args.out, radius if len(radii) > 1 else None) for radius in radii or [""]]
    sources = [name for name in (args.file, args.candidates, args.existing) if name]
    for path in [*_paths(args.out, None), *(path for paths in targets for path in paths)]:
        check_target(path, sources)

    inputs = inputs_of(args, args.sink)
    if inputs.graph is not None:
        if args.sites is not None:
            raise InputError("--sites looks for a radius, and a graph has no distances.")
        for path in targets[0]:
            check_target(path, sources, graph=True)
    elif not radii and args.sites is None:
        raise InputError(
            "give the range with --radius (such as --radius 150m), or the number of sites with --sites."
        )
    planner = Planner(args, inputs, start)
    if args.sites is not None:
        return planner.for_sites(targets[0])
    networks = [inputs.network(radius) for radius in radii] or [inputs.network(None)]
    return (
        planner.for_radii(networks, targets)
        if len(radii) > 1
        else planner.for_radius(networks[0], targets[0])
    )


def _paths(names: list[str], radius: str | None) -> list[Path]:
    """With several radii, plan.csv becomes plan-100m.csv and so on."""
    paths = [Path(name).expanduser() for name in names]
    if radius is None:
        return paths
    return [path.parent / f"{path.stem}-{radius.replace(' ', '')}{path.suffix}" for path in paths]
