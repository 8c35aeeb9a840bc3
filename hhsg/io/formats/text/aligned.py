"""Fixed-width text, in which a value may hold blanks or be missing."""

import re
from itertools import pairwise

import numpy as np

from hhsg.io.base.numbers import is_number
from hhsg.io.base.table import SAMPLE
from hhsg.io.formats.text import kinds

_WIDEST = 2000


def split(lines: list[str]) -> list[list[str]] | None:
    """The rows, if splitting at blanks gives uneven ones while the values stand in columns. Else None."""
    top = _header_line(lines)
    first = 0 if top is None else top + 1
    header = [] if top is None else [lines[top][:_WIDEST]]
    sample = lines[first :: max((len(lines) - first) // (10 * SAMPLE), 1)]
    data = [line for line in sample if len(line) < _WIDEST and _is_data(line)]
    if not _are_uneven(header, data):
        return None

    cuts = _cuts(header, data)
    if len(cuts) < 3 or _joins_numbers(cuts, data):
        return None
    rows = [[line] if line.strip() else [] for line in lines]
    for i in range(first - len(header), len(lines)):
        if i == top or _is_data(lines[i]):
            if _cuts_a_word(cuts, lines[i]):
                return None
            rows[i] = _cells(lines[i], cuts)
    return rows if top is None or kinds.names_position(rows[top]) else None


def _header_line(lines: list[str]) -> int | None:
    """A title may name the axes too, so it is the last such line above the data."""
    header = None
    for i, line in enumerate(lines[:SAMPLE]):
        words = line[:_WIDEST].split()
        if kinds.names_position(words) and not (kinds.is_comment(words) and kinds.is_sentence(words)):
            header = i
        elif header is not None and _is_data(line) and kinds.holds_position(words):
            return header
    return None


def _is_data(line: str) -> bool:
    return re.search(r"\d", line) is not None and not kinds.is_comment([line])


def _are_uneven(header: list[str], data: list[str]) -> bool:
    if len(data) < 2 or any("\t" in line for line in data):
        return False
    judged = header + data if header else data[2:]  # a first line may give the number of nodes
    return len({len(line.lstrip("#").split()) for line in judged}) > 1


def _cells(line: str, cuts: list[int]) -> list[str]:
    return [line[a:b].strip() for a, b in pairwise([*cuts[:-1], None])]


def _cuts_a_word(cuts: list[int], line: str) -> bool:
    return any(" " not in line[cut - 1 : cut + 1] for cut in cuts[1:-1] if cut < len(line))


def _joins_numbers(cuts: list[int], data: list[str]) -> bool:
    """Two numbers in one column show that the values only happen to line up."""
    cells = {cell for line in data for cell in _cells(line, cuts)}
    return any(len(words := cell.split()) > 1 and all(map(is_number, words)) for cell in cells)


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
