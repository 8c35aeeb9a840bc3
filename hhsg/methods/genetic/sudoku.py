"""Random solved Sudoku grids, and the positions that their digits mark on a field."""

import math

import numpy as np

from hhsg.base.arrays import Floats, Ints

SIZES = (4, 9, 16, 25)


def random_grid(size: int, rng: np.random.Generator) -> Ints:
    """A solved grid of the digits 0 to size - 1.

    One fixed solution is shuffled by bands, rows, stacks, columns and digits. That reaches only some of all
    grids, but takes microseconds at any size, where backtracking can stall at 25 × 25.
    """
    box = math.isqrt(size)
    lines = np.arange(size).reshape(box, box)
    rows, columns = (rng.permuted(lines[rng.permutation(box)], axis=1).ravel() for _ in range(2))
    return rng.permutation(size)[((box * (rows % box) + rows // box)[:, None] + columns) % size]


def positions(grid: Ints, digits: int, order: int, field: tuple[float, ...]) -> Floats:
    """Centres of the cells that hold a digit below `digits`, with the grid laid order × order times."""
    size = len(grid)
    row, column = np.nonzero(grid < digits)
    tile_row, tile_column = np.divmod(np.arange(order * order)[:, None], order)
    across = (tile_column * size + column + 0.5).ravel() / (size * order)
    down = (tile_row * size + row + 0.5).ravel() / (size * order)
    x0, y0, x1, y1 = field
    return np.column_stack([x0 + across * (x1 - x0), y1 - down * (y1 - y0)])


def nearest_layout(count: float, size: int | None = None, order: int | None = None) -> tuple[int, int]:
    """The (size, order) at which one digit marks nearest to `count` positions; ties go to the lower order."""
    layouts = [
        (s, o)
        for s in ([size] if size else SIZES)
        for o in ([order] if order else range(1, math.isqrt(math.ceil(count / s)) + 2))
    ]
    return min(layouts, key=lambda layout: (abs(layout[0] * layout[1] ** 2 - count), layout[1]))
