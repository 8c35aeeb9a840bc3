"""Lifetime and load, beside the baselines of the same network."""

import numpy as np
import pandas as pd

from analysis.data.grouping import firsts, means, numbered
from analysis.data.standing import REMARK, caveats, fields_note, over_fields, remark_column
from analysis.data.sweep import FIELD, NoDataError, Runs, Sweep
from analysis.formats.printing import described
from analysis.tables.means import averaged

_LIFETIME = ["first_death", "half_lost", "energy_per_round", "max_load", "load_sd"]
# By the prefix of their columns.
BASELINES = {
    "two_tier": "two tiers",
    "uncapped": "two tiers, any hop",
    "direct": "direct",
    "leach": "LEACH",
    "rotation": "rotating sites",
}
UNLIKE = (
    "Every node of a baseline has a sensor's battery, so sites on mains power or a larger battery are not a "
    "like-for-like comparison."
)
_BOUND = "first_death_bound"


def lifetime(runs: Runs) -> pd.DataFrame:
    """Tabulate each method's three-tier network beside the baselines for the same sensors.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.

    Returns
    -------
    DataFrame
        Per setting: a row for each baseline, then one for each method.
    """
    sweep = Sweep.of(runs)
    metrics = {name: sweep.metric(name) for name in _LIFETIME}
    if not sweep.has(metrics["first_death"]):
        raise NoDataError("no run has a lifetime. Sweep networks with coordinates and energy.enabled=true.")
    cells = over_fields(sweep, metrics["first_death"])
    row, scenario = cells["_entry"].to_numpy(), numbered(cells, sweep.scenario)
    keys, parts = [name for name in sweep.keys if name != FIELD], []
    for prefix, label in BASELINES.items():
        columns = sweep.decoded(cells.iloc[firsts(scenario)], sweep.scenario) | {"method": label}
        sources = {name: f"{prefix}_{name}" for name in _LIFETIME}
        for name, column in (
            sources | {_BOUND: "rotation_bound" if prefix == "rotation" else _BOUND}
        ).items():
            baseline = means(sweep.values(column), sweep.config_of)
            columns[name] = means(np.where(cells["_shared"], baseline, np.nan), scenario)
        part = pd.DataFrame(columns)
        parts.append(part if prefix == "two_tier" else part.dropna(subset="first_death"))
    columns = sweep.decoded(cells.iloc[firsts(row)], keys)
    for name, metric in metrics.items():
        columns[name] = means(sweep.cells(metric)["avg"].where(cells["_used"]), row)
    remarks = remark_column(cells["_remark"].iloc[firsts(row)])
    parts.append(pd.DataFrame(columns | remarks, scenario[firsts(row)]))
    bound = [_BOUND] * bool(parts[0][_BOUND].notna().any())
    table = pd.concat(parts).sort_index(kind="stable")[[*keys, *_LIFETIME, *bound, *remarks]]
    note = f"{averaged(sweep)}{fields_note(cells)} Each method's row is its three-tier network. {UNLIKE}"
    note += " The bound follows from the total energy in the sensors' batteries." * len(bound)
    return described(
        table.fillna({REMARK: ""}).reset_index(drop=True),
        "Lifetime in rounds, energy in joules, and sensors per site",
        note + caveats(sweep, "first_death"),
        {name: sweep.metric(name).spec for name in [*_LIFETIME, _BOUND]},
        {name: metric.better == "higher" for name, metric in metrics.items()},
        sweep.scenario,
        labels={name: sweep.metric(name).label for name in [*_LIFETIME, _BOUND]},
    )
