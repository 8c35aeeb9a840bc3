"""A catalogue of gateway types, each with its own range, cost and capacity."""

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, NamedTuple

from hhsg.base.errors import InputError, unknown
from hhsg.base.settings import Between, Positive, checked

LARGEST_AMOUNT = 1e18  # so that no sum overflows, and HiGHS takes none for infinite

_Amount = Annotated[float, Between(0, LARGEST_AMOUNT)]
_SHAPE = "types must be rows with name, radius and cost, and perhaps capacity: dicts, or a DataFrame."


class GatewayType(NamedTuple):
    """`radius` is in the network's unit. `capacity` is None for no limit."""

    name: str
    radius: float
    cost: float
    capacity: float | None = None


def checked_types(given: Any) -> tuple[GatewayType, ...]:
    """From rows, or from a table by columns."""
    types = tuple(map(_checked_type, _rows(given)))
    if not types:
        raise InputError("types is empty: at least one gateway type is needed.")

    names = [kind.name.casefold() for kind in types]
    for kind in types:
        if names.count(kind.name.casefold()) > 1:
            raise InputError(f"two types are named {kind.name!r}. Give each a name of its own.")
    return types


def have_capacities(types: Iterable[GatewayType]) -> bool:
    """Whether any of them limits its load."""
    return any(kind.capacity is not None for kind in types)


def numbers_of(names: Iterable[str | None], types: tuple[GatewayType, ...]) -> list[int]:
    """Where each name stands among the types, or -1 for None."""
    known = {kind.name: number for number, kind in enumerate(types)}
    numbers = []
    for name in names:
        if name is not None and name not in known:
            raise unknown("type", name, known)
        numbers.append(-1 if name is None else known[name])
    return numbers


def _rows(given: Any) -> list[Any]:
    if isinstance(given, str):
        raise InputError(f"{_SHAPE} To read a file, use hhsg.read_network(path, types={given!r}).")
    try:
        if not hasattr(given, "keys"):
            return list(given)
        columns = {name: list(column) for name, column in given.items()}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    except (TypeError, ValueError):
        raise InputError(_SHAPE) from None


def _checked_type(row: Any) -> GatewayType:
    if isinstance(row, GatewayType):
        row = row._asdict()
    if not isinstance(row, Mapping) or not {"name", "radius", "cost"} <= row.keys():
        raise InputError(_SHAPE)
    for key in row.keys() - GatewayType._fields:
        raise unknown("key of a type", key, GatewayType._fields)

    name = row["name"]
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the name of a type must be text, not {name!r}.")

    radius = float(checked(f"the radius of {name}", row["radius"], Positive))
    cost = float(checked(f"the cost of {name}", row["cost"], _Amount))
    capacity = row.get("capacity")
    if capacity is None or (isinstance(capacity, float) and (math.isnan(capacity) or capacity == math.inf)):
        return GatewayType(name, radius, cost)
    return GatewayType(name, radius, cost, float(checked(f"the capacity of {name}", capacity, _Amount)))
