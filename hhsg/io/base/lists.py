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
    if is_one_price(text):
        return [text]

    entries = [entry.strip() for entry in text.split(",")]
    some_lack_a_unit = len({_has_unit(entry) for entry in entries}) > 1
    could_be_decimal = decimal_mark == COMMA and re.fullmatch(r"\d+,\d\d?", text.strip()) is not None
    likely_decimal = could_be_decimal and (prices or not _steps_up(*entries))
    if some_lack_a_unit or likely_decimal or _may_group_thousands(text):
        raise InputError(
            f"{flag} {text} could be one number or several. Write one number with no comma (1500, 1.5km), "
            "and several with a unit each (100m,150m) or a space after each comma ('500, 1200')."
        )

    if could_be_decimal or re.fullmatch(r"\d\d?,\d{3}", text):
        logger.warning("%s %s is taken as two values.", flag, text)
    return entries


def _has_unit(entry: str) -> bool:
    """Or a currency."""
    return re.fullmatch(r"[-+\d.'’ ]*([eE][+-]?\d+)?", entry) is None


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
