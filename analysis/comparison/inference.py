"""Tests and intervals on plain samples. scipy computes them; this module settles the degenerate cases."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # it loads scipy.stats, which is slow, only when a test is made
from numpy.typing import ArrayLike

from analysis.data.ties import sample_sd, snapped, tied
from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError

LEVEL = 0.05
LEAST_PAIRS = 6  # with fewer, the two-sided signed-rank test cannot reach that level
_EXACT_UP_TO = 50  # pairs


@dataclass(frozen=True)
class Difference:
    """The result of a two-sided rank test on two samples, a and b.

    Attributes
    ----------
    difference : float
        The mean of b − a.
    ci_low, ci_high : float
        Its 95% t interval. With too few values for one, it runs from -inf to inf.
    p_value : float
    pairs : int
        The number of pairs, or the size of the smaller sample.
    effect : float
        The rank-biserial correlation: 1 if b is always the larger, and -1 if a is.
    """

    difference: float
    ci_low: float
    ci_high: float
    p_value: float
    pairs: int
    effect: float = 0.0


def paired_difference(a: ArrayLike, b: ArrayLike) -> Difference:
    """Run Wilcoxon's signed-rank test on pairs, such as two methods' means on each field.

    Parameters
    ----------
    a, b : array_like
        Equally long. Pairs with a NaN are left out.

    Returns
    -------
    Difference
        Of b − a. All ties give a difference of 0 and p = 1, and one pair gives p = 1.
    """
    first = np.asarray(a, float)
    second = np.asarray(b, float)
    if first.ndim != 1 or first.shape != second.shape:
        raise InputError(f"paired samples must be equally long, not {first.shape} and {second.shape}.")
    known = ~(np.isnan(first) | np.isnan(second))
    if not known.any():
        return Difference(0.0, -math.inf, math.inf, 1.0, 0)
    first = first[known]
    second = second[known]

    moved = ~tied(first, second)
    steps = np.zeros(len(first))
    steps[moved] = second[moved] - first[moved]
    mean, low, high = mean_interval(steps)
    if not moved.any():
        return Difference(mean, low, high, 1.0, len(steps))

    scale = np.maximum(np.abs(first), np.abs(second))
    ranks = scipy.stats.rankdata(snapped(np.abs(steps[moved]), scale=scale[moved]))
    signed = np.sign(steps[moved]) * ranks
    return Difference(mean, low, high, _signed_rank_p(signed), len(steps), float(signed.sum() / ranks.sum()))


def independent_difference(a: Floats, b: Floats) -> Difference:
    """Mann-Whitney's test and Welch's interval, for seeds on one field, which have no natural pairing."""
    pairs = min(len(a), len(b))
    mean = 0.0 if tied(a.mean(), b.mean()) else float(b.mean() - a.mean())
    if pairs > 1 and np.isfinite(a).all() and np.isfinite(b).all():
        half_width = _welch_half_width(a, b)
        interval = (mean - half_width, mean + half_width)
    else:
        interval = (-math.inf, math.inf)

    ranks = scipy.stats.rankdata(snapped(np.concatenate([a, b])))
    if not np.ptp(ranks):
        return Difference(mean, *interval, 1.0, pairs)
    test = scipy.stats.mannwhitneyu(ranks[len(a) :], ranks[: len(a)])
    effect = float(2 * test.statistic / a.size / b.size - 1)
    return Difference(mean, *interval, float(test.pvalue), pairs, effect)


def sign_test(wins: int, losses: int) -> float:
    """The two-sided p-value."""
    if wins + losses == 0:
        return 1.0
    return float(scipy.stats.binomtest(wins, wins + losses).pvalue)


def mean_interval(values: Floats) -> tuple[float, float, float]:
    """The mean and its 95% t interval."""
    if not np.isfinite(values).all():
        endless = np.sign(values[np.isinf(values)]).sum()
        return (math.copysign(math.inf, endless) if endless else 0.0), -math.inf, math.inf
    mean = float(values.mean())
    if len(values) < 2:
        return mean, -math.inf, math.inf
    half = float(
        scipy.stats.t.ppf(1 - LEVEL / 2, len(values) - 1) * sample_sd(values) / math.sqrt(len(values))
    )
    return mean, mean - half, mean + half


def holm(p_values: ArrayLike, family: int = 0) -> Floats:
    """Holm's adjusted p-values. In a larger `family`, the tests that were not made count as p = 1."""
    p = np.asarray(p_values, float)
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * (max(family, len(p)) - np.arange(len(p))))
    return np.minimum(adjusted, 1.0)


def friedman(ranks: np.ndarray) -> float:
    """The p-value for a row of ranks per method. It needs three methods and two columns."""
    if len(ranks) < 3 or ranks.shape[1] < 2:
        return math.nan
    return float(scipy.stats.friedmanchisquare(*ranks).pvalue) if np.ptp(ranks) else 1.0


def critical_difference(methods: int, instances: int) -> float:
    """By how much two mean ranks must differ for Nemenyi's test to be significant."""
    quantile = scipy.stats.studentized_range.ppf(1 - LEVEL, methods, np.inf) / math.sqrt(2)
    return float(quantile * math.sqrt(methods * (methods + 1) / (6 * instances)))


def _welch_half_width(a: Floats, b: Floats) -> float:
    # By hand, because scipy's t-test warns and gives NaN for the constant samples that are common here.
    shares = np.array([sample_sd(sample) ** 2 / len(sample) for sample in (a, b)])
    if not shares.any():
        return 0.0
    freedom = 1 / ((shares / shares.sum()) ** 2 / [len(a) - 1, len(b) - 1]).sum()
    return float(scipy.stats.t.ppf(1 - LEVEL / 2, freedom) * math.sqrt(shares.sum()))


def _signed_rank_p(signed: Floats) -> float:
    if len(signed) > _EXACT_UP_TO:
        return float(scipy.stats.wilcoxon(signed, method="asymptotic").pvalue)
    # Site counts tie often. scipy's exact test assumes no ties and its permutation test takes seconds, so
    # this counts the same permutation distribution by convolution, in half ranks.
    chance = np.ones(1)
    for half_ranks in np.rint(2 * np.abs(signed)).astype(int):
        chance = (np.pad(chance, (0, half_ranks)) + np.pad(chance, (half_ranks, 0))) / 2
    smaller = round(2 * min(signed[signed > 0].sum(), -signed[signed < 0].sum()))
    return min(1.0, 2 * float(chance[: smaller + 1].sum()))
