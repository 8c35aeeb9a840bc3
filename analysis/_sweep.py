from analysis.data.sweep import Runs, Sweep  # noqa: F401
