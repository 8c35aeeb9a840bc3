"""Columns of N and S, or of E and W. They may as well be headings, or sides of a street."""

from dataclasses import dataclass

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.io.base import names
from hhsg.io.base.table import Table, is_missing

AXES = ("lon", "lat")
SIGNS = {
    "lon": {"e": 1, "east": 1, "w": -1, "west": -1},
    "lat": {"n": 1, "north": 1, "s": -1, "south": -1},
}
_NAMES = {"lon": ("ew", "we"), "lat": ("ns", "sn")}
_NEGATIVE = {"lon": {"w", "west", "oeste", "ouest", "ovest"}, "lat": {"s", "south", "sur", "sud", "sul"}}
_NEAR = 2  # columns from its coordinate


@dataclass(frozen=True)
class _Letters:
    """A column with the letters of one axis, `distance` columns from that coordinate."""

    column: int
    signs: dict[str, int]
    named: bool
    distance: int

    def factors(self, table: Table) -> Floats:
        """1 or -1 for each row. A row with no letter has no position, unless all others are positive."""
        factors = np.array([self.signs.get(_letter(cell)) for cell in table.cells(self.column)], np.float64)
        return factors if (factors < 0).any() else np.ones(len(table))


def axis_after(table: Table, column: int) -> str | None:
    """The axis whose letters fill the next column, as in a GPS receiver's 4807.038,N."""
    if column + 1 == len(table.names):
        return None
    return next((axis for axis in AXES if _signs(table, column + 1, axis)), None)


def are_given(table: Table, columns: tuple[int, int]) -> bool:
    """Whether there are columns of letters for the longitude and the latitude in `columns`."""
    return all(_find(table, axis, column) for axis, column in zip(AXES, columns, strict=True))


def apply(table: Table, columns: tuple[int, int], points: Floats) -> None:
    """Gives `points`, unsigned longitudes and latitudes, their signs where the evidence allows it.

    A column's name is evidence. Without that, both axes need letters, and the result must hold together.
    """
    found = [_find(table, axis, column) for axis, column in zip(AXES, columns, strict=True)]
    factors = np.ones_like(points)
    for i, letters in enumerate(found):
        if letters:
            factors[:, i] = letters.factors(table)
    plausible = all(found) and not _scatters(points, factors)

    for i, letters in enumerate(found):
        if letters is None:
            _warn_of_mirroring(table, AXES[i], columns[i])
            continue
        taken = letters.named or plausible
        if taken:
            points[:, i] *= factors[:, i]
            table.notes.append(f"{table.quoted([letters.column])} gives the hemisphere.")
        certain = plausible and (letters.named or letters.distance == 1)
        if (factors[:, i] < 0).any() and not (certain or (letters.named and not all(found))):
            _warn_of_doubt(table, letters, AXES[i], taken)


def _find(table: Table, axis: str, beside: int) -> _Letters | None:
    """The column that is named for this axis's letters, or else the nearest one that has them."""
    found = []
    for i in sorted(range(len(table.names)), key=lambda i: abs(i - beside - 0.25)):
        named = _is_named(table.names[i], axis)
        near = abs(i - beside) <= _NEAR or len(table.names[i]) <= 3
        if (named or near) and (signs := _signs(table, i, axis)):
            found.append(_Letters(i, signs, named, abs(i - beside)))
    return max(found, key=lambda letters: letters.named, default=None)


def _is_named(name: str, axis: str) -> bool:
    words = names.words(name)
    says_hemisphere = any(word.startswith("hem") for word in words)
    return says_hemisphere or "".join(words) in _NAMES[axis] or names.mentions(name, axis)


def _signs(table: Table, column: int, axis: str) -> dict[str, int]:
    """The sign of each letter, if the column has this axis's letters alone."""
    letters = {_letter(cell) for cell in table.sample(column) if not is_missing(cell)}
    signs = SIGNS[axis]
    if axis == "lon" and len(letters) == 2 and "o" in letters:  # west beside E, and east (Ost) beside W
        signs = signs | {"o": 1 if "w" in letters else -1}
    return signs if letters and letters <= signs.keys() else {}


def _letter(cell: object) -> str:
    return str(cell).strip().casefold()


def _scatters(points: Floats, factors: Floats) -> bool:
    """Whether the signs would mirror part of one cluster across the equator or the meridian."""
    placed = ~np.isnan(points * factors).any(axis=1)
    if not placed.any():
        return False
    mixed = np.ptp(factors[placed], axis=0) > 0
    clear_of_zero = points[placed].min(axis=0) > np.maximum(5 * np.ptp(points[placed], axis=0), 1)
    return bool((mixed & clear_of_zero).any())


def _warn_of_doubt(table: Table, letters: _Letters, axis: str, taken: bool) -> None:
    name = table.quoted([letters.column])
    if taken:
        message = f"{name} is taken for the hemisphere. If it is something else, remove it."
    else:
        message = f"{name} is not taken for the hemisphere. If it is that, name it {axis}_hemisphere."
    table.warn("doubt", message)


def _warn_of_mirroring(table: Table, axis: str, column: int) -> None:
    """For a name such as "Longitude (W)"."""
    words = names.words(table.names[column])[-2:]
    if words and words[-1] in _NEGATIVE[axis] and words[0] not in "en":
        name = table.quoted([column])
        table.warn("doubt", f"{name} has no minus signs, so maps show it mirrored. Distances hold.")
