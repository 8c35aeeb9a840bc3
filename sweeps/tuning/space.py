"""The search space: config keys on one side, Optuna's distributions on the other."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import create_trial

from hhsg.base.errors import InputError
from hhsg.base.ranges import Range
from sweeps.config.syntax import Axis, Interval
from sweeps.specs import Values

COEFFICIENTS = ("fitness.alpha", "fitness.beta", "fitness.gamma")
_CHECKED_STEPS = 32  # a range with more is checked at its ends alone, which keeps the start quick
_DRAWS = 8  # of each number of settings, before more are changed: more keep nearer to the sampler's point


class Point(NamedTuple):
    """A point of a space: as Optuna's parameters, and as the settings that they stand for."""

    params: dict[str, Any]
    values: dict[str, Any]


class Space:
    """The settings that a study searches.

    Only ratios of the coefficients matter, so they are two parameters: α, and β's share of the rest.

    Parameters
    ----------
    axes
        The values of each searched key.
    simplex
        Whether α, β and γ are searched together.
    defaults
        Trial 0's value of each searched key, and of α, β and γ unless the fitness is the user's.
    checked
        Gives a key's value in the setting's own type, or raises `InputError`.
    """

    def __init__(
        self, axes: Mapping[str, Axis], simplex: bool, defaults: Values, checked: Callable[[str, Any], Any]
    ) -> None:
        self.simplex = simplex
        self._checked = checked
        self.defaults = dict(defaults)
        self.distributions: dict[str, BaseDistribution] = {}
        self._choices: dict[str, dict[Any, Any]] = {}
        if simplex:
            self.distributions |= {"alpha": FloatDistribution(0, 1), "beta_share": FloatDistribution(0, 1)}
        for key, axis in axes.items():
            try:
                shape = self.distributions[key] = self._distribution(key, axis)
            except ValueError as error:
                raise InputError(f"the space of {key} is not valid: {error}") from None
            count = _count(shape)
            if key in self._choices or count <= _CHECKED_STEPS:
                tried = [self._value(key, _step(shape, i)) for i in range(int(count))]
            else:
                tried = [vars(shape)[end] for end in ("low", "high")]
            for value in tried:
                checked(key, value)

    @property
    def searched(self) -> dict[str, BaseDistribution]:
        """The distribution of each searched key. The simplex is none of them."""
        return {key: shape for key, shape in self.distributions.items() if "." in key}

    def starts(self) -> list[Point]:
        """The points that are tried first."""
        return [Point(self.default_params(), self.defaults)]

    def points_near(self, params: Values, rng: np.random.Generator) -> Iterator[Point]:
        """Those of `near`."""
        return (Point(near, self.values(near)) for near in self.near(params, rng))

    def values(self, params: Values) -> dict[str, Any]:
        """The settings that Optuna's `params` stand for."""
        values = self.defaults | {key: self._value(key, params[key]) for key in params if "." in key}
        if self.simplex:
            alpha, share = params["alpha"], params["beta_share"]
            values.update(
                zip(COEFFICIENTS, (alpha, (1 - alpha) * share, (1 - alpha) * (1 - share)), strict=True)
            )
        return values

    def default_params(self) -> dict[str, Any]:
        """The defaults as parameters, but for those that their range does not hold, such as `auto`."""
        params = {key: _token(value) for key, value in self.defaults.items()}
        if self.simplex:
            alpha, beta, gamma = (self.defaults[key] for key in COEFFICIENTS)
            params["alpha"] = alpha / (alpha + beta + gamma)
            params["beta_share"] = beta / (beta + gamma) if beta else 0.0
        return {key: params[key] for key, shape in self.distributions.items() if _holds(shape, params[key])}

    def near(self, params: Values, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        """`params`, then points that differ from it in ever more settings, then every point of the space."""
        yield dict(params)
        counts = {key: count for key, shape in self.distributions.items() if (count := _count(shape)) > 1}
        keys = list(counts)
        for changed in range(1, len(keys) + 1):
            for _ in range(_DRAWS):
                drawn = (keys[i] for i in rng.permutation(len(keys))[:changed])
                yield {**params, **{key: _draw(self.distributions[key], rng) for key in drawn}}
        if math.isfinite(size := math.prod(counts.values())):
            for number in range(int(size)):
                point = dict(params)
                for key, count in counts.items():
                    number, index = divmod(number, int(count))
                    point[key] = _step(self.distributions[key], index)
                yield point

    def _value(self, key: str, param: Any) -> Any:
        if key in self._choices:
            return self._choices[key][param]
        shape = self.distributions[key]
        if isinstance(shape, FloatDistribution) and shape.step:
            # Optuna adds steps as floats. A sweep over the same range must find the same runs.
            steps = Range(shape.low, shape.high, shape.step)
            return steps.at(steps.nearest_index(param))
        return param

    def _distribution(self, key: str, axis: Axis) -> BaseDistribution:
        if isinstance(axis, Interval):
            if self._is_whole(key, axis):
                return IntDistribution(math.ceil(axis.low), math.floor(axis.high), log=axis.log)
            return FloatDistribution(axis.low, axis.high, log=axis.log)
        if isinstance(axis, Range) and axis.size:
            low, high = sorted((axis.at(0), axis.at(axis.size - 1)))
            if isinstance(low, int):
                return IntDistribution(low, int(high), step=int(abs(axis.step)))
            return FloatDistribution(low, high, step=abs(axis.step))
        self._choices[key] = {_token(value): value for value in axis}
        return CategoricalDistribution(list(self._choices[key]))

    def _is_whole(self, key: str, interval: Interval) -> bool:
        """Asks the setting's own check, which knows unions such as `int | "auto"`."""
        low, high = interval.low, interval.high
        if not math.isfinite(high - low):
            raise ValueError("an interval needs finite ends.")
        whole, fraction = (self._type(key, math.ceil(low) + part) for part in (0.0, 0.5))
        if whole is int:
            return fraction is None
        # An annotation `float` would have made the default a float too, so only the default tells the type.
        return isinstance(low, int) or (type(self.defaults[key]) is int and low % 1 == high % 1 == 0)

    def _type(self, key: str, value: float) -> type | None:
        try:
            return type(self._checked(key, value))
        except InputError:
            return None


def describe(shape: Any) -> Any:
    """A distribution as it is written in a study's YAML."""
    if isinstance(shape, CategoricalDistribution):
        return list(shape.choices)
    if shape.step and not shape.log:
        stop = Range(shape.low, shape.high, shape.step).at(int(_count(shape)))
        return f"range({shape.low}, {stop}, {shape.step})"
    interval = f"interval({shape.low}, {shape.high})"
    return f"tag(log, {interval})" if shape.log else interval


def short_keys(values: Values) -> dict[str, Any]:
    """Settings as the outputs name them: `alpha` for `fitness.alpha`."""
    return {k.removeprefix("fitness.") if k in COEFFICIENTS else k: value for k, value in values.items()}


def point_of(values: Values) -> str:
    """Equal for equal settings, whatever their types and rounding: 3 × 0.1 is the point 0.3."""
    plain = {
        k: f"{v:.12g}" if type(v) is float else str(v) if type(v) is int else [v] for k, v in values.items()
    }
    return json.dumps(plain, sort_keys=True)


def _token(value: Any) -> Any:
    """Optuna's choices must be scalars."""
    return json.dumps(value) if isinstance(value, list | dict) else value


def _holds(shape: BaseDistribution, value: Any) -> bool:
    try:
        create_trial(value=0, params={"": value}, distributions={"": shape})
    except (ValueError, TypeError):
        return False
    return True


def _count(shape: Any) -> float:
    if isinstance(shape, CategoricalDistribution):
        return len(shape.choices)
    if shape.single():
        return 1
    return round((shape.high - shape.low) / shape.step) + 1 if shape.step else math.inf


def _step(shape: Any, index: int) -> Any:
    if isinstance(shape, CategoricalDistribution):
        return shape.choices[index]
    return min(shape.low + index * (shape.step or 0), shape.high)


def _draw(shape: Any, rng: np.random.Generator) -> Any:
    count = _count(shape)
    return _step(shape, int(rng.random() * count)) if count < math.inf else rng.uniform(shape.low, shape.high)
