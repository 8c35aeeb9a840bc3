"""The search space: config keys on one side, Optuna's distributions on the other."""

import json
from collections.abc import Mapping
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from hhsg.base.errors import InputError
from sweeps.config.axes import Axis, Interval, Range
from sweeps.specs import Values

COEFFICIENTS = ("fitness.alpha", "fitness.beta", "fitness.gamma")


class Space:
    """Only ratios of the coefficients matter, so they are two parameters: α, and β's share of the rest."""

    def __init__(self, axes: Mapping[str, Axis], simplex: bool, defaults: Values) -> None:
        self.simplex = simplex
        self.defaults: dict[str, Any] = {key: defaults.get(key) for key in (*COEFFICIENTS, *axes)}
        self.distributions: dict[str, BaseDistribution] = {}
        self._choices: dict[str, dict[Any, Any]] = {}
        if simplex:
            self.distributions |= {"alpha": FloatDistribution(0, 1), "beta_share": FloatDistribution(0, 1)}
        for key, axis in axes.items():
            try:
                self.distributions[key] = self._distribution(key, axis)
            except ValueError as error:
                raise InputError(f"the space of {key} is not valid: {error}") from None

    def values(self, params: Values) -> dict[str, Any]:
        """The settings that Optuna's `params` stand for."""
        values = {**self.defaults}
        for key in params.keys() & self.defaults.keys():
            values[key] = self._choices[key][params[key]] if key in self._choices else params[key]
        if self.simplex:
            alpha, share = params["alpha"], params["beta_share"]
            values.update(
                zip(COEFFICIENTS, (alpha, (1 - alpha) * share, (1 - alpha) * (1 - share)), strict=True)
            )
        return values

    def default_params(self) -> dict[str, Any]:
        """The defaults as parameters, but for those that their range does not hold, such as `auto`."""
        alpha, beta, gamma = (self.defaults[key] for key in COEFFICIENTS)
        params = {
            "alpha": alpha / (alpha + beta + gamma),
            "beta_share": beta / (beta + gamma) if beta else 0.0,
        }
        params |= {key: _token(value) for key, value in self.defaults.items()}
        return {key: params[key] for key, shape in self.distributions.items() if _holds(shape, params[key])}

    def extremes(self) -> list[dict[str, Any]]:
        """The defaults with one setting at a time at each choice, or each end of its range."""
        ends = {
            key: list(self._choices[key].values())
            if key in self._choices
            else [vars(shape)[e] for e in ("low", "high")]
            for key, shape in self.distributions.items()
            if key in self.defaults
        }
        return [{**self.defaults, key: value} for key, values in ends.items() for value in values]

    def _distribution(self, key: str, axis: Axis) -> BaseDistribution:
        if isinstance(axis, Interval):
            if type(self.defaults[key]) is int:
                return IntDistribution(round(axis.low), round(axis.high), log=axis.log)
            return FloatDistribution(axis.low, axis.high, log=axis.log)
        if isinstance(axis, Range) and axis.size:
            low, high = sorted((axis.at(0), axis.at(axis.size - 1)))
            if isinstance(low, int):
                return IntDistribution(low, int(high), step=int(abs(axis.step)))
            return FloatDistribution(low, high, step=abs(axis.step))
        self._choices[key] = {_token(value): value for value in axis}
        return CategoricalDistribution(list(self._choices[key]))


def _token(value: Any) -> Any:
    """Optuna's choices must be scalars."""
    return json.dumps(value) if isinstance(value, list | dict) else value


def _holds(shape: BaseDistribution, value: Any) -> bool:
    try:
        return shape._contains(shape.to_internal_repr(value))
    except (ValueError, TypeError):
        return False
