"""Runs a constructive kernel in short slices, between which the clock and Ctrl-C are seen."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hhsg.base.arrays import Bools
from hhsg.run.answer import Answer
from hhsg.run.budget import Budget

_SLICE = 500_000  # distances; a few milliseconds


def run_in_slices(step: Callable[[Any, int, int], tuple[int, bool]], state: Any, budget: Budget) -> None:
    """Calls `step(state, pause, limit)` until it ends or the time is up.

    A step works until it has asked for `pause` distances, never asks for more than `limit`, and returns
    the number it asked for and whether it has ended: finished, or unable to go on within `limit`.
    """
    while True:
        spent, ended = step(state, _SLICE, budget.dct_left)
        budget.spend(spent)
        if ended or budget.seconds_left <= 0:
            return


def finish(chosen: Bools, padding: Bools, budget: Budget) -> Answer:
    """The sites, with `padding` for the nodes that were still uncovered when the budget ran out."""
    padded = bool(padding.any())
    if padded and not budget.exhausted:
        budget.stopped = "DCT limit"
    budget.count_plans(1)
    return Answer(np.flatnonzero(chosen | padding), padded=padded)
