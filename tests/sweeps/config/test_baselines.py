"""Library optimisers in sweeps and studies."""

import io
import json
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest

from hhsg.methods.vectors import libraries
from sweeps.config.catalog import Catalog
from sweeps.config.experiment import load_experiment

SMALL = ("executor=inline", "budget.evaluations=120", "bound=false", "energy.enabled=false", "--out", "out")
TWO_ALGORITHMS = ("method=niapy", "method.algorithm=BatAlgorithm,FireflyAlgorithm")


def methods_of(*words):
    return [config.method for config, _ in load_experiment("smoke", words, Catalog()).plan]


def test_the_shipped_experiment_has_the_control_and_one_budget():
    plan = load_experiment("baselines", [], Catalog()).plan
    assert len(plan) == 4 * 10
    assert "random-keys" in {config.method.label for config, _ in plan}
    assert {config.conditions.budget["evaluations"] for config, _ in plan} == {10_000}


def test_a_setting_multiplies_only_the_algorithms_that_have_it(cli):
    cli("sweep", "smoke", *TWO_ALGORITHMS, "method.loudness=0.5,1", *SMALL)
    table = pd.read_csv(io.StringIO(cli("table", "out", "--kind", "versus", "--format", "csv").out))
    assert list(table)[2:5] == ["algorithm", "loudness", "method"]  # and none for a default that differs
    assert table.algorithm.tolist() == ["BatAlgorithm"] * 2 + ["FireflyAlgorithm"]
    assert "Name one" in cli("table", "out", "--against", "niapy", status=2).err
    assert (
        "against niapy algorithm=Firefly"
        in cli("table", "out", "--against", "niapy algorithm=FireflyAlgorithm").out
    )
    assert "Did you mean 'method.loudness'" in cli("sweep", *TWO_ALGORITHMS, "method.loudnes=1", status=2).err


@pytest.mark.parametrize(
    "words",
    [
        ("method={algorithm:BatAlgorithm,loudness:0.5}",),
        ("method={loudness:0.5}", "method.algorithm=BatAlgorithm"),
        ("method={algorithm:BatAlgorithm}", "method.loudness=0.5"),
    ],
)
def test_an_algorithms_setting_can_stand_in_a_dict(words):
    (method,) = methods_of("method=niapy", *words)
    assert (method.settings["algorithm"], method.settings["loudness"]) == ("BatAlgorithm", 0.5)


def test_a_study_chooses_the_algorithm_and_tunes_its_settings(cli, rows):
    size = ("fields=2", "seeds=1", "holdout_fields=2", "holdout_seeds=1", "network={nodes:40,radius:50}")
    cli("tune", *size, *TWO_ALGORITHMS, "method.loudness=interval(0,1)", "trials=6", *SMALL)
    trials = pd.read_parquet("out/trials.parquet")
    assert trials["method.loudness"].notna().equals(trials["method.algorithm"] == "BatAlgorithm")
    assert trials.alpha.nunique() > 1

    best = json.loads(Path("out/summary.json").read_text())["best"]
    cli("sweep", "smoke", "--config-dir", "out/conf", "method=tuned", *SMALL, "--out", "used")
    used = json.loads(rows("used").config[0])
    assert all(used[key] == value for key, value in best.items() if key.startswith("method."))


def test_another_version_of_the_library_makes_the_rows_stale(cli, rows, monkeypatch):
    words = ("sweep", "smoke", "method=pso,random-keys", *SMALL)
    cli(*words)
    assert (
        f'"method.version": "1+niapy{metadata.version("niapy")}"'
        in rows().query("method == 'pso'").config.iloc[0]
    )
    monkeypatch.setattr(libraries, "version", lambda library: "9.9")
    assert "and this is 1+niapy9.9" in cli("rerun", "out", "--all").out
    assert "4 stored already, 4 to do" in cli(*words).err
    assert set(pd.read_parquet("out/stale").method) == {"pso"}


def test_a_users_own_pso_still_wins_and_needs_no_library(cli, rows, tmp_path, monkeypatch):
    def absent(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(libraries, "version", libraries.version.__wrapped__)
    monkeypatch.setattr(libraries, "metadata", type("", (), vars(metadata) | {"version": absent}))
    assert "extra 'baselines'" in cli("sweep", "smoke", "method=pso", *SMALL, status=2).err

    (tmp_path / "mine/method").mkdir(parents=True)
    (tmp_path / "mine/pso.py").write_text("def run(network, rng, budget):\n    return range(network.nodes)\n")
    (tmp_path / "mine/method/pso.yaml").write_text("_target_: pso.run\n")
    cli("sweep", "smoke", "--config-dir", "mine", "method=pso", *SMALL)
    assert set(rows().n_sites) == {60}
