"""The sentences that open a sweep's page: which method is best, by how much, and on what evidence."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from analysis.data.metrics import METRICS
from analysis.data.sweep import FIELD, Sweep, counted, firsts, means, numbered, over_fields
from analysis.report._page import code
from analysis.statistics.inference import LEVEL

_NAMED = 3  # winners; the table below the sentence has the rest
_FEW_FIELDS = 6  # with fewer, a signed-rank test cannot get below 0.05


def standings(sweep: Sweep) -> pd.DataFrame:
    """Per scenario and variant that has results: its codes, mean sites and gap, and its place from 1."""
    cells, row, used, _ = over_fields(sweep, METRICS["n_sites"])
    table = cells.iloc[firsts(row)][sweep.scenario + sweep.variant].assign(
        avg=means(cells["avg"].where(used), row).round(9),
        gap=means(sweep.cells(METRICS["gap"])["avg"].where(used), row),
        _proven=np.bincount(row, used & ~cells["_proven"].to_numpy()) == 0,
        _row=np.arange(row.max() + 1),
    )
    table = table[table["avg"].notna()].reset_index(drop=True)
    rivals = table["avg"].groupby(numbered(table, sweep.scenario))
    return table.assign(_place=rivals.rank(method="dense"), _rivals=rivals.transform("size"))


def headline(sweep: Sweep, table: pd.DataFrame, winners: pd.DataFrame) -> str:
    """`table` is from `standings`, and `winners` from `statistics.winners`."""
    best = table[table["_place"] == 1]
    settings = numbered(table, sweep.scenario).max() + 1
    if table["_rivals"].max() == 1:
        who = _listing(code(sweep.settings["method"].text(method)) for method in np.unique(table["method"]))
        sites = _span(table["avg"], ".1f")
        return f"No setting has two methods to compare. {who}: {sites} sites on average{_gap(table)}."
    variant = numbered(best, sweep.variant)
    wins, labels = np.bincount(variant), best.iloc[firsts(variant)]
    parts: list[str] = []
    for count in sorted(set(wins.tolist()), reverse=True)[:_NAMED]:
        tied = labels[wins == count]
        names = [code(sweep.label(codes, sweep.variant)) for codes in tied.head(_NAMED).to_dict("records")]
        who = _listing(names + [f"{len(tied) - _NAMED:,} more"] * (len(tied) > _NAMED))
        each = " each" if len(tied) > 1 and count < settings else ""
        if parts:
            parts.append(f"{'tied with ' if wins.max() == settings else ''}{who} in {count:,}{each}")
        else:
            scope = f" in {count:,} of {settings:,} settings" if count < settings else " in every setting"
            verb = "needs" if len(tied) == 1 else "need"
            parts.append(f"{who}{each} {verb} the fewest sites{scope if settings > 1 else ''}")
    text = f"{'; '.join(parts)}. The best takes {_span(best['avg'], '.1f')} sites on average{_gap(best)}."
    if len(leads := winners.dropna(subset="lead")):
        clear = int((leads["p_holm"] < LEVEL).sum())
        tested = f"significant in {clear} of {counted(len(leads), 'setting')}"
        if len(leads) == 1:
            tested = "significant" if clear else "not significant"
        text += f" The runner-up takes {_span(leads['lead'], '.2f')} more, a lead that is {tested}."
    return text


def paper_method(sweep: Sweep, table: pd.DataFrame) -> str:
    """Where the paper's own method stands, if other methods ran too."""
    methods = sweep.settings["method"].texts
    if "hhsg" not in methods or table["method"].nunique() < 2:
        return ""
    by_method = table.sort_values("avg", kind="stable")
    by_method = by_method.iloc[firsts(numbered(by_method, [*sweep.scenario, "method"]))]
    places = by_method["avg"].groupby(numbered(by_method, sweep.scenario)).rank(method="min")
    if not (ours := by_method["method"] == methods.index("hhsg")).any():
        return ""
    rows = by_method[ours]
    return (
        f"The paper's {code('hhsg')} takes {_span(rows['avg'], '.1f')} sites{_gap(rows)}, "
        f"and is in place {_span(places[ours], '.0f')} of {counted(table['method'].nunique(), 'method')}."
    )


def best_coefficients(sweep: Sweep, table: pd.DataFrame) -> str:
    """Coefficients set scenarios apart, since they change what fitness means, but they compete on sites."""
    weights = [name for name in sweep.scenario if sweep.settings[name].group == "fitness"]
    if not weights:
        return ""
    rest = [name for name in sweep.scenario if name not in weights]
    ranked = table.sort_values("avg", kind="stable")
    place = numbered(ranked, rest)
    ties = np.bincount(place, ranked["avg"] == ranked["avg"].groupby(place).transform("min")).astype(int)
    cases = [
        f"{code(sweep.label(codes, [*sweep.variant, *weights]))} at {sweep.label(codes, rest)} "
        f"({codes['avg']:.2f}{f', tied with {tied - 1:,} more' if tied > 1 else ''})"
        for codes, tied in zip(ranked.iloc[firsts(place)[:4]].to_dict("records"), ties, strict=False)
    ]
    return f"Over the coefficients, the fewest sites come from {'; '.join(cases)}."


def basis(sweep: Sweep) -> str:
    """Whether the evidence is fields or seeds."""
    cells, _, shared, _ = over_fields(sweep, METRICS["n_sites"])
    cells = cells[shared]
    scenario = numbered(cells, sweep.scenario)
    fields = np.bincount(scenario[firsts(numbered(cells, [*sweep.scenario, FIELD]))])
    seeds = f"{_span(cells['runs'], ',.0f')} seed{'s' if cells['runs'].max() > 1 else ''}"
    if fields.max() == 1:
        text = f"The evidence is one field per setting, with {seeds} on it. Seeds on one field are not "
        text += "independent fields: intervals and tests describe that field alone."
        hint = f" For a general claim, sweep {code('field_seed=range(16)')}."
        return text + hint if sweep.settings[FIELD].values else text
    text = f"The evidence is {_span(fields, ',.0f')} independent fields per setting, with {seeds} on each. "
    text += "A field counts once, by its mean over the seeds, and methods are paired by field."
    if fields.min() == 1:
        text += " Where there is one field its seeds are the sample, and the result holds for it alone."
    if fields.max() < _FEW_FIELDS:
        text += f" With fewer than {_FEW_FIELDS} fields no rank test can reach p < {LEVEL}."
    return text


def _gap(rows: pd.DataFrame) -> str:
    if rows["gap"].isna().any():
        return ""
    if rows["gap"].max() == 0:
        return ", which is the proven optimum"
    span = _span(rows["gap"], ".0f" if rows["gap"].max() >= 10 else ".2g")
    return f", {span}% above the {'optimum' if rows['_proven'].all() else 'optimum or its lower bound'}"


def _span(values: pd.Series | np.ndarray, spec: str) -> str:
    low, high = format(values.min(), spec), format(values.max(), spec)
    return low if low == high else f"{low} to {high}"


def _listing(names: Iterable[str]) -> str:
    *most, last = names
    return f"{', '.join(most)} and {last}" if most else last
