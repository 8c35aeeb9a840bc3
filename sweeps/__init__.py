"""The application: grids, executors, the Parquet store, tuning and the command line."""

from sweeps import namesakes

namesakes.check_on_import()  # before hhsg is imported, which a user's file may hide

from sweeps.api import load, run, tune  # noqa: E402

__all__ = ["load", "run", "tune"]
