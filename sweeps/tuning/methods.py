"""A search space in which the method is a choice, and each method has settings of its own."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution

from sweeps.specs import Values
from sweeps.tuning.space import Point, Space


class MethodChoice:
    """Has the interface of `Space`. A point holds `method`, and only that method's settings.

    A setting that several methods have is a parameter of each, since its best value and even its type may
    differ between them.

    Parameters
    ----------
    spaces
        By the methods' names. The first method's defaults are those of the study.
    """

    def __init__(self, spaces: Mapping[str, Space]) -> None:
        self._spaces = dict(spaces)
        self.simplex = any(space.simplex for space in spaces.values())
        self.distributions: dict[str, BaseDistribution] = {"method": CategoricalDistribution(list(spaces))}
        for method, space in spaces.items():
            self.distributions |= _prefixed(method, space.distributions)
        self.defaults = self.starts()[0].values

    @property
    def searched(self) -> dict[str, BaseDistribution]:
        """The distribution of each key, for the first method that has it."""
        found = {"method": self.distributions["method"]}
        for space in self._spaces.values():
            for key, shape in space.searched.items():
                found.setdefault(key, shape)
        return found

    def starts(self) -> list[Point]:
        """Each method at its defaults."""
        return [_of(method, point) for method, space in self._spaces.items() for point in space.starts()]

    def points_near(self, params: Values, rng: np.random.Generator) -> Iterator[Point]:
        """Those of the method that `params` chooses, and then the other methods'."""
        for method in sorted(self._spaces, key=lambda name: name != params["method"]):
            space = self._spaces[method]
            own = {key: params[f"{method}:{key}"] for key in space.distributions}
            for point in space.points_near(own, rng):
                yield _of(method, point)


def _of(method: str, point: Point) -> Point:
    return Point({"method": method, **_prefixed(method, point.params)}, {"method": method, **point.values})


def _prefixed(method: str, by_key: Values) -> dict[str, Any]:
    return {f"{method}:{key}": value for key, value in by_key.items()}
