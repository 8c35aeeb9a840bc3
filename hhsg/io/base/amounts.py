"""Prices, weights and loads as people type them, such as "1.200,50 €" and "$1,200"."""

import math
import re
from collections.abc import Iterable, Sequence, Set
from functools import lru_cache
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base.decimal_mark import COMMA, OTHER_MARK, POINT, agreed, mark_in_doubt, shown_by
from hhsg.io.base.numbers import decimal_question, tidy
from hhsg.io.base.table import is_blank, listing

# Only currencies may stand beside the digits: "1.2k" or "3 Mio" must be refused, not read as 1.2 and 3.
_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[£¤¥฿\u20a0-\u20c0]|円|元|원|(?i:zł|kč|kr|ft|lei|руб|rs|rp|s?fr|euros?|dollars?"
    r"|usd|eur|gbp|chf|jpy|cny|rmb|inr|brl|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|ron|rub|try|zar|mxn|krw|sgd"
    r"|hkd|idr|thb|aed|ils|kes|ngn|ars|clp|cop)\.?)"
)
_AMOUNT = re.compile(
    rf"([-+(]?) ?({_CURRENCY})? ?(-?)([\d.,][\d.,'’ ]*?)([eE][+-]?\d+)?(?:[.,]-+)? ?({_CURRENCY})?\)?"
)
_SYMBOLS = {"eur": "€", "euro": "€", "euros": "€", "usd": "$", "us$": "$", "gbp": "£"}


class AmountError(InputError):
    """A cell that cannot be used. `index` is its place among the cells that were given."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


class _Written(NamedTuple):
    negative: bool
    digits: str
    exponent: str
    currency: str
    currency_first: bool


def parse_amounts(cells: Sequence[Any], mark: str | None = None) -> Floats:
    """The numbers in a column, each finite and not negative.

    Parameters
    ----------
    cells : sequence
        Numbers, or text.
    mark : {".", ","}, optional
        The decimal mark of a value such as "1,200".

    Raises
    ------
    AmountError
        For the first cell that is missing, negative, no number or in doubt.

    Examples
    --------
    >>> parse_amounts(["1.200,50 €", "2.000 €", 0], ",").tolist()
    [1200.5, 2000.0, 0.0]
    """
    written = _written(cells)
    currencies = currencies_of(written)
    if len(currencies) > 1:
        second = next(text for text, parts in written.items() if parts.currency == currencies[1])
        raise AmountError(f"the currencies differ ({listing(currencies)}).", list(cells).index(second))

    doubtful = first_in_doubt(cells) if mark is None else None
    if doubtful is not None:
        raise AmountError(decimal_question(cells[doubtful]), doubtful)

    of_text = {text: _value(parts, mark) for text, parts in written.items()}
    values = np.array(
        [of_text.get(cell, math.nan) if isinstance(cell, str) else _number(cell) for cell in cells]
    )
    unusable = np.flatnonzero(~((values >= 0) & (values < math.inf))).tolist()
    if unusable:
        raise AmountError(_fault(cells[unusable[0]], values[unusable[0]]), unusable[0])
    return values


def currencies_of(cells: Iterable[Any]) -> list[str]:
    """The distinct ones, in the order of the cells."""
    return list(dict.fromkeys(parts.currency for parts in _written(cells).values() if parts.currency))


def marks_shown(cells: Iterable[Any]) -> set[str]:
    """The decimal marks of those cells that leave no doubt of theirs."""
    marks = (shown_by(parts.digits) for parts in _written(cells).values())
    return {mark for mark in marks if mark}


def first_in_doubt(cells: Sequence[Any]) -> int | None:
    """The index of the first cell such as "1,200"."""
    for text, parts in _written(cells).items():
        if mark_in_doubt(parts.digits):
            return list(cells).index(text)
    return None


def is_in_doubt(cells: Sequence[Any]) -> bool:
    """Whether a column has a value such as "1,200", and none that shows its decimal mark."""
    return first_in_doubt(cells) is not None and not marks_shown(cells)


def decimal_mark(cells: Sequence[Any], elsewhere: Set[str] = frozenset()) -> str | None:
    """The decimal mark of a column, or None if the evidence leaves it open.

    Its own cells count first. `elsewhere` has the marks that the command's other numbers show.
    """
    own = marks_shown(cells)
    if own:
        return agreed(own)

    column = list(_written(cells).values())
    doubtful = [parts for parts in column if mark_in_doubt(parts.digits)]
    mark = agreed(mark_in_doubt(parts.digits) for parts in doubtful)
    if mark is None:
        return None
    if mark == COMMA and all(parts.currency_first and parts.currency[-1] in "$£¥₹" for parts in doubtful):
        return POINT
    if OTHER_MARK[mark] in elsewhere:
        return agreed(elsewhere)

    # Three decimals are odd in a price, and in 1.200 beside 950.
    if any(parts.currency or (parts.digits.isdecimal() and len(parts.digits) == 3) for parts in column):
        return None
    return mark if mark == POINT or mark in elsewhere else None


def typed_decimal_mark(text: str, of_column: str | None, elsewhere: Set[str]) -> str | None:
    """As `decimal_mark`, for a flag's value. `of_column` is the mark of the column of its kind."""
    if of_column is not None:
        return decimal_mark([text], {of_column})

    mark = decimal_mark([text], elsewhere)
    parts = _split(text)
    if parts and mark == mark_in_doubt(parts.digits) and parts.digits.endswith("0"):
        return None  # nobody types 5.000 for five
    return mark


def is_one_price(text: str) -> bool:
    """Whether a comma in this text is part of one number: beside a currency, or with both marks."""
    parts = _split(text)
    if parts is None:
        return False
    if re.fullmatch(r"\d{1,3}(\.\d{3})+,\d\d?|\d{1,3}(,\d{3})+\.\d\d", parts.digits):
        return bool(parts.currency) or parts.digits.count(COMMA) == 1
    grouped_or_cents = r"\d{1,3}(,\d{3})+|\d{1,2}(,\d\d)+,\d{3}|[\d'’ ]*\d,\d\d?"
    return bool(parts.currency and re.fullmatch(grouped_or_cents, parts.digits))


def parse_share(text: str, name: str) -> float:
    """From "95%" or "0.95". `name` is the flag or key that it was given for."""
    try:
        share = float(text.strip().removesuffix("%").replace(COMMA, POINT))
    except ValueError:
        share = math.nan
    if text.strip().endswith("%"):
        share = round(share / 100, 12)

    if not 0 < share <= 1:
        raise InputError(f"{name} must be a share such as 95% or 0.95, not {text!r}.")
    return share


def is_amount(text: str) -> bool:
    """Whether this is written like a number or a price."""
    return _split(text) is not None


@lru_cache(maxsize=100_000)  # a column is looked at for its mark, and again for its values
def _split(text: str) -> _Written | None:
    match = _AMOUNT.fullmatch(tidy(text)) if len(text) < 60 else None
    if match is None:
        return None
    sign, before, minus, digits, exponent, after = match.groups("")
    currency = (before or after).casefold().rstrip(".")
    negative = sign in ("-", "(") or bool(minus)  # accountants write a debt in brackets
    return _Written(negative, digits.strip(), exponent, _SYMBOLS.get(currency, currency), bool(before))


def _written(cells: Iterable[Any]) -> dict[str, _Written]:
    """Each distinct text that is an amount, in the order of the cells."""
    texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
    return {text: parts for text in texts if (parts := _split(text))}


def _number(cell: Any) -> float:
    if isinstance(cell, bool | complex) or not isinstance(cell, Number):
        return math.nan
    return float(str(cell))


def _fault(cell: Any, value: float) -> str:
    if is_blank(cell):
        return "the value is missing."
    return f"{cell!r:.40} is negative." if value < 0 else f"{cell!r:.40} is not a number."


def _value(parts: _Written, mark: str | None) -> float:
    mark = shown_by(parts.digits) or mark or POINT
    whole, _, fraction = parts.digits.partition(mark)
    groups = re.split(f"[{OTHER_MARK[mark]}'’ ]", whole)
    sizes = "".join(str(min(len(group), 9)) for group in groups)
    if len(groups) > 1 and not re.fullmatch("[123]3+|[12]2+3", sizes):  # the second is India's lakh and crore
        return math.nan
    try:
        return float(f"{'-' * parts.negative}{''.join(groups)}.{fraction}{parts.exponent}") + 0.0
    except ValueError:
        return math.nan
