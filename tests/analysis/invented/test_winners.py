"""All outputs name the same winner, and a third method that loses or fails changes no verdict."""

from dataclasses import replace

import pytest
from pytest import approx

from analysis.kinds import tables_of

from . import model, suites
from .cases import WORST_SCORE, draw_case, some_runs
from .kinds import CHECKS
from .of_sentences import check_headline, check_lead, opening_of, winners_in
from .reading import STAR, matched, method_named, methods_listed, only, rows_of
from .stored import frame_of
from .sweep import Facts, Method

THIRD = Method("third", "algo.third")


def table(frame, kind):
    return rows_of(only(tables_of(frame, kind), kind))


def has_rivals(case):
    return all(len(model.ranked(entries)) > 1 for entries in model.contests(case, None).values())


def test_the_reports_opening(rng):
    case = draw_case(rng)
    headline, lead = opening_of(frame_of(rng, case))

    check_headline(headline, case)
    check_lead(lead, case)


def test_a_lead_that_rests_on_an_outlier(rng):
    def is_disputed(case):
        contests = model.contests(case, None).values()
        return any(duel.disagrees for entries in contests for duel in model.leads(entries))

    case = draw_case(rng, model.is_decided, is_disputed, twists=["outlier"])
    frame = frame_of(rng, case)

    check_lead(opening_of(frame)[1], case)
    for kind in ("winners", "rank-tests"):
        CHECKS[kind].check(table(frame, kind), case, None)


def test_all_outputs_name_the_same_winner(rng):
    """Sets the product against itself, so it holds whatever the model says."""
    case = draw_case(rng, lambda case: len(case.settings) == 1, model.is_decided, has_rivals)
    frame = frame_of(rng, case)
    sign = case.sign(None)

    (row,) = table(frame, "comparison")
    starred = {method_named(name, case.methods) for name in row if row.marks[name] == STAR}
    assert starred

    (row,) = table(frame, "winners")
    named, more = methods_listed(row["best"], case.methods)
    assert set(named) <= starred and len(named) + more == len(starred)

    lines = matched(table(frame, "averages"), case.methods, lambda method: method.keys)
    assert {method for row, method in lines if row.marks["avg"] == STAR} == starred

    rows = [row for row in table(frame, "intervals") if row["avg"] is not None and not row.remark]
    best = approx(min(sign * row["avg"] for row in rows), rel=1e-12)
    assert {method_named(row["method"], case.methods) for row in rows if sign * row["avg"] == best} == starred

    rows = [row for row in table(frame, "rank-tests") if row["rival"]]
    tested = {method_named(row[side], case.methods) for row in rows for side in ("method", "rival")}
    beaten = {method_named(row["rival"], case.methods) for row in rows if row["difference"] != approx(0)}
    assert tested - beaten == starred

    named = winners_in(opening_of(frame)[0], case)
    assert named <= starred and len(named) == min(len(starred), 3)


def loser_like(runs):
    """A third method with a result for each of these runs, and worse than any other."""
    clean = {"status": "ok", "over_budget": False, "counts": True, "own_metric": "measured", "proves": False}
    return [replace(run, method=THIRD, score=WORST_SCORE + run.seed, **clean) for run in runs]


def verdicts(rng, case, kinds):
    """By kind and row, all that is said of the other methods, but for Holm's p."""
    frame = frame_of(rng, case)
    figures = {
        "winners": ("best", "avg", "runner_up", "lead", "basis"),
        "rank-tests": ("basis", "difference", "ci_low", "ci_high", "effect", "p"),
        "suite-tests": ("wins", "ties", "losses", "p"),
        "intervals": ("basis", "avg", "ci_low", "ci_high", "remark"),
    }
    found = {}
    for kind in kinds:
        for row in table(frame, kind):
            labels = [row[name] for name in ("method", "rival") if row.get(name)]
            methods = [method_named(label, case.methods) for label in labels]
            if THIRD not in methods:
                setting = [row.get(name) for name in case.settings[0].keys]
                found[kind, *setting, *methods] = {name: row.get(name) for name in figures[kind]}
    return found


def check_no_verdict_changes(rng, case, third, kinds=("winners", "rank-tests", "intervals")):
    wider = replace(case, runs=case.runs + third)
    print("with a third method:", wider)

    before = verdicts(rng, case, kinds)
    after = verdicts(rng, wider, kinds)
    assert after.keys() == before.keys()
    for key, figures in before.items():
        if "best" in figures and figures["runner_up"] is None:  # the third may take the empty place
            figures |= {name: after[key][name] for name in ("runner_up", "lead")}
        assert after[key] == approx(figures), key


def test_a_method_that_loses_on_the_compared_fields_changes_no_verdict(rng):
    case = draw_case(rng, model.is_decided, has_rivals)
    winners = [model.best_of(entries)[0] for entries in model.contests(case, None).values()]

    runs = [run for entry in winners for run in entry.runs if run.status == "ok"]
    check_no_verdict_changes(rng, case, loser_like(runs))


def test_a_method_that_loses_on_other_fields_changes_no_verdict(rng):
    """It ran where a pilot did, or on a field more than the others.

    The manual has one exception: on just the fields of an incomplete method, it lets that one compete.
    """
    case = draw_case(
        rng, lambda case: len(case.settings) == 1, model.is_decided, has_rivals, twists=["pilot"], files=False
    )
    third = loser_like(rng.choice(list(case.runs_of.values())))
    facts = case.facts
    (entries,) = model.contests(case, None).values()
    incomplete = [set(entry.by_field) for entry in entries if entry.remarks == {"incomplete"}]
    fields = {run.field for run in third}
    if rng.random() < 0.5 or (len(fields) > 1 and fields in incomplete):
        third.append(replace(third[0], field=100))
        facts = facts | {third[-1].instance: Facts()}

    check_no_verdict_changes(rng, replace(case, facts=facts), third)


@pytest.mark.parametrize("status", ["failed", "timeout"])
def test_a_method_that_fails_changes_no_verdict(rng, status):
    """It is the best or the worst wherever it has a result."""
    case = draw_case(rng, model.is_decided, has_rivals, suites.is_decided)
    score = rng.choice([5, WORST_SCORE])

    third = []
    for setting in case.settings:
        pattern = rng.choice([runs for (own, _), runs in case.runs_of.items() if own == setting])
        runs = [replace(run, score=score) for run in loser_like(pattern)]
        for run in some_runs(rng, runs):
            run.status = status
        third += runs
    check_no_verdict_changes(rng, case, third, ("winners", "rank-tests", "intervals", "suite-tests"))
