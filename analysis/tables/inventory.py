"""What was run: the settings, and the runs that have no result."""

import pandas as pd

from analysis.data.settings import ABSENT
from analysis.data.sweep import (
    Runs,
    Sweep,
    listed,
)
from analysis.formats.printing import described

_SEEDING = ["hilbert_order", "sudoku_size", "sudoku_order"]


def parameters(runs: Runs) -> pd.DataFrame:
    """The paper's Table 1: every setting with its values, and what `auto` became on each size of network."""
    sweep = Sweep.of(runs)
    methods, rows = sweep.settings["method"], []
    for name, setting in sweep.settings.items():
        if not setting.key.startswith("method."):
            rows += [(setting.key, "all", listed(setting.texts))] * bool(setting.texts)
        elif setting.key not in ("method.target", "method.version") or name in sweep.swept:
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
    """The runs that have no result, counted by method, status and error, the commonest first."""
    sweep = Sweep.of(runs)
    lost = sweep.runs.loc[~sweep.ok].reindex(columns=["method", "status", "error"]).astype(object).fillna("")
    lost["error"] = [text.strip().rpartition("\n")[2][:200] for text in lost["error"]]
    table = lost.value_counts().rename("runs").reset_index()[["method", "status", "runs", "error"]]
    note = "No table or figure counts these runs. The same command, given again, retries them."
    return described(table, "Runs with no result", note)
