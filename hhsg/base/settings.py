"""Checks settings, with pydantic, against the annotations of the function or dataclass that takes them."""

import inspect
import numbers
import operator
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial, reduce
from typing import Annotated, Any, Literal

from annotated_types import Interval

from hhsg.base.errors import InputError, unknown

REQUIRED = inspect.Parameter.empty
_KINDS: dict[Any, str] = {
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    str: "text",
    type(None): "null",
    Callable: "a function",
}
_UNIONS = (typing.Union, types.UnionType)


def Between(low: float, high: float | None = None, above: bool = False) -> Interval:
    """Limits for a number, as in `Annotated[float, Between(0, 1)]`. With `above`, `low` is excluded."""
    return Interval(gt=low, le=high) if above else Interval(ge=low, le=high)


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
    if isinstance(target, partial):  # after `functools.wraps` it shows the defaults that it has replaced
        target = partial(target.func, *target.args, **target.keywords)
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
            try:
                values[name] = checked(name, setting.default, setting.annotation)
            except InputError:  # such as `tries: int = None`
                values[name] = setting.default
    return values


def check_fields(instance: Any, prefix: str = "") -> None:
    """Checks and converts the fields of a frozen dataclass; for its `__post_init__`."""
    kind: Any = type(instance)
    for name, value in complete(settings_of(kind), vars(instance), prefix).items():
        object.__setattr__(instance, name, value)


def checked(name: str, value: Any, annotation: Any) -> Any:
    """`value` in the annotated type, so that 8 and 8.0 are one radius. Text and true are never numbers."""
    if _needs_no_check(value, annotation):
        return value
    if type(value) is int and abs(value) < 2**53 and _needs_no_check(float(value), annotation):
        return float(value)
    try:
        validate = _validator(annotation, typing.get_args(annotation))
    except TypeError:  # a user's annotation need not be hashable
        validate = _validator.__wrapped__(annotation, ())
    try:
        return validate(_plain(value)) if validate else value
    except ValueError:
        if isinstance(value, str) and typing.get_origin(annotation) is Literal:
            words = [word for word in typing.get_args(annotation) if isinstance(word, str)]
            if words:
                raise unknown(f"{name} value", value, words) from None
        raise InputError(f"{name} must be {_describe(annotation)}, not {value!r}.") from None


def _needs_no_check(value: Any, annotation: Any) -> bool:
    """Whether `value` plainly fits. Most do, which spares a short command the import of pydantic."""
    origin, args = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in _UNIONS:
        return (value is None and type(None) in args) or _needs_no_check(value, args[0])
    if origin is Literal:
        return type(value) is str and value in args
    if origin is Annotated and isinstance(limits := args[1], Interval) and len(args) == 2:
        if not _needs_no_check(value, args[0]) or limits.lt is not None:
            return False
        ends = ((operator.ge, limits.ge), (operator.gt, limits.gt), (operator.le, limits.le))
        return all(end is None or holds(value, end) for holds, end in ends)
    return type(value) is annotation and (not isinstance(value, int | float) or abs(value) < 1e300)


@cache
def _validator(annotation: Any, _order: tuple[Any, ...]) -> Callable[[Any], Any] | None:
    """`_order` keeps `int | float` apart from `float | int`, which Python takes for equal."""
    import pydantic  # here, as it takes longer to import than all of hhsg

    if (scalar := _scalar(annotation)) is Any:
        return None
    if typing.get_origin(scalar) in _UNIONS and len(set(typing.get_args(scalar)) - {type(None)}) > 1:
        scalar = Annotated[scalar, pydantic.Field(union_mode="left_to_right")]
    config = pydantic.ConfigDict(strict=True, allow_inf_nan=False)
    return pydantic.TypeAdapter(scalar, config=config).validate_python


def _scalar(annotation: Any) -> Any:
    """The part of an annotation that is checked. YAML has no tuples or paths, so those take anything."""
    origin, args = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in _UNIONS:
        return reduce(operator.or_, map(_scalar, args))
    known = (
        _scalar(args[0]) is not Any if origin is Annotated else (origin or annotation) in (Literal, *_KINDS)
    )
    return annotation if known else Any


def _plain(value: Any) -> Any:
    """numpy's numbers as Python's, and a whole number as an int, which suits a float setting too."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return value
    number: Any = value
    if not abs(number if isinstance(number, int) else float(number)) < 1e300:
        return float("nan")
    return int(number) if number == int(number) else float(number)


def _describe(annotation: Any) -> str:
    origin, args = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return " ".join([_describe(args[0]), *map(_describe_limits, args[1:])])
    if origin is Literal:
        return " or ".join(map(str, args))
    if origin in _UNIONS:
        return ", or ".join(map(_describe, args))
    return _KINDS.get(origin or annotation, str(annotation))


def _describe_limits(limits: Any) -> str:
    if not isinstance(limits, Interval):
        return f"with {getattr(limits, 'metadata', limits)}"
    if limits.le is None:
        return f"above {limits.gt:,}" if limits.ge is None else f"of {limits.ge:,} or more"
    return (
        f"above {limits.gt:,} and up to {limits.le:,}"
        if limits.ge is None
        else f"from {limits.ge:,} to {limits.le:,}"
    )
