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

# The `ray` command of this interpreter, wherever pip has put the script.
RAY_COMMAND = [
    *(sys.executable, "-P", "-c"),
    "from importlib.metadata import distribution; distribution('ray').entry_points['ray'].load()()",
]


def private_node(folder: Path, fork_server: str = "") -> dict[str, str]:
    """The variables for a node of our own, which keeps its files in `folder`."""
    # With this file in its home, Ray takes itself for a known deployment and skips the cloud metadata query.
    (folder / "ray_bootstrap_config.yaml").write_text("{}")
    return {
        **QUIET,
        "HOME": str(folder),
        "RAY_TMPDIR": str(folder),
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
    on_loopback = address.rpartition("//")[2].startswith(("127.", "localhost"))
    return {**os.environ, **QUIET, **(LOOPBACK if on_loopback else {})}
