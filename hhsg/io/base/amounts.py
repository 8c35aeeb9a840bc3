"""Prices, weights and loads as people type them, such as "1.200,50 €" and "$1,200"."""

import math
import re
from collections.abc import Iterable, Sequence
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base.numbers import tidy
from hhsg.io.base.options import option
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
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_SYMBOLS = {"eur": "€", "euro": "€", "euros": "€", "usd": "$", "us$": "$", "gbp": "£"}
_OTHER = {".": ",", ",": "."}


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


def parse_amounts(cells: Sequence[Any], decimal: str | None = None, others: Iterable[Any] = ()) -> Floats:
    """The numbers in a column, each finite and not negative.

    Parameters
    ----------
    cells : sequence
        Numbers, or text.
    decimal : {"point", "comma"}, optional
        The decimal mark of a value such as "1,200". By default the column's other values tell it.
    others : iterable
        More numbers from the same file, which tell the mark if the column does not.

    Raises
    ------
    AmountError
        For the first cell that is missing, negative, no number or in doubt.

    Examples
    --------
    >>> parse_amounts(["1.200,50 €", "2.000 €", 0]).tolist()
    [1200.5, 2000.0, 0.0]
    """
    written = {text: _split(text) for text in dict.fromkeys(c for c in cells if isinstance(c, str))}
    found = [parts for parts in written.values() if parts]
    currencies = list(dict.fromkeys(parts.currency for parts in found if parts.currency))
    if len(currencies) > 1:
        second = next(text for text, parts in written.items() if parts and parts.currency == currencies[1])
        raise AmountError(f"the currencies differ ({listing(currencies)}).", list(cells).index(second))
    mark = {"point": ".", "comma": ","}[decimal] if decimal else _decimal_mark(found, others)
    known: dict[str, float] = {}
    values = np.empty(len(cells))
    for i, cell in enumerate(cells):
        if not isinstance(cell, str):
            value = math.nan if isinstance(cell, bool | complex) or not isinstance(cell, Number) else cell
            values[i] = float(str(value))
        elif cell in known:
            values[i] = known[cell]
        elif (parts := written[cell]) and mark is None and _EITHER.fullmatch(parts.digits):
            raise AmountError(
                f"{cell!r} could have a decimal mark or a thousands mark. "
                f"Say which is the decimal mark with {option('decimal')}: point or comma.",
                i,
            )
        else:
            values[i] = known[cell] = _value(parts, mark) if parts else math.nan
    for i in np.flatnonzero(~((values >= 0) & (values < math.inf)))[:1].tolist():
        fault = "is negative" if values[i] < 0 else "is not a number"
        raise AmountError("the value is missing." if is_blank(cells[i]) else f"{cells[i]!r:.40} {fault}.", i)
    return values


def parse_amount(given: Any, name: str, decimal: str | None = None) -> float:
    """One amount. `name` is the flag or keyword that it was given for."""
    try:
        return float(parse_amounts([given], decimal)[0])
    except AmountError as error:
        raise InputError(f"{name}: {error}") from None


def is_amount(text: str) -> bool:
    """Whether this is written like a number or a price."""
    return _split(text) is not None


def _split(text: str) -> _Written | None:
    match = _AMOUNT.fullmatch(tidy(text)) if len(text) < 60 else None
    if match is None:
        return None
    sign, before, minus, digits, exponent, after = match.groups("")
    currency = (before or after).casefold().rstrip(".")
    negative = sign in ("-", "(") or bool(minus)  # accountants write a debt in brackets
    return _Written(negative, digits.strip(), exponent, _SYMBOLS.get(currency, currency), bool(before))


def _own_mark(digits: str) -> str | None:
    """The decimal mark, if these digits leave no doubt."""
    marks = re.findall("[.,]", digits)
    if not marks or _EITHER.fullmatch(digits):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else _OTHER[marks[-1]]


def _decimal_mark(column: list[_Written], others: Iterable[Any]) -> str | None:
    """The decimal mark for values such as "1,200", or None if the evidence leaves it open."""
    if marks := {mark for parts in column if (mark := _own_mark(parts.digits))}:
        return marks.pop() if len(marks) == 1 else None
    doubtful = [(parts, match[1]) for parts in column if (match := _EITHER.fullmatch(parts.digits))]
    if len({mark for _, mark in doubtful}) != 1:
        return None
    mark = doubtful[0][1]
    if mark == "," and all(p.currency_first and p.currency[-1] in "$£¥₹" for p, _ in doubtful):
        return "."
    around = {_own_mark(p.digits) for cell in others if isinstance(cell, str) and (p := _split(cell))} - {
        None
    }
    if around == {_OTHER[mark]}:
        return _OTHER[mark]
    # Three decimals are odd in a price, and in 1.200 beside 950.
    odd = any(parts.currency or (parts.digits.isdecimal() and len(parts.digits) == 3) for parts in column)
    return mark if not odd and (mark == "." or around == {mark}) else None


def _value(parts: _Written, mark: str | None) -> float:
    mark = _own_mark(parts.digits) or mark or "."
    whole, _, fraction = parts.digits.partition(mark)
    groups = re.split(f"[{_OTHER[mark]}'’ ]", whole)
    sizes = "".join(str(min(len(group), 9)) for group in groups)
    if len(groups) > 1 and not re.fullmatch("[123]3+|[12]2+3", sizes):  # the second is India's lakh and crore
        return math.nan
    try:
        return float(f"{'-' * parts.negative}{''.join(groups)}.{fraction}{parts.exponent}") + 0.0
    except ValueError:
        return math.nan
