"""What the user says about a file when it cannot speak for itself."""

from dataclasses import dataclass
from typing import Literal

from hhsg.base.settings import checked
from hhsg.io.base.units import parse_length
from hhsg.model.points import Coords


@dataclass(frozen=True)
class Options:
    """How to read a file. `hhsg.read_network` describes each option."""

    coords: Coords | None = None
    crs: str | int | None = None
    x_column: str | int | None = None
    y_column: str | int | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    strict: bool = False
    layer: str | int | None = None
    spacing: float | str | None = None
    id_column: str | int | None = None

    def __post_init__(self) -> None:
        if self.coords is not None:
            checked("coords", self.coords, Coords)
        if self.decimal is not None:
            checked("decimal", self.decimal, Literal["point", "comma"])
        checked("strict", self.strict, bool)
        if self.spacing is not None:
            parse_length(self.spacing, "spacing")


def option(name: str) -> str:
    """An option as each of the three front ends spells it, for messages."""
    return f"--{name.replace('_', '-')} ({name}= in Python, network.{name}= in a sweep)"
