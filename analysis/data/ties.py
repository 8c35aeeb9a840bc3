"""When two results are equal. Every place, star and test rests on this one rule."""

import numpy as np
import pandas as pd

from hhsg.base.arrays import Bools, Floats, Ints

# Relative. It is well above what summing a mean in another order can change, and below any true difference.
TOLERANCE = 1e-12


def tied(first: Floats | float, second: Floats | float) -> Bools:
    """Whether the two differ by rounding alone."""
    return np.asarray(_within_tolerance(first, second, np.maximum(np.abs(first), np.abs(second))))


def sample_sd(values: Floats) -> float:
    """Of two or more finite values. It is exactly 0 where they all tie, as numpy's is not."""
    if tied(values.min(), values.max()):
        return 0.0
    return float(values.std(ddof=1))


def snapped(values: Floats, group: Ints | None = None, scale: Floats | None = None) -> Floats:
    """Each value as the least of those in its group that tie with it, so that ``==`` finds the ties.

    A difference has the rounding error of the numbers that it came from, so give their size as its `scale`.
    """
    if group is None:
        group = np.zeros(len(values), np.int64)
    if scale is None:
        scale = np.abs(values)

    order = np.lexsort((values, group))
    lower = order[:-1]
    upper = order[1:]
    close = _within_tolerance(values[lower], values[upper], np.maximum(scale[lower], scale[upper]))
    starts_a_tie = np.ones(len(values), bool)
    starts_a_tie[1:] = ~close | (group[lower] != group[upper])

    result = np.empty(len(values))
    result[order] = values[order][starts_a_tie][np.cumsum(starts_a_tie) - 1]
    return result


def places(costs: Floats, group: Ints | None = None) -> Floats:
    """Each cost's place in its group, from 1 for the lowest. Ties share the better place. NaN has none."""
    if group is None:
        group = np.zeros(len(costs), np.int64)
    return pd.Series(snapped(costs, group)).groupby(group).rank(method="min").to_numpy()


def snapped_columns(costs: Floats) -> Floats:
    """`snapped` for a matrix whose groups are its columns."""
    column = np.tile(np.arange(costs.shape[1]), len(costs))
    return snapped(costs.ravel(), column).reshape(costs.shape)


def ranks_in_columns(costs: Floats) -> Floats:
    """Ranks from 1 down each column, as rank tests take them: ties share the mean of their ranks."""
    return pd.DataFrame(snapped_columns(costs)).rank().to_numpy()


def _within_tolerance(first: Floats | float, second: Floats | float, scale: Floats) -> Bools:
    with np.errstate(invalid="ignore"):
        distance = np.abs(np.subtract(first, second))
    return np.equal(first, second) | (np.isfinite(distance) & (distance <= TOLERANCE * scale))
