"""Nothing lost and nothing done twice, through the command with the inline executor."""

import errno
import json
import os
import shutil
import threading

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import analysis
import sweeps
from sweeps.store import parts, schema
from sweeps.store.folder import Folder

SWEEP = ("sweep", "smoke", "executor=inline", "--out", "out")


def test_only_what_is_missing_runs(cli, unruly, rows, tmp_path):
    words = (*SWEEP, *unruly, f"method.marks={tmp_path}")
    first = cli(*words)
    assert "chatter" not in first.out
    assert "0 to do" in cli(*words).err
    cli(*words, "seed=range(7)")
    assert (tmp_path / "calls").read_text().split() == list("0123456")
    cli(*words, "seed=range(7)", "method=unruly,ff")
    assert len((tmp_path / "calls").read_text().split()) == 7
    assert len(rows()) == rows().run_id.nunique() == 14


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("raise", "RuntimeError: boom (unruly.py, line"),
        ("invalid", "sensors uncovered"),
        ("write", "read-only"),
    ],
)
def test_a_failed_run_is_a_row_and_is_tried_again(cli, unruly, rows, tmp_path, fault, reason):
    words = (*SWEEP, *unruly, "seed=range(8)", f"method.fault={fault}", f"method.marks={tmp_path}")
    assert "1 failed" in cli(*words, status=1).out
    (failed,) = rows().query("status != 'ok'").itertuples()
    assert (failed.seed, failed.status, failed.sites) == (5, "failed", None)
    assert reason in failed.error
    status = cli("status", "out").out
    assert "7 done, 1 failed, 0 missing" in status
    assert reason in status
    assert "fails again" in cli("rerun", "out", failed.run_id, status=1).out
    (tmp_path / "mended").touch()
    assert "1 to do" in cli(*words).err
    assert rows().status.tolist() == ["ok"] * 8


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        *(("runs/part-00000.parquet", damage) for damage in ("cut", "flip", "empty")),
        ("networks/part-00000.parquet", "cut"),
        ("facts/part-00000.parquet", "empty"),
        ("plan.parquet", "flip"),
    ],
)
def test_a_damaged_file_is_named_set_aside_and_redone(cli, rows, tmp_path, name, damage):
    cli(*SWEEP)
    before, file = rows(), tmp_path / "out" / name
    data = bytearray(file.read_bytes())
    data[30] ^= 0xFF
    file.write_bytes({"cut": data[:200], "flip": data, "empty": b""}[damage])
    assert f"{name} is damaged" in cli(*SWEEP).err
    assert len(list((tmp_path / "out/damaged").iterdir())) == 1
    pd.testing.assert_frame_equal(rows(), before)
    assert "matches" in cli("rerun", "out", before.run_id[0]).out


def test_a_full_disk_damages_nothing(cli, rows, tmp_path, monkeypatch):
    cli(*SWEEP)
    before, sync = rows(), os.fsync

    def full(descriptor):
        if any((tmp_path / "out/runs").glob(".*")):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert "No space left on device" in cli(*SWEEP, "seed=range(6)", status=1).err
    pd.testing.assert_frame_equal(rows(), before)
    assert "12 done, 0 failed, 6 missing" in cli("status", "out").out
    cli(*SWEEP, "seed=range(6)")
    assert len(rows()) == 18


def test_someone_elses_folder_is_left_alone(cli, tmp_path):
    (tmp_path / "out/runs").mkdir(parents=True)
    (tmp_path / "out/runs/notes.txt").write_text("mine")
    assert "not a result of hhsg" in cli(*SWEEP, status=2).err
    assert (tmp_path / "out/runs/notes.txt").read_text() == "mine"
    assert "holds no results" in cli("status", "elsewhere", status=2).err


def test_a_later_format_is_refused(cli, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/manifest.json").write_text(json.dumps({"format_version": 99, "commands": []}))
    assert "Upgrade hhsg" in cli(*SWEEP, status=2).err
    assert "Upgrade hhsg" in cli("table", "out", status=2).err


def test_editing_a_position_file_makes_its_rows_stale(cli, rows, tmp_path):
    file = tmp_path / "mes capteurs, été.csv"
    words = (*SWEEP, "network=file", f"network.path={file}", "network.radius=8", "method=ff,hhsg")
    file.write_text("x,y\n0,0\n5,0\n300,0\n")
    cli(*words)
    old = rows()
    assert old.n_sites.eq(2).all() and old.field_seed.isna().all()
    file.write_text("X;Y\r\n0;0\r\n5;0\r\n300;0\r\n")
    assert "0 to do" in cli(*words).err
    file.write_text("x,y\n0,0\n50,0\n300,0\n")
    assert "8 rows are stale" in cli(*words, "method=ff").err
    assert rows().n_sites.tolist() == [3] * 4
    assert len(sweeps.load("out").runs) == 4
    assert set(pd.read_parquet(tmp_path / "out/stale").run_id) == set(old.run_id)
    file.unlink()
    assert "matches" in cli("rerun", "out", old.run_id[0]).out


@pytest.mark.parametrize("edited", ["unruly.py", "helper.py"])
def test_editing_the_users_method_makes_its_rows_stale(cli, unruly, rows, tmp_path, edited):
    source = tmp_path / "mine/unruly.py"
    source.write_text("import helper\n" + source.read_text())
    (tmp_path / "mine/helper.py").touch()
    words = (*SWEEP, *unruly, "method=unruly,ff")
    cli(*words)
    old = rows()
    with open(tmp_path / "mine" / edited, "a") as file:
        file.write("CHANGED = True\n")
    assert "4 stored already, 4 to do" in cli(*words).err
    assert len(rows()) == 8
    assert set(old[old.run_id.isin(rows().run_id)].method) == {"ff"}
    assert "4 stale rows" in cli("status", "out").out


def test_rerun_needs_the_folder_alone_and_sees_a_mismatch(shell, cli, unruly, rows, tmp_path):
    cli(*SWEEP, *unruly)
    (tmp_path / "mine/unruly.py").unlink()
    run_id = rows().run_id[0]
    assert "It matches" in shell("rerun", "out", run_id[:10]).stdout
    table = pq.read_table(file := tmp_path / "out/runs/part-00000.parquet")
    pq.write_table(table.set_column(table.schema.get_field_index("dct"), "dct", pa.array([1] * 4)), file)
    assert "dct differ" in cli("rerun", "out", run_id, status=1).out
    assert "has no run" in cli("rerun", "out", "zzz", status=2).err


def test_a_graph_and_a_file_in_degrees_can_be_swept_and_rerun(cli, rows, checkout, tmp_path):
    (tmp_path / "path.gr").write_text("p ds 4 2\n1 2\n2 3\n")
    graph = (*SWEEP, "network=file", "network.path=path.gr")
    assert "ff needs coordinates" in cli(*graph, status=2).err
    cli(*graph, "method=greedy")
    assert set(rows().n_sites) == set(rows().optimum) == {2}
    cli(*SWEEP, "network=file", f"network.path={checkout}/examples/sensors.csv", "network.radius=0.15km")
    assert set(rows().query("nodes == 240").radius) == {150}
    for run_id in rows().groupby(["nodes", "method"]).run_id.first():
        assert "It matches" in cli("rerun", "out", run_id).out


def test_a_dct_budget_can_name_a_method(cli, rows):
    cli(*SWEEP, "method=ff", "seed=range(16)")
    cli(*SWEEP, "method=hhsg", "budget.dct=ff")
    reference, limited = rows().query("method == 'ff'"), rows().query("method == 'hhsg'")
    assert set(limited.dct_limit) == {round(reference.dct.mean())}
    assert (limited.dct <= limited.dct_limit).all()


def test_rows_carry_energy_and_the_optimum_unless_switched_off(cli, rows, tmp_path):
    measured = [
        "energy_per_round",
        "first_death",
        "half_lost",
        "max_load",
        "load_sd",
        "two_tier_half_lost",
        "optimum",
    ]
    cli(*SWEEP, "energy.site_battery=null,1")
    assert rows()[measured].notna().all().all()
    assert sorted(pd.read_parquet(tmp_path / "out/facts").kind) == ["baselines", "bound"]
    cli(*SWEEP, "energy.enabled=false", "bound=false", "--out", "bare")
    assert rows("bare")[measured].isna().all().all()


def test_a_retried_run_stays_in_its_file(tmp_path, small_files):
    """Otherwise a reader could meet it in the old file, and then again in a later one."""
    table = parts.Parts(Folder(tmp_path), "runs", schema.RUNS)
    table.put([{"run_id": str(i), "status": "failed"} for i in range(7)])
    table.put([{"run_id": "1", "status": "ok"}])
    first = pd.read_parquet(tmp_path / "runs/part-00000.parquet")
    assert first.set_index("run_id").status.to_dict() == {"0": "failed", "1": "ok", "2": "failed"}
    assert len(pd.read_parquet(tmp_path / "runs")) == 7


def test_a_file_copied_within_runs_adds_no_row(cli, rows, tmp_path):
    cli(*SWEEP)
    shutil.copy("out/runs/part-00000.parquet", "out/runs/part-00000 (copy).parquet")
    assert len(sweeps.load("out").runs) == 12
    assert "0 to do" in cli(*SWEEP).err
    assert len(rows()) == 12


def test_a_reader_never_meets_a_row_twice_or_a_missing_file(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "_MAX_ROWS", 20)
    table = parts.Parts(Folder(tmp_path), "runs", schema.RUNS)

    def write():
        for start in range(0, 160, 4):
            table.put([{"run_id": str(i), "status": "ok"} for i in range(start, start + 5)])

    writer, counts = threading.Thread(target=write), [0]
    writer.start()
    while writer.is_alive() or counts[-1] < 161:
        seen = pd.read_parquet(tmp_path / "runs")
        assert seen.run_id.is_unique
        counts.append(len(seen))
    files = list((tmp_path / "runs").iterdir())
    assert len(files) == 9
    assert all(pq.read_schema(file).equals(schema.RUNS) for file in files)


@pytest.mark.parametrize("axis", ["field_seed=0,1", "energy.site_battery=null,1"])
def test_the_closing_tables_lose_nothing_by_the_columns_left_out(cli, axis):
    cli(*SWEEP, axis, "budget.dct=500", "seed=0,1")
    results = sweeps.load("out")
    assert results.tables() == analysis.text_summary(results.runs)
    assert "<table" in results._repr_html_()


def test_a_failure_shows_the_users_frames_and_none_of_ours(cli, unruly):
    raised = cli(*SWEEP, *unruly, "seed=5", "method.fault=raise", status=1).err
    assert 'unruly.py", line' in raised and "harness.py" not in raised
    assert "Traceback" not in cli(*SWEEP, *unruly, "seed=5", "method.fault=invalid", status=1).err
