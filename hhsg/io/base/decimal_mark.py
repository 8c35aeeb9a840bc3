"""Whether "1.200" is twelve hundred or a little over one.

Most numbers show their own decimal mark. Those that do not take the one that `--decimal` gives, or that the
other numbers of the command show.
"""

import re
from collections.abc import Iterable

POINT = "."
COMMA = ","
MARKS = {"point": POINT, "comma": COMMA}
OTHER_MARK = {POINT: COMMA, COMMA: POINT}

_IN_DOUBT = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


def mark_in_doubt(digits: str) -> str | None:
    """The mark in digits such as "1,200", which could set off decimals or thousands. None for others."""
    match = _IN_DOUBT.fullmatch(digits)
    return match[1] if match else None


def shown_by(digits: str) -> str | None:
    """The decimal mark, if these digits leave no doubt of it."""
    marks = re.findall("[.,]", digits)
    if not marks or mark_in_doubt(digits):
        return None
    last = marks[-1]
    return last if marks.count(last) == 1 else OTHER_MARK[last]


def agreed(marks: Iterable[str | None]) -> str | None:
    """The one mark among these. None if there is none, or both."""
    shown = set(marks) - {None}
    return shown.pop() if len(shown) == 1 else None
