"""The right test for two samples.

Seeds on one field say nothing about another field. So where there are several fields each counts once, by
its mean, and methods are paired by field. Only where there is one field are its seeds the sample.
"""

import math
from typing import NamedTuple

import numpy as np

from analysis.data.samples import Sample
from analysis.statistics.inference import Difference, independent_difference, paired_difference


class Test(NamedTuple):
    """`result` is b − a, and both samples are cut to the fields they share."""

    a: Sample
    b: Sample
    result: Difference

    @property
    def basis(self) -> str:
        return min(self.a, self.b, key=lambda sample: len(sample.units)).basis

    @property
    def least_p(self) -> float:
        """The smallest p-value that samples of this size can give."""
        first, second = min(len(self.a.units), 60), min(len(self.b.units), 60)
        return 2 / (2**first if len(self.a.fields) > 1 else math.comb(first + second, first))


def compare(a: Sample, b: Sample) -> Test | None:
    """None if the two have no field in common."""
    common = np.intersect1d(a.fields, b.fields)
    if not len(common):
        return None
    a, b = a.on(common), b.on(common)
    return Test(a, b, (paired_difference if len(common) > 1 else independent_difference)(a.units, b.units))


def duels(rivals: list[Sample], method: str, rival: str) -> list[Test]:
    """`rival` − `method`, for each pair of their variants that were given the same settings."""
    ours, theirs = ([sample for sample in rivals if sample.method == name] for name in (method, rival))
    return [test for a in ours for b in theirs if a.agrees_with(b) and (test := compare(a, b))]
