"""The side of a sweep that talks to Ray: it turns commands from a pipe into actor calls, and sends events.

It normally has a process of its own. Ray reads its settings once per process, replaces signal handlers, and
ends its driver's process when the head is lost, and none of that may happen to a user's script or notebook.
Batches and reports pass through as bytes.

Commands are `(name, worker, payload)`, where the name is "start", "work" or "stop". Events have the same
shape: "start" and "work" answer those commands, "lost" says that a worker is gone, "cluster" comes every
second with the head's address and the CPUs by node id, and "refused" says why Ray could not be reached.
"""

import contextlib
import logging
import os
import pickle
import shutil
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any
from urllib.parse import urlsplit

from sweeps.execution import processes

Message = tuple[str, int, Any]

_HEARTBEAT = 1.0  # seconds
_LEAVING = 3.0  # seconds for leaving a cluster in good order, which takes for ever if its head is lost


def main(descriptor: int, options: dict[str, Any]) -> None:
    """Call `ray.init(**options)` and serve the pipe. Once standard input closes, leave nothing behind."""
    folder, ending, starts_ray = os.getcwd(), threading.Lock(), options["address"] == "local"

    def end() -> None:
        # Ray would take over a second to end its processes, and after a `kill -9` its agents take a minute.
        with ending:
            processes.kill_children()
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(0)

    def end_with_owner() -> None:
        os.read(0, 1)
        time.sleep(0 if starts_ray else _LEAVING)
        end()

    processes.adopt_orphans()
    os.set_inheritable(descriptor, False)
    pipe = Connection(descriptor)
    _in_background(end_with_owner)
    try:
        import ray

        if options["address"] not in ("local", "auto"):  # Ray would keep trying for minutes
            parts = urlsplit(options["address"] if "://" in options["address"] else f"//{options['address']}")
            socket.create_connection((parts.hostname, parts.port or 6379), timeout=10).close()
        ray.init(**options, logging_level=logging.ERROR)
        serve(pipe)
        if not starts_ray:
            ray.shutdown()  # so that the cluster lists the job as finished
    except Exception as error:
        with contextlib.suppress(OSError):
            pipe.send(("refused", 0, str(error)))
    finally:
        end()


def serve(pipe: Connection) -> None:
    """Obey the pipe on this process's Ray until it closes, then kill the actors.

    Ray's calls block while its head is away, so reading, calling and writing each have a thread.
    """
    commands: SimpleQueue[Message | None] = SimpleQueue()
    events: SimpleQueue[Message | None] = SimpleQueue()
    actors, closed = _Actors(events.put), threading.Event()

    def read() -> None:
        with contextlib.suppress(EOFError, OSError):
            while command := pipe.recv():
                commands.put(command)
        commands.put(None)

    def write() -> None:
        with contextlib.suppress(OSError):
            for event in iter(events.get, None):
                pipe.send(event)

    def watch() -> None:
        while not closed.is_set():
            actors.describe_cluster()
            time.sleep(_HEARTBEAT)

    for task in (read, write, watch):
        _in_background(task)
    try:
        for command in iter(commands.get, None):
            actors.obey(*command)
    finally:
        closed.set()
        events.put(None)
        actors.close()


def _in_background(task: Callable[[], None]) -> None:
    threading.Thread(target=task, daemon=True).start()


class _Actors:
    def __init__(self, emit: Callable[[Message], None]) -> None:
        import ray

        self._ray, self._emit, self._class = ray, emit, ray.remote(_worker_class())
        self._handles: dict[int, Any] = {}
        self._head = ray.get_runtime_context().gcs_address

    def obey(self, name: str, worker: int, payload: Any) -> None:
        try:
            self._check_connected()
            if name == "stop":
                self._ray.kill(self._handles.pop(worker))
                return
            if name == "start":
                cpus, payload, avoided = payload
                selector = {"ray.io/node-id": f"!in({','.join(avoided)})"} if avoided else None
                self._handles[worker] = self._class.options(num_cpus=cpus, label_selector=selector).remote()
            answer = getattr(self._handles[worker], name).remote(payload)
            answer.future().add_done_callback(partial(self._answered, name, worker))
        except Exception as error:
            self._lost(worker, error)

    def describe_cluster(self) -> None:
        with contextlib.suppress(Exception):  # the silence tells that the head is away
            self._check_connected()
            alive = [node for node in self._ray.nodes() if node["Alive"]]
            cpus = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in alive}
            self._emit(("cluster", 0, (self._head, cpus)))

    def close(self) -> None:
        for worker in list(self._handles):
            self.obey("stop", worker, None)

    def _check_connected(self) -> None:
        if not self._ray.is_initialized():  # the next call would start a new Ray, with Ray's defaults
            raise ConnectionError("Ray was shut down.")

    def _answered(self, name: str, worker: int, answer: Future[Any]) -> None:
        if error := answer.exception():
            self._lost(worker, error)
        else:
            self._emit((name, worker, answer.result()))

    def _lost(self, worker: int, error: BaseException) -> None:
        self._emit(("lost", worker, (type(error).__name__, str(error))))


def _worker_class() -> type:
    """A local class travels by value, so it starts on a node with any hhsg, or none, and can say which."""

    class HhsgWorker:
        def start(self, setup: tuple[str, bytes]) -> tuple[str, str, str]:
            """The node's name and id, and the hhsg that it has."""
            from importlib import metadata

            import ray

            name = os.environ.get("SLURMD_NODENAME") or socket.gethostname()  # `node_name` may not be here
            node_id = ray.get_runtime_context().get_node_id()
            try:
                from sweeps.execution.ray.identity import installed
            except ImportError:
                found = (f"hhsg {package.version}" for package in metadata.distributions(name="hhsg"))
                return name, node_id, next(found, "no hhsg")
            if installed() == setup[0]:
                from sweeps.execution.sandbox.fork_server import ADDRESS_VARIABLE
                from sweeps.execution.sandbox.supervisor import Supervisor
                from sweeps.execution.transfer import Receiver

                limits, preload = pickle.loads(setup[1])
                self.supervisor = Supervisor(limits, preload, os.environ.get(ADDRESS_VARIABLE))
                self.receiver = Receiver()
            return name, node_id, installed()

        def work(self, batch: bytes) -> bytes:
            return pickle.dumps(self.supervisor.work(self.receiver.loads(batch)))

    return HhsgWorker
