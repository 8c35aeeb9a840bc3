"""Several values in one flag, such as `--radius 100m,150m`. A comma may also be part of one number."""

import logging
import re
from itertools import pairwise

from hhsg.base.errors import InputError
from hhsg.io.base.amounts import is_one_price
from hhsg.io.base.decimal_mark import COMMA

logger = logging.getLogger(__name__)

# 12,500 is more often one number than the list of 12 and 500, and 50,100 more often a list. A higher step
# asks about fewer lists, and lets more single numbers pass for lists, with a warning.
_WIDEST_STEP = 20


def split_list(text: str, flag: str, decimal_mark: str | None = None, prices: bool = False) -> list[str]:
    """The entries of a flag's value. Refuses one that may well be a single number.

    Parameters
    ----------
    text, flag
    decimal_mark
        That of such values in this command, if it is known.
    prices
        Whether they are prices. Those have two decimals as a rule, so 10,20 may well be one.
    """
    if ", " in text:
        entries = [
            entry for part in text.split(", ") for entry in split_list(part, flag, decimal_mark, prices)
        ]
        if len({_has_unit(entry) for entry in entries}) == 1:
            return entries
    if is_one_price(text):
        return [text.strip()]

    entries = [entry.strip() for entry in text.split(",")]
    some_lack_a_unit = len({_has_unit(entry) for entry in entries}) > 1
    could_be_decimal = re.fullmatch(r"\d+,\d\d?", text.strip()) is not None
    odd_as_a_list = could_be_decimal and not _steps_up(*entries)
    if decimal_mark == COMMA:
        likely_decimal = odd_as_a_list or (could_be_decimal and prices)
    else:
        likely_decimal = prices and could_be_decimal and int(entries[0]) > int(entries[1])

    if some_lack_a_unit or likely_decimal or _may_group_thousands(text):
        raise InputError(
            f"{flag} {text} could be one number or several. Write one number with no comma, as 1500 or 1.5. "
            "Write several with a space after each comma, as '500, 1200', and a unit on each or on none."
        )

    unlikely_decimal = could_be_decimal if decimal_mark == COMMA else odd_as_a_list and decimal_mark is None
    if unlikely_decimal or re.fullmatch(r"\d\d?,\d{3}", text):
        logger.warning("%s %s is taken as two values.", flag, text)
    return entries


def _has_unit(entry: str) -> bool:
    """Or a currency."""
    return re.fullmatch(r"[-+\d.,'’ ]*([eE][+-]?\d+)?", entry) is None


def _steps_up(first: str, second: str) -> bool:
    """As in 5,10 and 10,20, but not in 1,5 or 12,5."""
    return int(first) < int(second) and len(second) == 2


def _may_group_thousands(text: str) -> bool:
    if re.search(r",0\d", text):  # no entry starts like that
        return True

    entries = [entry.partition(".")[0] for entry in text.strip().split(",")]
    if not all(map(str.isdecimal, entries)):
        return False
    numbers = [int(entry) for entry in entries]
    if len(numbers) > 2 and numbers == sorted(numbers):
        return False
    return any(
        100 <= after <= 999 and (before < 10 or after > _WIDEST_STEP * before)
        for before, after in pairwise(numbers)
    )
