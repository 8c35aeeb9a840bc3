"""A quick way through a long and regular text table: Arrow reads it as its first rows were understood."""

import re
from dataclasses import replace

import numpy as np

from hhsg.io.base.table import Table

_SYMBOL = re.compile(r"\W")


def extend(head: Table, text: str) -> Table | None:
    """`head` is the table of the first lines of `text`. None if any row needs more care than they did."""
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.csv

    separator, first = head.separator or ",", int(head.lines[0])
    uneven = ("  ", "\t", " \n") if separator == " " else (f"{separator} ",) * ('"' in text)
    if not separator.isascii() or any(mark in text for mark in uneven):
        return None
    body = text.split("\n", first - 1)[-1].rstrip("\n")
    try:
        found = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=head.names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(head.names, pa.string())),
        )
    except (pa.ArrowException, UnicodeError):
        return None
    again = f"|{_SYMBOL.sub('.', head.names[0])}$" if head.has_header else ""
    odd = pc.match_substring_regex(found.column(0), rf"^(\s|\x{{a0}}|#|//|%|${again})")
    if found.num_rows != body.count("\n") + 1 or body.count('"') % 2 or pc.any(odd).as_py():
        return None
    if any(
        column[: len(head)].to_pylist() != own
        for column, own in zip(found.columns, head.columns, strict=True)
    ):
        return None
    return replace(head, columns=found.columns, lines=np.arange(first, first + found.num_rows))
