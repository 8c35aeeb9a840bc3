"""What was run: the settings, and the runs that have no result."""

import pandas as pd

from analysis.data.settings import ABSENT, Setting
from analysis.data.sweep import Runs, Sweep
from analysis.data.words import last_line, listed
from analysis.formats.printing import described

_SEEDING = ["hilbert_order", "sudoku_size", "sudoku_order"]


def parameters(runs: Runs) -> pd.DataFrame:
    """List every setting with its values, and what ``auto`` became, as in the paper's Table 1.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.

    Returns
    -------
    DataFrame
        The columns are ``setting``, ``applies_to`` (the methods) and ``values``.
    """
    sweep = Sweep.of(runs)
    rows = []
    for name, setting in sweep.settings.items():
        if setting.key.endswith((".target", ".version")) and name not in sweep.swept:
            continue
        if setting.key.startswith("method."):
            rows += _by_method(setting, sweep.settings["method"])
        elif setting.texts:
            rows.append((setting.key, "all", listed(setting.texts)))
    rows.append(("seed", "all", listed([str(seed) for seed in sorted(sweep.runs["seed"].unique())])))
    rows += _seeding_in_force(sweep.runs)

    note = ""
    if "hilbert_order" in sweep.settings:
        note = "5-16-1 means Hilbert order 5, Sudoku size 16 and Sudoku order 1."
    return described(pd.DataFrame(rows, columns=["setting", "applies_to", "values"]), "Parameters", note)


def failures(runs: Runs) -> pd.DataFrame:
    """Count the runs that have no result, those that are over budget, and the metrics that raised.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.

    Returns
    -------
    DataFrame
        The number of runs for each method, status and error, the commonest first.
    """
    sweep = Sweep.of(runs)
    facts = sweep.runs.reindex(columns=["method", "status", "error"]).astype(object).fillna("")
    lost = facts[~sweep.ok]
    lost = lost.assign(error=[last_line(text) for text in lost["error"]])
    over = facts[sweep.runs["_over"]].assign(status="over budget")
    raised = facts.iloc[[error.row for error in sweep.metric_errors]].assign(
        status="metric failed",
        error=[f"{error.metric}: {last_line(error.message)}" for error in sweep.metric_errors],
    )
    counts = pd.concat([lost, over, raised]).value_counts()
    table = counts.rename("runs").reset_index()[["method", "status", "runs", "error"]]
    if over.empty and raised.empty:
        note = "No table or figure counts these runs. The same command, given again, retries them."
        return described(table, "Runs with no result", note)

    note = ""
    if not lost.empty:
        note += " The same command, given again, retries the runs that have no result."
    if not over.empty:
        note += " A run that is over budget has a result, which is shown but does not compete."
    if not raised.empty:
        note += " Where a metric failed, the run keeps its other results."
    return described(table, "Runs that went wrong", note)


def _by_method(setting: Setting, methods: Setting) -> list[tuple[str, str, str]]:
    """A row for each group of methods that have the same values."""
    users: dict[str, list[str]] = {}
    for method_code, method in enumerate(methods.texts):
        if codes := sorted(set(setting.codes[methods.codes == method_code].tolist()) - {ABSENT}):
            users.setdefault(listed([setting.texts[code] for code in codes]), []).append(method)
    return [(setting.key, listed(names), values) for values, names in users.items()]


def _seeding_in_force(runs: pd.DataFrame) -> list[tuple[str, str, str]]:
    if not set(_SEEDING) <= set(runs.columns):
        return []
    chosen = runs[["nodes", "radius", *_SEEDING]].dropna().drop_duplicates().sort_values(_SEEDING)
    rows = []
    for (nodes, radius), found in chosen.groupby(["nodes", "radius"]):
        used = [f"{h:.0f}-{s:.0f}-{o:.0f}" for h, s, o in found[_SEEDING].to_numpy(float)]
        rows.append(("Hilbert-Sudoku in force", f"{nodes} nodes, r={radius:g}", listed(used)))
    return rows
