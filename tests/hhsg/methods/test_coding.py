import math

import numpy as np
import pytest

from hhsg.methods.genetic import sudoku
from hhsg.model import hilbert


def cell_centres(order):
    return np.indices((2**order, 2**order)).reshape(2, -1).T + 0.5


@pytest.mark.parametrize("coding", ["hilbert", "quadrant"])
def test_the_papers_example_and_quadrant_order(coding):
    assert hilbert.encode(np.array([[6.5, 2.5]]), (0, 0, 8, 8), 3, coding).tolist() == [0b101101]
    corners = np.array([[0, 8], [0, 0], [8, 0], [8, 8]], float)
    assert hilbert.encode(corners, (0, 0, 8, 8), 1, coding).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("order", range(1, 6))
def test_hilbert_codes_walk_through_touching_cells(order):
    cells = cell_centres(order)
    codes = hilbert.encode(cells, (0, 0, 2**order, 2**order), order)
    assert sorted(codes) == list(range(4**order))
    assert (np.abs(np.diff(cells[codes.argsort()], axis=0)).sum(axis=1) == 1).all()


def test_quadrant_codes_repeat_unrotated():
    def naive(x, y, side):
        if side == 1:
            return ""
        half = side // 2
        return [["01", "00"], ["10", "11"]][int(x >= half)][int(y >= half)] + naive(x % half, y % half, half)

    cells = cell_centres(3)
    assert hilbert.encode(cells, (0, 0, 8, 8), 3, "quadrant").tolist() == [
        int(naive(*c, 8), 2) for c in cells
    ]


@pytest.mark.parametrize("size", sudoku.SIZES)
def test_random_grids_are_solved_and_differ(size):
    rng, box = np.random.default_rng(0), math.isqrt(size)
    grids = [sudoku.random_grid(size, rng) for _ in range(5)]
    for grid in grids:
        boxes = grid.reshape(box, box, box, box).swapaxes(1, 2).reshape(size, size)
        assert (np.sort(np.concatenate([grid, grid.T, boxes])) == np.arange(size)).all()
    assert len({grid.tobytes() for grid in grids}) > 1


@pytest.mark.parametrize(("size", "order", "count"), [(9, 1, 9), (9, 2, 36), (16, 2, 64)])
def test_one_digit_marks_one_position_in_each_box(size, order, count):
    marks = sudoku.positions(sudoku.random_grid(size, np.random.default_rng(0)), 1, order, (0, 0, 200, 200))
    assert len(marks) == len({tuple(box) for box in marks // (200 / math.isqrt(count))}) == count
    assert ((marks > 0) & (marks < 200)).all()


def test_a_fixed_size_or_order_narrows_auto():
    assert sudoku.nearest_layout(17, size=4) == (4, 2)
    assert sudoku.nearest_layout(70, order=2) == (16, 2)
