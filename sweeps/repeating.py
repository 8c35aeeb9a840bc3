"""Repeats a folder's runs from what it holds, and compares them with their rows. It writes nothing."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from hhsg.account import account_of, site_numbers
from hhsg.methods import installed_version
from hhsg.model.problem import Problem
from sweeps.config.executor import ExecutorConfig
from sweeps.execution.executor import Executor
from sweeps.execution.messages import Job, Outcome
from sweeps.execution.signals import StopRequest
from sweeps.specs import Config, MetricSpec, Values, networks
from sweeps.store.contents import facts, measurements, migration

_COMPARED = (
    *("sites", "assignment", "n_sites", "value", "fitness"),
    *("dct", "evaluations", "over_budget", "stopped"),
)
_WORTH_RAY = 20.0  # seconds of runs, below which starting Ray would take longer than it saves


def job_for(row: Values, config: Config) -> Job:
    """The row's run. A built-in method runs in the version that is installed."""
    version = installed_version(config.method.target) or config.method.version
    today = replace(config, method=replace(config.method, version=version))
    return Job("run", today, row["seed"], row["dct_limit"])


def has_time_limit(row: Values, config: Config) -> bool:
    """Whether a clock decided, or may have decided, how the run ended."""
    return config.conditions.budget["time_limit"] is not None or row["status"] == "timeout"


def differences(row: Values, again: Values) -> list[str]:
    """The columns in which a successful row differs from the values of its run, done again."""
    # A row of format 1 lacks some columns, and has a DCT of 0 where the method counted none.
    known = [name for name in _COMPARED if name in ("sites", "dct") or row.get(name) is not None]
    differing = [name for name in known if not _same(row[name] or 0, again[name] or 0)]

    if migration.has_older_assignment(row):  # the metrics follow from it
        return [name for name in differing if name != "assignment"]

    other_formulas = measurements.lacking(row.get("revisions"), facts.revisions("run"))
    for name, value in again["metrics"].items():
        if name not in other_formulas and not _same(row.get(name), value):
            differing.append(name)
    return differing


def not_compared(rows: Sequence[Values]) -> list[str]:
    """A sentence, if an earlier release assigned the sensors of some of these rows."""
    older = {row["method"] for row in rows if migration.has_older_assignment(row)}
    if not older:
        return []
    return [
        f"Rows of {', '.join(sorted(older))} under capacity are from an earlier release, which did not move "
        "sensors to nearer sites with room. Their assignments, loads and lifetimes are not compared."
    ]


def faults_of_plans(rows: Sequence[Values], configs: dict[str, Config]) -> dict[str, str]:
    """By run id, what is wrong with a stored plan or its value. No run is repeated for this."""
    faults = {}
    problem_of = lru_cache(1)(lambda spec: networks.problem(spec, networks.build(spec)))
    for row in sorted(rows, key=lambda row: row["config_id"]):
        if row["status"] == "ok" and (
            fault := _fault_of_plan(row, problem_of(configs[row["config_id"]].network))
        ):
            faults[row["run_id"]] = fault
    return faults


def repeat_all(
    rows: Sequence[Values], configs: dict[str, Config], metrics: Sequence[MetricSpec]
) -> dict[str, str]:
    """How each row that differs does so, by its run's id. A failed run matches if it fails again."""
    found: dict[str, str] = {}
    rows_of: dict[int, Values] = {}  # by id(job)

    def note_run(job: Job, outcome: Outcome, _node: str) -> None:
        row = rows_of[id(job)]
        if row["status"] != "ok" and outcome.status == "ok":
            found[row["run_id"]] = "it had failed, and now succeeds"
        elif row["status"] == "ok" and outcome.status != "ok":
            found[row["run_id"]] = f"it now fails: {outcome.error}"
        elif row["status"] == "ok" and (names := differences(row, outcome.values)):
            found[row["run_id"]] = ", ".join(names)

    def note_metric(job: Job, outcome: Outcome, _node: str) -> None:
        row = rows_of[id(job)]
        (name,) = job.payload[0]
        if outcome.status != "ok" or not _same(row[name], outcome.values["metrics"][name]):
            found[row["run_id"]] = ", ".join(filter(None, [found.get(row["run_id"]), name]))

    runs = [(job_for(row, configs[row["config_id"]]), row) for row in rows]
    measures = [
        (_metric_job(row, configs[row["config_id"]], metric), row)
        for row in rows
        for metric in metrics
        if row.get(metric.name) is not None
    ]
    rows_of.update((id(job), row) for job, row in (*runs, *measures))

    seconds = sum(row["seconds"] or 0.0 for row in rows)
    config = ExecutorConfig("ray" if seconds > _WORTH_RAY else "inline")
    with StopRequest() as stop, Executor(config, stop, {}) as executor:
        executor.run((job for job, _ in runs), len(runs), note_run, unit="runs")
        executor.run((job for job, _ in measures), len(measures), note_metric, unit="metrics")
    return found


def _fault_of_plan(row: Values, problem: Problem) -> str:
    try:
        sites = np.unique(site_numbers(row["sites"], problem.network.n_candidates))
        account = account_of(problem, sites, row.get("assignment"))
    except (TypeError, ValueError):
        return "its sites are none of this network's"
    if account.violations:
        return f"its plan {'; and '.join(account.violations.values())}"
    figures = {"n_sites": len(sites), "value": float(account.value)}
    return ", ".join(name for name in figures if not _same(row.get(name, figures[name]), figures[name]))


def _metric_job(row: Values, config: Config, metric: MetricSpec) -> Job:
    assignment = None if row.get("assignment") is None else np.array(row["assignment"])
    return Job(
        "metrics", config, row["seed"], payload=([metric.name], np.array(row["sites"]), assignment, metric)
    )


def _same(stored: Any, now: Any) -> bool:
    """Another processor may round a sum differently."""
    if isinstance(stored, float) and isinstance(now, float):
        both_nan = math.isnan(stored) and math.isnan(now)
        return both_nan or math.isclose(stored, now, rel_tol=1e-12, abs_tol=1e-12)
    return bool(stored == now)
