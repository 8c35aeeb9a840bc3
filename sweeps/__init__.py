"""The application: grids, executors, the Parquet store, tuning and the command line."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sweeps.store.results import Results

__all__ = ["load"]


def load(folder: str | Path) -> "Results":
    """Opens the folder of a sweep or a study, on disk or in S3."""
    from sweeps.store import results  # loads pandas, which workers can spare

    return results.load(folder)
