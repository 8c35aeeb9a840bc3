import io
import math
import subprocess
import sys

import pandas as pd
import pytest

from analysis import render, tables, text_summary
from analysis.formats.cells import printed
from hhsg import InputError


def marked(table):
    shown = printed(table)
    return {
        (row, name)
        for row, marks in enumerate(shown.best)
        for name, m in zip(shown.header, marks, strict=True)
        if m
    }


def test_stability_worked_by_hand(frame, rows):
    table = tables.stability(frame(rows("ga", [2, 4, 4, 4, 5, 5, 7, 9], optimum=2)))
    assert table.to_dict("records") == [
        {"method": "ga", "nodes": 100, "radius": 40, "runs": 8, "sd": pytest.approx(math.sqrt(32 / 7))}
        | {"best": 2, "avg": 5, "worst": 9, "optimum": 2, "gap": 150}
    ]


def test_best_follows_the_direction_of_the_metric(frame, rows):
    runs = frame(rows("ga", [20, 30]), rows("hhsg", [10, 12]))
    assert tables.stability(runs, "fitness").loc[0, ["best", "worst"]].tolist() == [0.8, 0.7]
    assert marked(tables.comparison(runs)) == marked(tables.comparison(runs, "fitness")) == {(0, "hhsg")}


def test_ties_are_all_marked_and_a_lone_entry_is_not(frame, rows):
    runs = frame(rows("ff", [5]), rows("do", [5]), rows("ga", [6]), rows("ga", [9], nodes=200))
    assert marked(tables.comparison(runs)) == {(0, "ff"), (0, "do")}


@pytest.mark.parametrize(
    ("key", "name", "values"),
    [
        ("method.hilbert_order", "hilbert_order", [3, 4, "auto"]),
        ("fitness.alpha", "alpha", [0.6, 0.8]),
        ("budget.dct", "budget.dct", [None, 500, "hl"]),
        ("budget.time_limit", "time_limit", [None, 1.5, math.inf]),
        ("energy.site_battery", "site_battery", [None, 2.0]),
        ("network.side", "side", [100.0, 200.0]),
        ("method.layers", "layers", [[1, 2], [1, 3], {"a": 1}]),
        ("method.odd", "odd", [1, 1.0, "1", True, None, "none"]),
        ("method.alpha", "method.alpha", [1, 2]),
        ("method.best", "method.best", [1, 2]),
        ("method.version", "version", ["a", "b"]),
    ],
)
def test_configurations_that_differ_are_never_pooled(frame, rows, key, name, values):
    runs = frame(*(rows("hhsg", [n, n], settings={key: value}) for n, value in enumerate(values, 5)))
    table = pd.read_csv(io.StringIO(render(tables.stability(runs), "csv")), dtype=str, na_filter=False)
    assert list(table.columns) == ["method", "nodes", "radius", name, "runs", "sd", "best", "avg", "worst"]
    assert table[name].nunique() == len(values)
    expected = list(range(5, 5 + len(values)))
    assert sorted(tables.averages(runs)["avg"]) == expected
    assert sorted(tables.comparison(runs, by=key).iloc[0, 3:]) == expected


def test_a_setting_shows_only_if_it_differs_within_a_method(frame, rows):
    swept = [rows("hhsg", [4], settings={"method.hilbert_order": order}) for order in (10, 9)]
    runs = frame(rows("ga", [5]), rows("ga-sparse", [5]), rows("ff", [6]), *swept)
    table = tables.stability(runs)
    assert "density" not in table
    assert table["hilbert_order"].tolist() == [pd.NA, pd.NA, pd.NA, 9, 10]
    assert list(tables.comparison(runs))[2:] == [
        "ff",
        "ga",
        "ga-sparse",
        *(f"hhsg hilbert_order={h}" for h in (9, 10)),
    ]


def test_fields_stay_apart_in_stability_and_weigh_equally_in_means(frame, rows):
    runs = frame(rows("ff", [10, 10, 10], field=0), rows("ff", [20], field=1))
    assert tables.stability(runs)[["field_seed", "avg"]].to_numpy().tolist() == [[0, 10], [1, 20]]
    table = tables.comparison(runs)
    assert table.loc[0, ["fields", "ff"]].tolist() == [2, 15]
    assert "then over the fields" in table.attrs["note"]


def test_a_file_network_keeps_its_rows_beside_random_fields(frame, rows):
    runs = frame(rows("ff", [3], field=None), *(rows("ff", [9], field=2**60 + n) for n in (0, 1)))
    table = tables.stability(runs)
    assert table["network"].tolist() == ["lab.csv", "uniform", "uniform"]
    assert table["field_seed"].tolist() == [pd.NA, 2**60, 2**60 + 1]


def test_a_method_gains_nothing_by_missing_the_hard_field(frame, rows):
    runs = frame(
        rows("ff", [11]), rows("ff", ["failed"], field=1), rows("do", [10]), rows("do", [30], field=1)
    )
    table = tables.comparison(runs)
    assert table.loc[0, ["fields", "ff", "do"]].tolist() == [2, 11, 20]
    assert table.loc[0, "remark"] == "ff: failed (1 of 2 runs), incomplete (1 of 2 fields)"
    assert "(11.00)  20.00*" in render(table)
    assert (
        "no field in common"
        in tables.comparison(frame(rows("ff", [1]), rows("do", [1], field=1))).attrs["note"]
    )


def test_a_bound_is_not_called_the_optimum_unless_a_cover_meets_it(frame, rows):
    runs = frame(rows("ff", [12], lower_bound=10), rows("ff", [20, 22], nodes=200, lower_bound=20))
    table = tables.stability(runs).fillna(0)
    assert table[["optimum", "lower_bound"]].to_numpy().tolist() == [[0, 10], [20, 0]]
    assert table["gap"].tolist() == pytest.approx([20, 5])


def test_runs_with_no_result_are_counted_not_averaged(frame, rows):
    runs = frame(rows("ff", [4, "failed", "timeout", "missing"]), rows("do", ["missing"]))
    assert render(tables.stability(runs), "csv").splitlines() == [
        "method,nodes,radius,runs,sd,best,avg,worst,failed,missing,remark",
        "ff,100,40,1,,4,4,4,2,1,failed (2 of 3 runs)",
        "do,100,40,0,,,,,0,1,",
    ]
    assert tables.failures(runs)["runs"].sum() == 4
    assert text_summary(runs).endswith("1 of 5 runs have a result: 1 failed, 1 timed out, 2 missing.")


def test_paired_settings_move_to_the_columns_together(paper):
    table = tables.comparison(paper, by="network.nodes")
    assert list(table)[:2] == ["method", "100 nodes, r=40"]
    assert marked(table) == {(3, name) for name in list(table)[1:]}  # do, at each size


def test_fitness_under_other_coefficients_is_no_rival(frame, rows):
    runs = frame(*(rows("ga", [n], settings={"fitness.alpha": a}) for n, a in ((5, 0.6), (6, 0.8))))
    assert marked(tables.comparison(runs, by="alpha")) == {(0, "alpha=0.6")}
    assert marked(tables.comparison(runs, "fitness", "alpha")) == set()


def test_hilbert_sudoku_marks_the_best_of_each_budget(frame, rows):
    sites = {("hl", 4): 9, ("hl", 5): 8, ("ff", 4): 6, ("ff", 5): 7}
    swept = (
        rows("hhsg", [n], settings={"budget.dct": b, "method.hilbert_order": h})
        for (b, h), n in sites.items()
    )
    table = tables.hilbert_sudoku(frame(rows("do", [1]), *swept))
    assert table["hilbert_order"].tolist() == [4, 5]
    assert marked(table) == {(1, "budget.dct=hl"), (0, "budget.dct=ff")}


def test_lifetime_sets_two_tiers_beside_three_and_keeps_infinity(frame, rows):
    runs = frame(
        *(
            rows("do", [5, 6], settings={"energy.enabled": True, "energy.site_battery": battery}, **columns)
            for battery, columns in (
                (None, {"first_death": math.inf, "two_tier_first_death": 50.0}),
                (0.5, {"first_death": 40.0, "two_tier_first_death": 50.0}),
            )
        )
    )
    table = tables.lifetime(runs)
    assert table["method"].tolist() == ["two tiers", "do"] * 2
    assert table["first_death"].tolist() == [50, math.inf, 50, 40]
    assert marked(table) == {(1, "first_death"), (2, "first_death")}
    assert "Lifetime" in text_summary(runs)


def test_lifetime_has_a_row_for_each_baseline_that_was_computed(frame, rows):
    stored = {"two_tier_first_death": 50.0, "leach_first_death": 700.0, "first_death_bound": 2000.0}
    stored |= {"rotation_first_death": 900.0, "rotation_bound": 1500.0}
    table = tables.lifetime(frame(rows("do", [5], first_death=40.0, **stored)))
    assert table[["method", "first_death", "first_death_bound"]].fillna(0).to_numpy().tolist() == [
        ["two tiers", 50, 2000],
        ["LEACH", 700, 2000],
        ["rotating sites", 900, 1500],
        ["do", 40, 0],
    ]
    assert marked(table) == {(2, "first_death")}


def test_parameters_list_values_by_method_and_what_auto_became(frame, rows):
    table = tables.parameters(frame(rows("ga", [5]), rows("ga-sparse", [5]), rows("hhsg", [5])))
    found = set(table.itertuples(index=False, name=None))
    assert {
        ("method.density", "ga-sparse", "0.01"),
        ("method.population", "ga, ga-sparse, hhsg", "50"),
    } <= found
    assert ("Hilbert-Sudoku in force", "100 nodes, r=40", "5-16-1") in found


def test_the_order_of_the_rows_does_not_matter(paper):
    assert text_summary(paper.sample(frac=1, random_state=0)) == text_summary(paper)


def test_a_long_summary_says_what_it_left_out(frame, rows):
    runs = frame(*(rows("ga", [5], settings={"method.population": size}) for size in range(2, 1002)))
    text = text_summary(runs)
    assert "first 48 of 1,000 rows" in " ".join(text.split()) and "hhsg table DIR" in text
    assert len(text.splitlines()) < 250 and max(map(len, text.splitlines())) <= 120


def test_the_summary_loads_no_slow_library(paper, tmp_path):
    paper.to_parquet(tmp_path / "runs.parquet")
    script = (
        "import sys, pandas, analysis; analysis.text_summary(pandas.read_parquet('runs.parquet'));"
        "print([name for name in ('matplotlib', 'scipy.stats', 'numba') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "[]\n"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda runs: tables.stability(runs, "fitnes"), "Did you mean 'fitness'"),
        (lambda runs: tables.comparison(runs, by="alpah"), "Did you mean 'alpha'"),
        (lambda runs: tables.stability(runs.drop(columns="config")), "lack config"),
        (lambda runs: tables.stability(runs.assign(config="[")), "JSON objects"),
        (lambda runs: tables.stability(runs[:0]), "no runs"),
        (tables.lifetime, "energy.enabled=true"),
        (lambda runs: render(runs, "html"), "unknown format"),
    ],
)
def test_bad_input_names_the_cause(paper, call, message):
    with pytest.raises(InputError, match=message):
        call(paper)
