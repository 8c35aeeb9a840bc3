"""Who competes: runs over budget, unknown counts, incomplete methods, and different problems."""

import gc
import json
import weakref

import numpy as np
import pandas as pd
import pytest

from analysis import figures, render, statistics, tables, text_summary
from analysis.data.selection import selected
from analysis.data.sweep import Sweep
from analysis.formats.cells import printed
from analysis.formats.printing import FORMATS
from analysis.kinds import KINDS, tables_of
from hhsg import InputError

RANKED = [kind for kind in KINDS if kind not in ("claims", "parameters")]


def stars(table):
    """The starred entries, each as its row's method (if it has one) and its column."""
    shown = printed(table)
    methods = table["method"].tolist() if "method" in table else [None] * len(table)
    return {(methods[row], shown.header[column]) for row, column in np.argwhere(shown.best)}


def note(table):
    return table.attrs["note"]


@pytest.fixture(params=[1, 2], ids=["format 1", "format 2"])
def overspent(request, frame, rows):
    """hhsg has by far the fewest sites, and passed its budget in one run of each field."""
    common = {"settings": {"budget.dct": 3000}, "dct_limit": 3000, "optimum": 2, "first_death": 5.0}
    sites = {"hhsg": 2, "ga": 9, "ga-sparse": 8}
    runs = frame(*(rows(m, [n, n], field=f, **common) for m, n in sites.items() for f in range(3)))
    over = (runs["method"] == "hhsg") & (runs["seed"] == 0)
    runs.loc[over, ["dct", "first_death"]] = 10**6, 99.0
    return (
        runs.assign(over_budget=over)
        if request.param == 2
        else runs.drop(columns="over_budget", errors="ignore")
    )


def test_over_budget_is_marked_in_every_table_and_never_starred(overspent):
    for kind in RANKED:
        (table,) = tables_of(overspent, kind)
        assert all("over budget" in render(table, format) for format in FORMATS), kind
        assert "over budget" in table._repr_html_()
        assert not any("hhsg" in f"{method}{column}" for method, column in stars(table)), kind
    assert "3 are over budget" in text_summary(overspent)


def test_over_budget_neither_wins_nor_ranks(overspent):
    assert stars(tables.comparison(overspent)) == {(None, "ga-sparse")}
    assert stars(tables.averages(overspent).iloc[::-1].reset_index(drop=True)) == {("ga-sparse", "avg")}
    assert statistics.winners(overspent).loc[0, ["best", "runner_up"]].tolist() == ["ga-sparse", "ga"]
    ranks = statistics.mean_ranks(overspent).set_index("method")["mean_rank"]
    assert ranks.dropna().to_dict() == {"ga": 2, "ga-sparse": 1}
    assert statistics.head_to_head(overspent)["p"].isna().all()
    labels = [label.get_text() for label in figures.spread(overspent).axes[0].get_yticklabels()]
    assert labels == ["ga-sparse", "ga", "hhsg (over budget)"]


def test_format_1_is_judged_on_time_too(frame, rows):
    limit = {"budget.time_limit": 1.0}
    runs = frame(
        rows("slow", [2], settings=limit, seconds=3.0), rows("do", [5], settings=limit, seconds=1.05)
    )
    assert tables.comparison(runs).loc[0, "remark"] == "slow: over budget"


@pytest.mark.parametrize("dct", [0, None])
def test_an_unknown_dct_is_not_zero(frame, rows, dct):
    table = tables.comparison(frame(rows("mine", [4], dct=dct), rows("ff", [5]), rows("ga", [5])), "dct")
    assert np.isnan(table.loc[0, "mine"]) and stars(table) == {(None, "ff")}
    assert "unknown for mine" in note(table)
    limited = {"settings": {"budget.dct": 1000}, "dct_limit": 1000}
    table = tables.comparison(frame(rows("mine", [4], dct=dct, **limited), rows("ff", [5], **limited)))
    assert table.loc[0, "remark"] == "mine: budget not counted" and stars(table) == {(None, "ff")}


def test_an_unused_budget_is_told_with_its_reason(frame, rows):
    limit = {"settings": {"budget.time_limit": 10.0}}
    runs = frame(
        rows("hhsg", [9], seconds=1.2, stopped="generation cap", **limit),
        rows("search", [5], seconds=10.0, stopped="time limit", **limit),
    )
    said = note(tables.comparison(runs))
    assert "time budget was left unused by hhsg (12% used): it stopped at its generation cap" in said
    assert "search" not in said
    early = frame(rows("search", [5], nodes=50, seconds=0.3, stopped="optimal", **limit))
    said = note(tables.comparison(pd.concat([runs, early])))
    assert "search (3% used, in 1 of 2 settings): it proved its answer optimal" in said


def test_the_best_bound_of_any_run_counts_even_if_that_run_is_left_out(frame, rows):
    runs = frame(rows("ff", [60], lower_bound=50), rows("exact", [56], lower_bound=50, bound=56.0))
    for sweep in (runs, selected(runs, ["method=ff"])):
        assert tables.stability(sweep).loc[0, ["optimum", "gap"]].tolist() == [56, pytest.approx(400 / 56)]


def fields(rows, method, sites, **more):
    return [rows(method, [count], field=field, **more) for field, count in enumerate(sites)]


@pytest.mark.parametrize("pilot", [[1], [1, 1, 1], [1, "failed", "failed", "missing"]])
def test_a_pilot_does_not_cut_the_others_comparison(frame, rows, pilot):
    complete = [*fields(rows, "ff", [10, 20, 30, 40]), *fields(rows, "do", [11, 12, 13, 14])]
    alone, runs = frame(*complete), frame(*complete, *fields(rows, "pilot", pilot))
    table = tables.comparison(runs)
    assert table.loc[0, ["fields", "ff", "do", "pilot"]].tolist() == [4, 25, 12.5, 1]
    assert table.loc[0, "remark"].endswith(f"incomplete ({pilot.count(1)} of 4 fields)")
    assert stars(table) == {(None, "do")}
    assert stars(tables.comparison(runs, by="nodes")) == {("do", "100 nodes")}
    for test in (statistics.winners, statistics.rank_tests, statistics.mean_ranks):
        expected = test(alone)
        pd.testing.assert_frame_equal(
            test(runs)[expected.columns][: len(expected)], expected[:], check_dtype=False
        )
    dots = [len(line.get_xdata()) for line in figures.spread(runs).axes[0].lines if line.get_marker() == "o"]
    assert dots == [4, 4, pilot.count(1)]


def test_one_method_with_extra_fields_does_not_set_the_others_apart(frame, rows):
    runs = frame(
        *fields(rows, "ff", [1, 3, 50, 50, 50]), *fields(rows, "do", [4, 4]), *fields(rows, "ga", [5, 5])
    )
    assert tables.comparison(runs).iloc[0, 2:].to_dict() == {"fields": 2, "ff": 2, "do": 4, "ga": 5}


def test_a_users_metric_has_its_direction_and_its_failures_are_told(frame, rows):
    raised = {"spread": None, "metric_errors": json.dumps({"spread": "ZeroDivisionError: oops"})}
    runs = frame(rows("ff", [5], spread=2.0), rows("do", [4], spread=1.0), rows("ga", [4], **raised))
    runs.attrs["metrics"] = {"spread": {"better": "higher", "label": "site spacing", "unit": "m"}}
    table = tables.comparison(runs, "spread")
    assert stars(table) == {(None, "ff")} and "failed in 1 run of ga" in note(table)
    assert statistics.winners(runs, "spread").loc[0, "best"] == "ff"
    assert tables.failures(runs).iloc[0].tolist() == [
        "ga",
        "metric failed",
        1,
        "spread: ZeroDivisionError: oops",
    ]
    assert figures.spread(runs, "spread").axes[0].get_xlabel() == "site spacing (m)"
    assert "Mean site spacing by method (higher is better)" in text_summary(runs)


def test_covered_weight_is_maximised_under_an_upper_bound(frame, rows):
    problem = {"settings": {"problem.max_sites": 3}, "objective": "covered", "lower_bound": 11}
    runs = frame(
        rows("greedy", [2], value=60.0, bound=100.0, **problem),
        rows("search", [3], value=72.0, bound=80.0, **problem),
    )
    table = tables.stability(runs)
    assert table[["avg", "upper_bound", "gap"]].to_numpy() == pytest.approx(
        np.array([[60, 80, 25], [72, 80, 10]])
    )
    assert stars(tables.comparison(runs)) == {(None, "search")}
    assert "upper_bound" not in tables.comparison(runs, "n_sites")


def test_different_problems_are_never_pooled(frame, rows):
    twice = {"settings": {"problem.redundancy": 2}, "network_id": "twice", "objective": "sites"}
    priced = {
        "settings": {"problem.cost": "uniform"},
        "network_id": "priced",
        "objective": "cost",
        "value": 0.5,
    }
    runs = frame(
        rows("search", [5], optimum=5), rows("search", [9], bound=8.0, **twice), rows("search", [7], **priced)
    )
    with pytest.raises(InputError, match="--where objective=sites"):
        tables.comparison(runs)
    sites, cost = tables_of(runs, "stability")
    assert sites[["redundancy", "avg", "gap"]].to_numpy().tolist() == [[1, 5, 0], [2, 9, 12.5]]
    assert cost["avg"].tolist() == [0.5]


def test_a_setting_that_is_left_out_at_its_default_is_shown_and_paired(frame, rows):
    readings = ({}, {"method.mutation": "per-chromosome"})
    runs = frame(*(rows(method, [5, 6], settings=keys) for method in ("ga", "hhsg") for keys in readings))
    pairs = statistics.head_to_head(runs)[["method", "rival"]].to_numpy().tolist()
    assert pairs == [[f"hhsg mutation={way}", f"ga mutation={way}"] for way in ("per-bit", "per-chromosome")]


def test_generated_fields_of_different_sizes_are_one_setting(frame, rows):
    runs = frame(*(rows("ff", [n], nodes=10 * n, field=n, settings={"network": "mine"}) for n in (4, 6)))
    runs["config"] = runs["config"].str.replace(r'"network.nodes": \d+,', "", regex=True)
    assert tables.comparison(runs)[["fields", "ff"]].to_numpy().tolist() == [[2, 5]]


def test_a_compared_sweep_frees_its_rows_without_a_garbage_collection(frame, rows):
    sweep = Sweep(frame(rows("ff", [5, 6]), rows("hl", [7, 8])))
    assert statistics.winners(sweep)["best"].tolist() == ["ff"]
    held = weakref.ref(sweep.runs)
    gc.disable()
    try:
        del sweep
        assert held() is None
    finally:
        gc.enable()
