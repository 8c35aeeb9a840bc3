"""The manual's section "Statistics", on lists of fractions."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

LEVEL = 0.05


@dataclass
class Test:
    """Of b minus a."""

    difference: float
    ci_low: float | None
    ci_high: float | None
    effect: float  # positive if the ranks put b higher
    p: float
    least_p: float  # that samples of this size can reach


def mean(values):
    return sum(values) / len(values) if values else None


def floats(values):
    return np.array([float(value) for value in values])


def interval(values):
    if len(values) < 2:
        return None, None
    centre = float(mean(values))
    half = stats.t.ppf(0.975, len(values) - 1) * math.sqrt(variance(values) / len(values))
    return centre - half, centre + half


def variance(values):
    centre = mean(values)
    return sum((value - centre) ** 2 for value in values) / (len(values) - 1)


def paired(a, b):
    differences = [y - x for x, y in zip(a, b, strict=True)]
    unequal = floats(difference for difference in differences if difference)
    ranks = stats.rankdata(abs(unequal))
    above = ranks[unequal > 0].sum()
    below = ranks[unequal < 0].sum()

    if len(unequal) > 50:
        p = stats.wilcoxon(unequal).pvalue
    else:
        p = _signed_rank_p(ranks, min(above, below))
    effect = (above - below) / ranks.sum() if len(unequal) else 0
    return Test(float(mean(differences)), *interval(differences), effect, p, 2 / 2 ** len(a))


def _signed_rank_p(ranks, smaller_sum):
    """The share of all choices of signs whose sum is as extreme. Shared ranks are whole once doubled."""
    chances = np.ones(1)
    for rank in ranks:
        step = np.zeros(int(2 * rank) + 1)
        step[[0, -1]] = 0.5
        chances = np.convolve(chances, step)
    return min(1, 2 * chances[: int(2 * smaller_sum) + 1].sum())


def unpaired(a, b):
    difference = float(mean(b) - mean(a))
    effect = mean([(y > x) - (y < x) for x in a for y in b])
    p = 1 if len({*a, *b}) == 1 else stats.mannwhitneyu(floats(a), floats(b)).pvalue
    return Test(difference, *_welch(a, b, difference), effect, p, 2 / math.comb(len(a) + len(b), len(a)))


def _welch(a, b, difference):
    if min(len(a), len(b)) < 2:
        return None, None
    of_a = variance(a) / len(a)
    of_b = variance(b) / len(b)
    if not of_a + of_b:
        return difference, difference

    freedom = (of_a + of_b) ** 2 / (of_a**2 / (len(a) - 1) + of_b**2 / (len(b) - 1))
    half = stats.t.ppf(0.975, float(freedom)) * math.sqrt(of_a + of_b)
    return difference - half, difference + half


def sign_test(wins, losses):
    return stats.binomtest(wins, wins + losses).pvalue if wins + losses else 1


def friedman(samples):
    """Takes each method's field means."""
    if len(samples) < 3 or len(samples[0]) < 2:
        return None
    if all(sample == samples[0] for sample in samples):
        return 1
    return stats.friedmanchisquare(*map(floats, samples)).pvalue


def holm(p_values):
    ordered = sorted(p_values)
    steps = [(len(ordered) - place) * p for place, p in enumerate(ordered)]
    return [min(1, max(steps[: ordered.index(p) + 1])) for p in p_values]
