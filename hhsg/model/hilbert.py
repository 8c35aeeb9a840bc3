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
    column = _cells_along(points[:, 0], x0, x1, side)
    row = _cells_along(points[:, 1], y0, y1, side)
    return _codes(column, side - 1 - row, order, coding == "hilbert")


def _cells_along(values: Floats, low: float, high: float, n_cells: int) -> Ints:
    """Each value's cell on one axis. Values beyond the field go to the cell at its edge."""
    width = high - low
    if width == 0:
        width = 1.0
    return np.clip((values - low) / width * n_cells, 0, n_cells - 1).astype(np.int64)


@kernel
def _codes(column: Ints, row_from_top: Ints, order: int, turn: bool) -> Ints:
    codes = np.zeros(len(column), np.int64)
    for point in range(len(column)):
        x = column[point]
        y = row_from_top[point]
        code = 0

        for level in range(order - 1, -1, -1):
            right = (x >> level) & 1
            lower = (y >> level) & 1
            code = (code << 2) | (right << 1) | (right ^ lower)

            # The upper quadrants are mirrored, each in its own diagonal. A nested `if` takes thrice as long.
            if turn and not lower:
                x, y = (~y, ~x) if right else (y, x)

        codes[point] = code
    return codes
