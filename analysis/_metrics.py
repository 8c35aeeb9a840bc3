from analysis.data.metrics import METRICS  # noqa: F401
