"""CSV, TSV and tables set out with blanks."""

import csv
import re
from collections import Counter

import numpy as np

from hhsg._arrays import Ints
from hhsg.errors import InputError
from hhsg.io import grid, shapes
from hhsg.io.table import SAMPLE, Table

_BLANK_SEPARATED = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


def read(text: str) -> Table:
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"it is damaged: line {line} holds zero bytes. Export it again.")
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.IGNORECASE):  # Excel's hint
        separator, lines[0] = declared[1], ""
    else:
        separator = _separator(lines)
    return grid.to_table(*_split(lines, separator, '"' in text), separator)


def _separator(lines: list[str]) -> str:
    start = [line[:20_000] for line in lines[: 5 * SAMPLE] if line.strip()][:SAMPLE]
    splits = {mark: [_cells(line, mark) for line in start] for mark in "\t;|, "}
    # A title can name the axes too, so the rows below must bear the separator out.
    for mark, rows in splits.items():
        header = next((i for i, row in enumerate(rows) if grid.names_position(row)), None)
        below = [] if header is None else [row for row in rows[header + 1 :] if not grid.is_comment(row)]
        splits_rows = header is not None and sum(len(row) > 1 for row in below) >= len(below) / 2
        if splits_rows and (not below or mark == " " or any(map(grid.holds_position, below))):
            return mark
    plain = {mark: [row for row in rows if not grid.is_comment(row)] or rows for mark, rows in splits.items()}
    for mark in "\t;|":
        width, count = Counter(map(len, plain[mark])).most_common(1)[0]
        if width > 1 and count >= len(plain[mark]) / 2 and _fit(plain[mark]) >= _fit(plain[","]) / 2:
            return mark
    if any(shapes.is_shape(cell) for row in plain[","] for cell in row):
        return "," if _fit(plain[","], shapes_only=True) else "\t"
    return max(", ", key=lambda mark: _fit(plain[mark]))


def _fit(rows: list[list[str]], shapes_only: bool = False) -> float:
    """The share of cells that make sense, counting only rows that hold a position."""
    good = 0
    for row in rows:
        if shapes_only:
            good += any(shapes.is_shape(cell) and cell.count("(") == cell.count(")") for cell in row)
        elif grid.holds_position(row):
            good += sum(grid.is_number(cell) or grid.holds_position([cell]) for cell in row)
    return good / max(sum(map(len, rows)), 1)


def _cells(line: str, separator: str) -> list[str]:
    if separator != " ":
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _BLANK_SEPARATED.findall(line)]


def _split(lines: list[str], separator: str, quotes: bool) -> tuple[list[list[str]], Ints]:
    """The rows, and the line on which each starts."""
    if separator == " ":
        return [_cells(line, " ") for line in lines], np.arange(1, len(lines) + 1)
    if not quotes:
        return [line.split(separator) for line in lines], np.arange(1, len(lines) + 1)
    limit = csv.field_size_limit(2**31 - 1)  # a polygon in WKT can be long
    try:
        return _split_quoted(lines, separator)
    finally:
        csv.field_size_limit(limit)


def _split_quoted(lines: list[str], separator: str) -> tuple[list[list[str]], Ints]:
    rows: list[list[str]] = []
    ends = [0]
    reader = csv.reader(
        (f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True
    )
    while True:
        try:
            for row in reader:
                rows.append(row)
                ends.append(reader.line_num)
            return rows, np.array(ends[:-1]) + 1
        except csv.Error:
            # Text after a closing quote harms nothing, but a quote left open swallows the rows below it.
            if reader.line_num > ends[-1] + 1 or lines[ends[-1]].count('"') % 2:
                raise InputError(
                    f"a quote opens on line {ends[-1] + 1} and does not close. Close or remove it."
                ) from None
            rows.append(_cells(lines[ends[-1]], separator))
            ends.append(reader.line_num)
