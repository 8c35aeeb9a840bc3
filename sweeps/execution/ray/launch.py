"""Starts a private Ray that talks to loopback only, or joins a cluster; and leaves nothing running."""

import contextlib
import logging
import os
import secrets
import shutil
import socket
from collections.abc import Iterator, Mapping
from pathlib import Path
from urllib.parse import urlsplit

import psutil

from hhsg.base.errors import InputError
from sweeps.config.executor import ExecutorConfig
from sweeps.execution.ray import reaper
from sweeps.execution.sandbox.fork_server import short_temporary_folder
from sweeps.execution.signals import StopRequest

_QUIET = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
_LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # despite its name, it binds to 127.0.0.1 on Linux too
_OBJECT_STORE_BYTES = 1 << 30

_log = logging.getLogger(__name__)


def address_of(config: ExecutorConfig) -> str:
    """A cluster's address, or "local" for the embedded Ray."""
    return config.address or os.environ.get("RAY_ADDRESS") or "local"


@contextlib.contextmanager
def connected(config: ExecutorConfig, stop: StopRequest) -> Iterator[None]:
    """Ray reads its settings once, so it must not have been imported yet."""
    address, private = address_of(config), short_temporary_folder()
    with contextlib.ExitStack() as stack:
        stack.callback(shutil.rmtree, private, ignore_errors=True)
        stack.enter_context(_environment(_settings(address)))
        if address == "local":
            stack.enter_context(reaper.watching(private))
        import ray

        stack.callback(_leave)
        # Ray puts the driver's folder first on its workers' path, where a user's `sweeps.py` would hide ours.
        with contextlib.chdir(private):
            if address == "local":
                _start(config, private)
            else:
                with stop.at_once():
                    _join(address)
        stop.install()
        cpus = int(ray.cluster_resources().get("CPU", 0))
        _log.info("Ray: %s, %d CPUs.", "on this machine" if address == "local" else address, cpus)
        yield


def _settings(address: str) -> dict[str, str]:
    if address == "local":
        return {**_QUIET, **_LOOPBACK, "RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(16)}
    on_loopback = address.rpartition("//")[2].startswith(("127.", "localhost"))
    return {**_QUIET, **(_LOOPBACK if on_loopback else {})}


def _start(config: ExecutorConfig, private: Path) -> None:
    import ray

    # With this file in its home, Ray takes itself for a known deployment and skips the cloud metadata query.
    (private / "ray_bootstrap_config.yaml").write_text("{}")
    with _environment({"HOME": str(private)}):
        ray.init(
            address="local",
            num_cpus=config.workers and config.workers * config.cpus_per_worker,
            num_gpus=0,
            object_store_memory=min(_OBJECT_STORE_BYTES, _shared_memory() // 2),
            include_dashboard=False,
            logging_level=logging.ERROR,
            _temp_dir=str(private),
        )


def _join(address: str) -> None:
    import ray

    try:
        if address != "auto":  # Ray would keep trying for minutes
            parts = urlsplit(address if "://" in address else f"//{address}")
            socket.create_connection((parts.hostname, parts.port or 6379), timeout=10).close()
        ray.init(address=address, logging_level=logging.ERROR)
    except (OSError, ValueError, RuntimeError, ImportError, ray.exceptions.RayError) as error:
        raise InputError(
            f"cannot join the Ray cluster at {address}: {error} "
            "(executor.address=local runs on this machine instead)."
        ) from None


def _leave() -> None:
    import ray

    # Ray would take over a second to end its own processes gently. The reaper ends them at once.
    ray._private.worker._global_node = None
    ray.shutdown()


def _shared_memory() -> int:
    return max(psutil.disk_usage("/dev/shm").free if os.path.isdir("/dev/shm") else 2**31, 160 << 20)


@contextlib.contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
