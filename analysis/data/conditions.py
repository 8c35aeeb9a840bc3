"""A condition of ``--where`` or ``--redo``, such as ``method=ff,hl``, and the values that it names."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hhsg.base.arrays import Bools
from hhsg.base.errors import InputError
from hhsg.base.ranges import Range

NO_VALUE = "-"  # stands for the runs that have no such setting

_CONDITION = re.compile(r"\s*([^=!<>\s]+)\s*(!=|<=|>=|==?|<|>)\s*(.+)", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_RANGE = re.compile(r"range\((.*)\)")
_COMMA_BETWEEN_VALUES = re.compile(r",(?![^()\[\]]*[)\]])")  # and not within brackets
_NULLS = ("null", "none", "mains")


@dataclass(frozen=True)
class Condition:
    """A key, a sign and the text after it.

    Attributes
    ----------
    wanted
        The values that `text` lists: words, ranges, or values of any other type.
    """

    key: str
    sign: str
    text: str
    wanted: tuple[Any, ...]

    @classmethod
    def parse(cls, written: str) -> "Condition":
        parts = _CONDITION.fullmatch(written)
        if not parts:
            raise InputError(f"{written!r} picks no runs. Write KEY=VALUE, as in method=ff,hl or 'seed<4'.")
        key, sign, text = parts.groups()
        if key == "network.field_seed":
            key = "field_seed"
        if sign == "==":
            sign = "="

        if sign in _ORDERS and _number(text) is None:
            raise InputError(f"{written}: {sign} needs one number.")
        words = [word.strip() for word in _COMMA_BETWEEN_VALUES.split(text)]
        return cls(key, sign, text, tuple(_range(word) or word for word in words))

    @property
    def is_order(self) -> bool:
        return self.sign in _ORDERS

    def in_order(self, values: Sequence[Any]) -> Bools:
        """Per value: whether it is a number on the right side of the limit."""
        limit: Any = _number(self.text)
        compare = _ORDERS[self.sign]
        numbers = map(_number, values)
        return np.array([number is not None and compare(number, limit) for number in numbers], bool)


def named_by(wanted: Any, values: Sequence[Any], texts: Sequence[str]) -> Bools:
    """Per value: whether it is the one wanted. `texts` are the values as tables show them."""
    if isinstance(wanted, Range):
        return np.array([value in wanted for value in values], bool)
    if not isinstance(wanted, str):
        return np.array([value == wanted for value in values], bool)
    if wanted in texts and _number(wanted) is not None:
        # 1 and 1.0 may be two configurations, which their texts tell apart.
        return np.array([text == wanted for text in texts], bool)

    number = _number(wanted)
    same = [
        wanted in (text, value)
        or (isinstance(value, bool) and text == wanted.lower())
        or (wanted == "null" and text in _NULLS)
        or (number is not None and number == value)
        for value, text in zip(values, texts, strict=True)
    ]
    return np.array(same, bool)


def _range(word: str) -> Range | None:
    call = _RANGE.fullmatch(word)
    if not call:
        return None
    numbers: list[Any] = [_number(part) for part in call[1].split(",")]
    if None in numbers or len(numbers) > 3:
        return None
    if len(numbers) == 1:
        numbers.insert(0, 0)
    if len(numbers) == 2:
        numbers.append(1)
    try:
        return Range(*numbers)
    except ValueError as error:
        raise InputError(f"{word}: {error}.") from None


def _number(value: Any) -> float | None:
    try:
        if str(value).strip().removeprefix("-").isdigit():
            return int(value)  # a float would round a large seed
        return float(value)
    except (TypeError, ValueError):
        return None
