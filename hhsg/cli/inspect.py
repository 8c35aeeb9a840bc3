"""`hhsg inspect`: shows what `solve` would read, and solves nothing."""

import argparse
import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hhsg.base.errors import InputError
from hhsg.cli.inputs import add_input_arguments, input_paths, inputs_of, radii_of

if TYPE_CHECKING:
    from hhsg.io.inference.locations import Locations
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
    from hhsg.io.export.writing import write_file
    from hhsg.io.preview import write_preview

    picture = _picture_path(args)
    inputs = inputs_of(args)
    radii = radii_of(args, inputs)
    for radius in radii:
        inputs.network(radius)
    if not radii:
        inputs.warn_at(max(kind.radius for kind in inputs.catalogue.types) if inputs.catalogue else None)

    if picture:
        if inputs.sensors is None:
            raise InputError(f"{picture}: there are no positions to draw.")
        write_file(picture, write_preview, inputs, picture.suffix.lower()[1:])

    if args.json:
        output.print_json(_record(inputs))
    else:
        print(_text(inputs), flush=True)
    return 0


def _picture_path(args: argparse.Namespace) -> Path | None:
    from hhsg.io.export.writing import check_target

    if not args.out:
        return None
    path = Path(args.out).expanduser()
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{path}: the picture is a .png or an .svg file.")
    check_target(path, input_paths(args))
    return path


def _groups(inputs: "Inputs") -> dict[str, "Nodes"]:
    groups = {
        "sensor": inputs.sensor_nodes,
        "candidate": inputs.candidate_nodes,
        "existing site": inputs.existing_nodes,
    }
    return {noun: nodes for noun, nodes in groups.items() if nodes}


def _record(inputs: "Inputs") -> dict[str, Any]:
    groups = {noun: _nodes_record(nodes) for noun, nodes in _groups(inputs).items()}
    coverage = _coverage(inputs) if inputs.graph else None
    if coverage and "sensor" not in groups:  # a benchmark instance has no rows
        groups["sensor"] = {"nodes": coverage["sensors"], "skipped": 0, "coords": None}

    return {
        **groups["sensor"],
        "unit": inputs.unit,
        "candidates": groups.get("candidate"),
        "existing": groups.get("existing site"),
        "coverage": coverage,
        "warnings": [dataclasses.asdict(notice) for notice in inputs.warnings],
    }


def _nodes_record(nodes: "Nodes") -> dict[str, Any]:
    from hhsg.io.inference.evidence import distinct_counts
    from hhsg.io.inference.keys import id_text
    from hhsg.io.inference.locations import Locations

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
        parts.append(_coverage_text(_coverage(inputs)))

    if inputs.warnings:
        parts.append(f"Warnings: {len(inputs.warnings)}, shown above.")
    else:
        parts.append("Nothing looks suspicious.")
    return "\n\n".join(parts)


def _coverage_text(coverage: dict[str, Any]) -> str:
    text = (
        "{sensors:,} sensors and {candidates:,} candidates, with {pairs:,} pairs in range. "
        "Sensors with no site in range: {unreachable:,}."
    ).format_map(coverage)
    if coverage["costs"]:
        text += " Costs run from {:g} to {:g}.".format(*coverage["costs"])
    return text


def _nodes_text(nodes: "Nodes", noun: str, unit: str | None) -> str:
    from hhsg.cli.output import aligned
    from hhsg.io.base.table import counted
    from hhsg.io.inference.locations import Locations

    count = len(nodes.rows)
    title = f"{counted(count, noun)} in {nodes.label}"
    if count < len(nodes.table):
        title += f", {counted(len(nodes.table) - count, 'row')} left out"
    lines = [title, f"  columns:     {nodes.table.quoted(range(len(nodes.table.names))) or 'none'}"]

    first_rows = {noun: [nodes.name(node) for node in range(min(count, _SHOWN))]}
    if isinstance(nodes, Locations):
        lines += _position_lines(nodes, unit)
        first_rows |= {
            name: [f"{value:.10g}" for value in values[:_SHOWN]] for name, values in _axes(nodes).items()
        }

    lines += ["", aligned(first_rows)]
    if count > _SHOWN:
        lines.append(f"and {count - _SHOWN:,} more")
    return "\n".join(lines)


def _axes(places: "Locations") -> dict[str, Any]:
    x, y = places.positions.T
    return {"latitude": y, "longitude": x} if places.geographic else {"x": x, "y": y}


def _position_lines(places: "Locations", unit: str | None) -> list[str]:
    from hhsg.io.base.units import rough_length
    from hhsg.io.inference import checks
    from hhsg.io.inference.evidence import distinct_counts

    points = places.positions
    ranges = [f"{name} {values.min():.8g} to {values.max():.8g}" for name, values in _axes(places).items()]
    reach = float(checks.offsets(points, checks.centre_of(points), places.geographic).max())
    return [
        f"  coordinates: {places.description}",
        f"  positions:   {len(distinct_counts(points)):,} different, within about "
        f"{rough_length(reach, unit)} of their middle",
        f"  extent:      {', '.join(ranges)}",
    ]
