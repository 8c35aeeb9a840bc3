"""A table's last rows may sum up its columns. A node may well be called Total or Max, too."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.io.base.table import Table, is_blank

Statistic = Callable[..., Any]  # of an array, along an `axis`

_LAST_ROWS = 12  # pandas' describe() has eight, and more with other percentiles
_SUMS = ("total", "totals", "sum", "summe", "gesamt", "totale", "итого", "合计", "合計")
_DEVIATIONS = ("std", "sd", "stdev", "deviation")
# What a row with each label may hold. Under Total, a sheet often has the mean of what cannot be added up.
_STATISTICS: dict[str, tuple[Statistic, ...]] = {
    **dict.fromkeys(_SUMS, (np.sum, np.mean, np.median)),
    **dict.fromkeys(("mean", "average", "avg"), (np.mean,)),
    **dict.fromkeys(("min", "minimum", "lowest"), (np.min,)),
    **dict.fromkeys(("max", "maximum", "highest"), (np.max,)),
    **dict.fromkeys(_DEVIATIONS, (np.std, partial(np.std, ddof=1))),
    **dict.fromkeys(("var", "variance"), (np.var, partial(np.var, ddof=1))),
    "median": (np.median,),
    "range": (np.ptp,),
    "count": (np.size,),
}
_BESIDE_A_STATISTIC = {"grand", "standard", "dev", "value"}


def called_total(table: Table) -> list[int]:
    """The last rows whose first cell names a statistic."""
    first_cells = {
        row: next((cell for cell in table.row(row) if not is_blank(cell)), None) for row in _last_rows(table)
    }
    return [row for row, cell in first_cells.items() if _statistics_named(cell)]


def holding_totals(table: Table, points: Floats) -> list[int]:
    """The last rows that name a statistic in any cell, and hold that statistic of the `points` above them."""
    totals: list[int] = []
    for row in _last_rows(table):
        statistics = [statistic for cell in table.row(row) for statistic in _statistics_named(cell)]
        above = points[: min([*totals, row])]
        if any(_holds(points[row], statistic, above) for statistic in statistics):
            totals.append(row)
    return totals


def _last_rows(table: Table) -> range:
    return range(2, len(table))[-_LAST_ROWS:]


def _statistics_named(cell: Any) -> list[Statistic]:
    """Cells such as "Min value", "Std. dev." and "25%" name one. "Max Planck Hall" and "SD 4" do not."""
    if not isinstance(cell, str):
        return []
    if re.fullmatch(r"\d\d?%", cell.strip()):
        return [partial(np.percentile, q=int(cell.strip()[:-1]))]
    words = set(re.findall(r"[^\s.:_]+", cell.casefold())) - _BESIDE_A_STATISTIC
    if not words <= _STATISTICS.keys():
        return []
    return [statistic for word in sorted(words) for statistic in _STATISTICS[word]]


def _holds(point: Floats, statistic: Statistic, above: Floats) -> bool:
    above = above[np.isfinite(above).all(axis=1)]
    if len(above) < 2:
        return statistic is np.sum and bool(np.isclose(point, above.sum(axis=0)).all())
    rounding = 0.01 * np.ptp(above, axis=0) + 1e-6 * np.abs(point)
    return bool((np.abs(point - statistic(above, axis=0)) <= rounding).all())
