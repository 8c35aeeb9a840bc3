"""One real cluster on loopback: a head with no CPUs, and Ray's autoscaler with up to two fake nodes."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest

import hhsg
from sweeps.execution import processes
from sweeps.execution.ray import pool
from sweeps.execution.ray.settings import RAY_COMMAND, node_command, private_node

pytestmark = pytest.mark.xdist_group("cluster")

SWEEP = ("sweep", "smoke", "--out", "out")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def autoscaling(address, idle_seconds):
    node = {"resources": {"CPU": 1, "object_store_memory": 100_000_000}, "node_config": {}}
    return {
        "cluster_name": "test",
        "max_workers": 2,
        "idle_timeout_minutes": idle_seconds / 60,
        "provider": {
            "type": "fake_multinode",
            "gcs_address": address,
            "use_node_id_as_ip": True,
            "disable_node_updaters": True,
            "disable_launch_config_check": True,
        },
        "head_node_type": "ray.head.default",
        "available_node_types": {
            "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
            "runs": {**node, "min_workers": 0, "max_workers": 2},
        },
        **{key: [] for key in ("initialization_commands", "setup_commands", "cluster_synced_files")},
        **{f"{side}_{key}_commands": [] for side in ("head", "worker") for key in ("setup", "start_ray")},
        "auth": {},
        "docker": {},
        "file_mounts": {},
        "upscaling_speed": 1.0,
    }


@pytest.fixture(scope="module")
def cluster():
    """Ray's own `AutoscalingCluster` would run `ray stop`, which ends every Ray on the machine."""
    home, port, dashboard = processes.short_temporary_folder(), free_port(), free_port()
    address, started = f"127.0.0.1:{port}", []

    def keep_idle_nodes(seconds):  # the autoscaler reads its file in every round
        (home / "new.json").write_text(json.dumps(autoscaling(address, seconds)))
        (home / "new.json").replace(home / "cluster.json")

    def start(*command, **env):
        folder = home / str(len(started))
        folder.mkdir()
        with open(folder / "output", "w") as output:
            node = subprocess.Popen(
                [*command, f"--temp-dir={folder}", "--object-store-memory=100000000"],
                env={**os.environ, **private_node(folder), **env},
                cwd=folder,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        started.append(node)
        while "block forever" not in (said := (folder / "output").read_text()):
            assert node.poll() is None, said
            time.sleep(0.1)
        return node

    def members(node):
        found = []
        for process in psutil.process_iter():
            with contextlib.suppress(OSError, psutil.Error):
                if os.getsid(process.pid) == node.pid and process.status() != psutil.STATUS_ZOMBIE:
                    found.append(process)
        return found

    def named(name):
        found = []
        for process in members(head):
            with contextlib.suppress(psutil.Error):
                found += [process] * (process.name() == name)
        return sorted(found, key=lambda process: (process.create_time(), process.pid))

    keep_idle_nodes(600)
    try:
        head = start(
            *(*RAY_COMMAND, "start", "--block", "--head", "--num-cpus=0", f"--port={port}"),
            *(f"--dashboard-port={dashboard}", "--dashboard-agent-listen-port=0"),
            *("--min-worker-port=0", "--max-worker-port=0"),
            f"--ray-client-server-port={free_port()}",
            f"--autoscaling-config={home / 'cluster.json'}",
            RAY_FAKE_CLUSTER="1",
            AUTOSCALER_UPDATE_INTERVAL_S="1",
        )
        yield SimpleNamespace(
            address=address,
            dashboard=f"http://127.0.0.1:{dashboard}",
            nodes=lambda: named("raylet")[1:],
            named=named,
            keep_idle_nodes=keep_idle_nodes,
            grow=lambda **env: start(*node_command(address), "--num-cpus=2", **env),
            remove=lambda node: processes.kill(members(node)),
        )
    finally:
        for node in started:
            processes.kill(members(node))
            node.wait()
        shutil.rmtree(home, ignore_errors=True)


@pytest.mark.parametrize(("pending", "outlook"), [(False, "none is being started"), (True, "none has come")])
def test_what_no_node_can_give_is_refused(cluster, cli, unruly, monkeypatch, pending, outlook):
    """It comes first, as Ray lists a killed node as pending."""
    if pending:
        monkeypatch.setattr("sweeps.execution.ray.settings.nodes_pending", lambda head: True)
    words = (
        *SWEEP,
        *unruly,
        f"executor.address={cluster.address}",
        f"executor.patience={0.1 if pending else 3}",
    )
    errors = cli(*words, "executor.cpus_per_worker=64", status=2).err
    assert "no node of the cluster has executor.cpus_per_worker=64 CPUs" in errors
    assert outlook in errors


def test_the_cluster_grows_from_nothing_loses_a_node_and_shrinks_at_the_tail(
    cluster, background, cli, unruly, rows, wait_for, tmp_path
):
    (tmp_path / "field.csv").write_text(
        "x,y\n" + "".join(f"{i * 7 % 200},{i * 31 % 150}\n" for i in range(50))
    )
    (gate := tmp_path / "gate").touch()
    words = (*SWEEP, *unruly, "network=file", "network.path=field.csv", "network.radius=30")
    words += ("seed=range(5,105)", "method.pause=0.04", "method.fault=wait", f"method.marks={tmp_path}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("time.sleep", lambda seconds: None)
        cli(*words, "executor=inline", "--out", "inline")
    gate.unlink()
    (tmp_path / "waiting").unlink()
    cluster.keep_idle_nodes(2)
    wait_for(lambda: not cluster.nodes())
    sweep = background(*words, f"executor.address={cluster.address}")
    wait_for(lambda: "Ray:" in sweep.errors())
    shutil.rmtree(tmp_path / "mine")  # workers need none of the driver's files
    (tmp_path / "field.csv").unlink()
    wait_for(lambda: len(cluster.nodes()) == 2)
    stored = tmp_path / "out/runs/part-00000.parquet"
    wait_for(lambda: stored.exists() and len(rows()) == 99)  # seed 5 waits at the gate
    wait_for(lambda: len(cluster.nodes()) == 1)
    cluster.keep_idle_nodes(600)
    sandbox = psutil.Process(int((tmp_path / "waiting").read_text()))
    _, child, actor = sandbox.parents()[:3]
    processes.kill([*cluster.nodes(), actor, child])  # Ray kills the direct children of an actor that ends
    wait_for(lambda: "lost a worker" in sweep.errors())
    wait_for(lambda: not sandbox.is_running(), patience=60)
    gate.touch()
    assert sweep.wait() == 0, sweep.errors()
    pd.testing.assert_frame_equal(rows(), rows("inline"))


def test_a_sweep_works_as_a_submitted_job(cluster, hhsg_command, checkout, rows, tmp_path):
    submit = [*RAY_COMMAND, "job", "submit", "--address", cluster.dashboard]
    job = [hhsg_command, "sweep", "smoke", "--config-dir", ".", "method=best-of-random", "bound=false"]
    job += ["energy.enabled=false", "executor.workers=1"]
    done = subprocess.run(
        [*submit, "--working-dir", checkout / "examples/my_method", "--", *job, "--out", tmp_path / "out"],
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert {node.rpartition("/")[2] for node in rows(timing=True).node} == {"ffffffff"}  # a fake node's id
    assert rows().status.tolist() == ["ok"] * 4


def test_a_script_sweeps_on_a_private_ray_and_then_on_its_own(cluster, unruly, rows, tmp_path):
    """With no main guard, off the main thread, and with Ray imported first."""
    (tmp_path / "script.py").write_text(f"""
import os, signal
from concurrent.futures import ThreadPoolExecutor
import ray
from sweeps.cli import main

def sweep(*words):
    assert main(["sweep", "smoke", *{list(map(str, unruly))}, "executor.workers=1", *words]) == 0

print("begun")
before = dict(os.environ), os.getcwd(), signal.getsignal(signal.SIGTERM)
ThreadPoolExecutor().submit(sweep, "--out", "private").result()
assert not ray.is_initialized()
assert before == (dict(os.environ), os.getcwd(), signal.getsignal(signal.SIGTERM))
ray.init("{cluster.address}")
kept = ray.put("mine")
sweep("--out", "shared", "seed=0,1")
sweep("--out", "shared")
assert ray.get(kept) == "mine"
""")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("begun") == 1
    assert done.stderr.count("Ray: the one that this program started") == 2
    pd.testing.assert_frame_equal(rows("private"), rows("shared"))


def test_a_worker_with_another_version_is_refused_by_name(cluster, cli, unruly, tmp_path):
    shutil.copytree(Path(hhsg.__file__).parent, tmp_path / "other/hhsg")
    (tmp_path / "other/hhsg/_version.py").write_text('__version__ = "0.0.1"\n')
    odd = cluster.grow(PYTHONPATH=os.pathsep.join([str(tmp_path / "other"), *processes.search_path()]))
    words = (*SWEEP, *unruly, f"executor.address={cluster.address}", "executor.cpus_per_worker=2")
    errors = cli(*words, status=2).err
    cluster.remove(odd)
    assert f"on node {socket.gethostname()}/" in errors
    assert "has hhsg 0.0.1" in errors
    assert f"driver has hhsg {hhsg.__version__}" in errors


def test_a_study_loses_no_trial_to_a_bad_node(cluster, cli, unruly):
    """The runs pause, or the sound nodes may finish them before the bad one has failed three."""
    nodes = [cluster.grow(), cluster.grow(HHSG_TEST_BAD_NODE="1")]
    words = ("tune", *unruly, "~space.fitness", "method.pause=interval(0.1,0.11)", "trials=6", "fields=4")
    words += ("seeds=2", "holdout_fields=2", "holdout_seeds=1", "network={nodes:40,radius:50}")
    errors = cli(*words, f"executor.address={cluster.address}", "--out", "out").err
    for node in nodes:
        cluster.remove(node)
    assert errors.count("fails runs that succeed elsewhere") == 1
    assert "Its error: FileNotFoundError" in errors
    cli(*words, "executor=inline", "--out", "inline")
    pd.testing.assert_frame_equal(*(pd.read_parquet(f"{out}/trials.parquet") for out in ("out", "inline")))


def test_an_address_where_nothing_listens_is_named(cli, unruly, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("RAY_ADDRESS", address := f"127.0.0.1:{closed.getsockname()[1]}")
        assert f"cannot join the Ray cluster at {address}" in cli(*SWEEP, *unruly, status=2).err


def test_a_lost_head_is_reported_and_a_rerun_completes(cluster, cli, unruly, rows, monkeypatch):
    """It ends the cluster, so it comes last."""
    step = pool.RayPool.step

    def step_and_kill(self, backlog):
        step(self, backlog)
        if backlog.unfinished < 990 and pool._HEAD_LOST > 4:
            processes.kill(cluster.named("gcs_server"))
            monkeypatch.setattr(pool, "_HEAD_LATE", 3)
            monkeypatch.setattr(pool, "_HEAD_LOST", 4)

    monkeypatch.setattr(pool.RayPool, "step", step_and_kill)
    words = (*SWEEP, *unruly, "seed=range(1000)", "method.pause=0.04")
    errors = cli(*words, f"executor.address={cluster.address}", "executor.workers=1", status=1).err
    assert "does not answer" in errors
    assert f"lost Ray's head at {cluster.address}. What had finished is saved" in errors
    assert 10 < len(rows()) < 1000
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    cli(*words, "executor=inline")
    cli(*words, "executor=inline", "--out", "undisturbed")
    pd.testing.assert_frame_equal(rows(), rows("undisturbed"))
