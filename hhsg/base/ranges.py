"""Evenly spaced numbers, as ``range(START,STOP,STEP)`` gives them in an override or a condition."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Range:
    """Counted without being listed, and in decimal: three steps of 0.1 are 0.3, and `stop` is never included.

    Raises
    ------
    ValueError
        For an end that is not finite, and for a step of 0.
    """

    start: int | float
    stop: int | float
    step: int | float

    def __post_init__(self) -> None:
        if not self.step or not all(map(math.isfinite, (self.start, self.stop, self.step))):
            raise ValueError("a range needs finite ends and a step other than 0")

    @property
    def size(self) -> int:
        """The number of values."""
        return max(math.ceil(self._steps_to(self.stop)), 0)

    def at(self, index: int) -> int | float:
        """The value at this place."""
        if isinstance(self.start, int) and isinstance(self.step, int):
            return self.start + index * self.step
        return float(_decimal(self.start) + index * _decimal(self.step))

    def nearest_index(self, number: float) -> int:
        """The place of the step that is nearest to `number`, which may lie beyond either end."""
        return round(self._steps_to(number))

    def backwards(self) -> "Range | None":
        """The same values from last to first. None if the ends have more digits than a float holds."""
        turned = Range(self.at(self.size - 1), self.at(-1), -self.step)
        if turned.size == self.size and self._steps_to(turned.start) == self.size - 1:
            return turned
        return None

    def __iter__(self) -> Iterator[int | float]:
        return map(self.at, range(self.size))

    def __contains__(self, value: object) -> bool:
        if not isinstance(value, int | float) or not math.isfinite(value):
            return False
        index = self.nearest_index(value)
        return 0 <= index < self.size and self.at(index) == value

    def __str__(self) -> str:
        return f"range({self.start},{self.stop},{self.step})"

    def _steps_to(self, number: float) -> Decimal:
        return (_decimal(number) - _decimal(self.start)) / _decimal(self.step)


def _decimal(number: float) -> Decimal:
    """The number as it is written, and not as its bits have it."""
    return Decimal(number) if isinstance(number, int) else Decimal(str(number))
