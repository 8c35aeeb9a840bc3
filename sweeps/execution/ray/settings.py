"""The environment and the commands that Ray's processes are started with."""

import os
import re
import site
import subprocess
import sys
from pathlib import Path

import psutil

from sweeps.execution.processes import search_path
from sweeps.execution.sandbox.fork_server import ADDRESS_VARIABLE, HOME_VARIABLE

# Scheduler events would warn of the workers that we ask for in case the cluster can grow.
QUIET = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0", "RAY_SCHEDULER_EVENTS": "0"}
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # despite its name, it binds to 127.0.0.1 on Linux too

# A node fails to start if its agents take over 15 s to import, which Ray has no setting for. That happens on
# a busy machine or a cold shared disk, and the next try finds the files cached.
START_TRIES = 3

# The `ray` command of this interpreter, wherever pip has put the script.
_RAY = "from importlib.metadata import distribution; distribution('ray').entry_points['ray'].load()()"
RAY_COMMAND = [sys.executable, "-P", "-c", _RAY]

# Under LOOPBACK, `ray start --address` takes the system for Windows and stops, and without it Ray leaves
# loopback. No public API adds a node on loopback, so this is our one use of Ray's internals (2.61). It serves
# only clusters whose nodes share a machine, and the cluster tests fail if it no longer fits.
_STAY_ON_LOOPBACK = (
    "from ray._private import ray_constants, services; ip = services.get_node_ip_address(); "
    "services.get_node_ip_address = lambda address=None: ip; ray_constants.ENABLE_RAY_CLUSTER = True; "
)


def node_command(head: str) -> list[str]:
    """The command that runs a worker node for `head` in the foreground, on whichever ports are free."""
    code = _STAY_ON_LOOPBACK + _RAY if _on_loopback(head) else _RAY
    # Ray's defaults for these ports are fixed, so two jobs on one machine would collide.
    ports = ["--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0"]
    return [*RAY_COMMAND[:-1], code, "start", "--block", f"--address={head}", *ports]


def private_node(folder: Path, fork_server: str = "") -> dict[str, str]:
    """The variables for a node of our own, which keeps its files in `folder`."""
    # With this file in its home, Ray takes itself for a known deployment and skips the cloud metadata query.
    (folder / "ray_bootstrap_config.yaml").write_text("{}")
    return {
        **QUIET,
        "HOME": str(folder),
        "RAY_TMPDIR": str(folder),
        "TMPDIR": str(folder),
        "PYTHONUSERBASE": site.getuserbase(),  # where `pip install --user` put things
        "PYTHONPATH": os.pathsep.join(search_path()),
        HOME_VARIABLE: os.path.expanduser("~"),
        ADDRESS_VARIABLE: fork_server,
    }


def object_store_bytes() -> int:
    """Only large batches pass through the store. Ray's default would reserve 30% of the memory."""
    free = psutil.disk_usage("/dev/shm").free if os.path.isdir("/dev/shm") else 2**31
    return min(1 << 30, max(free // 2, 80 << 20))


def nodes_pending(head: str) -> bool | None:
    """Whether an autoscaler is starting nodes; None if that cannot be told.

    No Python API of Ray's tells it, so this reads `ray status`. The tests check it against Ray's autoscaler.
    """
    command = [*RAY_COMMAND, "status", "--address", head]
    try:
        status = subprocess.run(command, env=joining(head), capture_output=True, text=True, timeout=60).stdout
    except subprocess.TimeoutExpired:
        return None
    found = re.search(r"^Pending:\n(.*)", status, re.MULTILINE)
    return "no pending nodes" not in found[1] if found else None


def joining(address: str) -> dict[str, str]:
    """The whole environment of a process that joins the cluster at `address`."""
    return {**os.environ, **QUIET, **(LOOPBACK if _on_loopback(address) else {})}


def _on_loopback(address: str) -> bool:
    return address.rpartition("//")[2].startswith(("127.", "localhost"))
