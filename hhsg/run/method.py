"""The protocol of a method.

A method is a function `run(network, rng, budget, *, setting=default, ...)` that returns site numbers. Its
keyword parameters are its settings, but for `fitness`, `problem` and `evaluate`, which receive the run's own.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass
from typing import Any

from hhsg.base.errors import InputError
from hhsg.base.settings import REQUIRED, Setting, checked, complete, hints_of, settings_of
from hhsg.run.user_function import asked_for

MethodFunction = Callable[..., Any]


@dataclass(frozen=True)
class Builtin:
    """`revision` is part of every run's id: raise it when the method's answers change."""

    revision: int
    constraints: bool = False  # takes candidates and existing sites
    graphs: bool = False  # works with no coordinates
    library: str | None = None  # that it runs, whose version is part of the id too


@dataclass(frozen=True)
class DependentSettings:
    """In ``**settings: Annotated[Any, ...]``: the value of one setting decides which others there are.

    Attributes
    ----------
    key
        That setting's name.
    settings_for
        Gives the others for a value. It raises `InputError` if that is no valid one.
    check
        Is given the value and the others' values, and may refuse them.
    """

    key: str
    settings_for: Callable[[Any], Mapping[str, Setting]]
    check: Callable[[Any, Mapping[str, Any]], object]


@dataclass(frozen=True)
class Method:
    """A method's function, and what the harness needs to know to call it."""

    name: str
    function: MethodFunction
    builtin: Builtin | None
    settings: Mapping[str, Setting]
    takes_fitness: bool
    takes_problem: bool
    takes_evaluate: bool
    takes_any: bool
    group: type | None  # `**settings: Annotated[Any, SomeDataclass]` takes that class's fields
    dependent: DependentSettings | None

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

        # With a default, or with a value in `complete`, it is a user's setting like any other.
        takes_evaluate = "evaluate" in settings and settings["evaluate"].default is REQUIRED
        if takes_evaluate and builtin:
            del settings["evaluate"]

        catch_all = _catch_all_of(signature)
        annotations = getattr(hints_of(function).get(catch_all), "__metadata__", ())
        group = next((one for one in annotations if isinstance(one, type) and is_dataclass(one)), None)
        dependent = next((one for one in annotations if isinstance(one, DependentSettings)), None)
        if group is not None:
            settings.update(settings_of(group))

        return cls(
            name=name,
            function=function,
            builtin=builtin,
            settings=settings,
            takes_fitness=takes_fitness,
            takes_problem=takes_problem,
            takes_evaluate=takes_evaluate,
            takes_any=catch_all != "" and group is None and dependent is None,
            group=group,
            dependent=dependent,
        )

    def settings_under(self, given: Mapping[str, Any], prefix: str = "") -> dict[str, Setting]:
        """`settings`, and those that depend on a value in `given`."""
        if self.dependent is None:
            return dict(self.settings)
        key = self.dependent.key
        deciding = self.settings[key]
        value = checked(prefix + key, given.get(key, deciding.default), deciding.annotation)
        return {**self.settings, **self.dependent.settings_for(value)}

    def complete(self, given: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
        """All of this method's settings, checked, with the defaults filled in."""
        accepted: dict[str, Setting] = {}
        if self.takes_any:
            accepted = {name: Setting(Any, REQUIRED) for name in given}

        try:
            accepted.update(self.settings_under(given, prefix))
            if self.takes_evaluate and "evaluate" not in given:
                accepted.pop("evaluate", None)
            values = complete(accepted, given, prefix)
            if self.group is not None:  # it may refuse a combination of values
                self.group(**{name: values[name] for name in settings_of(self.group)})
            if self.dependent is not None:
                others = {name: value for name, value in values.items() if name not in self.settings}
                self.dependent.check(values[self.dependent.key], others)
        except InputError as error:
            raise InputError(f"method {self.name}: {error}") from None
        return values


def _catch_all_of(signature: inspect.Signature) -> str:
    """The name of the `**` parameter, or "" if there is none."""
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            return parameter.name
    return ""
