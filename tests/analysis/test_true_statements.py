"""Cases in which a table or a report could state something false with confidence."""

import json

import pandas as pd
import pytest

from analysis import claims, figures, render, statistics, tables, text_summary
from analysis.comparison import sentences
from analysis.data.selection import selected
from analysis.data.sweep import Sweep
from analysis.held_out import HeldOut, corrected
from analysis.kinds import tables_of
from hhsg.methods import target_of


def on_fields(rows, method, sites, first=0, **more):
    return [rows(method, [count], field=field, **more) for field, count in enumerate(sites, first)]


def plain(sentence):
    return "".join(letter for letter in sentence if letter.isprintable())


@pytest.fixture
def disputed(frame, rows):
    """hhsg loses on 19 of 20 fields, and has the better mean because ga has one bad field."""
    return frame(*on_fields(rows, "hhsg", [11] * 20), *on_fields(rows, "ga", [10] * 19 + [90]))


def test_a_lead_that_the_ranks_contradict_has_no_significant_p(disputed):
    for table in (
        statistics.winners(disputed),
        statistics.rank_tests(disputed),
        statistics.head_to_head(disputed),
    ):
        assert table.loc[0, "p_holm"] == 1
        assert table.loc[0, "remark"].endswith("disagree: the test favours ga")
    assert statistics.rank_tests(disputed).loc[0, "p"] < 0.001
    assert "11.00*" in render(statistics.head_to_head(disputed))
    assert "disagree" in statistics.mean_ranks(disputed).attrs["note"]
    assert "not statistically significant. The mean and the rank test disagree" in sentences.leads(
        Sweep(disputed)
    )

    claim = claims.check(disputed).iloc[0]
    assert claim["verdict"] == "does not hold" and "the test favours ga" in claim["numbers"]


def test_a_method_does_not_win_on_its_survivors(frame, rows):
    runs = frame(
        rows("lucky", [1, "failed", 1, "timeout"]), rows("ff", [5] * 4), rows("none", ["failed"] * 4)
    )
    row = statistics.winners(runs).iloc[0]
    assert (row["best"], row["remark"]) == ("ff", "lucky: failed (2 of 4 runs); none: failed")
    assert plain(sentences.set_apart(Sweep(runs))).startswith("Failed: lucky and none.")
    assert "Left out: none (failed)" in figures.spread(runs).caption


def test_a_failing_third_method_changes_nothing_between_the_others(frame, rows):
    two = [*on_fields(rows, "a", [10] * 4 + [20] * 4), *on_fields(rows, "b", [11] * 4 + [12] * 4)]
    third = on_fields(rows, "c", [99] * 4 + ["failed"] * 4)
    alone = statistics.winners(frame(*two))
    assert alone.loc[0, ["best", "lead", "basis"]].tolist() == ["b", 3.5, "8 fields"]
    pd.testing.assert_frame_equal(statistics.winners(frame(*two, *third))[alone.columns], alone[:])


@pytest.mark.parametrize("losers", [1, 2])
@pytest.mark.parametrize("fields_of_b", [5, 6])
def test_losers_on_more_fields_change_nothing_between_the_others(frame, rows, losers, fields_of_b):
    two = [*on_fields(rows, "a", [10] * 6), *on_fields(rows, "b", [12] * fields_of_b)]
    last = [config for n in range(losers) for config in on_fields(rows, f"c{n}", [30 + n] * 10)]
    row = statistics.winners(frame(*two, *last)).iloc[0]
    assert (row["best"], row["basis"]) == ("a", "6 fields")
    assert row["runner_up"] == ("b" if fields_of_b == 6 else "c0")


def test_a_choice_of_the_good_runs_is_warned_of(frame, rows):
    runs = frame(rows("lucky", [1, "failed"]), rows("ff", [5, 5]))
    assert "leaves out 1 run that failed" in selected(runs, ["status=ok"]).warnings[0]
    assert not selected(runs, ["method=ff"]).warnings


def test_a_baseline_that_lacks_a_field_has_no_mean(frame, rows):
    shared = {"first_death": 9.0, "two_tier_half_lost": 4.0}
    runs = frame(*(rows("ff", [5], field=f, two_tier_first_death=[7.0, None][f], **shared) for f in (0, 1)))
    two_tiers = tables.lifetime(runs).iloc[0]
    assert pd.isna(two_tiers["first_death"]) and two_tiers["half_lost"] == 4


def test_a_field_on_which_all_fail_is_named(frame, rows):
    runs = frame(*on_fields(rows, "a", [1, 2, "failed"]), *on_fields(rows, "b", [2, 3, "failed"]))
    assert "--where 'field_seed!=2'" in tables.comparison(runs).attrs["note"]
    assert sentences.headline(Sweep(runs)) == "No method has a result that competes."


def test_all_such_fields_are_in_the_advice(frame, rows):
    runs = frame(*(run for name in "ab" for run in on_fields(rows, name, ["failed", 2, "failed"])))
    assert "--where 'field_seed!=0,2'" in tables.comparison(runs).attrs["note"]


def test_a_cell_on_other_fields_than_its_row_says_so(frame, rows):
    small = on_fields(rows, "ff", [10, 20], settings={"budget.dct": 10**5})
    large = on_fields(rows, "ff", [10], settings={"budget.dct": 10**6})
    table = tables.comparison(frame(*small, *large), by="budget.dct")
    assert table.loc[0, "fields"] == 2
    assert table.loc[0, "remark"] == "budget.dct=1000000: not on the row's fields, but on 1 field of its own"


@pytest.mark.parametrize("key", ["method.target", "method.version"])
def test_two_functions_under_one_name_are_not_pooled(frame, rows, key):
    first = on_fields(rows, "mine", [13] * 4, settings={key: "a"})
    second = on_fields(rows, "mine", [32] * 4, first=4, settings={key: "b"})
    table = tables.averages(frame(*first, *second))
    assert table[[key.removeprefix("method."), "avg"]].to_numpy().tolist() == [["a", 13], ["b", 32]]
    assert "The name mine stands for different things" in table.attrs["note"]


def test_two_files_under_one_name_are_two_instances(frame, rows):
    runs = frame(
        rows("ff", [5], field=None, settings={"network.digest": "a"}, network_id="a"),
        rows("do", [9], field=None, settings={"network.digest": "b"}, network_id="b"),
    )
    winners = statistics.winners(runs)
    assert winners["best"].tolist() == ["ff", "do"] and winners["runner_up"].isna().all()
    assert tables.suite(runs)["instance"][:2].tolist() == ["lab.csv, digest=a", "lab.csv, digest=b"]


def test_a_hash_that_follows_from_a_name_gets_no_column(frame, rows):
    files = [{"network": f"{n}.csv", "network.digest": str(n), "problem.digest": str(n)} for n in (1, 2)]
    table = tables.stability(frame(*(rows("ff", [5], field=None, settings=keys) for keys in files)))
    assert list(table.columns[:5]) == ["method", "network", "nodes", "radius", "runs"]


@pytest.mark.parametrize("objective", [{}, {"objective": "cost", "value": 99.0}])
def test_a_users_metric_named_cost_is_not_the_objective(frame, rows, objective):
    runs = frame(rows("ff", [5], cost=2.0, **objective))
    runs.attrs["metrics"] = {"cost": {"better": "higher", "label": "my cost"}}
    (table,) = tables_of(runs, "comparison", "cost")
    assert table.loc[0, "ff"] == 2 and "my cost" in table.attrs["title"]
    assert "Mean my cost by method" in text_summary(runs)
    runs.attrs["metrics"]["cost"]["label"] = "cost"
    assert "Mean cost (your metric) by method" in text_summary(runs)


def test_a_metric_that_failed_in_some_runs_cannot_win_and_is_told_at_the_end(frame, rows):
    runs = frame(rows("ff", [5] * 3, span=2.0), rows("do", [5] * 3, span=1.0))
    runs.loc[[3, 4], ["span", "metric_errors"]] = None, json.dumps({"span": "ValueError: no"})
    runs.attrs["metrics"] = {"span": {"better": "lower"}}
    row = statistics.winners(runs, "span").iloc[0]
    assert (row["best"], row["remark"]) == ("ff", "do: metric failed (2 of 3 runs)")
    assert "remark" not in statistics.winners(runs)
    assert text_summary(runs).endswith("The metric span failed in 2 runs.")


@pytest.mark.parametrize(
    ("keys", "opening"),
    [
        ({}, "The paper's"),
        ({"method.crossover": "mine.cross", "method.crossover.version": "ab12"}, "The method"),
        ({"fitness": "mine", "fitness.target": "mine.score", "fitness.version": "ab12"}, "The method"),
        ({"method.target": "mine.run"}, "The method"),
    ],
)
def test_only_the_papers_code_is_called_the_papers(frame, rows, keys, opening):
    shared = {key: value for key, value in keys.items() if key != "method.target"}
    built_in = {"method.target": target_of("hhsg"), "method.version": "1"}
    runs = frame(rows("hhsg", [5, 6], settings=built_in | keys), rows("ga", [9, 9], settings=shared))
    assert sentences.paper_method(Sweep(runs)).startswith(opening)

    table = claims.check(runs)
    assert ("Your own code" in table.attrs["note"]) == any(key.endswith("version") for key in keys)
    assert table.loc[0, "numbers"].startswith("Needs") == ("method.target" in keys)


def test_the_opening_says_what_its_numbers_rest_on(frame, rows):
    variants = [rows("hhsg", [sites] * 2, settings={"method.population": sites}) for sites in (5, 6)]
    sweep = Sweep(frame(*variants, rows("ga", [9, 9])))
    assert "in its best variant each time, needs 5.0 sites" in sentences.paper_method(sweep)
    assert "so few runs" in sentences.leads(sweep)

    alone = Sweep(frame(rows("ff", [5, 5]), rows("mine", [4, "failed"])))
    assert sentences.headline(alone).startswith("No setting has two methods that compete.")


def study(frame, rows, default, tuned):
    sides = {
        "default_configs": on_fields(rows, "hhsg", default),
        "tuned_configs": on_fields(rows, "hhsg", tuned, settings={"fitness.alpha": 1.0}),
    }
    design = {side: [own[0]["config_id"] for own in configs] for side, configs in sides.items()}
    return frame(*sides["default_configs"], *sides["tuned_configs"]), design | {"seeds": 1}


@pytest.mark.parametrize(
    ("default", "tuned", "p", "verdict"),
    [
        ([10] * 8, [9] * 8, 2 / 2**8, "Tuning helped: 1 sites better on unseen runs (10.0%)."),
        ([10] * 8, [11] * 8, 2 / 2**8, "the tuned settings are worse in sites."),
        ([10] * 31 + [90], [11] * 32, 1, "are worse in sites on 31 of 32 fields, but not on average."),
        ([11] * 32, [10] * 31 + [90], 1, "are better in sites on 31 of 32 fields, but not on average."),
        ([10] * 8, [8, 11, 11, 9] * 2, 0.5546875, "the difference in sites is within chance."),
        (["failed"] * 8, ["failed"] * 8, None, "No comparison: held-out runs failed, or have no value."),
        ([10] * 9, [9] * 8 + ["failed"], None, "failed (1 of 9 runs), incomplete (8 of 9 fields)."),
    ],
)
def test_the_verdict_of_a_study(frame, rows, default, tuned, p, verdict):
    runs, design = study(frame, rows, default, tuned)
    result = HeldOut(Sweep(runs), design).results(["sites"])["sites"]
    assert result["p_value"] == p and result["verdict"].endswith(verdict)
    assert result["verdict"].startswith("Tuning helped") == verdict.startswith("Tuning helped")


def test_a_false_verdict_that_a_release_stored_is_corrected_and_a_true_one_kept(frame, rows):
    stored = {"objective": "sites", "verdict": "Tuning helped", "p_value": 2e-7}
    runs, design = study(frame, rows, [10] * 31 + [90], [11] * 32)
    holdout = corrected({"holdout": design | stored}, runs)["holdout"]
    assert holdout["p_value"] == 1 and holdout["verdict"].startswith("Tuning did not help")

    runs, design = study(frame, rows, [10] * 8, [9] * 8)
    assert corrected({"holdout": design | stored}, runs) == {"holdout": design | stored}
