"""The rows that a folder hands out: their settings, bounds, identities and names."""

import json

import pandas as pd
import pytest

import sweeps
from analysis import matching, text_summary

CHEAP = ["network={nodes:20,radius:90}", "seed=0,1", "energy.enabled=false", "executor=inline"]


@pytest.fixture
def sweep(cli):
    return lambda *words: cli("sweep", "smoke", *CHEAP, *words, "--out", "out")


def test_every_row_has_its_full_settings_and_the_best_bound(sweep):
    sweep("method=ff,exact", "bound=false")
    runs = sweeps.load("out").runs
    for config in map(json.loads, runs["config"]):
        assert (config["fitness.form"], config["problem.redundancy"]) == ("normalised", 1)
    optimum = runs["n_sites"][runs["method"] == "exact"].min()
    assert set(runs["bound"]) == set(runs["optimal_value"]) == set(runs["optimum"]) == {optimum}
    assert runs.groupby("method")["method_id"].nunique().tolist() == [1, 1]
    assert runs["method_id"].nunique() == 2


@pytest.mark.parametrize(
    "words",
    [
        ["method=greedy,exact", "problem.redundancy=1,2"],
        ["method=ff,ga", "method.mutation=per-bit,per-chromosome", "fitness.form=normalised,ratio"],
    ],
)
def test_raw_rows_give_the_same_tables(sweep, words):
    sweep("bound=false", *words)
    results = sweeps.load("out")
    assert text_summary(pd.read_parquet("out/runs")) == text_summary(results.runs) == results.tables()


def test_one_method_under_two_names_is_shown_under_one(sweep):
    sweep("method=ga", "method={name:first}", "bound=false")
    sweep("method=ga", "method={name:second}", "bound=false", "field_seed=1")
    runs = sweeps.load("out").runs
    assert set(runs["method"]) == {"first"} and runs["method_id"].nunique() == 1
    assert text_summary(pd.read_parquet("out/runs")) == text_summary(runs)
    assert matching(runs, "method=first").all()
    assert runs["field_seed"][matching(runs, "method=second")].tolist() == [1, 1]


def test_the_closing_table_says_that_a_metric_failed(sweep, tmp_path):
    (tmp_path / "mine/metric").mkdir(parents=True)
    (tmp_path / "mine/metric/broken.yaml").write_text("_target_: broken.measure\nbetter: lower")
    (tmp_path / "mine/broken.py").write_text("def measure(network, sites):\n    return 1 / 0")
    said = sweep("method=ff", "bound=false", "metrics=[broken]", "--config-dir", "mine")
    assert "The metric broken failed in 2 runs." in said.out
