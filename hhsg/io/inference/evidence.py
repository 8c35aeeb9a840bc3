"""Weighs the possible readings of a file. One is taken only if it is clearly best."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np

from hhsg.base.arrays import Floats, Ints

Key = TypeVar("Key")

_TOKEN = 2  # so few distinct positions are more often a map's centre or its corners than the sensors


@dataclass(frozen=True, eq=False)
class Evidence:
    """What speaks for one reading.

    Attributes
    ----------
    points : ndarray
        The positions that it gives for a sample of the rows, NaN for none.
    fit : int
        How well the values suit their names. Only the readings with the highest compete.
    naming : int
        How plainly the file calls these the positions.
    rivals : {"columns", "lists", "layers"}
        What the other readings are. Only between columns of the same rows does it count how many rows get a
        position of their own. A list in a document may be a map's centre, while a small layer is a layer.
    """

    points: Floats
    fit: int
    naming: int
    rivals: Literal["columns", "lists", "layers"]

    @cached_property
    def placed(self) -> int:
        """How many rows get a position."""
        return int((~np.isnan(self.points).any(axis=1)).sum())

    @cached_property
    def distinct(self) -> int:
        """How many different positions there are."""
        return len(distinct_counts(self.points[~np.isnan(self.points).any(axis=1)]))

    @property
    def token(self) -> bool:
        """Whether it has no more than a token number of positions."""
        return self.distinct <= _TOKEN and self.rivals != "layers"

    def agrees(self, other: "Evidence") -> bool:
        """Whether both give the same positions, to a metre or so if they are degrees."""
        return self.points.shape == other.points.shape and any(
            np.allclose(self.points, points, rtol=0, atol=1e-5, equal_nan=True)
            for points in (other.points, other.points[:, ::-1])[: 1 + (self.naming != other.naming)]
        )

    def beats(self, other: "Evidence") -> bool:
        return self._ahead(other, clearly=True) and not other._ahead(self, clearly=False)

    def _ahead(self, other: "Evidence", clearly: bool) -> bool:
        """Whether it leads on any count. A small lead in distinct positions only raises a doubt."""
        if self.naming > other.naming or (other.token and self.distinct >= 3 * other.distinct):
            return True
        if self.rivals != "columns":
            return False
        varied = self.distinct * other.placed > (2 if clearly else 1.1) * other.distinct * self.placed
        return varied or self.placed > 2 * other.placed


def contenders(readings: Mapping[Key, Evidence]) -> list[Key]:
    """The readings that no other one beats, in their order. A single one is clearly best.

    A reading beats another if it leads clearly on some count, and trails on none. Of those that agree, the
    best named stands for all.
    """
    usable = [key for key, reading in readings.items() if reading.placed]
    best_fit = max((readings[key].fit for key in usable), default=0)
    left: dict[Key, Evidence] = {}
    for key in sorted(usable, key=lambda key: -readings[key].naming):
        if readings[key].fit == best_fit and not any(other.agrees(readings[key]) for other in left.values()):
            left[key] = readings[key]

    unbeaten = [key for key in left if not any(other.beats(left[key]) for other in left.values())]
    return [key for key in readings if key in (unbeaten or left)]


def distinct_counts(points: Floats) -> Ints:
    """How many of the points stand at each different position."""
    return np.unique(points[:, 0] + 1j * points[:, 1], return_counts=True)[1]
