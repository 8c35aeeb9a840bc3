"""One offline HTML page for a sweep or a study, with each table and figure as files beside it."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from analysis.data.sweep import Runs, Sweep
from analysis.data.words import counted, joined
from analysis.report._page import Page
from analysis.report._rendering import processes
from analysis.report._study_page import add_study
from analysis.report._sweep_page import add_sweep
from hhsg import __version__
from hhsg.base.commit import current_commit

__all__ = ["build", "processes"]


def build(
    runs: Runs,
    networks: pd.DataFrame | None = None,
    *,
    trials: pd.DataFrame | None = None,
    summary: Mapping[str, Any] | None = None,
    name: str = "Results",
    versions: Mapping[str, str] | None = None,
    executor: Executor | None = None,
    subfolders: bool = False,
) -> dict[str, bytes]:
    """Make the report's page, and a file for each of its tables and figures in each format.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    networks : DataFrame, optional
        The rows of ``networks/``. Without them there are no maps and no curves of sensors alive.
    trials : DataFrame, optional
        The rows of ``trials.parquet``. Given these, the page is about the study.
    summary : mapping, optional
        The content of the study's ``summary.json``.
    name : str, default "Results"
        The page's title.
    versions : mapping, optional
        The packages' versions, for the page's footer.
    executor : Executor, optional
        A process pool, such as that of `processes`, which renders the figures side by side.
    subfolders : bool, default False
        Whether the files' names start with ``tables/`` and ``figures/``.

    Returns
    -------
    dict of str to bytes
        The files by name, with ``index.html`` last.
    """
    page = Page(name, versions or {}, executor, subfolders)
    no_runs = trials is not None and isinstance(runs, pd.DataFrame) and runs.empty
    sweep = None if no_runs else Sweep.of(runs)
    page.warnings = runs.warnings if isinstance(runs, Sweep) else runs.attrs.get("warnings", [])
    page.made_by = _made_by(sweep)

    if trials is not None:
        add_study(page, sweep, trials, summary or {})
    elif sweep:
        add_sweep(page, sweep, networks)
    return page.finish()


def _made_by(sweep: Sweep | None) -> str:
    """Which code made the runs, and which the page. A folder may have been extended by several releases."""
    text = f"This page was made by {_release(__version__, current_commit())}."
    if sweep is None:
        return text
    stored = sweep.runs.reindex(columns=["hhsg_version", "hhsg_commit"]).dropna(subset="hhsg_version")
    counts = stored.astype(object).fillna("").value_counts(sort=False).sort_index()
    makers = [f"{counted(count, 'run')} by {_release(*code)}" for code, count in counts.items()]
    return f"{text} It rests on {joined(makers)}." if makers else text


def _release(version: str, commit: str | None) -> str:
    return f"hhsg {version} (commit {commit})" if commit else f"hhsg {version}"
