"""Finds or starts the Ray that a sweep runs on, and ends only what it started."""

import contextlib
import logging
import os
import secrets
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import partial
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any

import psutil

from hhsg.base.errors import InputError
from sweeps.config.executor import ExecutorConfig
from sweeps.execution import processes
from sweeps.execution.ray import driver, node, settings
from sweeps.execution.sandbox.fork_server import ForkServer, Preload
from sweeps.execution.slurm import allocation

_GRACE = 10.0  # seconds for a helper process to end by itself

_log = logging.getLogger(__name__)


class Cluster(contextlib.ExitStack):
    """A Ray that is being started or joined. `connect` waits for it, and leaving the block lets go of it.

    Attributes
    ----------
    pipe
        To `driver.serve`.
    own
        Whether it was started for this sweep, and so cannot grow.
    fork_server
        The address of this machine's fork server, if the workers are here.
    head, cpus
        The head's address and the CPUs by node id, as last heard.
    nodes
        The number of worker nodes that a SLURM job starts, or 1.
    """

    def __init__(self, config: ExecutorConfig, preload: Preload) -> None:
        super().__init__()
        self.own, self.head, self.fork_server = False, "", ""
        self.cpus: dict[str, int] = {}
        self._config, self._preload = config, preload
        self.nodes = allocation.node_count() if config.kind == "slurm" else 1
        self._srun: subprocess.Popen[bytes] | None = None
        address = config.address or os.environ.get("RAY_ADDRESS") or "local"
        try:
            if config.kind == "ray" and config.address in (None, "auto") and _started_by_user():
                self._where, self._launch = "the one that this program started", self._share
            elif config.kind == "ray" and address != "local":
                self._where = address
                self._launch = partial(self._spawn, {"address": address}, settings.joining(address))
            else:
                self._where, self._launch = "on this machine", partial(self._spawn, *self._plan_private())
            self._launch()
        except BaseException:
            self.close()
            raise

    def connect(self, check: Callable[[], None]) -> None:
        """Wait until Ray is up, or `check` raises."""
        name, answer = self._first_event(check)
        for _ in range(settings.START_TRIES - 1):
            if name == "refused" and self.own:
                _log.warning("Ray did not start, and is tried again: %s", answer)
                self._launch()
                name, answer = self._first_event(check)
        if name == "refused" and self.own:
            raise OSError(f"Ray did not start: {answer} (executor=inline needs no Ray).")
        if name == "refused":
            raise InputError(
                f"cannot join the Ray cluster at {self._where}: {answer} "
                "(executor.address=local runs on this machine instead)."
            )
        self.head, self.cpus = answer
        if self.nodes > 1:
            self._start_nodes()
            _log.info("Ray: starting on %d nodes of SLURM job %s.", self.nodes, os.environ["SLURM_JOB_ID"])
        else:
            cpus = sum(self.cpus.values())
            _log.info("Ray: %s, %d %s.", self._where, cpus, "CPU" if cpus == 1 else "CPUs")

    def nodes_coming(self) -> bool | None:
        """Whether more nodes are on their way; None if that cannot be told. It may take seconds."""
        if self.own:
            return self._srun is not None and self._srun.poll() is None and len(self.cpus) <= self.nodes
        return None if "://" in self._where else settings.nodes_pending(self.head)

    def nodes_ended(self) -> bool:
        """Whether every worker node that we started has ended."""
        return self._srun is not None and self._srun.poll() is not None

    def _first_event(self, check: Callable[[], None]) -> tuple[str, Any]:
        while not self.pipe.poll(0.1):
            check()
        try:
            name, _, answer = self.pipe.recv()
        except (EOFError, OSError):
            return "refused", "the process that talks to Ray ended."
        return name, answer

    def _share(self) -> None:
        def serve() -> None:
            with theirs:
                driver.serve(theirs)

        self.pipe, theirs = Pipe()
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        self.callback(thread.join, _GRACE)
        self.callback(_hang_up, self.pipe)

    def _plan_private(self) -> tuple[dict[str, Any], dict[str, str]]:
        """The options and the environment of a head of our own."""
        config, cpus = self._config, 0  # with several nodes the head only drives
        self.own = True
        self._secret = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(16)}
        environment = {**os.environ, **self._secret}
        options: dict[str, Any] = {"address": "local", "num_gpus": 0, "include_dashboard": False}
        address = allocation.own_address() if self.nodes > 1 else allocation.LOOPBACK
        if address == allocation.LOOPBACK:
            environment |= settings.LOOPBACK
        elif address:
            options["_node_ip_address"] = address
        if self.nodes == 1:
            cpus = config.workers * config.cpus_per_worker if config.workers else processes.usable_cpus()
            if config.cpus_per_worker > cpus:
                raise InputError(
                    f"executor.cpus_per_worker={config.cpus_per_worker}, but this process may use "
                    f"only {cpus} of the machine's CPUs."
                )
            self.fork_server = self.enter_context(contextlib.closing(ForkServer(self._preload))).address
        options |= {"num_cpus": cpus, "object_store_memory": settings.object_store_bytes()}
        return options, environment

    def _spawn(self, options: dict[str, Any], environment: dict[str, str]) -> None:
        # Ray puts the driver's folder first on its workers' path, where a user's `sweeps.py` would hide ours.
        folder = processes.short_temporary_folder()
        self.callback(shutil.rmtree, folder, ignore_errors=True)
        if self.own:
            environment = environment | settings.private_node(folder, self.fork_server)
        self.pipe, theirs = Pipe()
        with theirs:
            process = subprocess.Popen(
                processes.python_command(driver.__name__, theirs.fileno(), options),
                env=environment,
                cwd=folder,
                pass_fds=[theirs.fileno()],
                stdin=subprocess.PIPE,
                stdout=2,
                start_new_session=True,  # Ctrl-C is for the sweep, which first collects what has finished
            )
        self.callback(_end, process)
        self.callback(_hang_up, self.pipe)

    def _start_nodes(self) -> None:
        self._srun = subprocess.Popen(
            [
                *allocation.srun(self.nodes),
                *processes.python_command(node.__name__, self.head, *self._preload),
            ],
            env={**os.environ, **self._secret},  # on a command line, other users could read the token
            stdin=subprocess.PIPE,
            stdout=2,
            start_new_session=True,
        )
        self.callback(_end, self._srun)


def _hang_up(pipe: Connection) -> None:
    with pipe, contextlib.suppress(OSError):
        pipe.send(None)  # closing is not enough if this process has forked since


def _started_by_user() -> bool:
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


def _end(process: "subprocess.Popen[bytes]") -> None:
    """End a helper that leads a session, and ends when its standard input closes."""
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.communicate(b"\n", _GRACE)
    if process.returncode != 0:  # it had no chance to end what it started
        processes.kill(other for other in psutil.process_iter() if _session(other.pid) == process.pid)
        process.wait()


def _session(pid: int) -> int | None:
    try:
        return os.getsid(pid)
    except OSError:
        return None
