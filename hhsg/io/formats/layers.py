"""The tables of a file that may hold several: sheets, GIS layers, lists, sections or variables."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base.table import Table, distinct_names


class Layer(NamedTuple):
    """A table that is built when it is asked for.

    Attributes
    ----------
    name : str
    read : callable
    minor : bool
        Whether the file itself sets it back, like a hidden sheet or a list within each record.
    word : str
        What the format calls it.
    only_links : bool
        Whether it is known to hold no positions, so that it need not be built for those.
    """

    name: str
    read: Callable[[], Table]
    minor: bool = False
    word: str = "layer"
    only_links: bool = False


def concatenate(tables: dict[str, Table]) -> Table:
    """The rows of several layers, with a column that names each row's layer."""
    parts = list(tables.values())
    first = parts[0]
    if any((part.points is None, part.crs) != (first.points is None, first.crs) for part in parts):
        raise InputError("its layers differ in their kind of coordinates, so they cannot be read together.")
    names = list(dict.fromkeys(name for part in parts for name in part.names))
    columns = [
        [
            cell
            for part in parts
            for cell in (part.cells(part.names.index(name)) if name in part.names else [None] * len(part))
        ]
        for name in names
    ]
    columns.append([name for name, part in tables.items() for _ in range(len(part))])
    table = Table(distinct_names([*names, "layer"]), columns, np.arange(1, len(columns[-1]) + 1), "row")
    table.has_header, table.separator = first.has_header, first.separator
    table.notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    table.warnings = [warning for part in parts for warning in part.warnings]
    if first.points is not None:
        table.points = np.concatenate([part.points for part in parts if part.points is not None])
        table.shapes = np.concatenate(
            [np.full(len(p), None) if p.shapes is None else p.shapes for p in parts]
        )
        table.points_are, table.crs, table.planar = first.points_are, first.crs, first.planar
    return table
