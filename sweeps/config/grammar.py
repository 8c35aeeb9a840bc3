"""Hydra's parser of overrides, with `sort` and the casts acting on the values of a range.

Hydra's own act on its ends, so that ``sort(range(0,5,2),reverse=true)`` gives 3, 1 and -1.

A result stays a range where it is one: a study searches a range as ordered numbers, and a list as choices.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ChoiceSweep, RangeSweep

from hhsg.base.ranges import Range

_MAX_LISTED = 1_000_000


@cache
def parser() -> OverridesParser:
    """One of our own, so that the caller's Hydra keeps its functions."""
    own = OverridesParser.create()
    functions = own.functions.functions
    functions["sort"] = partial(_sort, functions["sort"])
    for name in ("int", "float", "str", "bool"):
        functions[name] = partial(_cast, name, functions[name])
    return own


def range_of(sweep: RangeSweep) -> Range:
    """Raises `ValueError` if it would never end."""
    assert sweep.start is not None and sweep.stop is not None
    return Range(sweep.start, sweep.stop, sweep.step)


def listed(values: Range) -> list[Any]:
    """Raises `ValueError` if there are too many."""
    if values.size > _MAX_LISTED:
        raise ValueError(f"the range has {values.size:,} values, and the limit is {_MAX_LISTED:,}")
    return list(values)


def _sort(hydras_sort: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    values = _range_among(args, kwargs, "sweep")
    if values is None:
        return hydras_sort(*args, **kwargs)

    descending = kwargs.get("reverse", False)
    if not values.size or descending == (values.step < 0):
        return _as_sweep(values)
    if turned := values.backwards():
        return _as_sweep(turned)
    return ChoiceSweep(list=listed(values)[::-1])


def _cast(name: str, hydras_cast: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    values = _range_among(args, kwargs, "value")
    if values is None:
        return hydras_cast(*args, **kwargs)

    if name == "float":
        return _as_sweep(Range(float(values.start), values.stop, float(values.step)))
    if name == "int" and values.start % 1 == 0 and values.step % 1 == 0:
        return _as_sweep(Range(int(values.start), values.stop, int(values.step)))
    return hydras_cast(ChoiceSweep(list=listed(values)))


def _range_among(args: tuple[Any, ...], kwargs: dict[str, Any], keyword: str) -> Range | None:
    """The argument of a call, if it is one range. It may be given by position or under this keyword."""
    given = list(args)
    if keyword in kwargs:
        given.append(kwargs[keyword])
    if len(given) == 1 and isinstance(given[0], RangeSweep):
        return range_of(given[0])
    return None


def _as_sweep(values: Range) -> RangeSweep:
    return RangeSweep(start=values.start, stop=values.stop, step=values.step)
