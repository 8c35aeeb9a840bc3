"""The test of two entries, with its direction.

Seeds on one field say nothing about another field. So where there are several fields each counts once, by
its mean, and methods are paired by field. Only where there is one field are its seeds the sample.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.comparison.entries import Entry
from analysis.comparison.inference import LEVEL, Difference, holm, independent_difference, paired_difference
from analysis.data.ties import tied
from hhsg.run.metrics import Metric

_LARGE_SAMPLE = 60  # beyond this, the least p-value is too small to matter


@dataclass(frozen=True)
class Test:
    """Two entries on the same fields. `result` is b − a."""

    metric: Metric
    a: Entry
    b: Entry
    result: Difference
    p_adjusted: float  # by Holm's method, after `adjusted`

    @classmethod
    def of(cls, metric: Metric, a: Entry, b: Entry, paired: bool = False) -> "Test":
        """With `paired`, a single field is one pair, and its seeds are no sample."""
        assert np.array_equal(a.fields, b.fields)
        if paired or len(a.fields) > 1:
            result = paired_difference(a.field_means, b.field_means)
        else:
            result = independent_difference(a.values, b.values)
        return cls(metric, a, b, result, result.p_value)

    @property
    def better_by_mean(self) -> Entry | None:
        if tied(self.a.mean, self.b.mean):
            return None
        return self._better(self.b.mean - self.a.mean)

    @property
    def better_by_rank(self) -> Entry | None:
        """The side that the rank test speaks for, however weakly."""
        return self._better(self.result.effect)

    @property
    def disagrees(self) -> bool:
        """Whether the test finds a difference that the means do not bear out, as after one very bad field."""
        return self.result.p_value < LEVEL and self.better_by_rank is not self.better_by_mean

    @property
    def p_lead(self) -> float:
        """The p-value of the lead in the mean. A test that points the other way is no evidence for it."""
        return 1.0 if self.disagrees else self.p_adjusted

    @property
    def winner(self) -> Entry | None:
        """The entry that is significantly better, if one is."""
        return self.better_by_mean if self.p_lead < LEVEL else None

    @property
    def remark(self) -> str:
        if not self.disagrees:
            return ""
        assert self.better_by_rank
        return f"the mean and the rank test disagree: the test favours {self.better_by_rank.label}"

    @property
    def basis(self) -> str:
        return min(self.a, self.b, key=lambda entry: len(entry.units)).basis

    @property
    def least_p(self) -> float:
        """The smallest p-value that samples of this size can give."""
        first = min(len(self.a.units), _LARGE_SAMPLE)
        second = min(len(self.b.units), _LARGE_SAMPLE)
        if len(self.a.fields) > 1:
            return 2 / 2**first
        return 2 / math.comb(first + second, first)

    def could_pass(self, tests: int) -> bool:
        """Whether samples of this size can be significant after Holm's correction for so many tests."""
        return self.least_p * tests < LEVEL

    def _better(self, b_minus_a: float) -> Entry | None:
        if b_minus_a == 0:
            return None
        return self.a if self.metric.sign * b_minus_a > 0 else self.b


def adjusted(tests: Sequence[Test], family: int = 0) -> list[Test]:
    """The tests under Holm's correction. In a larger `family`, those that were not made count as p = 1."""
    p_values = holm([test.result.p_value for test in tests], family)
    return [replace(test, p_adjusted=float(p)) for test, p in zip(tests, p_values, strict=True)]
