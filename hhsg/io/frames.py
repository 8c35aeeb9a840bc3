"""DataFrames that are given to `hhsg.Network` itself."""

from typing import Any

from hhsg.base.errors import InputError
from hhsg.io.base.names import names_both_axes
from hhsg.io.base.options import Options
from hhsg.io.reading import read_inputs
from hhsg.model.points import Places


def read_frames(given: Places, radius: float) -> Places:
    """The same places as arrays, read by their column names. Unchanged if no frame needs that."""
    if not any(map(_has_named_columns, (given.positions, given.candidates, given.existing))):
        return given

    options = Options(given.coords, strict=True)  # so that site numbers are the frame's row numbers
    inputs = read_inputs(
        given.positions,
        options,
        candidates=given.candidates,
        existing=given.existing,
        sink=given.sink,
        unit=given.unit,
    )
    network = inputs.network_at(radius)
    if given.unit not in (None, network.unit) and not network.geographic:
        raise InputError(f"unit is {given.unit!r}, but the columns of the positions say {network.unit!r}.")

    coords: Any = "lonlat" if network.geographic else "xy"
    unit = given.unit or network.unit
    return Places(
        network.positions, coords, network.candidates, network.existing, inputs.sink, unit, network.built_as
    )


def _has_named_columns(values: Any) -> bool:
    columns = getattr(values, "columns", None)
    return columns is not None and (len(columns) != 2 or names_both_axes([str(name) for name in columns]))
