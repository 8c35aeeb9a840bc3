"""The application: grids, executors, the Parquet store, tuning and the command line."""

from sweeps.api import load, run, tune

__all__ = ["load", "run", "tune"]
