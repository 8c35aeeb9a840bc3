"""Groups rows by integer ranks, which is many times faster than pandas on thousands of small groups.

A sweep reads its settings with these before it starts, so this module must not import pandas.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hhsg.base.arrays import Ints


def numbered(columns: Iterable[Ints], rows: int) -> Ints:
    """Per row: the rank of its combination of codes, from 0. A code is -1 or more."""
    rank: Ints = np.zeros(rows, np.int64)
    for codes in columns:
        if rows and codes.min() < codes.max():  # a constant column, as most are, is not worth a sort
            rank = paired(rank, codes + 1)
    return rank


def paired(first: Ints, second: Ints) -> Ints:
    """Per row: the rank of its pair of codes, from 0. No code may be negative."""
    return np.unique(first * (second.max(initial=0) + 1) + second, return_inverse=True)[1]


def firsts(rank: Ints) -> Ints:
    """The first row of each of `numbered`'s ranks."""
    return np.unique(rank, return_index=True)[1]


def means(values: Any, rank: Ints) -> np.ndarray:
    """The mean of each rank's values, without the NaNs."""
    values = np.asarray(values, float)
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.bincount(rank, np.where(known, values, 0)) / np.bincount(rank, known)


def members(rank: Ints) -> list[Ints]:
    """The rows of each of `numbered`'s ranks."""
    return np.split(np.argsort(rank, kind="stable"), np.cumsum(np.bincount(rank))[:-1]) if len(rank) else []


def evenly(count: int, most: int) -> Ints:
    """At most `most` numbers below `count`, evenly spaced from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)
