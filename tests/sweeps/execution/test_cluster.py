"""A real cluster on loopback: a head with no CPUs, and two worker nodes."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pytest

import hhsg

pytestmark = pytest.mark.xdist_group("cluster")

SWEEP = ("sweep", "smoke", "--out", "out")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.fixture(scope="module")
def cluster():
    with tempfile.TemporaryDirectory(prefix="ray-", ignore_cleanup_errors=True) as home:
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")  # no cloud metadata query
        from ray.cluster_utils import Cluster

        cluster = Cluster()

        def grow(env=None, **options):
            with pytest.MonkeyPatch.context() as patch:
                for name, value in {"HOME": home, "RAY_TMPDIR": home, **(env or {})}.items():
                    patch.setenv(name, value)
                patch.chdir(home)
                if (
                    cluster.head_node
                ):  # nodes that share a folder overwrite each other's copy of a job's files
                    options["temp_dir"] = tempfile.mkdtemp(dir=home, prefix="")
                return cluster.add_node(
                    **{"num_cpus": 1, "dashboard_agent_listen_port": free_port(), **options}
                )

        port = free_port()
        grow(num_cpus=0, include_dashboard=True, dashboard_host="127.0.0.1", dashboard_port=port)
        cluster.dashboard, cluster.grow = f"http://127.0.0.1:{port}", grow
        cluster.pair = [grow(), grow()]
        yield cluster
        cluster.shutdown()


def test_workers_need_none_of_the_drivers_files_and_a_lost_node_is_retried(
    cluster, background, cli, unruly, rows, wait_for, tmp_path
):
    (tmp_path / "field.csv").write_text(
        "x,y\n" + "".join(f"{i * 7 % 200},{i * 31 % 150}\n" for i in range(50))
    )
    words = (*SWEEP, *unruly, "network=file", "network.path=field.csv", "network.radius=30")
    words += ("seed=range(300)", "method.pause=0.04")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("time.sleep", lambda seconds: None)
        cli(*words, "executor=inline", "--out", "inline")
    sweep = background(*words, f"executor.address={cluster.address}")
    wait_for((tmp_path / "out/plan.parquet").exists)
    shutil.rmtree(tmp_path / "mine")
    (tmp_path / "field.csv").unlink()
    wait_for(lambda: rows(timing=True).node.nunique() == 2)
    nodes = {node.node_id[:8] for node in cluster.pair}
    cluster.remove_node(cluster.pair.pop(), allow_graceful=False)
    assert sweep.wait() == 0, sweep.errors()
    assert "lost a worker" in sweep.errors()
    assert {node.rpartition("/")[2] for node in rows(timing=True).node} == nodes
    pd.testing.assert_frame_equal(rows(), rows("inline"))


def test_a_sweep_works_as_a_submitted_job(cluster, hhsg_command, checkout, rows, tmp_path):
    submit = [Path(sys.executable).with_name("ray"), "job", "submit", "--address", cluster.dashboard]
    job = [
        hhsg_command,
        "sweep",
        "smoke",
        "--config-dir",
        ".",
        "method=best-of-random",
        "--out",
        tmp_path / "out",
    ]
    done = subprocess.run(
        [*submit, "--working-dir", checkout / "examples/my_method", "--", *job],
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert {node.rpartition("/")[2] for node in rows(timing=True).node} <= {
        n.node_id[:8] for n in cluster.pair
    }
    assert rows().status.tolist() == ["ok"] * 4


def test_a_worker_with_another_version_is_refused_by_name(cluster, shell, unruly, tmp_path):
    shutil.copytree(Path(hhsg.__file__).parent, tmp_path / "other/hhsg")
    (tmp_path / "other/hhsg/_version.py").write_text('__version__ = "0.0.1"\n')
    path = os.pathsep.join(filter(None, [str(tmp_path / "other"), os.environ.get("PYTHONPATH")]))
    odd = cluster.grow({"PYTHONPATH": path})
    words = (*SWEEP, *unruly, "seed=range(1000)", "method.pause=0.1")
    errors = shell(*words, env={"RAY_ADDRESS": cluster.address}, status=2).stderr
    cluster.remove_node(odd)
    assert f"{odd.node_id[:8]} has hhsg 0.0.1" in errors
    assert f"driver has hhsg {hhsg.__version__}" in errors


def test_an_address_where_nothing_listens_is_named(shell):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        errors = shell(*SWEEP, f"executor.address={address}", status=2).stderr
    assert f"cannot join the Ray cluster at {address}" in errors
