"""The keywords of a problem that have a value for each sensor or each place, and their checks."""

import math
from typing import Any

import numpy as np

from hhsg.base.arrays import Bools, Floats
from hhsg.base.errors import InputError
from hhsg.model.gateways import LARGEST_AMOUNT
from hhsg.model.network import Network

# Their order is part of the seeds of a sweep's random values.
AMOUNTS = ("cost", "redundancy", "capacity", "load", "weight")
MARKS = ("required", "forbidden")

_MOST_REDUNDANCY = 1000


def rows_of(name: str, network: Network) -> tuple[int, str]:
    """How many numbers one of `AMOUNTS` or `MARKS` has, and words for what each belongs to."""
    place = "place" if network.types else "candidate"
    if name == "capacity" and network.n_existing:
        return network.n_places + network.n_existing, f"{place} and then each existing site"
    if name in ("cost", "capacity", *MARKS):
        return network.n_places, place
    return network.nodes, "sensor"


def checked_amounts(name: str, given: Any, network: Network) -> Floats:
    """A full array. The yes and no of `MARKS` become 1 and 0."""
    if isinstance(given, str):
        raise InputError(f"{name} must be numbers here. hhsg.read_problem takes a column such as {given!r}.")

    size, each = rows_of(name, network)
    cells = np.asarray(given)
    if name in MARKS and cells.shape != (size,):
        raise InputError(f"{name} must be true or false for each {each}: {size:,} in all, not {cells.shape}.")
    if cells.shape not in ((), (size,)):
        raise InputError(
            f"{name} must be one number, or one for each {each}: {size:,} in all, not {cells.shape}."
        )

    cells = cells.reshape(-1)
    if cells.dtype.kind in "biuf":
        values = cells.astype(float)
    else:
        values = np.array([_number(cell) for cell in cells])

    valid, wanted = _valid_amounts(name, values)
    if not valid.all():
        row = int(np.argmin(valid))
        where = f"row {row} of {name}" if np.ndim(given) else name
        raise InputError(f"{where} must be {wanted}, not {cells.tolist()[row]!r}.")
    return np.broadcast_to(values, size).copy()


def _valid_amounts(name: str, values: Floats) -> tuple[Bools, str]:
    """Which values will do, and words for those that do."""
    if name in MARKS:
        return (values == 0) | (values == 1), "true or false"
    if name == "redundancy":
        valid = (values >= 1) & (values <= _MOST_REDUNDANCY) & (values == np.floor(values))
        return valid, f"a whole number from 1 to {_MOST_REDUNDANCY:,}"

    valid = (values >= 0) & (values <= LARGEST_AMOUNT)
    if name == "capacity":
        valid |= values == np.inf
    return valid, "a number from 0 to 1e18"


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return math.nan
