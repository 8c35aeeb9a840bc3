"""Folders as format 1 wrote them go on, with their run ids and answers."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import sweeps
from sweeps.store.contents.plan import read_code
from sweeps.store.folder import Folder

SWEEP = ("sweep", "smoke", "method=ff,hl,hd,do,greedy,ga,ga-sparse,hhsg", "seed=0,1", "executor=inline")
STUDY = (
    "tune",
    "network={nodes:30,radius:60}",
    "method.generations=2",
    "executor=inline",
    "fields=1",
    "seeds=1",
)
STUDY += ("holdout_fields=2", "holdout_seeds=1")


@pytest.fixture(autouse=True)
def stored(tmp_path):
    shutil.copytree(Path(__file__).with_name("format1"), tmp_path, dirs_exist_ok=True)


def test_a_sweep_goes_on_and_gains_the_newer_metrics(cli, rows):
    before = rows("sweep", timing=True)
    assert "16 stored already, 8 to do" in cli(*SWEEP, "seed=0,1,2", "--out", "sweep").err
    assert len(cli("table", "sweep", "--format", "csv").out.splitlines()) == 9
    after = rows("sweep", timing=True)
    pd.testing.assert_frame_equal(after[after.seed < 2][before.columns].reset_index(drop=True), before)
    assert after[["direct_first_death", "leach_first_death", "value", "bound"]].notna().all().all()


def test_a_users_unchanged_method_and_file_keep_their_runs(cli, rows, tmp_path):
    shutil.copytree(Path(__file__).with_name("format1-own"), tmp_path / "own")
    before = rows("own/sweep", timing=True)
    version = json.loads(before.query("method == 'scatter'").config.iloc[0])["method.version"]
    (tmp_path / "mine/method").mkdir(parents=True)
    (tmp_path / "mine/method/scatter.yaml").write_text("_target_: scatter.run\n")
    for path, source in read_code(Folder("own/sweep"), version).items():
        (tmp_path / "mine" / path).write_bytes(source)
    words = ("sweep", "smoke", "executor=inline", "network=file", "seed=0,1", "--config-dir", "mine")
    field = ("network.path=own/field.csv", "network.radius=25", "method.counted=false,true")
    said = cli(*words, *field, "method=search,exact,scatter", "--out", "own/sweep").err
    assert "8 stored already, 0 to do" in said
    said = cli(*words, "network.path=own/ring.gr", "method=exact,scatter", "--out", "own/sweep").err
    assert "4 stored already, 0 to do" in said
    after = rows("own/sweep", timing=True)
    pd.testing.assert_frame_equal(after[before.columns], before)
    assert after.over_budget.tolist() == after.dct_limit.notna().tolist()  # it spent far more than 40
    assert "4 stale rows" in cli("status", "own/sweep").out
    assert "It matches" in cli("rerun", "own/sweep", pd.read_parquet("own/sweep/stale").run_id[0]).out


def test_a_study_opens_and_goes_on(cli):
    before = sweeps.load("study").trials
    assert "3 stored already" in cli(*STUDY, "trials=5", "--out", "study").err
    kept = ["number", "state", "alpha", "beta", "gamma", "value"]
    pd.testing.assert_frame_equal(sweeps.load("study").trials[kept].head(3), before[kept])
