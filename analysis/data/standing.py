"""Which entries of a comparison compete, on which fields, and what a reader must know about the others.

An entry is a method's result in one scenario. One that is over budget or incomplete has a *remark*. It is
still shown, but it never wins, and it is in no ranking and no test.
"""

import json
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from analysis.data import columns
from analysis.data.grouping import firsts, numbered
from analysis.data.sweep import FIELD, Sweep
from analysis.data.words import counted, joined, span
from hhsg.base.arrays import Ints
from hhsg.run.metrics import Metric

REMARK = "remark"
_MOSTLY_UNUSED = 0.5  # of every limit, in an entry's median run
_STOPS = {
    "generation cap": "stopped at its generation cap, which method.generations=null lifts",
    "optimal": "proved its answer optimal",
    "effort spent": "had spent its method.effort",
    "finished": "ended by itself",
}


def judged(cells: pd.DataFrame, group: Ints, rival: Ints) -> pd.DataFrame:
    """Decides on which fields the rivals of each group are compared.

    Fields differ in how many sites they need, so means over different fields would not compare methods.
    The rival with the most fields sets them, unless it is alone in that and others share several. A field on
    which a rival failed is dropped for all, as long as half remain. A rival that was not run on them all, or
    that would cost more, is incomplete.

    Adds to `Sweep.cells`: `_entry`, the rank of the group and rival; `_used`, whether the cell counts in
    its entry's mean; `_shared`, whether that mean is on the group's fields; and `_remark`.
    """
    known = cells["_used"].to_numpy() if "_used" in cells else cells["avg"].notna().to_numpy()
    place = pd.DataFrame({"group": group, "rival": rival, "field": cells[FIELD].to_numpy()})
    entry, field = numbered(place, ["group", "rival"]), numbered(place, ["group", "field"])
    group_of = group[firsts(entry)]

    def count(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(entry, chosen)

    def fields_of(entries: np.ndarray) -> np.ndarray:
        """Per cell: whether all these entries of its group have a result on its field."""
        return np.bincount(field, known & entries[entry])[field] == np.bincount(group_of, entries)[group]

    sizes = pd.DataFrame({"group": group_of, "size": count(known).astype(int)})
    tried = numbered(sizes.assign(size=np.bincount(entry)), ["group", "size"])
    alone = (np.bincount(tried)[tried] == 1) | (sizes["size"] < 2)
    fullest = np.lexsort((-count(known * np.bincount(field, known)[field]), -sizes["size"], alone))
    leader = np.isin(np.arange(len(group_of)), fullest[firsts(group_of[fullest])])
    wanted = fields_of(leader)
    needed, have = np.bincount(group_of, leader * count(known))[group_of], count(known & wanted)
    complete = (count(wanted) == needed) & (2 * have >= needed) & (have > 0)
    complete &= (2 * count(fields_of(complete)) >= needed) | (have == needed)
    shared = known & complete[entry] & fields_of(complete)

    lacking = np.full(len(group_of), "", object)
    for index in np.flatnonzero(~complete & (count(known) > 0)):
        lacking[index] = f"incomplete ({have[index]:,.0f} of {counted(int(needed[index]), 'field')})"
    short = _either(cells["_short"].to_numpy(), lacking[entry]) if "_short" in cells else lacking[entry]
    return cells.assign(
        _entry=entry,
        _used=shared | (known & ~complete[entry]),
        _shared=shared & (short == ""),
        _short=short,
        _remark=_both(budget_remarks(cells, entry)[entry], short),
    )


def over_fields(sweep: Sweep, metric: Metric) -> pd.DataFrame:
    """`judged` for the variants of each scenario."""
    cells = sweep.cells(metric)
    return judged(cells, numbered(cells, sweep.scenario), numbered(cells, sweep.variant))


def budget_remarks(cells: pd.DataFrame, entry: Ints) -> np.ndarray:
    """Per entry. One run is enough: leaving out only the runs that overspent would flatter the rest."""
    runs, remarks = np.bincount(entry, cells["_ok"]), np.full(entry.max() + 1, "", object)
    for column, words in (("_uncounted", "budget not counted"), ("_over", "over budget")):
        marked = np.bincount(entry, cells[column])
        for index in np.flatnonzero(marked):
            part = f" ({marked[index]:,.0f} of {runs[index]:,.0f} runs)"
            remarks[index] = words + part * bool(marked[index] < runs[index])
    return remarks


def kind_of(remark: str) -> str:
    """The remark without its counts."""
    return re.sub(r" \(.*?\)", "", remark)


def row_remark(remarks: Mapping[str, str]) -> str:
    """The remarks on several entries, by their labels, as one text."""
    labels: dict[str, list[str]] = defaultdict(list)
    for label, remark in remarks.items():
        labels[remark].append(label)
    return "; ".join(f"{joined(who, len(who))}: {remark}" for remark, who in labels.items())


def remark_column(remarks: Any) -> dict[str, Any]:
    """A table has this column only if it has something to say."""
    return {REMARK: list(remarks)} if any(remarks) else {}


def fields_note(cells: pd.DataFrame) -> str:
    """Takes the result of `judged`."""
    note = ""
    if (cells["avg"].notna() & ~cells["_used"]).any():
        note += " Fields that some of the compared entries lack are left out."
    if (short := cells["_short"] != "").any():
        note += " An incomplete entry's mean is over its own fields"
        disjoint = cells.loc[short, "_short"].str.startswith("incomplete (0 ").any()
        note += ", and some have no field in common with the others." if disjoint else "."
    return note


def caveats(sweep: Sweep, metric: str | None) -> str:
    """What every table of this metric must say: unknown counts, a metric that raised, an unused budget."""
    return _unknown(sweep, metric) + raised(sweep, metric) + _unused(sweep)


def metric_errors(sweep: Sweep) -> list[tuple[int, str, str]]:
    """The row of `sweep.runs`, the metric and the message, each time that a metric raised."""
    texts = sweep.runs.reindex(columns=["metric_errors"])["metric_errors"].dropna()
    return [(row, name, error) for row, text in texts.items() for name, error in json.loads(text).items()]


def _unknown(sweep: Sweep, metric: str | None) -> str:
    if metric not in ("dct", "evaluations"):
        return ""
    methods = sweep.runs["method"][sweep.ok & np.isnan(sweep.values(metric))].unique()
    return f" The count is unknown for {joined(methods)}, which counted none." if len(methods) else ""


def raised(sweep: Sweep, metric: str | None) -> str:
    errors = [(row, error) for row, name, error in metric_errors(sweep) if name == metric]
    if not errors:
        return ""
    methods = joined(sweep.runs["method"].iloc[[row for row, _ in errors]])
    return (
        f" The metric {metric} failed in {counted(len(errors), 'run')} of {methods}, which no mean "
        f"counts ({last_line(errors[0][1]).rstrip('.')})."
    )


def _unused(sweep: Sweep) -> str:
    shares = columns.budget_shares(sweep.runs)
    most = np.fmax.reduce(shares)
    rows = np.flatnonzero(sweep.ok & ~np.isnan(most) & ~sweep.runs["_uncounted"])
    if not len(rows):
        return ""
    entry = sweep.ranks(sweep.scenario + sweep.variant)[sweep.config_of]
    median = pd.Series(most[rows]).groupby(entry[rows]).transform("median").to_numpy()
    low = (median < _MOSTLY_UNUSED) & (most[rows] < _MOSTLY_UNUSED)
    rows, median = rows[low], median[low]
    methods, scenario = sweep.settings["method"], sweep.ranks(sweep.scenario)
    stopped = sweep.runs.reindex(columns=["stopped"])["stopped"].astype(object).fillna("finished").to_numpy()
    found = pd.DataFrame({"method": methods.codes[sweep.config_of[rows]], "why": stopped[rows]})
    cases: dict[tuple[str, str], list[str]] = defaultdict(list)
    for (method, why), part in found.groupby(["method", "why"]).indices.items():
        short = len(np.unique(scenario[sweep.config_of[rows[part]]]))
        settings = len(np.unique(scenario[methods.codes == method]))
        scope = f", in {short:,} of {settings:,} settings" if short < settings else ""
        limit = columns.LIMITS[np.nanargmax(shares[:, rows[part[0]]])][2]
        who = f"{methods.text(method)} ({span(100 * median[part], '.0f')}% used{scope})"
        cases[limit, _STOPS.get(why, f"stopped: {why}")].append(who)
    return "".join(
        f" Most of the {limit} budget was left unused by {joined(who)}: {'each' if who[1:] else 'it'} {why}."
        for (limit, why), who in cases.items()
    )


def last_line(error: str) -> str:
    return error.strip().rpartition("\n")[2][:200]


def _either(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.where(first != "", first, second)


def _both(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first + np.where((first != "") & (second != ""), ", ", "").astype(object) + second
