"""Counts the calls of the fitness that a user's method is handed."""

import copy
import dataclasses
import inspect
import operator
from types import MethodType
from typing import Any, Self

from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness, FitnessFunction, UserFitness

_OWN_ATTRIBUTES = ("_fitness", "_budgets", "__call__", "__reduce_ex__", "__deepcopy__")

# numba reads the first to call a function from compiled code, and cloudpickle the second to send one away.
_READ_TO_CALL_ELSEWHERE = ("_numba_type_", "__closure__")


def counted(fitness: FitnessFunction, budgets: tuple[Budget, ...]) -> FitnessFunction:
    """`fitness`, with each call counted by these budgets. A run within a run has more than one."""
    if not budgets:
        return fitness
    if dataclasses.is_dataclass(fitness):
        return _CountedDataclass(fitness, budgets)
    return _Counted(fitness, budgets)


def uncounted(fitness: FitnessFunction) -> FitnessFunction:
    """The fitness that was given to `counted`. Any other is returned as it is."""
    return fitness._fitness if isinstance(fitness, _Counted) else fitness


def budgets_of(fitness: FitnessFunction) -> tuple[Budget, ...]:
    """Those that count the calls of this fitness."""
    return fitness._budgets if isinstance(fitness, _Counted) else ()


class _Counted:
    """Stands in for a fitness: it has the same attributes, and passes `isinstance` and `==` as that does."""

    _fitness: Any
    _budgets: tuple[Budget, ...]

    def __init__(self, fitness: FitnessFunction, budgets: tuple[Budget, ...]) -> None:
        object.__setattr__(self, "_fitness", fitness)
        object.__setattr__(self, "_budgets", budgets)

    def __call__(self, /, *arguments: Any, **settings: Any) -> Any:
        for budget in self._budgets:
            budget.count_calls(1)
        return self._fitness(*arguments, **settings)

    def __getattribute__(self, name: str) -> Any:
        if name in _OWN_ATTRIBUTES:
            return object.__getattribute__(self, name)

        fitness = self._fitness
        value = getattr(fitness, name)
        if name in _READ_TO_CALL_ELSEWHERE:
            _lose_sight(self._budgets)
        if not isinstance(fitness, Fitness | UserFitness):
            return value

        if name == "of" or (name == "function" and isinstance(fitness, UserFitness)):
            return counted(value, self._budgets)
        if inspect.ismethod(value) and value.__self__ is fitness:
            return MethodType(value.__func__, self)  # so that a subclass's calls of itself are counted
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._fitness, name, value)

    def __eq__(self, other: Any) -> bool:
        return bool(self._fitness == uncounted(other))

    def __hash__(self) -> int:
        return hash(self._fitness)

    def __repr__(self) -> str:
        return repr(self._fitness)

    def __str__(self) -> str:
        return str(self._fitness)

    def __copy__(self) -> Self:
        return type(self)(copy.copy(self._fitness), self._budgets)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return type(self)(copy.deepcopy(self._fitness, memo), self._budgets)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        """A pickle loads as the fitness itself, since a budget cannot follow it to another process."""
        _lose_sight(self._budgets)
        return operator.getitem, ([self._fitness], 0)


class _CountedDataclass(_Counted):
    __dataclass_fields__ = None  # `dataclasses.replace` and `asdict` look for this name on the type


def _lose_sight(budgets: tuple[Budget, ...]) -> None:
    for budget in budgets:
        budget.sees_all_calls = False
