"""Checks the tables of statistics within a setting: winners, intervals, rank tests and mean ranks."""

import pandas as pd
from pytest import approx

from . import inference, model
from .of_means import check_own_remark, gap_of
from .reading import (
    PLAIN,
    STAR,
    by_setting,
    check_list,
    check_remarks,
    entry_named,
    matched,
    only,
    remarks_in,
)


def check_basis(row, entry):
    if len(entry.by_field) > 1:
        assert row["basis"] == f"{len(entry.by_field)} fields", row
    else:
        assert row["basis"].endswith("1 field"), row


def check_dispute(row, duel, entries):
    assert ("disagree" in row.remark) == duel.disagrees, row
    if duel.disagrees:
        favoured = row.remark.partition("the test favours ")[2].split(";")[0]
        assert entry_named(favoured, entries) is duel.better_by_rank, row


def check_duel(row, duel, entries):
    test = duel.test
    row.check(difference=test.difference, ci_low=test.ci_low, ci_high=test.ci_high, effect=test.effect)
    assert row["p"] == approx(test.p, rel=1e-6), row
    assert row["p_holm"] == approx(duel.p_holm, rel=1e-6), row
    check_basis(row, duel.a)
    check_dispute(row, duel, entries)


def check_set_apart(rows, entries):
    """A method that does not compete has a row with its remark and no numbers."""
    said = {entry_named(row["method"], entries): remarks_in(row.remark) for row in rows}
    assert said == {entry: entry.remarks for entry in entries if entry.remarks}


def winners(rows, case, metric):
    contests = model.contests(case, metric)
    for setting, own in by_setting(rows, contests).items():
        entries = contests[setting]
        best = model.best_of(entries)
        if not best:
            assert all(row["best"] is None for row in own), own
            continue

        row = only(own, setting)
        check_list(row["best"], [entry.method for entry in best], [entry.method for entry in entries])
        check_remarks(
            row.remark, {entry.method: entry.remarks for entry in entries}, [e.method for e in entries]
        )
        check_basis(row, best[0])
        row.check(avg=best[0].mean)
        if metric is None and len({gap_of(entry) for entry in best}) == 1:
            row.check(gap=gap_of(best[0]))
        _check_lead(row, entries)


def _check_lead(row, entries):
    leads = model.leads(entries)
    if not leads:
        assert row.get("runner_up") is None, row
        row.check(lead=None, p_holm=None)
        return

    # Unwritten: which of several that tie is tested.
    runner_up = entry_named(row["runner_up"], entries)
    fitting = [
        duel for duel in leads if duel.b is runner_up and row["p_holm"] == approx(duel.p_holm, rel=1e-6)
    ]
    assert fitting, f"{row} has none of {[duel.p_holm for duel in leads]}"
    assert ("disagree" in row.remark) in [duel.disagrees for duel in fitting], row
    row.check(lead=abs(fitting[0].test.difference))


def intervals(rows, case, metric):
    contests = model.contests(case, metric)
    for setting, own in by_setting(rows, contests).items():
        shown = [entry_named(row["method"], contests[setting]) for row in own]
        assert len(set(shown)) == len(shown)
        assert set(shown) >= {entry for entry in contests[setting] if entry.mean is not None or entry.remarks}

        for row, entry in zip(own, shown, strict=True):
            low, high = inference.interval(entry.sample)
            row.check(avg=entry.mean, ci_low=low, ci_high=high)
            check_own_remark(row, entry)
            if entry.mean is not None:
                check_basis(row, entry)


def rank_tests(rows, case, metric):
    contests = model.contests(case, metric)
    for setting, own in by_setting(rows, contests).items():
        entries = contests[setting]
        duels = {frozenset([duel.a, duel.b]): duel for duel in model.all_pairs(entries)}
        check_set_apart([row for row in own if row["rival"] is None], entries)

        for row in own:
            if row["rival"] is not None:
                a = entry_named(row["method"], entries)
                b = entry_named(row["rival"], entries)
                assert frozenset([a, b]) in duels, f"{row} is no pair that competes"
                assert a.cost <= b.cost, row

                duel = model.duel(a, b)
                duel.p_holm = duels.pop(frozenset([a, b])).p_holm
                check_duel(row, duel, entries)
        assert not duels, "pairs are left out"


def head_to_head(rows, case, metric):
    contests = model.contests(case, metric)
    duels = {(duel.a, duel.b): duel for duel in model.head_to_head(contests, ("ga", "ga-sparse"))}

    for setting, own in by_setting(rows, contests).items():
        entries = contests[setting]
        named = [entry for entry in entries if entry.method.name in ("hhsg", "ga", "ga-sparse")]
        # Unwritten: a remark is shown only where hhsg and a rival both ran.
        ran = {entry.method.name for entry in named if entry.mean is not None or entry.remarks}
        has_both = "hhsg" in ran and len(ran) > 1
        check_set_apart([row for row in own if row["rival"] is None], named if has_both else [])

        for row in own:
            if row["rival"] is None:
                continue
            a = entry_named(row["method"], entries)
            b = entry_named(row["rival"], entries)
            assert (a, b) in duels, f"{row} is no pair that competes"

            row.check(avg=a.mean, rival_avg=b.mean)
            check_duel(row, duels.pop((a, b)), entries)
            row.check_mark("avg", STAR if a.cost <= b.cost else PLAIN)
            row.check_mark("rival_avg", STAR if b.cost <= a.cost else PLAIN)
    assert not duels, "pairs are left out"


def versus(rows, case, metric):
    contests = model.contests(case, metric)
    signs = {}
    for entries in contests.values():
        competing = model.ranked(entries)
        for reference in (entry for entry in competing if entry.method.name == "hhsg"):
            duels = [model.duel(reference, other) for other in competing if other is not reference]
            for duel in model.corrected(duels):
                signs[duel.b] = {duel.b: "+", None: "=", reference: "-"}[duel.winner]

    every_entry = [entry for entries in contests.values() for entry in entries]
    for row, entry in matched(rows, every_entry, lambda entry: entry.keys):
        finished = [run for run in case.runs_of[entry.setting, entry.method] if run.status != "missing"]
        succeeded = [run for run in finished if run.status == "ok" and not run.over_budget]
        sd = inference.variance(entry.sample) ** 0.5 if len(entry.sample) > 1 else None
        row.check(runs=len(finished), mean=entry.mean, sd=sd)
        assert row["sign"] == signs.get(entry), row
        assert remarks_in(row.remark) == entry.remarks, row

        is_unknown = "budget not counted" in entry.remarks and not entry.method.target.startswith("hhsg.")
        row.check(success=len(succeeded) / len(finished) if finished and not is_unknown else None)


def mean_ranks(rows, case, metric):
    contests = model.contests(case, metric)
    for setting, own in by_setting(rows, contests).items():
        entries = contests[setting]
        competing = model.ranked(entries)
        check_set_apart([row for row in own if row["mean_rank"] is None], entries)

        costs = {entry: case.sign(metric) * inference.floats(entry.field_means) for entry in competing}
        ranks = dict(zip(competing, pd.DataFrame(list(costs.values())).rank().mean(axis=1), strict=True))
        p = inference.friedman([entry.field_means for entry in competing])
        shown = {entry_named(row["method"], entries): row for row in own if row["mean_rank"] is not None}
        assert set(shown) == set(competing) or (not shown and len(competing) == 1)

        for entry, row in shown.items():
            row.check(mean_rank=ranks[entry], fields=len(entry.by_field), p_friedman=p)
            if len(shown) > 1:
                row.check_mark("mean_rank", STAR if ranks[entry] == min(ranks.values()) else PLAIN)
