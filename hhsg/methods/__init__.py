"""The methods, one module each, and the protocol they meet.

A method is a function `run(network, rng, budget, *, setting=default, ...)` that returns site numbers. Its
keyword parameters are its settings. One named `fitness` is not a setting: it receives the run's `Fitness`.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass
from importlib import import_module
from typing import Any

from hhsg.base.errors import InputError, unknown
from hhsg.base.settings import REQUIRED, Setting, complete, hints_of, settings_of

MethodFunction = Callable[..., Any]


@dataclass(frozen=True)
class Builtin:
    """`revision` is part of every run's id: raise it when the method's answers change."""

    revision: int
    constraints: bool = False  # takes candidates and existing sites
    graphs: bool = False  # works with no coordinates


BUILTINS = {
    "ff": Builtin(1),
    "hl": Builtin(1),
    "hd": Builtin(1, graphs=True),
    "do": Builtin(1, graphs=True),
    "ga": Builtin(1),
    "ga-sparse": Builtin(1),
    "hhsg": Builtin(1),
    "greedy": Builtin(1, constraints=True, graphs=True),
    "search": Builtin(1, constraints=True, graphs=True),
    "exact": Builtin(1, constraints=True, graphs=True),
}


@dataclass(frozen=True)
class Method:
    """A method's function, and what the harness needs to know to call it."""

    name: str
    function: MethodFunction
    builtin: Builtin | None
    settings: Mapping[str, Setting]
    takes_fitness: bool
    takes_any: bool
    group: type | None  # `**settings: Annotated[Any, SomeDataclass]` takes that class's fields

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


def target_of(name: str) -> str:
    """The dotted path of a built-in method's function."""
    return f"{__name__}.{name.replace('-', '_')}.run"


def lookup(method: str | MethodFunction) -> Method:
    """A built-in method by name, or any function that meets the protocol."""
    if isinstance(method, str):
        if method not in BUILTINS:
            raise unknown("method", method, BUILTINS)
        method = import_module(target_of(method).removesuffix(".run")).run
    if not callable(method):
        raise InputError(f"a method is a name or a function, not {method!r}.")
    name = getattr(method, "__name__", type(method).__name__)
    target = f"{getattr(method, '__module__', '')}.{name}"
    builtin = next((known for known in BUILTINS if target_of(known) == target), "")
    signature = inspect.signature(method)
    try:
        signature.bind_partial(None, None, None)
    except TypeError:
        raise InputError(f"method {name} must take (network, rng, budget), not {signature}.") from None
    settings = dict(settings_of(method, skip=3))
    takes_fitness = settings.pop("fitness", None) is not None
    rest = next((p.name for p in signature.parameters.values() if p.kind is p.VAR_KEYWORD), "")
    group = next(filter(is_dataclass, getattr(hints_of(method).get(rest), "__metadata__", ())), None)
    if isinstance(group, type):
        settings.update(settings_of(group))
    else:
        group = None
    takes_any = bool(rest) and not group
    return Method(builtin or name, method, BUILTINS.get(builtin), settings, takes_fitness, takes_any, group)
