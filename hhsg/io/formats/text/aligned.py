"""Fixed-width text, in which a value may hold blanks or be missing."""

import re
from itertools import pairwise

import numpy as np

from hhsg.io.base.numbers import is_number
from hhsg.io.base.table import SAMPLE
from hhsg.io.formats.text import grid

_WIDEST = 2000


def split(lines: list[str]) -> list[list[str]] | None:
    """The rows, if splitting at blanks gives uneven ones while the values stand in columns. Else None."""
    start = [line[:_WIDEST].split() for line in lines[:SAMPLE]]
    named = [i for i, row in enumerate(start) if grid.names_position(row)]
    # A title may name the axes too, so the header is the last such line above the data.
    top = next(
        (i for i, j in pairwise([*named, len(start)]) if any(map(grid.holds_position, start[i:j]))), None
    )
    first = 0 if top is None else top + 1
    rest = lines[first:]
    sample = [line for line in rest[:: max(len(rest) // (10 * SAMPLE), 1)] if len(line) < _WIDEST]
    data = [
        line for line in sample if line.strip() and not grid.is_comment([line]) and re.search(r"\d", line)
    ]
    header = [] if top is None else [lines[top][:_WIDEST]]
    judged = header + data if header else data[2:]  # a first line may give the number of nodes
    if len(data) < 2 or len({len(line.lstrip("#").split()) for line in judged}) <= 1:
        return None
    cuts = _cuts(header, data)
    if len(cuts) < 3 or any("\t" in line for line in data):
        return None
    rows = [[line] if line.strip() else [] for line in lines]
    for i in range(first - len(header), len(lines)):
        line = lines[i]
        if i >= first and (grid.is_comment([line]) or not re.search(r"\d", line)):
            continue
        if any(" " not in line[cut - 1 : cut + 1] for cut in cuts[1:-1] if cut < len(line)):
            return None
        rows[i] = [line[a:b].strip() for a, b in pairwise([*cuts[:-1], None])]
    cells = {line[a:b].strip() for line in data for a, b in pairwise(cuts)}
    if any(len(words := cell.split()) > 1 and all(map(is_number, words)) for cell in cells):
        return None  # two numbers in one column: they only happen to line up
    return rows if top is None or grid.names_position(rows[top]) else None


def _cuts(header: list[str], data: list[str]) -> list[int]:
    """Where each column starts, then the end. A column has both a heading and values."""
    width = max(map(len, header + data))
    filled = np.array(header + data, f"U{width}").view(np.uint32).reshape(-1, width) > ord(" ")
    used = np.concatenate([[False], filled.any(axis=0)])
    starts = np.flatnonzero(used[1:] & ~used[:-1]).tolist()
    cuts, awaits_heading = [0], False
    for at, end in pairwise([*starts[1:], width]):
        if header and not header[0][at:end].strip():  # one word of a name, set to the left or to the right
            if not awaits_heading and _numbers(data, cuts[-1], at) and not _numbers(data, cuts[-1], end):
                awaits_heading = bool(header[0][end:].strip())
                cuts += [at] * awaits_heading
        elif awaits_heading:
            awaits_heading = False
        elif used[at - 1] and not any(line[at:end].strip() for line in data):
            continue  # a heading's second word
        else:
            cuts.append(at)
    return [*cuts, width]


def _numbers(lines: list[str], start: int, end: int) -> bool:
    return all(is_number(cell) for line in lines[:SAMPLE] if (cell := line[start:end].strip()))
