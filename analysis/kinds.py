"""The tables of `hhsg table`, by name."""

from importlib import import_module
from typing import TYPE_CHECKING

from hhsg.base.errors import InputError, unknown
from hhsg.run.metrics import METRICS, Metric

if TYPE_CHECKING:
    import pandas as pd

    from analysis.data.sweep import Runs, Sweep

# Each kind's module, which is loaded only when asked for, and whether it takes a metric.
KINDS = {
    "stability": ("tables", True),
    "comparison": ("tables", True),
    "averages": ("tables", True),
    "suite": ("tables", True),
    "hilbert-sudoku": ("tables", True),
    "winners": ("statistics", True),
    "intervals": ("statistics", True),
    "rank-tests": ("statistics", True),
    "suite-tests": ("statistics", True),
    "mean-ranks": ("statistics", True),
    "head-to-head": ("statistics", True),
    "versus": ("statistics", True),
    "claims": ("claims", False),
    "lifetime": ("tables", False),
    "parameters": ("tables", False),
    "failures": ("tables", False),
}


def tables_of(
    runs: "Runs",
    kind: str | None = None,
    metric: str | None = None,
    by: str | None = None,
    against: str | None = None,
) -> list["pd.DataFrame"]:
    """Make the tables that ``hhsg table`` prints.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    kind : str, optional
        One of `KINDS`. The default is the tables that a sweep prints at its end.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.
    by : str, optional
        Asks for a comparison with this setting's values as its columns.
    against : str, optional
        For the kind "versus": the method that the others are tested against.

    Returns
    -------
    list of DataFrame
        Runs with different objectives get a table each, whose ``attrs["objective"]`` names it.
    """
    from analysis.data.sweep import Sweep

    sweep = Sweep.of(runs)
    if kind is not None and kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    parts = sweep.by_objective()
    if metric in sweep.objectives and metric != "sites" and metric not in sweep.own_metrics:
        parts = [part for part in parts if part.objectives == [metric]]
    if not any(part.has(part.metric(metric)) for part in parts) and sweep.ok.any():
        raise InputError(_unmeasured(parts[0], parts[0].metric(metric)))
    if kind is not None and not KINDS[kind][1]:
        return _tables(sweep, kind, None, None, None)

    tables = []
    for part in parts:
        for table in _tables(part, kind, metric, by, against):
            table.attrs["objective"] = part.objectives[0]
            tables.append(table)
    return tables


def _tables(
    sweep: "Sweep", kind: str | None, metric: str | None, by: str | None, against: str | None
) -> list["pd.DataFrame"]:
    from analysis.tables.summary import comparison, standard_tables

    if by is not None:
        return [comparison(sweep, metric, by)]
    if kind is None:
        return standard_tables(sweep, metric)
    module, takes_metric = KINDS[kind]
    build = getattr(
        import_module(f"analysis.{module}"), "check" if kind == "claims" else kind.replace("-", "_")
    )
    if against is not None:
        return [build(sweep, metric, against=against)]
    return [build(sweep, metric) if takes_metric else build(sweep)]


def _unmeasured(sweep: "Sweep", metric: Metric) -> str:
    from analysis.comparison.notes import metric_failures

    known = [sweep.goal, *METRICS.values(), *sweep.own_metrics.values()]
    measured = ", ".join(dict.fromkeys(one.name for one in known if one.scope == "run" and sweep.has(one)))
    return (
        f"no run has a value for {metric.name}.{metric_failures(sweep, metric.name)} Use one of: {measured}."
    )
