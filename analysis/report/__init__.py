"""One offline HTML page for a sweep or a study, with each table and figure as files beside it."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from analysis.report._page import Page
from analysis.report._study_page import add_study
from analysis.report._sweep_page import add_sweep

__all__ = ["build"]


def build(
    runs: pd.DataFrame,
    networks: pd.DataFrame | None = None,
    *,
    trials: pd.DataFrame | None = None,
    summary: Mapping[str, Any] | None = None,
    name: str = "Results",
    versions: Mapping[str, str] | None = None,
    executor: Executor | None = None,
) -> dict[str, bytes]:
    """The report's files by name, with `index.html` last. Given `trials`, the page is about the study.

    Without `networks` there are no maps and no curves of sensors alive. A process pool as `executor`
    renders the figures side by side.
    """
    page = Page(name, versions or {}, executor)
    if trials is None:
        add_sweep(page, runs, networks)
    else:
        add_study(page, runs, trials, summary or {})
    return page.finish()
