"""Excel and OpenDocument workbooks."""

import io
from typing import Any

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base.options import option
from hhsg.io.base.table import SAMPLE, Table, listing
from hhsg.io.formats import padded_ids
from hhsg.io.formats.text import grid


def read(data: bytes, wanted: str | int | None) -> Table:
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        titles = [sheet.name for sheet in sheets]
        shown = [sheet.name for sheet in sheets if sheet.visible == calamine.SheetVisibleEnum.Visible]
        chosen = (shown or titles) if wanted is None else [_sheet_named(titles, wanted)]
        cells = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in chosen}
    except calamine.PasswordError:
        raise InputError("the workbook has a password. Save a copy without one.") from None
    except calamine.CalamineError as error:
        raise InputError(f"it is damaged, or not a workbook ({error}). Export it again.") from None
    ranks = {title: _rank(rows) for title, rows in cells.items() if rows}
    if not ranks:
        raise InputError("the workbook is empty." if wanted is None else f"sheet {chosen[0]!r} is empty.")
    title, *rivals = [title for title, rank in ranks.items() if rank == max(ranks.values())]
    padded_ids.restore(data, title, rows := cells[title])
    table = grid.to_table(rows, np.arange(1, len(rows) + 1), None, "row")
    table.columns = [_whole_numbers(column) for column in table.columns]
    if rivals and ranks[title]:
        table.warn(
            "doubt",
            f"took sheet {title!r} and not {listing([repr(r) for r in rivals])}. "
            f"Choose with {option('sheet')}.",
        )
    elif len(titles) > 1 and wanted is None:
        table.notes.append(f"took sheet {title!r}.")
    return table


def _sheet_named(titles: list[str], wanted: str | int) -> str:
    for title in titles:
        if title.strip().casefold() == str(wanted).strip().casefold():
            return title
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(titles):
        return titles[int(wanted) - 1]
    raise InputError(f"it has no sheet {wanted!r}. Its sheets are {listing([repr(t) for t in titles], 20)}.")


def _rank(rows: list[list[Any]]) -> int:
    start = rows[:SAMPLE]
    return any(map(grid.holds_position, start)) * (1 + any(map(grid.names_position, start)))


def _whole_numbers(column: list[Any]) -> list[Any]:
    """A sheet stores the id 7 as 7.0, and an empty cell as no text."""
    return [
        int(v) if type(v) is float and v.is_integer() and abs(v) < 2**53 else None if v == "" else v
        for v in column
    ]
