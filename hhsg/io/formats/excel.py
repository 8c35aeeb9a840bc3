"""Excel and OpenDocument workbooks."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base.table import NoRowsError, Table
from hhsg.io.formats import padded_ids
from hhsg.io.formats.layers import Layer
from hhsg.io.formats.text import delimited, grid


def layers(data: bytes) -> list[Layer]:
    """The worksheets. Hidden ones are minor."""
    import python_calamine as calamine

    with _damage_refused():
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    if not sheets:
        raise InputError("the workbook is empty.")
    shown = calamine.SheetVisibleEnum.Visible
    return [Layer(s.name, partial(_sheet, book, data, s.name), s.visible != shown, "sheet") for s in sheets]


def _sheet(book: Any, data: bytes, title: str) -> Table:
    with _damage_refused():
        rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    if not rows:
        raise NoRowsError(f"sheet {title!r} is empty.")
    padded_ids.restore(data, title, rows)
    table = grid.to_table(rows, np.arange(1, len(rows) + 1), None, "row")
    table.columns = [_whole_numbers(column) for column in table.columns]
    return delimited.unfolded(table)


@contextmanager
def _damage_refused() -> Iterator[None]:
    import python_calamine as calamine

    try:
        yield
    except calamine.PasswordError:
        raise InputError("the workbook has a password. Save a copy without one.") from None
    except calamine.CalamineError as error:
        raise InputError(f"it is damaged, or not a workbook ({error}). Export it again.") from None


def _whole_numbers(column: list[Any]) -> list[Any]:
    """A sheet stores the id 7 as 7.0, and an empty cell as no text."""
    return [
        int(v) if type(v) is float and v.is_integer() and abs(v) < 2**53 else None if v == "" else v
        for v in column
    ]
