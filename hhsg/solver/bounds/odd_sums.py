"""Finds sets of rows whose sum gives a {0, 1/2}-cut, by Gaussian elimination modulo 2.

Halving a sum with an odd limit gains one half. Against that it loses half of each row's slack, and half of
each odd column's distance from a whole number. So the columns with the greatest distance are eliminated
first, and each sum on the way is looked at. The work is done in one small region of rows after another, which
is quick and gives short cuts.

The cuts are Caprara and Fischetti's (1996), and the elimination is Koster, Zymolka and Kutschka's (2007), as
SCIP's sepa_zerohalf describes them.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy  # it loads scipy.sparse on first use

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.solver import general_parameters as tuned
from hhsg.solver.graph import INNER, LEAN, Graph, indices, row

_COLUMNS_PER_ROW = 3  # at which a region ends early: far more columns than rows cannot be eliminated
_LANES = 32  # a row of the table is a multiple of this, so that the vector loop has no remainder
_BROKEN = 0.98  # a sum must lose less than 1


class _Region(NamedTuple):
    """The table has a line for each row of the region. Its entries are the columns, then the rows summed."""

    rows: Ints
    columns: Ints
    place: Ints  # of a row or a column in the region, counted from 1; all 0 between uses
    table: Ints
    odd: Bools  # by line: whether its limit is odd
    pivoted: Bools  # by line
    loss: Floats  # by entry
    order: Ints  # the entries, in the order of their elimination


def odd_sums(
    entries: Any,
    odd_limit: Bools,
    row_loss: Floats,
    column_loss: Floats,
    seeds: Ints,
    size: int,
    rng: np.random.Generator,
) -> tuple[Any, int]:
    """The best sum among `size` rows around each of the `seeds`, as a row of 0 and 1. And the look-ups.

    `entries` marks the odd coefficients. A sum has an odd limit, and loses less than 1. With no such sum the
    row is empty.
    """
    count = entries.shape[0]
    links = scipy.sparse.block_array([[None, entries], [entries.T, None]], format="csr")
    graph = Graph(links.indptr.astype(np.uint32), links.indices.astype(np.uint32), count)
    loss = np.concatenate([row_loss, column_loss])
    priority = loss * rng.uniform(1, tuned.PIVOT_NOISE, len(loss))

    longest = (_COLUMNS_PER_ROW + 1) * size + int(graph.degree.max(initial=0)) + _LANES
    region = _Region(
        rows=indices(size),
        columns=indices(longest),
        place=indices(graph.size),
        table=np.zeros((size, longest), np.uint8),
        odd=np.zeros(size, np.bool_),
        pivoted=np.zeros(size, np.bool_),
        loss=np.zeros(longest, np.float32),
        order=indices(longest),
    )
    members = np.full((len(seeds), size), -1)
    spent = _search(graph, odd_limit, loss, priority, seeds, region, members)

    which = np.nonzero(members >= 0)
    places = which[0], members[which]
    return scipy.sparse.csr_array((np.ones(len(which[0])), places), (len(seeds), count)), spent


@kernel(**LEAN, fastmath=True)
def _search(
    graph: Graph, odd: Bools, loss: Floats, priority: Floats, seeds: Ints, region: _Region, members: Ints
) -> int:
    """In `graph` the rows stand for sensors, and the columns for sites."""
    spent = 0
    for i in range(len(seeds)):
        lines, columns = _gather(graph, seeds[i], region)
        _tabulate(graph, odd, loss, region, lines, columns)
        _sort(priority, region, lines, columns)
        spent += _eliminate(region, lines, columns, members[i]) + (lines + columns) ** 2 // 2
    return spent


@kernel(**INNER)
def _gather(graph: Graph, seed: Any, region: _Region) -> tuple[int, int]:
    """Lists the rows nearest to `seed` and all their columns. Returns the number of each."""
    ptr, adj, _ = graph
    rows, place = region.rows, region.place
    rows[0] = seed
    place[seed] = 1
    found = 1
    lines = columns = 0

    while lines < found and columns < _COLUMNS_PER_ROW * len(rows):
        for p in row(ptr, rows[lines]):
            column = adj[p]
            if place[column]:
                continue
            region.columns[columns] = column
            columns += 1
            place[column] = columns
            for q in row(ptr, column):
                if found < len(rows) and not place[adj[q]]:
                    rows[found] = adj[q]
                    found += 1
                    place[adj[q]] = found
        lines += 1

    for line in range(found):
        place[rows[line]] = 0
    return lines, columns


@kernel(**INNER)
def _tabulate(graph: Graph, odd: Bools, loss: Floats, region: _Region, lines: int, columns: int) -> None:
    for line in range(lines):
        own = region.rows[line]
        for entry in range(np.uint64(lines + columns + _LANES)):
            region.table[line, entry] = 0
        for p in row(graph.ptr, own):
            region.table[line, region.place[graph.adj[p]] - 1] = 1
        region.table[line, columns + line] = 1
        region.loss[columns + line] = loss[own]
        region.odd[line] = odd[own]
        region.pivoted[line] = False

    for entry in range(columns):
        region.loss[entry] = loss[region.columns[entry]]
        region.place[region.columns[entry]] = 0


@kernel(**INNER)
def _sort(priority: Floats, region: _Region, lines: int, columns: int) -> None:
    """By insertion, the highest priority first."""
    vertex, order = region.columns, region.order
    for line in range(lines):
        vertex[columns + line] = region.rows[line]

    for entry in range(lines + columns):
        at = entry
        while at and priority[vertex[order[at - 1]]] < priority[vertex[entry]]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = entry


@kernel(**INNER)
def _eliminate(region: _Region, lines: int, columns: int, members: Ints) -> int:
    """Leaves in `members` the rows of the best sum. Returns the look-ups."""
    table, loss, odd = region.table, region.loss, region.odd
    entries = np.uint64((lines + columns + _LANES - 1) // _LANES * _LANES)
    least = np.float32(_BROKEN)
    spent = 0

    for i in range(lines + columns):
        entry = region.order[i]
        pivot = _pivot(region, lines, columns, entry)
        if pivot < 0:
            continue
        region.pivoted[pivot] = True

        source = table[pivot]
        for line in range(lines):
            target = table[line]
            if line == pivot or not target[entry]:
                continue
            lost = np.float32(0)
            for other in range(entries):
                target[other] ^= source[other]
                lost += loss[other] * np.float32(target[other])
            odd[line] ^= odd[pivot]
            spent += (lines + columns) // 4

            if odd[line] and lost < least:
                least = lost
                for member in range(lines):
                    members[member] = np.int64(region.rows[member]) if target[columns + member] else -1
    return spent


@kernel(**INNER)
def _pivot(region: _Region, lines: int, columns: int, entry: Any) -> int:
    """Of the lines that have the entry and were no pivot yet, the one whose row loses least. Or -1."""
    pivot = -1
    least = np.inf
    for line in range(lines):
        if region.table[line, entry] and not region.pivoted[line] and region.loss[columns + line] < least:
            pivot = line
            least = region.loss[columns + line]
    return pivot
