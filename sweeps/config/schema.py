"""The types of the config groups that are not a library function's or class's own signature."""

from dataclasses import dataclass
from typing import Any, Literal

from hhsg.base.settings import Positive
from hhsg.run.budget import DctLimit


@dataclass(frozen=True)
class BudgetConfig:
    """`dct` may name a method: the limit is then that method's mean DCT on the same network."""

    dct: DctLimit | Literal["hl", "ff", "hd"] | None = None
    time_limit: Positive | None = None


@dataclass(frozen=True)
class FileConfig:
    """The arguments of `hhsg.read_network`."""

    path: str
    radius: Positive | str | None = None
    coords: Literal["xy", "latlon", "lonlat"] | None = None
    crs: str | None = None
    x_column: Any = None
    y_column: Any = None
    sheet: Any = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    sink: Any = None
    strict: bool = False
