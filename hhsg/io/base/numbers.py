"""Cells to numbers: decimal commas, grouped thousands, degrees and minutes, and pairs in one cell."""

import math
import re
import unicodedata
from collections.abc import Sequence
from numbers import Number
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.io.base.decimal_mark import MARKS, OTHER_MARK
from hhsg.io.base.options import option

_TIDY = str.maketrans(dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("\u200b\u200e\u200f\ufeff") | {"٫": "."})
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([^\d\{mark}]\d*)?") for mark in ".,"}
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d*)?")
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW])?\s*([+-])?{_PART}(?:(?:\s*[°o˚d:]\s*|\s+){_PART}(?:(?:\s*['′’m:]\s*|\s+){_PART})?)?"
    r"""\s*(?:deg|[°o˚'′’"”″]{0,2})\s*([NSEW])?"""
)
_PLAIN_PAIR = re.compile(r"[(\[]?(-?\d+\.\d+)[,; ] ?(-?\d+\.\d+)[)\]]?")  # the usual case, quickly
_REMARK = re.compile(r"(?<=[\dNSEW]) +\([^()]*\)$")  # after a pair
_LONG = 50_000
_HUGE = 1e150  # squares of larger numbers overflow
_PAIR_SPLITS = (r"\s*[;|/]\s*", r",\s+", r"(?<=[NSEW])\s*,?\s*(?=\d)", r"\s+(?=[NSEW])", r"\s+", ",")


def number(cell: Any, grouping: str | None = None) -> float:
    """NaN for a cell with no number. `grouping` is the mark that is known to group thousands."""
    if not isinstance(cell, str):
        if isinstance(cell, bool | complex) or not isinstance(cell, Number):
            return math.nan
        cell = str(cell)
    text = tidy(cell)
    if _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    for mark, other in (".,", ",."):
        if (mark == grouping or other in text or text.count(mark) > 1) and _GROUPED[mark].fullmatch(text):
            text = text.replace(mark, "")
            break
    try:
        value = float(text.replace(",", ".").replace("_", "?"))
    except ValueError:
        return _angle(text)
    return value if abs(value) < _HUGE else math.nan


def is_number(cell: Any) -> bool:
    """Whether `number` finds one."""
    return not math.isnan(number(cell))


def numbers(cells: Any, grouping: str | None = None) -> Floats:
    """`number` for a whole column: a list or an Arrow array."""
    if not isinstance(cells, list):
        if len(cells) > _LONG and (cast := _cast(cells, grouping)) is not None:
            return np.where(np.abs(cast) < _HUGE, cast, np.nan)
        cells = cells.to_pylist()
    kinds = set(map(type, cells))
    if kinds <= {float, int, type(None)}:
        values = np.array(cells, np.float64)
    else:
        plain = cells
        if kinds == {str}:
            joined = "\0".join(cells).replace("_", "?")
            if grouping and grouping in joined:
                joined = joined.replace(grouping, "?")
            plain = joined.replace(",", ".").split("\0") if "," in joined or "?" in joined else cells
        if kinds != {str} or len(plain) != len(cells):
            return np.array([number(cell, grouping) for cell in cells], np.float64)
        values = np.empty(len(cells))
        for start in range(0, len(cells), 256):  # in blocks, so that one odd cell slows few others
            block = slice(start, start + 256)
            try:
                values[block] = list(map(float, plain[block]))
            except ValueError:
                values[block] = [
                    _quick(p, c, grouping) for p, c in zip(plain[block], cells[block], strict=True)
                ]
    return np.where(np.abs(values) < _HUGE, values, np.nan)


def grouping_mark(sample: Sequence[Any], decimal: str | None, separator: str | None) -> str | None:
    """The mark that groups thousands in planar coordinates. Refuses where "1,234" could be either."""
    texts = [tidy(cell) for cell in sample if isinstance(cell, str) and not math.isnan(number(cell))]
    decimals = {m for m in ".," if any(m in t and not _GROUPED[m].fullmatch(t) for t in texts)}
    if decimal:  # it settles a doubt, perhaps in another column, and 12.5 leaves none
        mark = OTHER_MARK[MARKS[decimal]]
        return None if mark in decimals else mark
    for mark, other in (".,", ",."):
        marked = [text for text in texts if mark in text]
        if not marked or mark in decimals:
            continue
        if other in decimals or any(text.count(mark) > 1 for text in marked):
            return mark
        if (mark == ",") != (separator == ";") and (mark == "," or len(marked) < len(texts)):
            raise InputError(decimal_question(marked[0]))
    return None


def decimal_question(text: str) -> str:
    """What to ask about a number whose mark stays in doubt."""
    return (
        f"{text!r} could have a decimal mark or a thousands mark. "
        f"Say which is the decimal mark with {option('decimal')}: point or comma."
    )


def split_pair(cell: Any, expected: bool = False) -> tuple[Any, Any] | None:
    """The two coordinates of "41.9, -87.6", "(41,9; -87,6)" or [41.9, -87.6]. A third is a height.

    "41,9" is one number, unless a pair is `expected`.
    """
    if not isinstance(cell, str):
        listed = isinstance(cell, list | tuple | np.ndarray) and len(cell) in (2, 3)
        return (cell[0], cell[1]) if listed and not math.isnan(number(cell[0])) else None
    if len(cell) > 120:
        return None
    if plain := _PLAIN_PAIR.fullmatch(cell):
        return plain[1], plain[2]
    text = _REMARK.sub("", tidy(cell)).removeprefix("geo:").strip("()[]{}<> ")
    for pattern in _PAIR_SPLITS:
        parts = re.split(pattern, text)
        if pattern == "," and not expected and re.fullmatch(r"[+-]?[\d,]+", cell.strip()):
            return None
        if len(parts) in (2, 3) and not any(math.isnan(number(part)) for part in parts):
            return parts[0], parts[1]
    return None


def is_angle_list(cell: Any) -> bool:
    """Whether `from_angle_list` finds an angle."""
    return not math.isnan(from_angle_list(cell))


def from_angle_list(cell: Any) -> float:
    """The degrees of [47, 21.5] or [47, 21, 30, "S"], else NaN."""
    if not isinstance(cell, list | tuple) or not 2 <= len(cell) <= 4:
        return math.nan
    side = cell[-1] if isinstance(cell[-1], str) and cell[-1] in ("N", "S", "E", "W") else ""
    parts = [number(part) for part in cell[: len(cell) - len(side)]]
    if (
        len(parts) > 3
        or any(part % 1 for part in parts[:-1])
        or not all(abs(part) <= 60 for part in parts[1:])
    ):
        return math.nan
    negative = side in ("S", "W") or any(math.copysign(1, part) < 0 for part in parts)
    return sum(abs(part) / 60**i for i, part in enumerate(parts)) * (-1 if negative else 1)


def tidy(cell: str) -> str:
    """A number's text with ASCII digits and signs, and nothing around it."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell.replace("˚", "°")).translate(_TIDY)
    text = text.strip()
    if text[:1] in ("'", '"', "="):  # the ways to make a spreadsheet keep a number
        text = text.lstrip("=").strip("'\" ")
    return text


def _cast(column: Any, grouping: str | None) -> Floats | None:
    """A long Arrow column of plain numbers in one step. Not for short ones, as this loads pandas."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_string(column.type):
        if grouping and pc.any(pc.match_substring(column, grouping)).as_py():
            return None
        column = pc.replace_substring(column, ",", ".")
        column = pc.if_else(pc.equal(column, ""), None, column)
    elif column.type not in (pa.float64(), pa.int64()):
        return None
    try:
        return column.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None


def _quick(plain: str, cell: str, grouping: str | None) -> float:
    try:
        return float(plain)
    except ValueError:
        return number(cell, grouping) if cell else math.nan


def _angle(text: str) -> float:
    """Such as 41.9°N, S 17 57.8 or 87°37'39.6"W."""
    match = _ANGLE.fullmatch(text) if len(text) < 40 else None
    if match is None:
        return math.nan
    before, sign, *parts, after = match.groups()
    side = before or after
    marked = (
        after or re.search("[°o˚d]", text) or text.count(":") == 2 or (before and re.search("[., ]", text))
    )
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if (
        not marked
        or (before and after)
        or minutes >= 60
        or seconds > 60
        or (sign == "-" and side in ("N", "E"))
    ):
        return math.nan
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if sign == "-" or side in ("S", "W") else 1)
