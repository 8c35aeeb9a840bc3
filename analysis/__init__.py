"""DataFrames in; tables, statistics, figures and reports out.

Every function takes the rows of `pandas.read_parquet("DIR/runs")`, or any selection of them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis import claims, figures, report, statistics, study, tables
    from analysis.data.selection import matching
    from analysis.formats.printing import render
    from analysis.tables.summary import text_summary

# Loaded on first use: a sweep prints its tables without waiting for matplotlib or scipy.stats.
_HOMES = {"matching": "data.selection", "render": "formats.printing", "text_summary": "tables.summary"}

__all__ = [
    "claims",
    "figures",
    "matching",
    "render",
    "report",
    "statistics",
    "study",
    "tables",
    "text_summary",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"analysis.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"analysis.{name}")
    raise AttributeError(f"module 'analysis' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
