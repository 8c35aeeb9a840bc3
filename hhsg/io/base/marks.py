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


def says_yes(cell: Any) -> bool:
    word = _word(cell)
    return word in YES or word in _MORE_YES


def parse_marks(cells: Sequence[Any]) -> Bools:
    """An empty cell is no. Raises `AmountError` for the first that is neither."""
    known = YES | _MORE_YES | NO | _MORE_NO
    for row, cell in enumerate(cells):
        if not is_blank(cell) and _word(cell) not in known:
            advice = "Write yes, true, x or 1, and else no, false, 0 or nothing."
            raise AmountError(f"{cell!r:.40} is not yes or no. {advice}", row)
    return np.array(list(map(says_yes, cells)), np.bool_)


def _word(cell: Any) -> str:
    return fold(str(cell)).strip()
