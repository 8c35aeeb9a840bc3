import itertools
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sweeps
from hhsg import InputError
from sweeps.store.results import load

SWEEP = ("sweep", "smoke", "executor=inline", "method=ff,hl")


def test_merging_gives_the_rows_of_one_sweep_also_after_a_kill(cli, east, killed_at, assert_same_rows):
    cli(*SWEEP, "seed=0,1", "--out", "a")
    cli(*SWEEP, *east, "seed=0,1,2", "--out", "b")
    cli(*SWEEP, *east, "method=ff,hl", "field_seed=1", "seed=0,1,2", "--out", "c")
    cli(*SWEEP, *east, "field_seed=0,1", "seed=0,1,2", "--out", "whole")
    for at in (5, 7, 9):
        with killed_at(at):
            cli("merge", "a", "b", "c", "--out", "out")
    assert "has 12 rows" in cli("merge", "a", "b", "c", "--out", "out").out
    assert_same_rows("out", "whole")
    joined = load("a", "b", "c")
    assert (
        joined.runs.set_index("run_id").east.to_dict()
        == load("whole").runs.set_index("run_id").east.to_dict()
    )
    assert len(joined.networks) == 2 and list(joined.brief().attrs["metrics"]) == ["east"]
    said = cli(*SWEEP, *east, "field_seed=0,1", "seed=0,1,2", "--out", "out").err
    assert "0 to do" in said and "bounds" not in said and "metrics" not in said


def test_a_result_takes_the_place_of_a_failure_and_code_comes_along(cli, unruly, rows, tmp_path):
    words = (*SWEEP, *unruly, "seed=4,5", "method.fault=raise", f"method.marks={tmp_path}")
    cli(*words, "--out", "a", status=1)
    (tmp_path / "mended").touch()
    cli(*words, "--out", "b")
    for order in ("ab", "ba"):
        cli("merge", *order, "--out", order)
        assert rows(order).status.tolist() == load(*order).runs.status.tolist() == ["ok", "ok"]
    with open(tmp_path / "mine/unruly.py", "a") as file:
        file.write("EDITED = True\n")
    assert "It matches" in cli("rerun", "ab", rows("ab").run_id[0]).out
    cli(*words, "--out", "c")
    assert "different versions of method unruly" in cli("merge", "a", "c", "--out", "ac", status=2).err


def test_joining_and_merging_agree_on_every_pair_of_states(cli):
    """Each seed is a pair: what the first folder has of that run, and what the second has."""
    pairs = list(itertools.product(["ok", "failed", "timeout", "missing"], repeat=2))
    cli(*SWEEP, "method=greedy", f"seed=range({len(pairs)})", "--out", "a")
    shutil.copytree("a", "b")
    for folder, states in zip("ab", zip(*pairs, strict=True), strict=True):
        table = pq.read_table(file := f"{folder}/runs/part-00000.parquet")
        rows = []
        for row in table.to_pylist():
            if (state := states[row["seed"]]) == "ok":
                rows.append(row)
            elif state != "missing":
                rows.append({**row, "status": state, "error": folder, "sites": None, "revisions": None})
        pq.write_table(pa.Table.from_pylist(rows, table.schema), file)

    cli("merge", "a", "b", "--out", "out")
    for runs in (load("a", "b").runs, load("out").runs):
        assert runs.seed.tolist() == list(range(len(pairs)))
        for status, pair in zip(runs.status, pairs, strict=True):
            assert status in ({"ok"} & set(pair) or set(pair) - {"missing"} or {"missing"}), pair


BUSIEST = """
import numpy as np

def value(network, sites, assignment):
    return np.bincount(assignment.ravel()).argmax()
"""


@pytest.mark.parametrize("outdated", [False, True])
def test_a_row_keeps_the_metrics_of_its_own_assignment(cli, rows, tmp_path, outdated):
    (tmp_path / "mine/metric").mkdir(parents=True)
    (tmp_path / "mine/busiest.py").write_text(BUSIEST)
    (tmp_path / "mine/metric/busiest.yaml").write_text("_target_: busiest.value\nbetter: lower\n")
    words = (*SWEEP, "method=greedy", "seed=0", "network.radius=500", "problem.capacity=25")
    cli(*words, "--config-dir", "mine", "metrics=[busiest]", "--out", "a")
    cli(*words, "--out", "b")

    # Every site reaches every sensor, so b may as well deal the sensors out in turn.
    table = pq.read_table(file := "b/runs/part-00000.parquet")
    (row,) = table.to_pylist()
    row["assignment"] = np.resize(row["sites"], row["nodes"]).tolist()
    loads = np.bincount(row["assignment"])[row["sites"]]
    row |= {"max_load": int(loads.max()), "load_sd": loads.std()}
    if outdated:
        row["revisions"] = row["revisions"].replace('"max_load":2', '"max_load":1')
    pq.write_table(pa.Table.from_pylist([row], table.schema), file)
    assert rows("a").max_load[0] != row["max_load"]

    columns = ["assignment", "max_load", "load_sd", "busiest"]
    for order in ("ab", "ba"):
        cli("merge", *order, "--out", order)
        kept = rows("a" if outdated else order[0]).reindex(columns=columns)
        for runs in (rows(order), load(*order).runs):
            pd.testing.assert_frame_equal(runs[columns], kept)
    assert (tmp_path / "ba/duplicates").exists() == outdated


def test_status_gives_a_command_that_completes_a_merged_folder(cli):
    cli(*SWEEP, "--out", "a")
    manifest = Path("a/manifest.json")  # as a SLURM job writes it
    manifest.write_text(manifest.read_text().replace(" --out", " executor.submit=false --out"))
    Path("a/runs/part-00000.parquet").unlink()
    cli("merge", "a", "--out", "my results")
    _, *words = shlex.split(cli("status", "my results").out.splitlines()[-1])
    assert words == [*SWEEP, "--out", "my results"]
    cli(*words)
    assert "8 done, 0 failed, 0 missing" in cli("status", "my results").out


def test_conflicting_rows_are_refused_and_nothing_is_written(cli, tmp_path):
    cli(*SWEEP, "--out", "a")
    shutil.copytree("a", "b")
    table = pq.read_table(file := "b/runs/part-00000.parquet")
    sites = pa.array([[0], *table["sites"].to_pylist()[1:]], table["sites"].type)
    pq.write_table(table.set_column(table.column_names.index("sites"), "sites", sites), file)
    assert table["run_id"][0].as_py() in cli("merge", "a", "b", "--out", "out", status=2).err
    assert not (tmp_path / "out").exists()
    assert "conflict" in cli("merge", "a", "--out", "b", status=2).err
    with pytest.raises(InputError, match="conflict"):
        load("a", "b")


def test_a_folder_of_format_1_can_be_merged(cli, rows):
    old = Path(__file__).with_name("format1-own") / "sweep"
    cli("merge", old, "--out", "out")
    before = pd.read_parquet(old / "runs").sort_values("run_id", ignore_index=True)
    pd.testing.assert_frame_equal(rows(timing=True)[before.columns], before)


def test_dropping_sets_rows_aside_until_they_are_asked_for_again(cli, rows):
    cli(*SWEEP, "--out", "out")
    before = rows()
    assert "method=pilot" in cli("drop", "out", "--where", "method=pilot", status=2).err
    where = ("--where", "method=hl", "--where", "seed>0")
    assert "3 runs would be" in cli("drop", "out", *where, "--dry-run").out
    assert "Dropped 3 runs" in cli("drop", "out", *where).out
    assert sweeps.load("out").runs.status.tolist() == ["ok"] * 5
    dropped = pd.read_parquet("out/dropped")
    assert {*dropped.run_id, *rows().run_id} == set(before.run_id)
    assert "3 dropped rows" in cli("status", "out").out
    assert "It matches" in cli("rerun", "out", dropped.run_id[0]).out
    assert "5 stored already, 3 to do" in cli(*SWEEP, "--out", "out").err
