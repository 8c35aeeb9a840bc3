"""The sentences that open a sweep's page: which method is best, by how much, and on what evidence."""

import re

import numpy as np
import pandas as pd

from analysis.data.grouping import firsts, means, numbered
from analysis.data.standing import judged, kind_of, over_fields
from analysis.data.suite import suites
from analysis.data.sweep import FIELD, Sweep
from analysis.data.words import counted, joined, span
from analysis.report._page import code
from analysis.statistics.inference import LEVEL
from analysis.statistics.instances import suite_tests

_NAMED = 3  # winners; the table below the sentence has the rest
_FEW_FIELDS = 6  # with fewer, a signed-rank test cannot get below 0.05


# Per objective: the verb for one method and for several, what the best one has, and how a value reads.
_WORDS = {
    "sites": ("needs", "need", "the fewest sites", "takes {} sites"),
    "cost": ("has", "have", "the lowest cost", "costs {}"),
    "covered": ("covers", "cover", "the most", "covers {}"),
}


def findings(claims: pd.DataFrame) -> str:
    """Takes the table of `analysis.claims.check`."""
    tally = (f"{count} × “{finding}”" for finding, count in claims["finding"].value_counts().items())
    return f"The findings on the paper's {len(claims)} claims are {joined(tally)}."


def standings(sweep: Sweep) -> pd.DataFrame:
    """Per scenario and variant that has results: its codes, mean value and gap, remark and place from 1."""
    cells = over_fields(sweep, sweep.goal)
    row, used = cells["_entry"].to_numpy(), cells["_used"].to_numpy()
    table = cells.iloc[firsts(row)][[*sweep.scenario, *sweep.variant, "_entry", "_remark"]].assign(
        avg=means(cells["avg"].where(used), row).round(9),
        gap=means(sweep.cells(sweep.metric("gap"))["avg"].where(used), row),
        _proven=np.bincount(row, used & ~cells["_proven"].to_numpy()) == 0,
    )
    table = table[table["avg"].notna()].reset_index(drop=True)
    table["_cost"] = sweep.goal.sign * table["avg"]
    rivals = table["_cost"].where(table["_remark"] == "").groupby(numbered(table, sweep.scenario))
    return table.assign(_place=rivals.rank(method="dense"), _rivals=rivals.transform("count"))


def set_apart(sweep: Sweep, table: pd.DataFrame) -> str:
    """Who does not compete, and why."""
    apart = table[table["_remark"] != ""]
    sentences = []
    for why, rows in apart.groupby(apart["_remark"].map(kind_of)):
        variants = rows.iloc[firsts(numbered(rows, sweep.variant))].to_dict("records")
        who = joined((code(sweep.brief_label(codes, sweep.variant)) for codes in variants), _NAMED)
        count, settings = (numbered(part, sweep.scenario).max() + 1 for part in (rows, table))
        scope = f", in {count:,} of {settings:,} settings" if count < settings else ""
        sentences.append(f"{str(why).capitalize()}: {who}{scope}.")
    return " ".join([*sentences, "These results are shown, but they are not ranked."]) if sentences else ""


def headline(sweep: Sweep, table: pd.DataFrame, winners: pd.DataFrame) -> str:
    """`table` is from `standings`, and `winners` from `statistics.winners`."""
    one, several, superlative, takes = _WORDS[sweep.objectives[0]]
    if (table := table[table["_remark"] == ""]).empty:
        return "No method has a result that competes."
    best = table[table["_place"] == 1]
    settings = numbered(table, sweep.scenario).max() + 1
    if table["_rivals"].max() == 1:
        names = [code(sweep.settings["method"].text(method)) for method in np.unique(table["method"])]
        who = "Each of " * (len(names) > 1) + joined(names)
        mean = takes.format(span(table["avg"], ",.1f"))
        return f"No setting has two methods to compare. {who} {mean} on average{_gap(sweep, table)}."
    variant = numbered(best, sweep.variant)
    wins, labels = np.bincount(variant), best.iloc[firsts(variant)]
    parts: list[str] = []
    for count in sorted(set(wins.tolist()), reverse=True)[:_NAMED]:
        tied = labels[wins == count]
        who = joined(
            (code(sweep.brief_label(codes, sweep.variant)) for codes in tied.to_dict("records")), _NAMED
        )
        each = " each" if len(tied) > 1 and count < settings else ""
        if parts:
            parts.append(f"{'tied with ' if wins.max() == settings else ''}{who} in {count:,}{each}")
        else:
            scope = f" in {count:,} of {settings:,} settings" if count < settings else " in every setting"
            verb = one if len(tied) == 1 else several
            parts.append(f"{who}{each} {verb} {superlative}{scope if settings > 1 else ''}")
    mean = takes.format(span(best["avg"], ",.1f"))
    text = f"{'; '.join(parts)}. The best {mean} on average{_gap(sweep, best)}."
    if len(leads := winners.dropna(subset="lead")):
        clear = int((leads["p_holm"] < LEVEL).sum())
        tested = f"significant in {clear} of {counted(len(leads), 'setting')}"
        if len(leads) == 1:
            tested = "significant" if clear else "not significant"
        behind = f"{span(leads['lead'], ',.2f')} {'more' if sweep.goal.better == 'lower' else 'less'}"
        text += f" The runner-up {takes.split()[0]} {behind}, a lead that is {tested}."
    return text


def across_instances(sweep: Sweep) -> str:
    """The test of the two best methods, if there is one suite, and any new best values."""
    text, found = "", suites(sweep, sweep.goal)
    if len(found) == 1 and len(pairs := suite_tests(sweep).dropna(subset="p")):
        top = pairs.iloc[0]
        text = (
            f"Across the instances, {code(top['method'])} has the best mean rank. Against "
            f"{code(top['rival'])} it wins {top['wins']:,.0f}, ties {top['ties']:,.0f} and loses "
            f"{top['losses']:,.0f}, which is {'significant' if top['p_holm'] < LEVEL else 'not significant'}."
        )
    if new := sum(int(suite.beats_best_known.any(axis=0).sum()) for suite in found):
        text += f" A result is better than the best known on {counted(new, 'instance')}."
    return text.strip()


def paper_method(sweep: Sweep, table: pd.DataFrame) -> str:
    """Where the paper's own method stands, if other methods ran too."""
    methods, table = sweep.settings["method"].texts, table[table["_remark"] == ""]
    if "hhsg" not in methods or table["method"].nunique() < 2:
        return ""
    by_method = table.sort_values("_cost", kind="stable")
    by_method = by_method.iloc[firsts(numbered(by_method, [*sweep.scenario, "method"]))]
    places = by_method["_cost"].groupby(numbered(by_method, sweep.scenario)).rank(method="min")
    if not (ours := by_method["method"] == methods.index("hhsg")).any():
        return ""
    rows = by_method[ours]
    mean = _WORDS[sweep.objectives[0]][3].format(span(rows["avg"], ",.1f"))
    # A user's fitness or operator is named by a key like fitness.target or method.crossover.target.
    own = [s.key for s in sweep.settings.values() if re.fullmatch(r"(fitness|method\..+)\.target", s.key)]
    whose = "The method" if own else "The paper's"
    return (
        f"{whose} {code('hhsg')} {mean}{_gap(sweep, rows)}, "
        f"and is in place {span(places[ours], '.0f')} of {counted(table['method'].nunique(), 'method')}."
    )


def best_coefficients(sweep: Sweep) -> str:
    """Coefficients set scenarios apart, since they change what fitness means, but they compete on sites."""
    weights = [name for name in sweep.scenario if sweep.settings[name].group == "fitness"]
    if not weights:
        return ""
    rest = [name for name in sweep.scenario if name not in weights]
    # Means over different fields would not compare the coefficients.
    cells = sweep.cells(sweep.goal)
    cells = judged(cells, numbered(cells, rest), numbered(cells, [*sweep.variant, *weights]))
    cells = cells[cells["_used"] & (cells["_remark"] == "")]
    row = numbered(cells, ["_entry"])
    ranked = cells.iloc[firsts(row)].assign(avg=means(cells["avg"], row).round(9))
    ranked = ranked.sort_values("avg", ascending=sweep.goal.better == "lower", kind="stable")
    place = numbered(ranked, rest)
    ties = np.bincount(place, ranked["avg"] == ranked["avg"].groupby(place).transform("first")).astype(int)
    cases = [
        f"{code(sweep.brief_label(codes, [*sweep.variant, *weights]))} at {sweep.label(codes, rest)} "
        f"({codes['avg']:.2f}{f', tied with {tied - 1:,} more' if tied > 1 else ''})"
        for codes, tied in zip(ranked.iloc[firsts(place)[:4]].to_dict("records"), ties, strict=False)
    ]
    best = "the fewest sites come" if sweep.objectives == ["sites"] else "the best result comes"
    varied = "coefficients" if set(weights) <= {"alpha", "beta", "gamma"} else "settings of the fitness"
    return f"Over the {varied}, {best} from {'; '.join(cases)}." if cases else ""


def basis(sweep: Sweep) -> str:
    """Whether the evidence is fields or seeds."""
    cells = over_fields(sweep, sweep.goal).query("_shared")
    scenario = numbered(cells, sweep.scenario)
    fields = np.bincount(scenario[firsts(numbered(cells, [*sweep.scenario, FIELD]))])
    seeds = f"{span(cells['runs'], ',.0f')} seed{'s' if cells['runs'].max() > 1 else ''}"
    if fields.max() == 1:
        text = f"The evidence is one field per setting, with {seeds} on it. Seeds on one field are not "
        text += "independent fields: intervals and tests describe that field alone."
        hint = f" For a general claim, sweep {code('field_seed=range(16)')}."
        return text + hint if sweep.settings[FIELD].values else text
    text = f"The evidence is {span(fields, ',.0f')} independent fields per setting, with {seeds} on each. "
    text += "A field counts once, by its mean over the seeds, and methods are paired by field."
    if fields.min() == 1:
        text += " Where there is one field its seeds are the sample, and the result holds for it alone."
    if fields.max() < _FEW_FIELDS:
        text += f" With fewer than {_FEW_FIELDS} fields no rank test can reach p < {LEVEL}."
    return text


def _gap(sweep: Sweep, rows: pd.DataFrame) -> str:
    if not np.isfinite(rows["gap"]).all():
        return ""
    if rows["gap"].max() == 0:
        return ", which is the proven optimum"
    percent = span(rows["gap"], ".0f" if rows["gap"].max() >= 10 else ".2g")
    bound = "optimum" if rows["_proven"].all() else f"optimum or its {sweep.bound_name}"
    return f", {percent}% {'above' if sweep.goal.better == 'lower' else 'below'} the {bound}"
