"""Metrics and facts reach rows that were stored before them, and no run is repeated for that."""

import json
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hhsg
import sweeps
from hhsg.methods import BUILTINS
from hhsg.run.metrics import METRICS, Metric
from sweeps.execution import jobs
from sweeps.store.contents import facts

SWEEP = ("sweep", "smoke", "executor=inline", "method=ff,hl", "--out", "out")


def test_a_metric_is_added_edited_and_redone_from_the_stored_sites(cli, east, rows, tmp_path, small_files):
    cli(*SWEEP)
    before = rows(timing=True)
    assert "0 to do" in cli(*SWEEP, *east).err
    x = sweeps.load("out").networks.x[0]
    assert rows().east.tolist() == [x[sites].sum() for sites in before.sites]
    assert rows().attrs == {"metrics": {"east": {"better": "higher", "label": "east", "unit": "m"}}}
    cli(*SWEEP, *east)
    assert len((tmp_path / "measured").read_text().split()) == 8
    cli(*SWEEP, *east, "--redo", "metric=east")
    assert len((tmp_path / "measured").read_text().split()) == 16
    source = tmp_path / "mine/east.py"
    source.write_text(source.read_text().replace("scale * ", "-scale * "))
    cli(*SWEEP, *east, "method=ff", "seed=0")  # the rows outside this grid get it too
    assert rows().east.tolist() == [-x[sites].sum() for sites in before.sites]
    kept = before.columns.drop("revisions")
    pd.testing.assert_frame_equal(rows(timing=True)[kept], before[kept])
    assert "2 runs have no value for metric east" in cli(*SWEEP, "seed=range(5)").err


def test_a_metric_that_raises_is_reported_and_tried_again(cli, east, rows, tmp_path):
    (tmp_path / "broken").touch()
    said = cli(*SWEEP, *east).err
    odd = rows().sites.map(lambda sites: sites[0] % 2 == 1)
    assert f"metric east failed on {odd.sum()} runs" in said
    assert set(rows().status) == {"ok"}
    assert rows().east.isna().tolist() == rows().metric_errors.notna().tolist() == odd.tolist()
    assert "× east: ValueError: odd (east.py, line" in cli("status", "out").out
    (tmp_path / "broken").unlink()
    cli(*SWEEP, *east)
    assert rows().east.notna().all() and rows().metric_errors.isna().all()


@pytest.mark.parametrize("name", ["seed", "gap", "sites"])
def test_a_metric_cannot_take_a_name_in_use(cli, east, tmp_path, name):
    (tmp_path / "mine/metric/east.yaml").rename(tmp_path / f"mine/metric/{name}.yaml")
    assert repr(name) in cli(*SWEEP, *east[:2], f"metrics=[{name}]", status=2).err


def test_new_and_corrected_built_in_metrics_reach_a_stored_folder(cli, rows, monkeypatch):
    cli(*SWEEP)
    before = rows(timing=True)
    monkeypatch.setitem(
        METRICS, "last", Metric("last", "", "", "lower", lambda s: max(s.account.sites), whole=True)
    )
    monkeypatch.setitem(
        METRICS, "size", Metric("size", "", "", "lower", lambda s: s.network.nodes, "network")
    )
    for name in ("first_death", "two_tier_half_lost"):
        monkeypatch.setitem(METRICS, name, replace(METRICS[name], function=lambda s: 7.0, revision=9))
    monkeypatch.setattr(facts, "BOUND_REVISION", 9)
    monkeypatch.setattr("sweeps.store.contents.measurements.BOUND_REVISION", 9)
    monkeypatch.setattr(jobs, "_bound", lambda _: dict.fromkeys(facts.bound_revisions()) | {"lower_bound": 1})
    warning = cli("status", "out").err
    assert "older formula" in warning and "first_death, lower_bound" in warning
    assert "0 to do" in cli(*SWEEP, "method=ff").err
    after = rows(timing=True)
    assert after["last"].tolist() == before.sites.map(max).tolist()
    assert after["size"].tolist() == before.nodes.tolist()
    assert set(after.first_death) == set(after.two_tier_half_lost) == {7}
    assert set(after.lower_bound) == {1} and after.optimum.isna().all()
    kept = ["seconds", "half_lost", "two_tier_first_death"]
    pd.testing.assert_frame_equal(after[kept], before[kept])
    assert not cli("status", "out").err


def test_runs_are_redone_when_the_method_that_gave_their_budget_changes(cli, monkeypatch):
    words = (*SWEEP, "method=hl", "budget.dct=ff")
    cli(*words)
    monkeypatch.setitem(BUILTINS, "ff", replace(BUILTINS["ff"], revision=2))
    assert "4 rows are stale" in cli(*words).err
    assert "0 to do" in cli(*words).err


def test_facts_that_failed_are_filled_in_later(cli, rows, monkeypatch, assert_same_rows):
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "_bound", lambda _: 1 / 0)
        patch.setitem(
            METRICS, "leach_half_lost", replace(METRICS["leach_half_lost"], function=lambda _: 1 / 0)
        )
        assert cli(*SWEEP).err.count("ZeroDivisionError") == 2
    assert rows()[["optimum", "leach_half_lost"]].isna().all().all()
    assert rows().leach_first_death.notna().all()
    assert "0 to do" in cli(*SWEEP).err
    cli(*SWEEP, "--out", "fresh")
    assert_same_rows("out", "fresh")


def test_every_row_gets_the_best_bound_that_a_run_proved(cli, rows, monkeypatch):
    weak = {"bound": 2.0, "optimal_value": None, "lower_bound": 2, "optimum": None}
    monkeypatch.setattr(jobs, "_bound", lambda _: weak)
    cli(*SWEEP, "method=ff,exact", "field_seed=0")
    cli(*SWEEP, "method=ff", "field_seed=1")
    (proven,) = set(rows().query("method == 'exact'").n_sites)
    assert set(rows().query("method == 'exact'").bound) == {proven}
    ff = rows().query("method == 'ff'").run_id
    for runs in (sweeps.load("out").runs, sweeps.load("out").brief(only=ff)):
        first, second = (runs[runs.field_seed == field] for field in (0, 1))
        assert (first[["bound", "optimal_value", "lower_bound", "optimum"]] == proven).all().all()
        assert set(second.lower_bound) == {2} and second.optimum.isna().all()


def test_the_best_known_value_follows_its_table(cli, rows, tmp_path):
    (tmp_path / "path.gr").write_text("p ds 3 2\n1 2\n2 3\n")
    words = (*SWEEP, "network=file", "network.path=path.gr", "method=greedy")
    cli(*words)
    for best in (2, 1):
        (tmp_path / "best.csv").write_text(f"name,best\npath.gr,{best}\n")
        assert "0 to do" in cli(*words, "network.best_known=best.csv").err
        assert set(rows().best_known) == {best}


def test_a_file_with_other_columns_is_not_damaged(cli, rows, tmp_path):
    cli(*SWEEP)
    table = pq.read_table(file := tmp_path / "out/runs/part-00000.parquet").drop_columns("stopped")
    pq.write_table(table.append_column("note", pa.array(["mine"] * 8)), file)
    said = cli(*SWEEP, "seed=range(5)").err
    assert "8 stored already, 2 to do" in said and "damaged" not in said
    assert rows().note.count() == sweeps.load("out").runs.note.count() == 8
    pq.write_table(pa.table({"other": [1]}), tmp_path / "out/runs/other.parquet")
    assert "other.parquet is not a result of hhsg" in cli(*SWEEP, status=2).err


def test_a_default_that_ids_leave_out_is_shown_beside_other_values(cli):
    cli(*SWEEP, "budget.evaluations=null,5", "seed=0", "method=ff")
    for runs in (sweeps.load("out").runs, sweeps.load("out").brief()):
        assert [json.loads(config)["budget.evaluations"] for config in runs.config] == [None, 5]


@pytest.mark.parametrize("rules", [[], ["problem.min_cover=0.9"]])
def test_bounds_of_the_first_revision_hold_only_for_the_plain_problem(cli, rows, monkeypatch, rules):
    sweep = ["sweep", "smoke", "executor=inline", "method=search", *rules, "--out", "out"]
    with monkeypatch.context() as earlier:
        earlier.setattr(facts, "BOUND_REVISION", 1)
        earlier.setattr("sweeps.store.contents.measurements.BOUND_REVISION", 1)
        earlier.setattr("sweeps.store.contents.migration.carried_over", lambda table, *_: table)
        cli(*sweep)
    before = rows()

    assert ("older formula" in cli("status", "out").err) == bool(rules)
    cli("merge", "out", "--out", "merged")  # clears the bounds, and runs nothing
    assert ("4 runs of search or exact by an older solver" in cli("status", "merged").err) == bool(rules)

    assert f"{4 * bool(rules)} to do" in cli(*sweep).err
    pd.testing.assert_frame_equal(rows().drop(columns="revisions"), before.drop(columns="revisions"))
    assert not cli("status", "out").err
    assert "0 to do" in cli(*sweep).err


@pytest.mark.xdist_group("longest")
def test_the_longest_life_is_stored_and_shown_only_when_asked(cli, rows):
    words = (*SWEEP, "method=ff", "seed=0", "network.nodes=20", "energy.battery=0.05")
    assert "longest schedule" not in cli(*words).out and rows().longest_bound.isna().all()
    shown = cli(*words, "energy.longest=true", "energy.rotation_reach=90", "energy.head_share=best").out
    assert "longest schedule" in shown and "percent_of_bound" in shown

    row = rows().dropna(subset="longest_bound").iloc[0]
    network = hhsg.fields.uniform(20, row.radius)
    radio = hhsg.energy.Radio(battery=0.05, head_share="best")
    life = hhsg.energy.longest_life(network, radio, reach=90, time_limit=None)
    assert (row.longest_first_death, row.longest_bound) == (life.first_death, life.bound)
    best = hhsg.energy.leach(network, radio)
    assert (row.leach_first_death, row.leach_head_share) == (best.first_death, best.head_share)
