"""Folders as format 1 wrote them keep opening, whole, and keep their run ids and answers."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import sweeps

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


def test_a_sweep_opens_repeats_and_goes_on(cli):
    before = pd.read_parquet("sweep/runs")
    loaded = sweeps.load("sweep").runs.set_index("run_id").loc[before.run_id].reset_index()
    pd.testing.assert_frame_equal(loaded[before.columns], before)
    assert "16 done, 0 failed, 0 missing" in cli("status", "sweep").out
    for run_id in before.run_id:
        assert "It matches" in cli("rerun", "sweep", run_id).out
    assert "16 stored already, 8 to do" in cli(*SWEEP, "seed=0,1,2", "--out", "sweep").err
    assert len(cli("table", "sweep", "--format", "csv").out.splitlines()) == 9


def test_a_study_opens_and_goes_on(cli):
    before = sweeps.load("study").trials
    assert "3 stored already" in cli(*STUDY, "trials=5", "--out", "study").err
    kept = ["number", "state", "alpha", "beta", "gamma", "value"]
    pd.testing.assert_frame_equal(sweeps.load("study").trials[kept].head(3), before[kept])
