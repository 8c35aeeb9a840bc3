"""Checks settings against the annotations of the function or dataclass that takes them."""

import inspect
import math
import numbers
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, cast

from hhsg.base.errors import InputError, unknown

REQUIRED = inspect.Parameter.empty
_REFUSED = object()
_KINDS = {int: "a whole number", float: "a number", bool: "true or false", str: "text", type(None): "null"}


@dataclass(frozen=True)
class Between:
    """Limits for a number, as in `Annotated[float, Between(0, 1)]`. With `above`, `low` is excluded."""

    low: float
    high: float = math.inf
    above: bool = False

    def admits(self, value: float) -> bool:
        return (value > self.low if self.above else value >= self.low) and value <= self.high

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"above {self.low:,}" if self.above else f"of {self.low:,} or more"
        return f"from {self.low:,} to {self.high:,}"


Count = Annotated[int, Between(1, 10**9)]
Seed = Annotated[int, Between(0, 2**63 - 1)]
Share = Annotated[float, Between(0, 1)]
Positive = Annotated[float, Between(0, above=True)]
NonNegative = Annotated[float, Between(0)]


@dataclass(frozen=True)
class Setting:
    annotation: Any
    default: Any


def hints_of(target: Callable[..., Any]) -> dict[str, Any]:
    try:
        return typing.get_type_hints(target, include_extras=True)
    except (NameError, TypeError):  # a user's annotations need not resolve
        return {}


@cache
def settings_of(target: Callable[..., Any], skip: int = 0) -> dict[str, Setting]:
    """The named parameters of `target` after its first `skip`."""
    hints = hints_of(target)
    return {
        p.name: Setting(hints.get(p.name, Any), p.default)
        for p in list(inspect.signature(target).parameters.values())[skip:]
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    }


def complete(known: Mapping[str, Setting], given: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Every setting's value: checked, in its canonical type, and with the defaults filled in."""
    for name in given:
        if name not in known:
            raise unknown("setting", f"{prefix}{name}", (prefix + key for key in known))
    values = {}
    for name, setting in known.items():
        if name in given:
            values[name] = checked(prefix + name, given[name], setting.annotation)
        elif setting.default is REQUIRED:
            raise InputError(f"{prefix}{name} has no default. Give it a value: {prefix}{name}=...")
        else:
            default = _convert(setting.default, setting.annotation)
            values[name] = setting.default if default is _REFUSED else default
    return values


def check_fields(instance: Any, prefix: str = "") -> None:
    """Checks and converts the fields of a frozen dataclass; for its `__post_init__`."""
    kind: Any = type(instance)
    for name, value in complete(settings_of(kind), vars(instance), prefix).items():
        object.__setattr__(instance, name, value)


def checked(name: str, value: Any, annotation: Any) -> Any:
    """`value` in the annotated type, so that 8 and 8.0 are one radius."""
    converted = _convert(value, annotation)
    if converted is _REFUSED:
        words = [word for word in _words(annotation) if isinstance(word, str)]
        if words and isinstance(value, str) and typing.get_origin(annotation) is Literal:
            raise unknown(f"{name} value", value, words)
        raise InputError(f"{name} must be {_describe(annotation)}, not {value!r}.")
    return converted


def _convert(value: Any, annotation: Any) -> Any:
    origin, args = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        value = _convert(value, args[0])
        limits = [limit for limit in args[1:] if isinstance(limit, Between)]
        return value if value is not _REFUSED and all(limit.admits(value) for limit in limits) else _REFUSED
    if origin in (typing.Union, types.UnionType):
        return next((v for arg in args if (v := _convert(value, arg)) is not _REFUSED), _REFUSED)
    if origin is Literal:
        return next((arg for arg in args if _convert(value, type(arg)) == arg), _REFUSED)
    if annotation in (int, float):
        if (
            isinstance(value, bool)
            or not isinstance(value, numbers.Real)
            or not abs(cast(float, value)) < 1e300
        ):
            return _REFUSED
        return annotation(value) if annotation is float or value == math.floor(value) else _REFUSED
    if annotation in (bool, str, type(None)):
        return value if isinstance(value, annotation) else _REFUSED
    return value


def _words(annotation: Any) -> tuple[Any, ...]:
    return typing.get_args(annotation) if typing.get_origin(annotation) is Literal else ()


def _describe(annotation: Any) -> str:
    origin, args = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return " ".join([_describe(args[0]), *(str(arg) for arg in args[1:] if isinstance(arg, Between))])
    if origin is Literal:
        return " or ".join(map(str, args))
    if args:
        return ", or ".join(map(_describe, args))
    return _KINDS.get(annotation, str(annotation))
