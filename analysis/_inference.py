from analysis.statistics.inference import LEVEL, holm  # noqa: F401
