"""Lifetime and load, beside the baselines of the same network."""

import numpy as np
import pandas as pd

from analysis.comparison import Comparison, compare
from analysis.comparison.notes import caveats, fields_note
from analysis.comparison.remarks import REMARK
from analysis.data.sweep import FIELD, NoDataError, Runs, Sweep
from analysis.formats.printing import described
from analysis.tables.means import averaged, remarks_of
from hhsg.base.arrays import Floats

_LIFETIME = ["first_death", "half_lost", "energy_per_round", "max_load", "load_sd"]
# By the prefix of their columns.
BASELINES = {
    "two_tier": "two tiers",
    "uncapped": "two tiers, any hop",
    "direct": "direct",
    "leach": "LEACH",
    "rotation": "rotating sites",
    "longest": "longest schedule",
}
UNLIKE = (
    "Every node of a baseline has a sensor's battery, so sites on mains power or a larger battery are not a "
    "like-for-like comparison."
)
_BOUND = "first_death_bound"
_OWN_BOUNDS = {"rotation": "rotation_bound", "longest": "longest_bound"}
_SHARE = "percent_of_bound"
_SHARE_NOTE = (
    " The percentage is the row's first death over the longest schedule's bound, which no choice of sites "
    "within the reach can pass. Only schemes under other rules can exceed 100: those with longer hops, with "
    "free changes, with larger batteries, or with sensors cut off. The baselines know no capacity or "
    "redundancy."
)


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
    comparison = compare(sweep, metrics["first_death"])
    keys = [name for name in sweep.keys if name != FIELD]

    columns = sweep.decoded(comparison.config_of, keys)
    columns |= {name: comparison.whole_mean_of(sweep.values(name)) for name in _LIFETIME}
    columns[_SHARE] = _percent_of_bound(comparison, "first_death")
    remarks = remarks_of(comparison)
    baselines = _baselines(comparison)
    table = pd.concat([*baselines, pd.DataFrame(columns | remarks, comparison.contest_of)])

    shown = [*keys, *_LIFETIME]
    note = f"{averaged(sweep)}{fields_note(comparison)} Each method's row is its three-tier network. {UNLIKE}"
    note += _leach_note(sweep)
    if baselines[0][_BOUND].notna().any():
        shown.append(_BOUND)
        note += " A row's bound holds for every scheme under that row's rules."
    if table[_SHARE].notna().any():
        shown.append(_SHARE)
        note += _SHARE_NOTE
    if FIELD in sweep.swept and table["first_death"].isna().any():
        note += " A cell is empty if one of the fields has no value, as where no node reaches the sink."
    table = table.sort_index(kind="stable")[[*shown, *remarks]]
    return described(
        table.fillna({REMARK: ""}).reset_index(drop=True),
        "Lifetime in rounds, energy in joules, and sensors per site",
        note + caveats(sweep, "first_death"),
        {name: sweep.metric(name).spec for name in [*_LIFETIME, _BOUND]} | {_SHARE: ".1f"},
        {name: metric.better == "higher" for name, metric in metrics.items()},
        sweep.scenario,
        labels={name: sweep.metric(name).label for name in [*_LIFETIME, _BOUND]}
        | {_SHARE: "first death in % of the longest schedule's bound"},
    )


def _percent_of_bound(comparison: Comparison, column: str) -> Floats:
    """For each entry: the mean of these rounds, over the mean of the longest schedule's bound."""
    rounds, bound = (
        comparison.whole_mean_of(comparison.sweep.values(name)) for name in (column, "longest_bound")
    )
    return 100 * rounds / np.where(bound > 0, bound, np.nan)


def _leach_note(sweep: Sweep) -> str:
    """Its lifetime says little without its share of heads."""
    shares = [setting.values for setting in sweep.settings.values() if setting.key == "energy.head_share"]
    if not shares or len(shares[0]) != 1 or not sweep.has(sweep.metric("leach_first_death")):
        return ""
    if shares[0][0] == "best":
        return " LEACH has the share of heads that lasts longest on each field."
    return f" LEACH elects {100 * shares[0][0]:g}% of the nodes. energy.head_share=best finds its best share."


def _baselines(comparison: Comparison) -> list[pd.DataFrame]:
    """For each baseline, its rows by the number of their contest, on the fields of that contest."""
    sweep = comparison.sweep
    leading = comparison.fullest(comparison.contest_of)
    parts = []
    for prefix, label in BASELINES.items():
        sources = {name: f"{prefix}_{name}" for name in _LIFETIME}
        sources[_BOUND] = _OWN_BOUNDS.get(prefix, _BOUND)
        columns = sweep.decoded(comparison.config_of[leading], sweep.scenario) | {"method": label}
        for name, source in sources.items():
            columns[name] = comparison.whole_mean_of(sweep.values(source))[leading]
        columns[_SHARE] = _percent_of_bound(comparison, sources["first_death"])[leading]
        was_run = ~np.isnan(comparison.mean_of(sweep.values(sources["first_death"]))[leading])
        parts.append(pd.DataFrame(columns)[was_run | (prefix == "two_tier")])
    return parts
