"""Confidence intervals, rank tests, effect sizes and mean ranks, from runs to a DataFrame.

Where methods ran on several fields, each field counts once and methods are paired by field. On one field
the seeds are the sample, and a result holds for that field alone. Each row's `basis` says which it is.
"""

from analysis.comparison.inference import Difference, paired_difference
from analysis.statistics.control import versus
from analysis.statistics.instances import suite_tests
from analysis.statistics.rankings import head_to_head, intervals, mean_ranks, rank_tests, winners

__all__ = [
    "Difference",
    "head_to_head",
    "intervals",
    "mean_ranks",
    "paired_difference",
    "rank_tests",
    "suite_tests",
    "versus",
    "winners",
]
