"""Sweeps without Ray: in a sandbox under the command, and in the calling process from Python."""

import os
import subprocess
import sys

import pandas as pd
import pytest

from sweeps.execution.inline import wants_this_process
from sweeps.execution.processes import usable_cpus

SWEEP = ("sweep", "smoke", "executor=inline", "--out", "out")


def errors_by_fault(runs):
    failed = runs.query("status != 'ok'")
    assert set(failed.seed) == {5}
    return dict(zip(failed.config.str.extract(r'"method.fault": "(.*?)"')[0], failed.error, strict=True))


def test_a_method_that_ends_its_process_costs_one_run(shell, cli, unruly, rows):
    words = (*SWEEP, *unruly, "seed=range(4,7)")
    done = shell(*words, "method.fault=exit,abort,segfault,'c exit'", status=1)
    assert "first failed run of method unruly, with seed 5:\ncrashed" in done.stderr
    runs = rows()
    errors = errors_by_fault(runs)
    assert len(runs) == 12
    assert errors["exit"] == "crashed: the process exited with status 3"
    assert errors["c exit"] == "crashed: the process exited with status 0"
    assert "SIGABRT" in errors["abort"]
    assert "SIGSEGV" in errors["segfault"]

    real = os._exit, os.abort
    cli(*words, "method.fault=exit,abort", "--out", "here", status=1)
    here = rows("here")
    pd.testing.assert_frame_equal(here, runs[runs.run_id.isin(here.run_id)].reset_index(drop=True))
    assert (os._exit, os.abort) == real


def test_a_breakpoint_in_a_method_reads_the_terminal(hhsg_command, unruly, tmp_path):
    command = [hhsg_command, *SWEEP, *unruly, "seed=5", "method.fault=breakpoint"]
    done = subprocess.run(command, cwd=tmp_path, input="p seed * 1111\nc\n", capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "(Pdb) 5555" in done.stderr


def test_under_a_debugger_the_command_keeps_its_runs_in_its_process(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["/venv/bin/hhsg"])
    monkeypatch.setattr(sys, "gettrace", lambda: print)
    assert wants_this_process()


def test_limits_cover_child_processes_and_leave_out_imports(background, unruly, rows, tmp_path):
    faults = "method.fault='slow import','daemon hang','daemon exit'"
    sweep = background(*SWEEP, *unruly, "seed=5", faults, f"method.marks={tmp_path}", "executor.timeout=3")
    assert sweep.wait() == 1, sweep.errors()
    assert not sweep.family()
    assert errors_by_fault(rows()) == {
        "daemon hang": "timeout: the run passed executor.timeout=3 s",
        "daemon exit": "crashed: the process exited with status 3",
    }


def test_memory_counts_a_methods_children(cli, unruly, rows):
    cli(*SWEEP, *unruly, "seed=5", "method.fault=memory,'daemon memory'", "executor.memory_gb=1", status=1)
    assert (
        list(errors_by_fault(rows()).values()) == ["out of memory: the run passed executor.memory_gb=1"] * 2
    )


def test_a_killed_sandbox_or_fork_server_is_retried(cli, unruly, rows, tmp_path):
    words = (*SWEEP, *unruly, "seed=range(8)", "executor.timeout=60", f"method.marks={tmp_path}")
    for fault in ("kill once", "kill fork server once"):
        cli(*words, f"method.fault='{fault}'")
        (tmp_path / "mended").unlink()
    assert rows().status.tolist() == ["ok"] * 16


def test_max_failures_stops_early_with_the_first_traceback(cli, unruly, rows, tmp_path):
    words = (
        *SWEEP,
        *unruly,
        "seed=5",
        "method.fault=raise",
        "field_seed=range(20)",
        f"method.marks={tmp_path}",
    )
    errors = cli(*words, "executor.max_failures=3", status=1).err
    assert errors.count("Traceback") == 1
    assert 'raise RuntimeError("boom")' in errors
    assert "stopped at executor.max_failures=3" in errors
    assert rows().status.tolist() == ["failed"] * 3
    assert (tmp_path / "calls").read_text() == "5\n" * 3
    (tmp_path / "mended").touch()
    cli(*words, "executor.max_failures=3")
    cli(*words, "--out", "undisturbed")
    pd.testing.assert_frame_equal(rows(), rows("undisturbed"))


def test_built_in_runs_import_and_compile_nothing_on_the_clock():
    """Nor do they leave a thread, which a fork would lose."""
    code = """
import psutil, sys, time
from numba.core import event
from hhsg.methods import BUILTINS
from sweeps.config.catalog import Catalog
from sweeps.config.experiment import load_experiment
from sweeps.execution.jobs import Runner, load_kernels
from sweeps.execution.messages import Job

load_kernels([*BUILTINS, "energy"])
time.sleep(0.2)
assert psutil.Process().num_threads() == 1
methods = "method=ff,hl,hhsg,greedy,random-keys,pso,brkga"
grid = [methods, "network={nodes:60,radius:50},{nodes:3000,radius:60}", "budget.dct=1000"]
for config, _ in load_experiment("smoke", grid, Catalog())[0]:
    work, before = Runner().prepare(Job("run", config, 0, 1000)), set(sys.modules)
    with event.install_recorder("numba:compiler_lock") as compiled:
        work()
    assert not (set(sys.modules) - before or compiled.buffer), (config.values(), set(sys.modules) - before)
"""
    single = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-c", code], env=single, check=True)


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="no CPU affinity on this system")
def test_workers_follow_the_affinity_and_more_cpus_than_that_are_refused(cli, unruly, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {3})
    assert usable_cpus() == 1
    errors = cli(*SWEEP, *unruly, "executor=ray", "executor.cpus_per_worker=2", status=2).err
    assert "executor.cpus_per_worker=2, but this process may use only 1" in errors
