"""Finds the column whose cells name a table's rows."""

import re
from enum import IntEnum
from typing import Any

import numpy as np

from hhsg.io.base import names
from hhsg.io.base.numbers import numbers
from hhsg.io.base.table import Table, is_blank

_CODE = re.compile(r"(?=.*\d)[^\s,]{1,64}")
_NO_CODE = re.compile(r"[+-]?\d*\.\d+|-\d+|\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{2,4}|\d\d?:\d\d(:\d\d)?")


class _Likeness(IntEnum):
    """How much a column looks like a key. Lower is more."""

    CALLED_ID = 0
    NAMED_CODES = 1  # such as "code" or "name" over 9001 or S12
    FIRST_CODES = 2
    NAMED = 3
    FIRST_NUMBERS = 4
    OTHER_CODES = 5
    WORDS = 6  # in the first column, or under a name such as street_name


def id_column(table: Table, taken: tuple[int, ...]) -> int | None:
    """The column that best names the rows, of those that are not `taken`."""
    ranked = []
    for i, name in enumerate(table.names):
        if i not in taken and table.sample(i) and (likeness := _likeness(table, i)) is not None:
            # An id that repeats, such as a project's, names no row.
            ranked.append((repeats(table, i), likeness, names.id_rank(name) or 0, i))
    return min(ranked)[-1] if ranked else None


def id_text(given: Any) -> str:
    """An id in the form in which files are matched: 7, 7.0 in a typed column and " 7" are the same."""
    if isinstance(given, float) and given.is_integer():
        return str(int(given))
    return "" if is_blank(given) else str(given).strip()


def is_hexadecimal(name: str) -> bool:
    """Whether this id is an EUI, a MAC address or the like, which is the same in upper and in lower case."""
    return re.fullmatch(r"(?i)(eui-|0x)?([0-9a-f][-:]?){8,}", name) is not None


def repeats(table: Table, column: int) -> bool:
    """Whether many of a column's cells are alike."""
    sample = table.sample(column)
    return len(set(map(str, sample))) < 0.8 * len(sample)


def _likeness(table: Table, column: int) -> _Likeness | None:
    name = table.names[column]
    if names.names_a_key(name):
        return _Likeness.CALLED_ID
    named = names.id_rank(name) is not None
    if names.names_an_address(name):
        return _Likeness.WORDS if named or (column == 0 and not repeats(table, 0)) else None

    texts = list(map(id_text, table.sample(column)))
    if named:
        return _Likeness.NAMED_CODES if _are_codes(texts) else _Likeness.NAMED
    if repeats(table, column):
        return None
    if column == 0:
        return _likeness_of_first(table, texts)
    return _Likeness.OTHER_CODES if not table.numeric(column, 0.9) and _are_of_one_form(texts) else None


def _likeness_of_first(table: Table, texts: list[str]) -> _Likeness | None:
    if _are_of_one_form(texts):
        return _Likeness.FIRST_CODES
    if table.points is not None and (numbers(texts) % 1 > 0).any():
        return None  # a GIS layer's first field may be anything, such as a height
    return _Likeness.FIRST_NUMBERS if all(map(_CODE.fullmatch, texts)) else _Likeness.WORDS


def _are_of_one_form(texts: list[str]) -> bool:
    """Codes of about one length. A short one that starts with a digit, such as 12m, may be an amount."""
    lengths = set(map(len, texts))
    like_an_amount = min(lengths) < 4 and not texts[0][0].isalpha()
    return len(texts) > 1 and max(lengths) - min(lengths) <= 1 and not like_an_amount and _are_codes(texts)


def _are_codes(texts: list[str]) -> bool:
    """Single words with a digit, but for measurements, dates, and numbers that only count the rows."""
    if sum(bool(_CODE.fullmatch(text)) and not _NO_CODE.fullmatch(text) for text in texts) < 0.9 * len(texts):
        return False
    steps = np.diff(numbers(texts))
    return not (texts[0] in ("0", "1") and (steps > 0).all())
