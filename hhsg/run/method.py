"""The protocol of a method.

A method is a function `run(network, rng, budget, *, setting=default, ...)` that returns site numbers. Its
keyword parameters are its settings, but for `fitness` and `problem`, which receive the run's own.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass
from typing import Any

from hhsg.base.errors import InputError
from hhsg.base.settings import REQUIRED, Setting, complete, hints_of, settings_of

MethodFunction = Callable[..., Any]


@dataclass(frozen=True)
class Builtin:
    """`revision` is part of every run's id: raise it when the method's answers change."""

    revision: int
    constraints: bool = False  # takes candidates and existing sites
    graphs: bool = False  # works with no coordinates


@dataclass(frozen=True)
class Method:
    """A method's function, and what the harness needs to know to call it."""

    name: str
    function: MethodFunction
    builtin: Builtin | None
    settings: Mapping[str, Setting]
    takes_fitness: bool
    takes_problem: bool
    takes_any: bool
    group: type | None  # `**settings: Annotated[Any, SomeDataclass]` takes that class's fields

    @classmethod
    def of(cls, function: MethodFunction, name: str, builtin: Builtin | None = None) -> "Method":
        signature = inspect.signature(function)
        try:
            signature.bind_partial(None, None, None)
        except TypeError:
            raise InputError(f"method {name} must take (network, rng, budget), not {signature}.") from None
        settings = dict(settings_of(function, skip=3))
        fitness = settings.pop("fitness", None) is not None
        # With a default other than None, `problem` is a setting like any other.
        problem = "problem" in settings and any(settings["problem"].default is d for d in (REQUIRED, None))
        if problem:
            del settings["problem"]
        rest = next((p.name for p in signature.parameters.values() if p.kind is p.VAR_KEYWORD), "")
        group: Any = next(
            filter(is_dataclass, getattr(hints_of(function).get(rest), "__metadata__", ())), None
        )
        settings.update(settings_of(group) if group else {})
        return cls(name, function, builtin, settings, fitness, problem, bool(rest) and not group, group)

    def complete(self, given: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
        """All of this method's settings, checked, with the defaults filled in."""
        extra = {name: Setting(Any, REQUIRED) for name in given} if self.takes_any else {}
        try:
            values = complete({**extra, **self.settings}, given, prefix)
            if self.group:  # it may refuse a combination of values
                self.group(**{name: values[name] for name in settings_of(self.group)})
            return values
        except InputError as error:
            raise InputError(f"method {self.name}: {error}") from None
