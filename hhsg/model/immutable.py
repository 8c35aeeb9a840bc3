"""Objects that cannot change, so that nothing computed from them goes stale."""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, TypeVar

from hhsg.base.arrays import frozen

T = TypeVar("T")


class Immutable:
    """Attributes are set once, and arrays are read-only, also in copies and after pickling."""

    _instead = "Make a new one."

    def __setattr__(self, name: str, value: Any) -> None:
        if name in vars(self) or hasattr(type(self), name):
            self.__delattr__(name)
        vars(self)[name] = frozen(value)

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"the {name} of a {type(self).__name__} cannot be changed. {self._instead}")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: frozen(value) for name, value in state.items()})


def derived(compute: Callable[[Any], T]) -> "cached_property[T]":
    """A read-only value that is computed on first use."""
    return cached_property(wraps(compute)(lambda self: frozen(compute(self))))
