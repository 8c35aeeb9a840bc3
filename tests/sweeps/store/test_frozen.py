"""Every folder that a release wrote keeps opening, whole and unchanged, and its runs can be repeated.

A fixture is a directory `format*/` beside this file, with result folders in it. Never write one again.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import sweeps
from sweeps.store.folder import Folder
from sweeps.store.schema import FORMAT_VERSION
from sweeps.store.writer import open_store

HERE = Path(__file__).parent
FROZEN = sorted(file.parent.relative_to(HERE).as_posix() for file in HERE.glob("format*/*/manifest.json"))
# `sweeps.load` gives every row the best that any row of its network knows.
TIGHTENED = ["bound", "optimal_value", "lower_bound", "optimum"]
THREE_TIER = ["energy_per_round", "first_death", "half_lost", "max_load", "load_sd"]


@pytest.fixture(params=FROZEN)
def folder(request, tmp_path):
    return shutil.copytree(HERE / request.param, tmp_path / "out")


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def corrected(runs):
    """The rows whose three-tier metrics and bounds a sweep computes again, as test_corrections.py checks."""
    return runs.config.str.contains("problem.capacity")


def assert_kept(before, after, but=()):
    after = after.set_index("run_id").loc[before.run_id].reset_index()
    kept = before.columns.drop(["config", *but], errors="ignore")
    for old, new in zip(before.config, after.config, strict=True):  # it may gain a newer setting's default
        assert json.loads(old).items() <= json.loads(new).items()
    pd.testing.assert_frame_equal(after[kept], before[kept])
    assert after.attrs["metrics"] == before.attrs.get("metrics", {})


def assert_migrated(before, after):
    assert len(after) == len(before)
    assert_kept(before, after, but=["revisions", *THREE_TIER, *TIGHTENED, "run_bound", "first_death_bound"])
    others = before[~corrected(before)].reset_index(drop=True)
    counts = dict.fromkeys(("lower_bound", "optimum"), float)  # as pandas reads a column with nulls
    assert_kept(others.astype(counts), after.astype(counts), but=["revisions", "first_death_bound"])


def test_reading_gives_every_value_and_writes_nothing(cli, folder):
    files, before = contents(folder), pd.read_parquet(folder / "runs")
    assert_kept(before, sweeps.load(folder).runs, but=TIGHTENED)
    assert set(sweeps.load(folder).networks.network_id) >= set(before.network_id)
    status = cli("status", folder)
    assert f"{len(before)} done, 0 failed, 0 missing" in status.out
    assert "damaged" not in status.err
    assert cli("table", folder).out
    for run_id in before.groupby("config_id").run_id.first().head(10):
        assert "It matches" in cli("rerun", folder, run_id).out
    assert contents(folder) == files


def test_migrating_keeps_every_value_wherever_it_is_killed(folder, killed_at, tmp_path):
    before, loaded = pd.read_parquet(folder / "runs"), sweeps.load(folder).runs
    for n in range(100):
        copy = shutil.copytree(folder, tmp_path / str(n))
        with killed_at(n) as kills, open_store(Folder(copy), None):
            pass
        assert_migrated(loaded, sweeps.load(copy).runs)
        with open_store(Folder(copy), None) as store:
            assert store.done.keys() == set(before.run_id)
        assert_migrated(before, pd.read_parquet(copy / "runs"))
        assert json.loads((copy / "manifest.json").read_text())["format_version"] == FORMAT_VERSION
        assert not (copy / "damaged").exists()
        if not kills:
            break
    assert not kills
    migrated = contents(copy)
    with open_store(Folder(copy), None):
        pass
    assert contents(copy) == migrated
