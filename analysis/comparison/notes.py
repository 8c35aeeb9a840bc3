"""What the note under a table tells a reader about the comparison in it."""

from collections import defaultdict

import numpy as np
import pandas as pd

from analysis.comparison import remarks
from analysis.comparison.model import Comparison
from analysis.data import columns
from analysis.data.grouping import firsts
from analysis.data.sweep import FIELD, Sweep
from analysis.data.words import counted, joined, last_line, span
from hhsg.base.arrays import Floats, Ints

_MOSTLY_UNUSED = 0.5  # of every limit, in an entry's median run
_STOPS = {
    "generation cap": "stopped at its generation cap, which method.generations=null lifts",
    "optimal": "proved its answer optimal",
    "effort spent": "had spent its method.effort",
    "finished": "ended by itself",
}


def fields_note(comparison: Comparison) -> str:
    """Which fields the means are over, where that is not all of them."""
    note = ""
    if comparison.leaves_results_out:
        note += " Fields that some of the compared entries lack are left out."
    incomplete = [flaw for remark in comparison.remarks.values() if (flaw := remark.find(remarks.INCOMPLETE))]
    if any(flaw.number == 0 for flaw in incomplete):
        note += (
            " An incomplete entry's mean is over its own fields, and some have no field in common with the "
            "others."
        )
    elif incomplete:
        note += " An incomplete entry's mean is over its own fields."
    return note


def caveats(sweep: Sweep, metric: str | None) -> str:
    """What every table of this metric must say."""
    return (
        _unknown_counts(sweep, metric)
        + metric_failures(sweep, metric)
        + _hopeless_fields(sweep)
        + _namesakes(sweep)
        + _unused_budget(sweep)
    )


def metric_failures(sweep: Sweep, metric: str | None) -> str:
    errors = [error for error in sweep.metric_errors if error.metric == metric]
    if not errors:
        return ""
    methods = joined(sweep.runs["method"].iloc[[error.row for error in errors]])
    return (
        f" The metric {metric} failed in {counted(len(errors), 'run')} of {methods}, which no mean "
        f"counts ({last_line(errors[0].message).rstrip('.')})."
    )


def _unknown_counts(sweep: Sweep, metric: str | None) -> str:
    if metric not in ("dct", "evaluations"):
        return ""
    methods = sweep.runs["method"][sweep.ok & np.isnan(sweep.values(metric))].unique()
    if not len(methods):
        return ""
    return f" The count is unknown for {joined(methods)}, which counted none."


def _hopeless_fields(sweep: Sweep) -> str:
    """A field or a file on which every run failed sets every method apart. The reader may leave it out."""
    name = FIELD if FIELD in sweep.swept else "network"
    if not sweep.ok.any() or not sweep.failed.any():
        return ""
    setting = sweep.settings[name]
    codes = setting.codes[sweep.config_of]
    hopeless = np.setdiff1d(codes[sweep.failed], codes[sweep.ok])
    if not len(hopeless):
        return ""
    texts = [setting.text(code) for code in hopeless.tolist()]
    return (
        f" No run succeeded with {name} {joined(texts)}. To compare the methods on the rest, use "
        f"--where '{name}!={','.join(texts)}'."
    )


def _namesakes(sweep: Sweep) -> str:
    note = ""
    for name in sweep.identities:
        group = sweep.settings[name].group
        owner = "network" if group == "problem" else group
        if owner not in sweep.settings:
            continue
        names = sweep.settings[owner]
        distinct = np.bincount(names.codes[firsts(sweep.ranks([owner, name]))] + 1)[1:]
        if shared := [names.text(code) for code in np.flatnonzero(distinct > 1).tolist()]:
            note += f" The name {joined(shared)} stands for different things, which {name} tells apart."
    return note


def _unused_budget(sweep: Sweep) -> str:
    shares = columns.budget_shares(sweep.runs)
    rows, median = _runs_that_ended_early(sweep, np.fmax.reduce(shares))
    if not len(rows):
        return ""

    methods = sweep.settings["method"]
    scenario = sweep.ranks(sweep.scenario)
    stopped = sweep.runs.reindex(columns=["stopped"])["stopped"].astype(object).fillna("finished").to_numpy()
    found = pd.DataFrame({"method": methods.codes[sweep.config_of[rows]], "why": stopped[rows]})
    cases: dict[tuple[str, str], list[str]] = defaultdict(list)
    for (method, why), part in found.groupby(["method", "why"]).indices.items():
        early = len(np.unique(scenario[sweep.config_of[rows[part]]]))
        settings = len(np.unique(scenario[methods.codes == method]))
        scope = f", in {early:,} of {settings:,} settings" if early < settings else ""
        limit = columns.LIMITS[np.nanargmax(shares[:, rows[part[0]]])][2]
        who = f"{methods.text(method)} ({span(100 * median[part], '.0f')}% used{scope})"
        cases[limit, _STOPS.get(why, f"stopped: {why}")].append(who)

    note = ""
    for (limit, why), names in cases.items():
        subject = "each" if len(names) > 1 else "it"
        note += f" Most of the {limit} budget was left unused by {joined(names)}: {subject} {why}."
    return note


def _runs_that_ended_early(sweep: Sweep, share_used: Floats) -> tuple[Ints, Floats]:
    """Their rows, and for each the share of the budget that its entry's median run used."""
    rows = np.flatnonzero(sweep.ok & ~np.isnan(share_used) & ~sweep.runs["_uncounted"])
    if not len(rows):
        return rows, share_used[rows]
    entry = sweep.ranks(sweep.scenario + sweep.variant)[sweep.config_of]
    median = pd.Series(share_used[rows]).groupby(entry[rows]).transform("median").to_numpy()
    early = (median < _MOSTLY_UNUSED) & (share_used[rows] < _MOSTLY_UNUSED)
    return rows[early], median[early]
