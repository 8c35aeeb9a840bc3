"""What was run: the settings, and the runs that have no result."""

import pandas as pd

from analysis.data.settings import ABSENT
from analysis.data.standing import last_line, metric_errors
from analysis.data.sweep import Runs, Sweep
from analysis.data.words import listed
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
    methods, rows = sweep.settings["method"], []
    for name, setting in sweep.settings.items():
        if setting.key.endswith((".target", ".version")) and name not in sweep.swept:
            continue
        if not setting.key.startswith("method."):
            rows += [(setting.key, "all", listed(setting.texts))] * bool(setting.texts)
        else:
            users: dict[str, list[str]] = {}
            for code, method in enumerate(methods.texts):
                if codes := sorted(set(setting.codes[methods.codes == code].tolist()) - {ABSENT}):
                    users.setdefault(listed([setting.texts[code] for code in codes]), []).append(method)
            rows += [(setting.key, listed(names), values) for values, names in users.items()]
    rows.append(("seed", "all", listed([str(seed) for seed in sorted(sweep.runs["seed"].unique())])))
    if set(_SEEDING) <= set(sweep.runs.columns):
        chosen = sweep.runs[["nodes", "radius", *_SEEDING]].dropna().drop_duplicates().sort_values(_SEEDING)
        for (nodes, radius), found in chosen.groupby(["nodes", "radius"]):
            used = [f"{h:.0f}-{s:.0f}-{o:.0f}" for h, s, o in found[_SEEDING].to_numpy(float)]
            rows.append(("Hilbert-Sudoku in force", f"{nodes} nodes, r={radius:g}", listed(used)))
    note = (
        ("5-16-1 means Hilbert order 5, Sudoku size 16 and Sudoku order 1.")
        if "hilbert_order" in sweep.settings
        else ""
    )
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
    raised = metric_errors(sweep)
    errors = [f"{name}: {last_line(error)}" for _, name, error in raised]
    lost = facts[~sweep.ok]
    flawed = [
        facts[sweep.runs["_over"]].assign(status="over budget"),
        facts.iloc[[row for row, _, _ in raised]].assign(status="metric failed", error=errors),
    ]
    every = pd.concat([lost.assign(error=[last_line(text) for text in lost["error"]]), *flawed])
    table = every.value_counts().rename("runs").reset_index()[["method", "status", "runs", "error"]]
    if len(every) == len(lost):
        note = "No table or figure counts these runs. The same command, given again, retries them."
        return described(table, "Runs with no result", note)
    note = "The same command, given again, retries the runs that have no result. " * bool(len(lost))
    note += "A run that is over budget has a result, which is shown but does not compete. " * bool(
        len(flawed[0])
    )
    note += "Where a metric failed, the run keeps its other results." * bool(raised)
    return described(table, "Runs that went wrong", note)
