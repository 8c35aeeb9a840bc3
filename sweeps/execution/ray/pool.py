"""Ray actors as workers: each holds one batch at a time, and a lost one is replaced."""

import contextlib
import logging
import time
from dataclasses import dataclass, field
from typing import Any

import ray

from hhsg.base.errors import InputError
from sweeps.config.executor import ExecutorConfig
from sweeps.execution.backlog import Backlog
from sweeps.execution.messages import Job, Limits
from sweeps.execution.ray.identity import installed
from sweeps.execution.sandbox.fork_server import Preload

_RECOUNT_EVERY = 2.0  # seconds between looks at the cluster's size
_PATIENCE = 20.0  # seconds without any worker before the user is told
_MAX_FALSE_STARTS = 20

_log = logging.getLogger(__name__)


def _actor_class() -> Any:
    """A local class travels by value, so it starts on a node with any hhsg, or none, and can say which."""

    class HhsgWorker:
        def identify(self) -> tuple[str, str]:
            import socket
            from importlib import metadata

            node = f"{socket.gethostname()}/{ray.get_runtime_context().get_node_id()[:8]}"
            try:
                from sweeps.execution.ray.identity import installed

                return node, installed()
            except ImportError:
                return node, next(
                    (f"hhsg {d.version}" for d in metadata.distributions(name="hhsg")), "no hhsg"
                )

        def start(self, *supervision: Any) -> None:
            from sweeps.execution.sandbox.supervisor import Supervisor

            self.supervisor = Supervisor(*supervision)

        def work(self, jobs: list[Job] | None) -> Any:
            return self.supervisor.work(jobs)

    return ray.remote(HhsgWorker)


@dataclass(eq=False)
class _Worker:
    actor: Any
    node: str = ""  # known once it has identified itself
    batch: list[Job] = field(default_factory=list)


class RayPool:
    def __init__(self, config: ExecutorConfig, supervision: tuple[Limits, Preload, str | None]) -> None:
        self._config, self._supervision = config, supervision
        self._class = _actor_class().options(num_cpus=config.cpus_per_worker)
        self._calls: dict[Any, _Worker] = {}
        self._idle: list[_Worker] = []
        self._capacity, self._counted = 0, -_RECOUNT_EVERY
        self._staffed = time.monotonic()
        self._false_starts = 0

    def step(self, backlog: Backlog) -> None:
        self._hire(backlog.unfinished)
        self._assign(backlog)
        ready, _ = ray.wait(list(self._calls), timeout=0.25)
        if ready and len(self._calls) > 8:  # with many workers, one wait per result would be the bottleneck
            ready, _ = ray.wait(list(self._calls), num_returns=len(self._calls), timeout=0)
        for call in ready:
            self._receive(call, backlog)
        self._assign(backlog)  # before the driver turns to writing

    def collect(self, backlog: Backlog) -> None:
        busy = {call: worker for call, worker in self._calls.items() if worker.batch}
        for call in ray.wait(list(busy), num_returns=len(busy), timeout=1.5)[0] if busy else ():
            with contextlib.suppress(ray.exceptions.RayError):
                backlog.settle(busy[call].batch, ray.get(call), busy[call].node)

    def close(self) -> None:
        for worker in (*self._idle, *self._calls.values()):
            ray.kill(worker.actor)

    def _hire(self, jobs: int) -> None:
        now = time.monotonic()
        if now - self._counted >= _RECOUNT_EVERY:
            self._counted = now
            cpus = ray.cluster_resources().get("CPU", 0)
            # At least one is asked for even on an empty cluster: that is what wakes an autoscaler.
            self._capacity = self._config.workers or max(int(cpus // self._config.cpus_per_worker), 1)
            if self._idle or any(worker.node for worker in self._calls.values()):
                self._staffed = now
            elif now - self._staffed > _PATIENCE:
                self._staffed = now + 3 * _PATIENCE
                _log.warning("waiting for Ray to offer a worker with %d CPU.", self._config.cpus_per_worker)
        for _ in range(min(self._capacity, jobs) - len(self._calls) - len(self._idle)):
            worker = _Worker(self._class.remote())
            self._calls[worker.actor.identify.remote()] = worker

    def _assign(self, backlog: Backlog) -> None:
        while self._idle and backlog.unassigned:
            worker = self._idle.pop()
            worker.batch = backlog.take(workers=len(self._idle) + len(self._calls) + 1)
            self._calls[worker.actor.work.remote(worker.batch)] = worker

    def _receive(self, call: Any, backlog: Backlog) -> None:
        worker = self._calls.pop(call)
        try:
            answer = ray.get(call)
        except ray.exceptions.RayError as error:
            self._dismiss(worker, error, backlog)
            return
        if not worker.node:
            self._admit(worker, *answer)
            return
        worker.batch = backlog.settle(worker.batch, answer, worker.node)
        if answer.ended:
            self._idle.append(worker)
        else:
            self._calls[worker.actor.work.remote(None)] = worker

    def _admit(self, worker: _Worker, node: str, software: str) -> None:
        if software != installed():
            ray.kill(worker.actor)
            raise InputError(
                f"the worker on node {node} has {software}, and this driver has {installed()}. "
                "Install the same version on every node."
            )
        worker.node, self._false_starts = node, 0
        worker.actor.start.remote(*self._supervision)
        self._idle.append(worker)

    def _dismiss(self, worker: _Worker, error: Exception, backlog: Backlog) -> None:
        ray.kill(worker.actor)
        if worker.node:
            _log.warning(
                "lost a worker on node %s; its %d runs are tried again.", worker.node, len(worker.batch)
            )
            cause = "out of memory" if isinstance(error, ray.exceptions.OutOfMemoryError) else "worker lost"
            backlog.lose(worker.batch, f"{cause}: {type(error).__name__}", worker.node)
            return
        self._false_starts += 1
        if self._false_starts > _MAX_FALSE_STARTS + self._capacity:
            raise OSError(f"Ray cannot start a worker: {error}")
