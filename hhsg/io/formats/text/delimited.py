"""CSV, TSV and tables set out with blanks."""

import csv
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError
from hhsg.io.base.numbers import is_number
from hhsg.io.base.table import NoRowsError, Table
from hhsg.io.formats.text import aligned, bulk, grid, kinds
from hhsg.io.formats.text.separator import cells_of, find_separator

_LONG = 4_000_000  # characters from which loading Arrow pays


def read(text: str) -> Table:
    """The table of a text whose separator is yet to be found."""
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"it is damaged: line {line} holds zero bytes. Export it again.")
    if len(text) > _LONG:
        with suppress(InputError):  # the careful way below has the last word
            if table := bulk.extend(_read_lines(text[: text.rfind("\n", 0, _LONG // 20)]), text):
                return _checked_end(table, text)
    return _checked_end(_read_lines(text), text)


def _checked_end(table: Table, text: str) -> Table:
    """Warns if the text stops with no line end, at a value that is shorter than all those above it."""
    if text.endswith("\n") or len(table) < 4 or table.lines[-1] <= text.count("\n"):
        return table
    *above, last = (str(table.row(row)[-1]).strip() for row in range(len(table))[-50:])
    sizes = {len(cell) - max(cell.rfind("."), cell.rfind(","), -1) for cell in above}  # from the decimal mark
    size = len(last) - max(last.rfind("."), last.rfind(","), -1) if "." not in above[0] or "." in last else 0
    numeric = all(map(is_number, above))
    shorter = numeric and (last.endswith((".", ",", "-")) or size < min(sizes) - (len(sizes) > 1))
    if (shorter or (all(above) and not last)) and not any(w.kind == "cut_off" for w in table.warnings):
        table.warn(
            "cut_off", f"it ends in the middle of {table.where([len(table) - 1])}, at {last!r}: cut off?", 1
        )
    return table


def _read_lines(text: str) -> Table:
    lines = text.split("\n")
    above = next((i for i, line in enumerate(lines) if line.strip()), None)
    if above is None:
        raise NoRowsError("it has no rows of data.")
    del lines[:above]  # the header is looked for in the first lines only
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.IGNORECASE):  # Excel's hint
        separator, lines[0] = declared[1], ""
    else:
        separator = find_separator(lines)
    if separator == " " and '"' not in text[:20_000] and (rows := aligned.split(lines)):
        return grid.to_table(rows, np.arange(1, len(rows) + 1) + above, "\t")
    rows, starts = _split(lines, separator, '"' in text, above)
    return grid.to_table(rows, starts + above, separator)


def unfolded(table: Table) -> Table:
    """A spreadsheet that opened a CSV file with the wrong separator holds each whole line in one cell."""
    if len(table.names) > 1 or not kinds.names_position(re.split("[,;|\t]", table.names[0])):
        return table
    lines = [table.names[0]] + [""] * int(table.lines[-1])
    for line, cell in zip(table.lines.tolist(), table.cells(0), strict=True):
        lines[line - 1] = str(cell).replace("\n", " ")
    split = read("\n".join(lines))
    return replace(split, line_word=table.line_word, notes=table.notes + split.notes)


def _split(lines: list[str], separator: str, quotes: bool, above: int) -> tuple[list[list[str]], Ints]:
    """The rows, and which of `lines` each starts on. The file has `above` more lines before these."""
    if separator == " ":
        return _split_at_blanks(lines, quotes), np.arange(1, len(lines) + 1)
    if not quotes:
        return [line.split(separator) for line in lines], np.arange(1, len(lines) + 1)
    limit = csv.field_size_limit(2**31 - 1)  # a polygon in WKT can be long
    try:
        return _split_quoted(lines, separator, above)
    finally:
        csv.field_size_limit(limit)


def _split_at_blanks(lines: list[str], quotes: bool) -> list[list[str]]:
    if not quotes:
        return list(map(str.split, lines))
    tidy = [line.replace("\t", " ").strip() for line in lines]
    with suppress(csv.Error):  # the csv module is far quicker, but a stray quote throws it
        rows = list(csv.reader(tidy, delimiter=" ", skipinitialspace=True, strict=True))
        if len(rows) == len(lines):
            return rows
    return [cells_of(line, " ") for line in lines]


def _split_quoted(lines: list[str], separator: str, above: int) -> tuple[list[list[str]], Ints]:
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
                    f"a quote opens on line {above + ends[-1] + 1} and does not close. Close or remove it."
                ) from None
            rows.append(cells_of(lines[ends[-1]], separator))
            ends.append(reader.line_num)
