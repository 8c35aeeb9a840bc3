"""Real sweeps on the private Ray, disturbed in every way that we promise to survive."""

import os
import signal

import pandas as pd
import psutil
import pytest

SWEEP = ("sweep", "smoke", "executor.workers=2", "--out", "out")


def test_ray_gives_the_inline_rows_from_any_folder_and_leaves_nothing(background, cli, rows, tmp_path):
    for name in ("sweeps.py", "hhsg.py", "analysis/__init__.py", "conf/method/ff.yaml"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("raise SystemExit('the wrong file')")
    (home := tmp_path / "home").mkdir()
    sweep = background(*SWEEP, env={"HOME": str(home)})
    assert sweep.wait() == 0, sweep.errors()
    assert "12/12 runs" in sweep.errors()
    assert not sweep.family()
    assert not list(home.rglob("*ray*"))
    cli(*SWEEP, "executor=inline", "--out", "inline")
    pd.testing.assert_frame_equal(rows(), rows("inline"))
    again = background(*SWEEP)
    assert again.wait() == 0
    assert "Ray" not in again.errors()


def test_a_fault_costs_only_its_own_run(shell, unruly, rows, tmp_path):
    faults = {
        "segfault": "SIGSEGV",
        "exit": "exited with status 3",
        "hang": "executor.timeout=3",
        "kill": "killed by SIGKILL",
    }
    words = (*SWEEP, *unruly, "seed=range(30)", "executor.timeout=3", "executor.retries=1")
    done = shell(
        *words, f"method.fault={','.join(faults)},'kill worker'", f"method.marks={tmp_path}", status=1
    )
    assert "lost a worker" in done.stderr
    assert "chatter" not in done.stdout
    runs = rows()
    failed = runs.query("status != 'ok'")
    assert (len(runs), failed.seed.tolist()) == (150, [5] * 4)
    for fault, reason in faults.items():
        (row,) = failed[failed.config.str.contains(f'"{fault}"')].itertuples()
        assert reason in row.error
        assert row.status == ("timeout" if fault == "hang" else "failed")


@pytest.mark.parametrize(
    ("number", "executor"),
    [(signal.SIGKILL, "ray"), (signal.SIGINT, "ray"), (signal.SIGTERM, "inline")],
)
def test_a_stopped_sweep_goes_on_to_the_same_rows(
    background, cli, unruly, rows, wait_for, tmp_path, number, executor
):
    words = (*SWEEP, *unruly, "seed=range(200)", "method.pause=0.04")
    sweep = background(*words, f"executor={executor}")
    wait_for(lambda: (tmp_path / "out/runs/part-00000.parquet").exists() and len(rows()) > 5)
    listening = [
        c.laddr.ip for p in sweep.family() for c in p.net_connections() if c.status == psutil.CONN_LISTEN
    ]
    assert {address.removeprefix("::ffff:") for address in listening} <= {"127.0.0.1", "::1"}
    (os.killpg if number == signal.SIGINT else os.kill)(
        sweep.pid, number
    )  # a terminal signals the whole group
    if number == signal.SIGKILL:
        sweep.wait()
        wait_for(lambda: not sweep.family(), patience=30)  # Ray's agents, left alone, stay for a minute
    else:
        assert sweep.wait() == 128 + number
        assert "run the same command again" in sweep.errors()
        assert "Traceback" not in sweep.errors()
        assert not sweep.family()
    kept = rows(timing=True)
    assert 5 < len(kept) < 200
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("time.sleep", lambda seconds: None)
        assert f"{200 - len(kept)} to do" in cli(*words, "executor=inline").err
        cli(*words, "executor=inline", "--out", "undisturbed")
    pd.testing.assert_frame_equal(rows(), rows("undisturbed"))
    assert set(kept.seconds) <= set(rows(timing=True).seconds)
