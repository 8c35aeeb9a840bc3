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
from hhsg.run.user_function import asked_for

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
        takes_fitness = "fitness" in settings
        if takes_fitness:
            del settings["fitness"]
        takes_problem = bool(asked_for(function, ["problem"], leading=3))
        if takes_problem:
            del settings["problem"]

        catch_all = _catch_all_of(signature)
        group = _group_of(hints_of(function).get(catch_all))
        if group is not None:
            settings.update(settings_of(group))

        return cls(
            name=name,
            function=function,
            builtin=builtin,
            settings=settings,
            takes_fitness=takes_fitness,
            takes_problem=takes_problem,
            takes_any=catch_all != "" and group is None,
            group=group,
        )

    def complete(self, given: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
        """All of this method's settings, checked, with the defaults filled in."""
        accepted: dict[str, Setting] = {}
        if self.takes_any:
            accepted = {name: Setting(Any, REQUIRED) for name in given}
        accepted.update(self.settings)

        try:
            values = complete(accepted, given, prefix)
            if self.group is not None:  # it may refuse a combination of values
                self.group(**{name: values[name] for name in settings_of(self.group)})
        except InputError as error:
            raise InputError(f"method {self.name}: {error}") from None
        return values


def _catch_all_of(signature: inspect.Signature) -> str:
    """The name of the `**` parameter, or "" if there is none."""
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            return parameter.name
    return ""


def _group_of(hint: Any) -> Any:
    """The dataclass in `Annotated[Any, SomeDataclass]`, or None."""
    for annotation in getattr(hint, "__metadata__", ()):
        if is_dataclass(annotation):
            return annotation
    return None
