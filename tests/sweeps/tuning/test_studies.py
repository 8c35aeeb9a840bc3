import json
import signal
from pathlib import Path
from wsgiref.util import setup_testing_defaults

import numpy as np
import optuna_dashboard
import pandas as pd
import pytest
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

from sweeps.tuning.objectives import pareto_front, recommend

SMALL = ("network={nodes:60,radius:45}", "fields=4", "seeds=2", "holdout_fields=6", "holdout_seeds=1")
TUNE = ("tune", *SMALL, "method.generations=5", "executor=inline")

PADDED = """
import hhsg.methods.greedy


def run(network, rng, budget, *, spare=6):
    if spare == 3:
        raise ValueError("not three")
    sites = set(hhsg.methods.greedy.run(network, rng, budget))
    return [*sites, *sorted(set(range(network.nodes)) - sites)[:spare]]
"""


def trials(folder="out"):
    return pd.read_parquet(f"{folder}/trials.parquet")


def summary():
    return json.loads(Path("out/summary.json").read_text())


def test_a_study_from_trial_zero_to_a_usable_config(cli, rows):
    out = cli(*TUNE, "trials=14", "--out", "out").out
    table, result, runs = trials(), summary(), rows()
    assert table.loc[0, ["alpha", "beta", "gamma"]].tolist() == [0.8, 0.1, 0.1]
    assert (table.alpha + table.beta + table.gamma).tolist() == pytest.approx([1] * 14)
    assert set(table.state) == {"complete", "pruned"}
    assert table.query("state == 'pruned'").runs.max() < 8
    tuning = runs[
        ~runs.config_id.isin(result["holdout"]["default_configs"] + result["holdout"]["tuned_configs"])
    ]
    held = runs.drop(tuning.index)
    assert not set(held.field_seed) & set(tuning.field_seed)
    assert not set(held.seed) & set(tuning.seed)
    for trial in table.query("state == 'complete'").itertuples():
        assert trial.value == tuning[tuning.alpha == trial.alpha].n_sites.mean()
    assert result["best"]["alpha"] == table.alpha[table.value.idxmin()]
    assert result["holdout"]["default"] == pytest.approx(held.query("alpha == 0.8").n_sites.mean())
    assert result["holdout"]["verdict"] in out
    cli("sweep", "smoke", "executor=inline", "--config-dir", "out/conf", "fitness=tuned", "--out", "used")
    assert set(rows("used").beta) == {result["best"]["beta"]}

    app = optuna_dashboard.wsgi(JournalStorage(JournalFileBackend("out/journal.log")))
    setup_testing_defaults(request := {"PATH_INFO": "/api/studies/0"})
    assert len(json.loads(b"".join(app(request, lambda *_: None)))["trials"]) == 14


def test_killed_extended_or_on_ray_it_has_the_same_trials(cli, background, wait_for, rows, tmp_path):
    words = (*TUNE, "everything", "method.generations=60")
    cli(*words, "trials=18", "--out", "straight")
    study = background(*words, "trials=14", "executor=ray", "executor.workers=2", "--out", "out")
    wait_for(lambda: (tmp_path / "out/journal.log").exists() or study.poll() is not None)
    study.send_signal(signal.SIGKILL)
    study.wait()
    cli(*words, "trials=14", "--out", "out")
    cli(*words, "trials=18", "--out", "out")
    pd.testing.assert_frame_equal(trials(), trials("straight"))
    assert summary() == json.loads(Path("straight/summary.json").read_text())
    Path("out/journal.log").write_bytes(Path("out/journal.log").read_bytes()[:-9])
    assert "journal.log is damaged" in cli(*words, "trials=18", "--out", "out").err
    pd.testing.assert_frame_equal(trials(), trials("straight"))
    assert "differs in objective" in cli(*words, "objective=energy", "--out", "out", status=2).err


def test_two_objectives_give_a_front_and_a_rule(cli, rows):
    out = cli(*TUNE, "sites-lifetime", "trials=12", "method.population=20", "--out", "out").out
    table, result, unseen = trials(), summary(), rows().query("field_seed >= 2_000_000")
    assert len(result["pareto"]) > 1
    for point in result["pareto"]:
        runs = unseen[unseen.alpha == table.alpha[point["number"]]]
        assert point["holdout_sites"] == pytest.approx(runs.n_sites.mean())
        assert point["holdout_lifetime"] == pytest.approx(runs.first_death.mean())
    for trial in table.itertuples():
        as_good = (table.value_sites <= trial.value_sites) & (table.value_lifetime >= trial.value_lifetime)
        better = (table.value_sites < trial.value_sites) | (table.value_lifetime > trial.value_lifetime)
        assert trial.pareto == (not (as_good & better).any())
    assert table.pareto[result["best_trial"]]
    assert "Pareto front" in out and result["rule"] in out
    assert set(result["holdout"]["objectives"]) == {"sites", "lifetime"}


def test_the_users_own_setting_is_tuned_past_failed_trials(cli, rows, tmp_path):
    (tmp_path / "mine/method").mkdir(parents=True)
    (tmp_path / "mine/padded.py").write_text(PADDED)
    (tmp_path / "mine/method/padded.yaml").write_text("_target_: padded.run\n")
    words = ("tune", *SMALL, "executor=inline", "--config-dir", "mine", "method=padded", "method.spare=0,3")
    out = cli(*words, "trials=8", "--out", "out", status=1).out
    assert set(zip(trials()["method.spare"], trials().state, strict=True)) == {
        (6, "complete"),
        (0, "complete"),
        (3, "failed"),
    }
    assert summary()["holdout"]["difference"] == -6
    assert "Tuning helped: 6 sites" in out
    cli("sweep", "smoke", "executor=inline", "--config-dir", "out/conf", "method=tuned", "--out", "used")
    assert json.loads(rows("used").config[0])["method.spare"] == 0
    (tmp_path / "mine/padded.py").write_text(PADDED.replace("== 3", "== 4"))
    assert "starts anew" in cli(*words, "trials=8", "--out", "out").err
    assert "failed" not in set(trials().state)


def test_a_file_is_held_out_by_seed(cli, tmp_path):
    np.savetxt(
        "field.csv",
        np.random.default_rng(0).uniform(0, 200, (40, 2)),
        delimiter=",",
        header="x,y",
        comments="",
    )
    out = cli(
        *TUNE, "trials=2", "network=file", "network.path=field.csv", "network.radius=50", "--out", "out"
    ).out
    assert "6 unseen seeds, paired by seed" in out


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("objective=fitness", "changes with the coefficients"),
        ("objective=site", "Did you mean 'sites'"),
        ("trails=3", "Did you mean 'trials'"),
        ("trials=0", "trials must be"),
        ("budget.evaluations=10,20", "Only networks and methods may be listed"),
        ("field_seed=3", "picks its own fields"),
        ("method.mutation_rate=interval(0,2)", "from 0 to 1"),
        ("space.network.radius=10,20", "cannot be searched"),
        ("method.sudoku_size=interval(4,9)", "sudoku_size"),
        ("objective=two_tier_first_death", "the same in every trial"),
        ("objective=cost", "unknown metric 'cost'"),
    ],
)
def test_bad_studies_are_refused(cli, word, message):
    assert message in cli(*TUNE, word, status=2).err


def test_the_recommended_point_is_nearest_to_the_ideal():
    costs = np.array([[0, 1000], [2, 300], [3, 400], [10, 0]], float)
    assert pareto_front(costs) == [0, 1, 3]
    assert recommend(costs)[0] == 1
