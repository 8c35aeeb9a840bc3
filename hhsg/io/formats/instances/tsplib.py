"""TSPLIB files. Distances are exact, without the rounding that TSPLIB prescribes for tours."""

import re

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base.numbers import numbers
from hhsg.io.base.projection import WGS84
from hhsg.io.base.table import Table

_PLANAR = ("EUC_2D", "CEIL_2D", "EUC_3D", "ATT")


def matches(text: str) -> bool:
    """Whether the text has TSPLIB's keywords."""
    return bool(re.search(r"(?m)^\s*(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE\s*:)", text[:20_000]))


def read(text: str) -> Table:
    """The nodes of the NODE_COORD_SECTION."""
    keys = dict(re.findall(r"(?m)^[ \t]*([A-Z_]+)[ \t]*:[ \t]*(\S+)", text[:20_000]))
    kind = keys.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    section = re.search(r"NODE_COORD_SECTION.*\n", text)
    if section is None or kind not in (*_PLANAR, "GEO"):
        raise InputError(
            f"this TSPLIB file has EDGE_WEIGHT_TYPE {kind}{'' if section else ' and no NODE_COORD_SECTION'}. "
            f"Only coordinates of the types {', '.join(_PLANAR)} and GEO can be read."
        )
    body = re.split(r"(?m)^[ \t]*(?:EOF|[A-Z_]+_SECTION)", text[section.end() :], maxsplit=1)[0]
    first = text.count("\n", 0, section.end()) + 1
    rows = {n: row for n, line in enumerate(body.split("\n"), first) if (row := line.split())}
    if keys.get("DIMENSION", "").isdecimal() and int(keys["DIMENSION"]) != len(rows):
        raise InputError(
            f"it declares {int(keys['DIMENSION']):,} nodes and lists {len(rows):,}. Is it cut off?"
        )
    columns = [[row[i] if i < len(row) else "" for row in rows.values()] for i in range(3)]
    table = Table(["id", "x", "y"], columns, np.array(list(rows), np.int64), planar=kind != "GEO")
    table.points, table.points_are = np.column_stack([numbers(c) for c in columns[1:]]), "TSPLIB coordinates"
    if kind == "GEO":  # latitude first, as degrees.minutes
        degrees = np.trunc(table.points)
        table.points, table.crs = (degrees + (table.points - degrees) * 100 / 60)[:, ::-1], WGS84
        table.names = ["id", "lat_ddmm", "lon_ddmm"]
    elif kind == "EUC_3D":
        table.notes.append("heights (z) are ignored.")
    elif kind == "ATT":
        table.notes.append("distances are Euclidean, not divided by √10 as in TSPLIB's type ATT.")
    return table
