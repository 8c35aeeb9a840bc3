"""The flags with which `solve`, `verify` and `inspect` read their files."""

import argparse
import io
import sys
from dataclasses import fields
from typing import TYPE_CHECKING

from hhsg.base.errors import InputError

if TYPE_CHECKING:
    from hhsg.io.inputs import Inputs


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the flags. The command itself adds `file`."""
    where = parser.add_argument_group("where sites may stand")
    where.add_argument(
        "--candidates", metavar="FILE", help="new sites may stand only here (default: at sensors)"
    )
    where.add_argument("--existing", metavar="FILE", help="sites that are built already and cost nothing")
    where.add_argument(
        "--types", metavar="FILE", help="kinds of gateway, with name, radius, cost and perhaps capacity"
    )
    where.add_argument(
        "--allow-uncovered",
        action="store_true",
        help="leave out sensors that no candidate reaches, and do without backups that none can give",
    )
    links = parser.add_argument_group("measured links, in place of a radius")
    links.add_argument(
        "--links", metavar="LINKS", help="a table with a row per measurement from sensor to site"
    )
    links.add_argument("--link-rule", metavar="RULE", help="what makes a pair a link, such as 'pdr>=0.9'")
    links.add_argument("--link-columns", metavar="SENSOR,SITE", help="the table's two columns of ids")
    links.add_argument(
        "--link-layout", choices=["long", "wide"], help="wide: a row per sensor and a column per site"
    )
    links.add_argument(
        "--not-heard", metavar="VALUE", help="the measurement that means no link, such as -200"
    )
    how = parser.add_argument_group("how to read the files, where they do not say")
    how.add_argument("--coords", choices=["xy", "latlon", "lonlat"], help="a plane, or degrees in this order")
    how.add_argument("--crs", metavar="EPSG:CODE", help="the reference system of projected coordinates")
    how.add_argument("--x-column", metavar="NAME", help="x, easting or longitude, by name or number from 1")
    how.add_argument("--y-column", metavar="NAME", help="y, northing or latitude")
    how.add_argument("--id-column", metavar="NAME", help="the ids, in each file that has this column")
    how.add_argument("--sheet", metavar="NAME", help="the workbook's sheet, by name or number from 1")
    how.add_argument("--layer", metavar="NAME", help="the layer or list to read; several as a,b or all")
    how.add_argument(
        "--spacing", metavar="D", help="cover areas and lines through points D apart, such as 25m"
    )
    how.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    how.add_argument(
        "--decimal", choices=["point", "comma"], help="the decimal mark, where 1,234 is in doubt"
    )
    how.add_argument("--strict", action="store_true", help="refuse a file with rows or tables left unread")


def inputs_of(args: argparse.Namespace, sink: str | None = None) -> "Inputs":
    """Reads the files that the flags name."""
    from hhsg.io.base.options import Options
    from hhsg.io.base.units import unit_of_lengths
    from hhsg.io.reading import read_inputs

    if isinstance(sys.stdout, io.TextIOWrapper):  # the file's ids get printed, and may be in any script
        sys.stdout.reconfigure(errors="backslashreplace")

    return read_inputs(
        args.file,
        Options(**{field.name: getattr(args, field.name) for field in fields(Options)}),
        candidates=args.candidates,
        existing=args.existing,
        types=args.types,
        sink=sink,
        links=args.links,
        link_rule=args.link_rule,
        link_columns=args.link_columns,
        link_layout=args.link_layout,
        not_heard=args.not_heard,
        unit=None if args.radius is None else unit_of_lengths(*args.radius.split(",")),
    )


def input_paths(args: argparse.Namespace) -> list[str]:
    """The files that the flags name."""
    from hhsg.io.formats.sources import split_layer

    names = args.file, args.candidates, args.existing, args.links, args.types
    return [split_layer(name)[0] for name in names if name]


def radii_of(args: argparse.Namespace, inputs: "Inputs") -> list[str]:
    """The distinct radii in a flag such as "100m,150m"."""
    from hhsg.io.base.lists import split_list

    if args.radius is None:
        return []
    radii = list(dict.fromkeys(split_list(args.radius, "--radius", inputs.decimal_mark)))
    if len(radii) > 1 and inputs.catalogue:
        raise InputError("gateway types have their own ranges, so --radius takes no list beside --types.")
    return radii
