"""OR-Library's set covering files (Beasley, 1990). Rows are sensors, and columns are candidates.

Both kinds start with the numbers of rows and columns. An `scp` file goes on with every column's cost, then
for each row a count and its columns. A `rail` file has for each column its cost, a count and its rows.
Nothing marks them, so a file is taken for one only if its counts account for every number in it.
"""

import re

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.io.base.table import counted
from hhsg.io.formats import limits
from hhsg.io.formats.instances.instance import Benchmark, incidence
from hhsg.model.network import Network

_SIZES = re.compile(r"\s*([1-9]\d{0,8})[ \t]+([1-9]\d{0,8})[ \t]*\n")
_TABLE_WIDTH = 4  # id, x, y and z: longer lines of bare numbers are hardly a table of positions


class _CutOffError(Exception):
    """The numbers fit the format as far as they go."""


def read(text: str) -> Benchmark | None:
    """The instance, or None if the text is something else."""
    sizes = _SIZES.match(text)
    widths = [len(line.split()) for line in text[:20_000].split("\n")[:-1] if line.strip()]
    if not sizes or set(widths) == {2} or re.search(r"[^\d. \t\n]|\.\d*\.|(?<!\d)\.(?!\d)", text, re.ASCII):
        return None
    rows, columns = int(sizes[1]), int(sizes[2])
    values = np.fromstring(text, sep=" ")[2:]
    cut_off = False
    for rail in (True, False) if len(widths) > 1 and widths[1] == sum(values[1:2]) + 2 else (False, True):
        try:
            found = _lists(values, 0, columns, 1, rows) if rail else _lists(values, columns, rows, 0, columns)
        except _CutOffError:
            found, cut_off = None, True
        if found is not None and max(rows, columns) <= limits.MOST_ROWS:
            starts, owners, members = found
            cost = values[starts] if rail else values[:columns]
            sensors, sites = (members, owners) if rail else (owners, members)
            network = Network.from_coverage(incidence(sensors, sites, (rows, columns)))
            kind = f"an OR-Library {'rail' if rail else 'scp'} file with {counted(columns, 'candidate')}"
            return Benchmark(network, kind, None if (cost == 1).all() else cost.copy())
    if cut_off and max(widths) > _TABLE_WIDTH:
        raise InputError(
            f"it starts like an OR-Library file of {rows:,} rows and {columns:,} columns, but ends too soon. "
            "Is it cut off?"
        )
    return None


def _lists(values: Floats, at: int, lists: int, costs: int, largest: int) -> tuple[Ints, Ints, Ints] | None:
    """Walks over `lists` lists from `at`, each with `costs` numbers before its count.

    Returns where each starts, and every member with the list that it is in, from 0.
    """
    first, found, plain = at, [], values.data
    for _ in range(lists):
        if at + costs >= len(values):
            raise _CutOffError
        count = plain[at + costs]
        if count > largest or count % 1:
            return None
        found.append(at)
        at += costs + 1 + int(count)
    if at > len(values):
        raise _CutOffError
    starts = np.array(found)
    is_member = np.arange(len(values)) >= first
    is_member[starts] = is_member[starts + costs] = False
    members = values[is_member]
    if at < len(values) or ((members < 1) | (members > largest) | (members % 1 > 0)).any():
        return None
    owners = np.repeat(np.arange(lists), values[starts + costs].astype(np.int64))
    return starts, owners, members.astype(np.int64) - 1
