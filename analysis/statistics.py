"""Confidence intervals, rank tests and effect sizes."""

from analysis._inference import Difference, paired_difference

__all__ = ["Difference", "paired_difference"]
