"""Studies that choose the method, and the names of tuned configs."""

import json
from pathlib import Path

import pandas as pd
import pytest

SMALL = ("network={nodes:60,radius:45}", "fields=2", "seeds=1", "holdout_fields=6", "holdout_seeds=1")
TUNE = ("tune", *SMALL, "executor=inline", "energy.enabled=false")


def test_each_setting_is_searched_only_for_the_methods_that_have_it(cli, rows):
    space = ("method=ga,hhsg,greedy", "method.hilbert_order=2,3,4", "method.generations=2,3")
    out = cli(*TUNE, *space, "trials=16", "prune=false", "--out", "out").out
    trials = pd.read_parquet("out/trials.parquet")
    assert trials.method[:3].tolist() == ["ga", "hhsg", "greedy"]
    assert (trials.method == "greedy").sum() == 1  # it has nothing to search
    assert trials["method.hilbert_order"].notna().equals(trials.method == "hhsg")
    for key in ("method.generations", "alpha"):
        assert trials[key].notna().equals(trials.method != "greedy")

    tuning = rows().query("field_seed < 2_000_000")
    by_method = tuning.groupby("method").n_sites.mean()
    assert trials.groupby("method").value.mean().to_dict() == pytest.approx(by_method.to_dict())
    best = json.loads(Path("out/summary.json").read_text())["best"]
    assert best["method"] == trials.method[trials.value.idxmin()]
    assert "method=tuned" in out
    page = Path(cli("report", "out").out.strip()).read_text()
    assert "The aim: sites (lower is better)" in page
    for text in (out, page):
        assert f"This compares {best['method']} with the defaults of ga" in text


def test_two_tuned_methods_meet_in_one_sweep(cli, rows):
    best = {}
    for name, method in {"first": "ga", "second": "hhsg"}.items():
        space = (f"method={method}", "~space.fitness", "method.generations=2,3", "method.population=4,6")
        cli(*TUNE, *space, "trials=3", f"name={name}", "--out", name)
        best[name] = json.loads(Path(name, "summary.json").read_text())["best"]["method.population"]
    folders = ("--config-dir", "first/conf", "--config-dir", "second/conf")
    cli("sweep", "smoke", "executor=inline", *folders, "method=first,second", "--out", "out")
    assert {row.method: json.loads(row.config)["method.population"] for row in rows().itertuples()} == best


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("name=ga", "would hide the built-in method"),
        ("name=a/b", "letters, digits"),
        ("time_limit=0", "time_limit must be"),
        ("method=ga,greedy method.hilbert_order=2,3", "hilbert_order"),
        ("method=ff,greedy fitness.alpha=0.1,0.2", "no method here uses the fitness"),
    ],
)
def test_slips_are_refused(cli, words, message):
    assert message in cli(*TUNE, *words.split(), status=2).err
