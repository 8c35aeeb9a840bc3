"""ns-2 scripts that place nodes, with lines such as `$node_(0) set X_ 150.0`. No Tcl is run."""

import re

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base.numbers import numbers
from hhsg.io.base.table import Table

_SET = re.compile(r"(?m)(?:^|;)[ \t]*\$([^\s;]{1,100})[ \t]+set[ \t]+([XY])_[ \t]+([^\n;#]*)")
_SIMULATOR = re.compile(r"\[\s*new\s+Simulator\s*\]")


def matches(text: str) -> bool:
    """Whether the text starts a simulator, or sets a node's X_ or Y_, near its start."""
    start = text[:200_000]
    return bool(_SET.search(start) or _SIMULATOR.search(start))


def read(text: str) -> Table:
    """Each node's position at the start. As in Tcl, the last value that is set holds."""
    nodes: dict[str, dict[str, str]] = {}
    lines: dict[str, int] = {}
    for line, content in enumerate(text.split("\n"), 1):
        for name, axis, value in () if content.lstrip().startswith("#") else _SET.findall(content):
            if re.search(r"[$\[]", name + value):
                raise InputError(
                    f"line {line} computes a position, and no Tcl is run. Give a scenario file with plain "
                    "numbers, such as setdest writes."
                )
            nodes.setdefault(name, {})[axis] = value.strip()
            lines.setdefault(name, line)
    if not nodes:
        raise InputError(
            "it is an ns-2 script that sets no node's position, and no Tcl is run. Give the scenario file "
            "that it loads, with lines such as `$node_(0) set X_ 150.0`."
        )
    ids = [index[1] if (index := re.fullmatch(r"node_?\((\d+)\)", name)) else name for name in nodes]
    columns = [[node.get(axis) for node in nodes.values()] for axis in "XY"]
    table = Table(["id", "x", "y"], [ids, *columns], np.array(list(lines.values()), np.int64), planar=True)
    table.points, table.points_are = np.column_stack([numbers(c) for c in columns]), "the nodes' X_ and Y_"
    if " setdest " in text:
        table.notes.append("the nodes move (setdest). These are their positions at the start.")
    return table
