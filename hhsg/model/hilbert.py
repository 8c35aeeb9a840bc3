"""The paper's "Huffman code" of a position: the number of its cell in a 2^order × 2^order grid."""

from typing import Literal

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.base.jit import kernel

Coding = Literal["hilbert", "quadrant"]
MAX_ORDER = 30


def encode(points: Floats, field: tuple[float, ...], order: int, coding: Coding = "hilbert") -> Ints:
    """Codes of `points` in `field` (x0, y0, x1, y1), with y upward.

    Quadrants count upper left 00, lower left 01, lower right 10, upper right 11. `quadrant` repeats that
    order in every sub-cell; `hilbert` turns the sub-cells so that consecutive cells touch.
    """
    x0, y0, x1, y1 = field
    side = 1 << order
    column = np.clip((points[:, 0] - x0) / ((x1 - x0) or 1.0) * side, 0, side - 1).astype(np.int64)
    row = np.clip((points[:, 1] - y0) / ((y1 - y0) or 1.0) * side, 0, side - 1).astype(np.int64)
    return _codes(column, side - 1 - row, order, coding == "hilbert")


@kernel
def _codes(column: Ints, row_from_top: Ints, order: int, turn: bool) -> Ints:
    codes = np.zeros(len(column), np.int64)
    for i in range(len(column)):
        x, y, code = column[i], row_from_top[i], 0
        for level in range(order - 1, -1, -1):
            right, lower = (x >> level) & 1, (y >> level) & 1
            code = (code << 2) | (right << 1) | (right ^ lower)
            if turn and not lower:
                x, y = (~y, ~x) if right else (y, x)
        codes[i] = code
    return codes
