"""Lengths with units."""

import math
import re
from typing import Any, NamedTuple

from hhsg.base.errors import InputError
from hhsg.base.settings import Positive, checked
from hhsg.io.base.decimal_mark import COMMA, POINT, mark_in_doubt
from hhsg.model.units import converted

_SPELLINGS = {"m": "met(er|re)s?", "km": "kilomet(er|re)s?", "ft": "feet|foot", "mi": "miles?"}


class Length(NamedTuple):
    """A number, and its unit if it was given with one."""

    value: float
    unit: str | None

    def to(self, unit: str | None) -> float:
        """A bare number is taken to be in `unit` already."""
        return converted(self.value, self.unit, unit)


def unit_named(word: str) -> str | None:
    """The unit that a word such as "feet" stands for."""
    return next((u for u, long in _SPELLINGS.items() if re.fullmatch(f"{u}|{long}", word.lower())), None)


def parse_length(given: Any, name: str = "radius", decimal_mark: str | None = None) -> Length:
    """From a number, or text such as "150m" or "2 km". `decimal_mark` is that of the files beside it."""
    if not isinstance(given, str):
        return Length(checked(name, given, Positive), None)
    match = re.fullmatch(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*([^\W\d]*)\s*", given)
    if match is None or (match[2] and not unit_named(match[2])):
        raise InputError(
            f"{name} {given!r} is not a length. Give a number with a decimal point, alone or with "
            "m, km, ft or mi, such as 150m or 1.5km."
        )
    if decimal_mark == COMMA and mark_in_doubt(match[1]) == POINT:
        raise InputError(
            f"{name} {given!r} could have a decimal mark or a thousands mark, as the other numbers have a "
            f"decimal comma. Write {match[1].replace(POINT, '')} or {match[1]}0."
        )
    return Length(checked(name, float(match[1]), Positive), unit_named(match[2]))


def unit_of_lengths(*lengths: Any) -> str | None:
    """The unit that plain x and y are taken to have beside these radii: metres, if any has a unit."""
    for length in lengths:
        if isinstance(length, str) and unit_named(re.split(r"[\d.]", length)[-1].strip()):
            return "m"
    return None


def show_length(value: float, unit: str | None, round_up: bool = False) -> str:
    """Six digits. With `round_up` the printed length is never less than `value`, so it can be typed back."""
    if unit == "m" and (value >= 10_000 or (value >= 1000 and value % 100 == 0)):
        value, unit = value / 1000, "km"
    if round_up and 0 < value < math.inf and float(f"{value:.6g}") < value:
        step = 10.0 ** (math.floor(math.log10(value)) - 5)
        value = math.ceil(value / step) * step
    digits = f"{float(f'{value:.6g}'):.12g}"
    return f"{digits} {unit}" if unit else digits


def rough_length(value: float, unit: str | None) -> str:
    """Three digits, for a length that is an estimate."""
    return show_length(float(f"{value:.3g}"), unit)
