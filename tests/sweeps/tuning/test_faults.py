"""Studies that meet an outage, a time limit, or settings that do not go together."""

import json
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import sweeps
from sweeps.tuning import deadline, study

SMALL = ("network={nodes:40,radius:50}", "fields=4", "seeds=1", "holdout_fields=6", "holdout_seeds=1")

# Its plan has more spare sites the further low and high are from 3 and 7.
WINDOW = """
import os, time
from pathlib import Path

import hhsg
import hhsg.methods.greedy


def run(network, rng, budget, *, low=0.0, high=10.0, ordered=False, pause=0.0):
    with open("calls", "a") as calls:
        calls.write(".")
    first, last = map(int, os.environ.get("OUTAGE", "0 0").split())
    if first <= Path("calls").stat().st_size <= last:
        raise OSError("the licence server is away")
    if ordered and low >= high:
        raise hhsg.InputError("low must be below high")
    time.sleep(pause)
    sites = set(hhsg.methods.greedy.run(network, rng, budget))
    spare = round(abs(low - 3) + abs(high - 7))
    return [*sites, *sorted(set(range(network.nodes)) - sites)[:spare]]
"""


@pytest.fixture
def tune(tmp_path):
    (tmp_path / "mine/method").mkdir(parents=True)
    (tmp_path / "mine/window.py").write_text(WINDOW)
    (tmp_path / "mine/method/window.yaml").write_text("_target_: window.run\n")
    space = ("method.low=interval(0,10)", "method.high=interval(0,10)", "energy.enabled=false")
    return ("tune", *SMALL, *space, "executor=inline", "--config-dir", "mine", "method=window")


def outputs(folder):
    trials = pd.read_parquet(f"{folder}/trials.parquet")
    return trials.to_dict("list"), json.loads(Path(folder, "summary.json").read_text())


def assert_same_study(one, other):
    pd.testing.assert_frame_equal(*(pd.read_parquet(f"{folder}/trials.parquet") for folder in (one, other)))
    assert outputs(one)[1] == outputs(other)[1]


def calls():
    count = Path("calls").stat().st_size
    Path("calls").unlink()
    return count


@pytest.mark.parametrize("outage", ["1 2", "14 22", "30 45"])
def test_after_an_outage_a_study_ends_as_an_undisturbed_one(cli, tune, rows, monkeypatch, outage):
    words = (*tune, "trials=16")
    cli(*words, "--out", "undisturbed")
    undisturbed_calls = calls()
    monkeypatch.setenv("OUTAGE", outage)
    cli(*words, "--out", "out", status=1)
    assert "failed" in outputs("out")[0]["state"]
    good = set(rows().query("status == 'ok'").run_id)
    calls()

    monkeypatch.delenv("OUTAGE")
    cli(*words, "--out", "out")
    assert_same_study("out", "undisturbed")
    assert calls() == len(set(rows().run_id) - good) < undisturbed_calls
    assert good <= set(rows().run_id)
    assert " 0 failed, 0 missing" in cli("status", "out").out


def test_a_point_that_the_method_refuses_is_no_trial_and_no_failure(cli, tune, rows):
    words = (*tune, "method.ordered=true")
    errors = cli(*words, "trials=20", "--out", "straight").err
    trials, summary = outputs("straight")
    assert trials["number"] == list(range(20))
    assert all(low < high for low, high in zip(trials["method.low"], trials["method.high"], strict=True))
    assert summary["states"]["failed"] == 0
    assert summary["ruled_out"] > 0
    assert errors.count("low must be below high") == 1
    assert set(rows("straight").status) == {"ok"}
    status = cli("status", "straight").out
    assert " 0 failed, 0 missing" in status
    assert f"in trial {summary['best_trial']}." in status

    for count in (6, 20):
        cli(*words, f"trials={count}", "--out", "out")
    assert_same_study("out", "straight")
    assert "low must be" in cli("sweep", "smoke", *words[-5:], "method.low=11", status=1).err


def test_among_other_methods_the_sampler_does_not_stick_to_refused_points(cli, tune):
    words = ("method=window,ff,greedy,hl", "method.ordered=true", "~space.fitness", "fields=1", "seed=3")
    cli(*tune, *words, "trials=20", "--out", "out")
    summary = outputs("out")[1]
    assert summary["trials"] == 20
    assert summary["ruled_out"] < 60


def test_a_space_that_is_all_refused_ends_the_study(cli, tune, monkeypatch):
    monkeypatch.setattr("sweeps.tuning.search._MOST_RULED_OUT", 8)
    cli(*tune, "method.ordered=true", "method.low=interval(11,12)", "--out", "out")
    summary = outputs("out")[1]
    assert (summary["trials"], summary["stopped"]) == (1, "ruled out")


def test_a_time_limit_includes_the_holdout_and_the_same_command_goes_on(cli, tune, monkeypatch):
    """By a clock on which each run takes 0.03 s, and nothing else takes any time."""
    Path("calls").touch()
    clock = SimpleNamespace(monotonic=lambda: 0.03 * Path("calls").stat().st_size)
    monkeypatch.setattr(deadline, "time", clock)
    monkeypatch.setattr(study, "Deadline", lambda limit, started: deadline.Deadline(limit, 0.0))
    words = (*tune, "prune=false", "trials=40")
    out = cli(*words, "time_limit=5", "--out", "out").out
    assert clock.monotonic() < 5
    summary = outputs("out")[1]
    assert summary["stopped"] == "time limit"
    assert 0 < summary["trials"] < 40
    assert summary["holdout"]["tuned"] <= summary["holdout"]["default"]
    assert "time limit" in out
    status = cli("status", "out").out
    assert " 0 missing" in status
    assert "run again" in status

    assert f"{summary['trials']} stored already" in cli(*words, "--out", "out").err
    cli(*words, "--out", "straight")
    assert_same_study("out", "straight")


def test_a_time_limit_ends_a_run_that_would_outlast_it(cli, tune):
    errors = cli(*tune, "method.pause=3600", "time_limit=1.5", "--out", "out", status=1).err
    assert "before a winner could be held out" in errors
    assert sweeps.load("out").runs.empty
