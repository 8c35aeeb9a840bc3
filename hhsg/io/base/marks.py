"""Yes and no as people write them in a column."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hhsg.base.arrays import Bools
from hhsg.io.base.amounts import AmountError
from hhsg.io.base.names import fold
from hhsg.io.base.table import is_blank

YES = {"true", "yes", "y", "x", "1", "1.0"}
NO = {"false", "no", "n", "0", "0.0"}
# As spreadsheets in other languages write them, and R and PostgreSQL, without accents.
_MORE_YES = {
    "t",
    "ja",
    "j",
    "wahr",
    "waar",
    "oui",
    "vrai",
    "si",
    "sim",
    "verdadero",
    "verdadeiro",
    "vero",
    "✓",
}
_MORE_NO = {"f", "nein", "nee", "falsch", "onwaar", "non", "faux", "nao", "falso"}


def parse_marks(cells: Sequence[Any]) -> Bools:
    """An empty cell is no. Raises `AmountError` for the first that is neither."""
    answers = dict.fromkeys(YES | _MORE_YES, True) | dict.fromkeys(NO | _MORE_NO, False)
    marks = np.zeros(len(cells), np.bool_)
    for row, cell in enumerate(cells):
        if is_blank(cell):
            continue
        word = fold(str(cell)).strip()
        if word not in answers:
            message = (
                f"{cell!r:.40} is not yes or no. Write yes, true, x or 1, and else no, false, 0 or nothing."
            )
            raise AmountError(message, row)
        marks[row] = answers[word]
    return marks
