"""`hhsg inspect`: shows what `solve` would read, and solves nothing."""

import argparse
import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hhsg.base.errors import InputError
from hhsg.cli.inputs import add_input_arguments, input_paths, inputs_of, radii_of

if TYPE_CHECKING:
    from hhsg.io.inference.nodes import Nodes
    from hhsg.io.inputs import Inputs

_SHOWN = 5  # rows of each file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's flags."""
    parser.add_argument("file", metavar="FILE", nargs="?", help="the sensors; - for standard input")
    parser.add_argument("--radius", metavar="R", help="also warn of what is suspicious at this range")
    parser.add_argument("--out", "--picture", metavar="FILE", help="draw the positions as .png or .svg")
    parser.add_argument("--json", action="store_true", help="print it all as JSON, with every position")
    add_input_arguments(parser)
    parser.epilog = "example: hhsg inspect sensors.csv --candidates poles.geojson --out sensors.png"


def run(args: argparse.Namespace) -> int:
    """Reads the files, and prints what they hold."""
    from hhsg.cli import output
    from hhsg.io.export.writing import check_target, write_file
    from hhsg.io.preview import write_preview

    radii, target = radii_of(args.radius), args.out and Path(args.out).expanduser()
    if target:
        if target.suffix.lower() not in (".png", ".svg"):
            raise InputError(f"{target}: the picture is a .png or an .svg file.")
        check_target(target, input_paths(args))
    inputs = inputs_of(args)
    for radius in radii:
        inputs.network(radius)
    if not radii:
        inputs.warn_at(None)
    if target:
        if inputs.sensors is None:
            raise InputError(f"{target}: there are no positions to draw.")
        write_file(target, write_preview, inputs, target.suffix.lower()[1:])
    if args.json:
        output.print_json(_record(inputs))
    else:
        print(_text(inputs), flush=True)
    return 0


def _groups(inputs: "Inputs") -> dict[str, "Nodes"]:
    sites = None if inputs.site_nodes is inputs.sensor_nodes else inputs.site_nodes
    groups = {"sensor": inputs.sensor_nodes, "candidate": sites, "existing site": inputs.existing_nodes}
    return {noun: nodes for noun, nodes in groups.items() if nodes}


def _record(inputs: "Inputs") -> dict[str, Any]:
    groups, graph = {noun: _nodes_record(nodes) for noun, nodes in _groups(inputs).items()}, inputs.graph
    return {
        **groups.get("sensor", {"nodes": graph and graph.nodes, "skipped": 0, "coords": None}),
        "unit": inputs.unit,
        "candidates": groups.get("candidate"),
        "existing": groups.get("existing site"),
        "coverage": graph and _coverage(inputs),
        "warnings": [dataclasses.asdict(notice) for notice in inputs.warnings],
    }


def _nodes_record(nodes: "Nodes") -> dict[str, Any]:
    from hhsg.io.inference.evidence import distinct_counts
    from hhsg.io.inference.locations import Locations
    from hhsg.io.inference.nodes import id_text

    record = {
        "file": nodes.label,
        "nodes": len(nodes.rows),
        "skipped": len(nodes.table) - len(nodes.rows),
        "columns": nodes.table.names,
        "notes": nodes.table.notes,
        "coords": None,
        "ids": nodes.ids and [id_text(given) or None for given in nodes.ids],
    }
    if not isinstance(nodes, Locations):
        return record
    return record | {
        "coords": "lonlat" if nodes.geographic else "xy",
        "read_as": nodes.description,
        "distinct": len(distinct_counts(nodes.positions)),
        "bounds": [*nodes.positions.min(axis=0).tolist(), *nodes.positions.max(axis=0).tolist()],
        "positions": nodes.positions.tolist(),
    }


def _coverage(inputs: "Inputs") -> dict[str, Any]:
    graph = inputs.network(None)
    return {
        "sensors": graph.nodes,
        "candidates": graph.n_candidates,
        "pairs": len(graph.coverage.site_sensors),
        "unreachable": int(graph.unreachable.sum()),
        "costs": None if inputs.cost is None else [float(inputs.cost.min()), float(inputs.cost.max())],
    }


def _text(inputs: "Inputs") -> str:
    parts = [_nodes_text(nodes, noun, inputs.unit) for noun, nodes in _groups(inputs).items()]
    if inputs.graph:
        found = _coverage(inputs)
        costs = " Costs run from {:g} to {:g}.".format(*found["costs"]) if found["costs"] else ""
        parts.append(
            "{sensors:,} sensors and {candidates:,} candidates, with {pairs:,} pairs in range. "
            "Sensors with no site in range: {unreachable:,}.".format(**found)
            + costs
        )
    count = len(inputs.warnings)
    return "\n\n".join([*parts, f"Warnings: {count}, shown above." if count else "Nothing looks suspicious."])


def _nodes_text(nodes: "Nodes", noun: str, unit: str | None) -> str:
    from hhsg.cli.output import aligned
    from hhsg.io.base.table import counted
    from hhsg.io.base.units import rough_length
    from hhsg.io.inference import checks
    from hhsg.io.inference.evidence import distinct_counts
    from hhsg.io.inference.locations import Locations

    skipped = len(nodes.table) - len(nodes.rows)
    lines = [
        f"{counted(len(nodes.rows), noun)} in {nodes.label}"
        + f", {counted(skipped, 'row')} left out" * bool(skipped)
    ]
    lines.append(f"  columns:     {nodes.table.quoted(range(len(nodes.table.names))) or 'none'}")
    first = range(min(len(nodes.rows), _SHOWN))
    table = {noun: [nodes.name(node) for node in first]}
    if isinstance(nodes, Locations):
        points = nodes.positions
        axes = {"latitude": 1, "longitude": 0} if nodes.geographic else {"x": 0, "y": 1}
        ranges = [f"{name} {points[:, i].min():.8g} to {points[:, i].max():.8g}" for name, i in axes.items()]
        reach = float(checks.offsets(points, checks.centre_of(points), nodes.geographic).max())
        lines += [
            f"  coordinates: {nodes.description}",
            f"  positions:   {len(distinct_counts(points)):,} different, within about "
            f"{rough_length(reach, unit)} of their middle",
            f"  extent:      {', '.join(ranges)}",
        ]
        table |= {name: [f"{points[node, i]:.10g}" for node in first] for name, i in axes.items()}
    more = f"\nand {len(nodes.rows) - _SHOWN:,} more" * (len(nodes.rows) > _SHOWN)
    return "\n".join([*lines, "", aligned(table) + more])
