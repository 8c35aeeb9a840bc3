"""Numbers that an earlier release got wrong are corrected in its folders, and no run is repeated for that."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import sweeps
from hhsg.run.metrics import METRICS

SWEEP = ("sweep", "smoke", "executor=inline", "method=greedy", "seed=0,1", "--out", "out")
LIFETIMES = ["energy_per_round", "first_death", "half_lost", "direct_first_death", "leach_first_death"]
KILOMETRES = np.random.default_rng(0).uniform(0, 0.2, (30, 2))


def save(name, unit, points=KILOMETRES):
    pd.DataFrame(points, columns=[f"x{unit}", f"y{unit}"]).to_csv(name, index=False)
    return "network=file", f"network.path={name}"


def forget_units(tmp_path):
    """Leaves the networks as an earlier release stored them."""
    for file in (tmp_path / "out/networks").iterdir():
        pq.write_table(pq.read_table(file).drop_columns(["unit", "built_as"]), file)


def test_loads_under_capacity_come_from_the_stored_assignment(cli, rows, tmp_path):
    shutil.copytree(Path(__file__).with_name("format2") / "sweep", tmp_path / "out")
    before = rows(timing=True)
    limited = before.assignment.notna()
    assert before.max_load[limited].max() == 7  # past the capacity of 5
    assert "older formula gave" in cli("status", "out").err

    cli(*SWEEP)
    after = rows(timing=True).set_index("run_id").loc[before.run_id].reset_index()
    loads = [np.bincount(assignment).max() for assignment in before.assignment[limited]]
    assert after.max_load[limited].tolist() == loads and max(loads) <= 5
    assert after.first_death[limited].notna().all()
    kept = ["seconds", "max_load", "load_sd", *LIFETIMES]
    pd.testing.assert_frame_equal(after[kept][~limited], before[kept][~limited])
    # That belongs to the networks, and that of the file waits until its unit is known.
    assert "older formula gave: first_death_bound. " in cli("status", "out").err


def test_a_corrected_row_wins_over_an_outdated_one(cli, rows, tmp_path):
    for name in ("old", "out"):
        shutil.copytree(Path(__file__).with_name("format2") / "sweep", tmp_path / name)
    cli(*SWEEP)
    cli("merge", "old", "out", "--out", "both")
    for runs in (sweeps.load("old", "out").runs, rows("both")):
        assert runs.max_load[runs.assignment.notna()].tolist() == [5, 5]

    cli("merge", "old", "--out", "alone")
    assert "2 runs whose loads and lifetimes were cleared" in cli("status", "alone").err


def test_an_old_study_on_lifetimes_is_warned_of_on_its_page(cli, tmp_path):
    words = ("tune", "network={nodes:20,radius:60}", "method=search", "~space.fitness", "method.effort=1,2")
    words += (
        "problem.capacity=6",
        "objective=lifetime",
        "trials=2",
        "fields=1",
        "seeds=1",
        "holdout_fields=1",
    )
    cli(*words, "holdout_seeds=1", "executor=inline", "--out", "out")
    assert not cli("status", "out").err

    summary = tmp_path / "out/summary.json"
    summary.write_text(summary.read_text().replace('"revisions"', '"unknown then"'))
    cli("report", "out")
    assert "verdict rest on an older formula" in (tmp_path / "out/report/index.html").read_text()


def test_an_old_folder_of_generated_fields_needs_no_correction(cli, tmp_path):
    shutil.copytree(Path(__file__).with_name("format1") / "sweep", tmp_path / "out")
    assert not cli("status", "out").err


def test_a_network_that_was_stored_with_no_unit_gets_its_lifetimes_again(cli, rows, tmp_path):
    cli(*SWEEP, *save("field.csv", ""), "network.radius=0.05,0.08")
    forget_units(tmp_path)
    before = rows(timing=True)
    assert "before units were" in cli("status", "out").err
    cli("merge", "out", "--out", "merged")
    assert "before units were" in cli("status", "merged").err

    said = cli(*SWEEP, *save("field.csv", "_km"), "network.radius=0.05").err
    assert "0 to do" in said and "is in km" in said
    assert sweeps.load("out").networks.unit.tolist() == ["km", "km"]
    assert not cli("status", "out").err
    assert rows(timing=True)[["run_id", "seconds"]].equals(before[["run_id", "seconds"]])

    cli(*SWEEP, *save("metres.csv", "_m", KILOMETRES * 1000), "network.radius=50,80", "--out", "metres")
    corrected, right = (
        rows(folder).sort_values(["radius", "seed"])[LIFETIMES].to_numpy() for folder in ("out", "metres")
    )
    assert corrected == pytest.approx(right)


def test_lifetimes_that_an_earlier_release_wrote_over_corrected_ones_are_corrected(cli, rows, monkeypatch):
    words = (*SWEEP, *save("field.csv", "_km"), "network.radius=0.05")
    cli(*words, "--out", "right")
    with monkeypatch.context() as earlier:
        for name in (*LIFETIMES, "first_death_bound"):
            earlier.setitem(METRICS, name, replace(METRICS[name], revision=1, function=lambda _: 2499.0))
        for step in ("carried_over", "without_older_baselines"):
            earlier.setattr(f"sweeps.store.contents.migration.{step}", lambda table, *_: table)
        cli(*words)
    assert set(rows().first_death) == set(rows().direct_first_death) == {2499}
    assert "took km, ft or mi for metres" in cli("status", "out").err

    cli("merge", "out", "--out", "merged")
    assert rows("merged")[LIFETIMES].isna().all(axis=None)
    for folder in ("out", "merged"):
        assert "0 to do" in cli(*words, "--out", folder).err
        pd.testing.assert_frame_equal(rows(folder)[LIFETIMES], rows("right")[LIFETIMES])
        assert not cli("status", folder).err


@pytest.mark.parametrize("out", ["out", "other"])
def test_a_folder_alone_gives_no_energy_for_a_file_of_unknown_unit(cli, rows, tmp_path, out):
    in_km = (*save("field.csv", "_km"), "network.radius=0.05")
    cli(*SWEEP, *in_km, "--out", "right")
    cli(*SWEEP, *in_km, "seed=0")
    forget_units(tmp_path)

    said = cli("sweep", "--from", "out", "seed=1", "executor=inline", "--out", out).err
    assert "without its unit" in said
    cli(*SWEEP, "--out", out)  # of another network
    new = rows(out).query("seed == 1 and network == 'field.csv'")
    assert new.status.tolist() == ["ok"] and new[LIFETIMES[:3]].isna().all(axis=None)
    assert ("before units were" in cli("status", out).err) == (out == "out")

    cli(*SWEEP, *in_km, "--out", out)
    corrected = rows(out).query("network == 'field.csv'").sort_values("seed")
    assert corrected[LIFETIMES].to_numpy() == pytest.approx(
        rows("right").sort_values("seed")[LIFETIMES].to_numpy()
    )
    assert rows(out).metric_errors.isna().all()


@pytest.mark.parametrize("again", [("sweep", "--from", "out", "executor=inline"), ()], ids=["from", "own"])
def test_a_generators_network_gets_its_unit_too(cli, rows, tmp_path, monkeypatch, again):
    (tmp_path / "mine/network").mkdir(parents=True)
    (tmp_path / "mine/network/own.yaml").write_text("_target_: own_field.make")
    (tmp_path / "mine/own_field.py").write_text(
        "import os, hhsg\n"
        "def make(rng):\n"
        "    return hhsg.Network(rng.uniform(0, 0.2, (30, 2)), 0.05, unit=os.environ.get('FIELD_UNIT'))\n"
    )
    words = (*SWEEP, "--config-dir", "mine", "network=own")
    cli(*words)
    forget_units(tmp_path)
    assert "before units were" in cli("status", "out").err

    monkeypatch.setenv("FIELD_UNIT", "km")
    cli(*(again or words))
    cli(*words, "--out", "right")
    assert rows()[LIFETIMES].to_numpy() == pytest.approx(rows("right")[LIFETIMES].to_numpy())
    assert not cli("status", "out").err


def test_an_old_study_gets_the_unit_of_its_held_out_networks_too(cli, rows, tmp_path):
    def save_suite(unit):
        for number, points in enumerate(np.random.default_rng(0).uniform(0, 0.2, (4, 20, 2))):
            save(f"suite/{number}.csv", unit, points)

    (tmp_path / "suite").mkdir()
    words = ("tune", "network=file", "network.path=suite", "network.radius=0.05", "method=search")
    words += ("~space.fitness", "method.effort=0.01,0.02", "objective=lifetime", "energy.site_battery=0.5")
    words += ("seeds=1", "holdout_seeds=1", "executor=inline")
    save_suite("")
    cli(*words, "--out", "out")
    forget_units(tmp_path)
    shutil.rmtree(tmp_path / "out/facts")  # so that every network lacks some, as after an upgrade

    save_suite("_km")
    assert "without its unit" not in cli(*words, "--out", "out").err
    cli(*words, "--out", "right")
    right = rows("right").set_index("run_id")[[*LIFETIMES, "first_death_bound"]]
    pd.testing.assert_frame_equal(rows().set_index("run_id").loc[right.index, right.columns], right)


def test_older_assignments_are_named_where_they_meet_newer_ones(cli, rows, tmp_path):
    shutil.copytree(Path(__file__).with_name("format2") / "sweep", tmp_path / "out")
    run_id = rows().query("method == 'greedy'").run_id.iloc[0]
    assert "older formula gave" in cli("rerun", "out", run_id).err

    cli(*SWEEP)
    assert "nearer sites" not in cli("status", "out").err
    assert "did not move sensors to nearer sites" in cli("rerun", "out", "--all").out

    cli(*SWEEP, "problem.capacity=9", "--out", "newer")
    assert "--redo method=greedy" in cli("table", "out", "newer").err
    cli(*SWEEP, "problem.capacity=9")
    assert "--redo method=greedy" in cli("status", "out").err
    cli(*SWEEP, "problem.capacity=9", "--redo", "method=greedy")
    assert "nearer sites" not in cli("status", "out").err


def test_the_same_numbers_in_two_units_are_not_pooled(cli):
    in_km = (*save("a.csv", "_km"), "network.radius=0.05")
    in_miles = (*save("b.csv", "_mi"), "network.radius=0.05")
    assert "different units" in cli(*SWEEP, *in_km, "network.path=a.csv,b.csv", status=2).err

    cli(*SWEEP, *in_km)
    assert "another unit" in cli(*SWEEP, *in_miles, status=2).err
    cli(*SWEEP, *in_miles, "--out", "miles")
    assert "different units" in cli("table", "out", "miles", status=2).err


def test_rows_in_which_a_pole_was_its_own_backup_go_stale(cli, rows, tmp_path):
    (tmp_path / "poles.csv").write_text("id,x,y\na,100,0\nb,104,0\nc,108,0\n")
    built = tmp_path / "built.csv"
    words = (
        *SWEEP,
        "network=file",
        "network.path=poles.csv",
        "network.radius=5",
        "network.existing=built.csv",
    )

    built.write_text("id,x,y\nanother,104,0\n")  # as an earlier release took the pole b
    cli(*words, "problem.redundancy=1,2")
    plain = rows().query("n_sites == 0").run_id.tolist()
    assert sorted(rows().n_sites) == [0, 0, 1, 1]

    forget_units(tmp_path)
    assert "as its own backup" in cli("status", "out").err

    built.write_text("id,x,y\nb,104,0\n")
    assert "2 rows are stale" in cli(*words, "problem.redundancy=1,2").err
    assert sorted(rows().n_sites) == [0, 0, 2, 2] and not cli("status", "out").err
    assert rows().query("n_sites == 0").run_id.tolist() == plain
    assert "It matches" in cli("rerun", "out", rows().query("n_sites == 2").run_id.iloc[0]).out


def test_an_older_bound_on_the_first_death_and_an_older_rotation_are_found_again(cli, rows, monkeypatch):
    network = save("field.csv", "", [(0, 0), (100, 0), (100, 10), (100, 20)])
    words = (*SWEEP, *network, "network.radius=15", "network.sink=[0,5]", "energy.rotation_period=null,50")
    with monkeypatch.context() as earlier:
        for name in ("first_death_bound", "rotation_first_death"):
            wrong = replace(METRICS[name], revision=1, function=lambda s: s.radio.rotation_period)
            earlier.setitem(METRICS, name, wrong)
        cli(*words)
    assert "older formula gave: first_death_bound, rotation_first_death." in cli("status", "out").err

    assert "0 to do" in cli(*words).err
    assert set(rows().first_death_bound) == {2487} and rows().rotation_first_death.min() > 500
    assert not cli("status", "out").err
