"""Runs niapy's algorithms. Import it through `libraries.adapter`, which says if niapy is missing."""

import inspect
import math
import re
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any

import numpy as np
from niapy.algorithms import Algorithm, basic, modified, other
from niapy.algorithms.basic import de
from niapy.problems import Problem
from niapy.task import Task

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError, unknown
from hhsg.base.settings import Between, Setting
from hhsg.methods.vectors.objective import Objective

ALGORITHMS: dict[str, Any] = {
    name: value
    for module in (basic, modified, other)
    for name, value in vars(module).items()
    if inspect.isclass(value) and issubclass(value, Algorithm)
}

_POPULATION = "population_size"  # it is `population` here, as in the other methods
_LEAST_POPULATION = 6  # with fewer, some algorithms look for distinct partners for ever
_MOST_IDLE_ITERATIONS = 1000  # with no evaluation. Some algorithms move only now and then, and some die out.
_RANDOM_SEARCH_DRAWS = 20  # at a time: it compares each new vector with all the earlier ones


@cache
def settings_of(algorithm: str) -> dict[str, Setting]:
    """The numbers and switches that an algorithm takes, with niapy's defaults."""
    if algorithm not in ALGORITHMS:
        raise unknown("algorithm of niapy", algorithm, ALGORITHMS)
    kind = ALGORITHMS[algorithm]
    at_defaults = kind()

    settings = {}
    for owner in reversed(kind.__mro__[:-1]):  # a class passes what it does not name on to its base
        for name, parameter in inspect.signature(owner.__init__).parameters.items():
            default = getattr(at_defaults, name, parameter.default)
            is_number = type(parameter.default) in (bool, int, float) and type(default) in (bool, int, float)
            if is_number and math.isfinite(default):
                settings[name] = Setting(_annotation(owner, name, default), default)
    settings.pop(_POPULATION, None)
    least = min(at_defaults.population_size or _LEAST_POPULATION, _LEAST_POPULATION)
    settings["population"] = Setting(Annotated[int, Between(least, 10**6)], at_defaults.population_size)
    return settings


def strategy_named(name: str) -> Any:
    """A mutation strategy of differential evolution."""
    return getattr(de, f"cross_{name}")


def built(algorithm: str, settings: Mapping[str, Any], seed: int | np.random.Generator = 0) -> Any:
    """An instance. Raises `InputError` for a setting that it would ignore."""
    known = settings_of(algorithm)
    changes = {
        _POPULATION if name == "population" else name: value
        for name, value in settings.items()
        if name not in known or value != known[name].default
    }
    try:
        instance = ALGORITHMS[algorithm](seed=seed, **changes)
    except (TypeError, ValueError) as error:
        raise InputError(f"niapy's {algorithm} refuses {changes}: {error}") from None

    for name, value in changes.items():
        if getattr(instance, name, value) != value:
            raise InputError(f"niapy's {algorithm} sets its {name} by itself, and would ignore {value}.")
    return instance


def optimise(
    algorithm: str, settings: Mapping[str, Any], rng: np.random.Generator, objective: Objective
) -> None:
    """Ends only by an exception, such as the objective's `BudgetSpentError`."""
    instance = built(algorithm, settings, rng)
    problem = _Keys(objective)
    with np.errstate(all="ignore"):
        while True:
            if algorithm == "RandomSearch":  # it has no memory, so many short runs are one long one
                instance.run(Task(problem, max_evals=_RANDOM_SEARCH_DRAWS))
            else:
                instance.run(_EndlessTask(problem, objective, instance.population_size))
            if instance.exception:  # off the main thread, niapy keeps it to itself
                raise instance.exception


def _annotation(owner: type, name: str, default: float) -> type:
    """niapy writes some fractions' defaults as whole numbers, and only its docstrings tell."""
    documented_as_float = re.search(rf"\b{name} \([^)]*float", owner.__init__.__doc__ or "")  # type: ignore[misc]
    return float if type(default) is int and documented_as_float else type(default)


class _Keys(Problem):
    def __init__(self, objective: Objective) -> None:
        super().__init__(objective.size, lower=0.0, upper=1.0)
        self._objective = objective

    def _evaluate(self, keys: Floats) -> float:
        """Bee colony and others divide by the score, so it is made positive. The order of scores stays."""
        score = self._objective(np.fmax(keys, -np.inf))  # a NaN comes last
        return math.exp(math.asinh(score))


class _EndlessTask(Task):
    """The objective ends the run. The limits only tell an algorithm how far it is, for its schedules.

    Grey wolf narrows its search by `max_evals`, and moth flame by `max_iters`. Without them neither would.
    """

    def __init__(self, problem: Problem, objective: Objective, population: int | None) -> None:
        calls = objective.expected_calls()
        super().__init__(problem, max_evals=calls, max_iters=max(calls // (population or 1), 1))
        self._objective = objective
        self._evals_before = 0
        self._idle_iterations = 0

    def stopping_condition(self) -> bool:
        return False

    def next_iter(self) -> None:
        super().next_iter()
        self._objective.check_budget()
        self._idle_iterations = self._idle_iterations + 1 if self.evals == self._evals_before else 0
        if self._idle_iterations == _MOST_IDLE_ITERATIONS:
            self._objective.end_early("stalled")
        self._evals_before = self.evals

        self.max_evals = self._objective.expected_calls()
        expected_iterations = self.iters * self.max_evals // max(self.evals, 1)
        self.max_iters = max(expected_iterations, self.iters + 1)
