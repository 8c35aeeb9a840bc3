"""What is suspicious in positions that were read without a fault."""

from collections.abc import Iterator

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.io.base.table import Table, counted
from hhsg.io.inference.evidence import distinct_counts

_NO_DATA_FROM = 1e19  # rasters write 1e20, 1e30 or the largest float; no place is that far away
_NINES = (999, 999.9, 999.99, 9998, 9999, 9999.9, 9999.99, 99999, 999999, 9999999, 99999999)
_PLACEHOLDERS = (*_NINES, 32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1)
_FAR = 20  # times as far from the middle as the rest: a long street passes, and a lost minus sign does not
_SAMPLE = 20_000


def no_data(points: Floats) -> Bools:
    """The rows with a GIS's value for "unknown". -9999 is one only if it lies well outside the others."""
    sizes = np.abs(points)
    if not (sizes >= _NINES[0]).any():
        return np.zeros(len(points), np.bool_)
    huge = sizes >= _NO_DATA_FROM
    marked = huge | np.isin(sizes, _PLACEHOLDERS)
    found = marked[:, 0] | marked[:, 1]
    if not found.any() or not len(rest := points[~found & ~np.isnan(points).any(axis=1)]):
        return np.zeros(len(points), np.bool_)
    rows, low, high = np.flatnonzero(found), rest.min(axis=0), rest.max(axis=0)
    outside = np.where(marked[rows], np.maximum(low - points[rows], points[rows] - high), np.inf).min(axis=1)
    spans = np.where(marked[rows].all(axis=1), 0.5, 5)  # one such value alone is more likely to be meant
    found[rows] = huge[rows].any(axis=1) | (outside > spans * ((high - low).max() or np.inf))
    return found


def review(table: Table, rows: Ints, positions: Floats, geographic: bool, at_origin: Bools) -> None:
    """Warns of what is odd about the `positions` of these `rows`."""
    if 2 * len(rows) < len(table):
        table.warn(
            "unread", f"only {len(rows):,} of its {len(table):,} rows were read.", len(table) - len(rows)
        )
    for message, count in _repeats(positions):
        table.warn("repeated", message, count)
    if len(origin := rows[at_origin]) and (geographic or _apart(positions, at_origin)):
        table.warn(
            "no_data",
            f"{counted(len(origin), 'node')} at (0, 0), which often stands for an unknown position: "
            f"{table.where(origin)}. Kept as given.",
            len(origin),
        )
        rows, positions = rows[~at_origin], positions[~at_origin]
    if len(far := rows[_outliers(positions, geographic)]):
        table.warn(
            "outliers",
            f"{counted(len(far), 'point')} far from all the rest: {table.where(far)}. Kept as given. "
            "Is a sign or a digit wrong, or are the two coordinates swapped?",
            len(far),
        )


def offsets(positions: Floats, centre: Floats, geographic: bool) -> Floats:
    """Rough distances from `centre`, in metres on the globe. Geodesics would double the reading time."""
    x, y = positions[:, 0] - centre[0], positions[:, 1] - centre[1]
    if not geographic:
        return np.hypot(x, y)
    x = (x - 360 * np.round(x / 360)) * np.cos(np.radians(centre[1]))
    return 111_200 * np.sqrt(x * x + y * y)


def centre_of(positions: Floats) -> Floats:
    """A point among the bulk of the positions."""
    return np.quantile(_sampled(positions), 0.5, axis=0, method="lower")


def _sampled(values: Floats) -> Floats:
    return values[:: max(len(values) // _SAMPLE, 1)]


def _repeats(positions: Floats) -> Iterator[tuple[str, int]]:
    if len(positions) < 4 or len(distinct_counts(sample := _sampled(positions))) > 0.6 * len(sample):
        return
    counts, total = np.sort(distinct_counts(positions))[::-1], len(positions)
    few = int(np.searchsorted(np.cumsum(counts), total / 2, side="right")) + 1
    ask = "Are these the right columns, and are they precise enough?"
    if 3 * len(counts) <= total:
        yield f"{total:,} rows have only {counted(len(counts), 'different position')}. {ask}", total
    elif 5 * few <= (shared := int(counts[:few].sum())):
        yield f"{shared:,} of {total:,} rows share {counted(few, 'position')}. {ask}", shared


def _apart(positions: Floats, marked: Bools) -> bool:
    """Whether (0, 0) lies outside the field of the other points, rather than at its corner."""
    rest = positions[~marked]
    return bool(
        len(rest) and np.maximum(rest.min(axis=0), -rest.max(axis=0)).max() > np.ptp(rest, axis=0).max()
    )


def _outliers(positions: Floats, geographic: bool) -> Bools:
    if len(positions) < 5:
        return np.zeros(len(positions), np.bool_)
    away = offsets(positions, centre_of(positions), geographic)
    usual = float(np.quantile(_sampled(away), 0.9, method="lower"))
    if not (far := away > _FAR * usual).any() or not usual:
        return np.zeros(len(positions), np.bool_)
    # A city with its scattered suburbs thins out by degrees. Strays lie beyond a gap.
    steps = np.concatenate([[away[~far].max()], np.sort(away[far])])
    gaps = np.flatnonzero(steps[1:] > 3 * steps[:-1])
    return away > (steps[gaps[0]] if len(gaps) else np.inf)
