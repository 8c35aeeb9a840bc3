"""What the driver needs of its workers, and the pools that work without Ray."""

import contextlib
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from sweeps.config.executor import ExecutorConfig
from sweeps.execution.backlog import Backlog
from sweeps.execution.jobs import Runner
from sweeps.execution.messages import Job, Limits, Report
from sweeps.execution.ray import launch
from sweeps.execution.sandbox.fork_server import ForkServer, Preload
from sweeps.execution.sandbox.supervisor import Supervisor
from sweeps.execution.signals import StopRequest


class Pool(Protocol):
    def step(self, backlog: Backlog) -> None:
        """Hands out work and takes in what finishes, for a moment."""

    def collect(self, backlog: Backlog) -> None:
        """Takes in what has finished, and hands out nothing more."""


@contextlib.contextmanager
def open_pool(
    config: ExecutorConfig, kernels: tuple[str, ...], stop: StopRequest, meanwhile: Backlog | None
) -> Iterator[Pool]:
    """While an embedded Ray starts, one worker of the driver's own begins on the jobs `meanwhile`."""
    limits, preload = Limits(config.timeout, config.memory_gb), Preload(kernels, config.cpus_per_worker)
    with contextlib.ExitStack() as stack:
        if config.kind == "inline":
            # A process cannot enforce limits on itself.
            yield (
                stack.enter_context(_Supervised(Supervisor(limits, preload)))
                if any(limits)
                else _Inline(stop)
            )
            return
        address = None
        if launch.address_of(config) == "local":
            address = stack.enter_context(contextlib.closing(ForkServer(preload))).address
        with _head_start(Supervisor(limits, preload, address), meanwhile if address else None, stop):
            stack.enter_context(launch.connected(config, stop))
        from sweeps.execution.ray.pool import RayPool  # imports Ray, which reads its settings once

        yield stack.enter_context(contextlib.closing(RayPool(config, (limits, preload, address))))


@contextlib.contextmanager
def _head_start(supervisor: Supervisor, backlog: Backlog | None, stop: StopRequest) -> Iterator[None]:
    over = threading.Event()

    def work() -> None:
        with _Supervised(supervisor) as pool:
            while backlog and not stop.number and (pool.busy or (backlog.unassigned and not over.is_set())):
                pool.step(backlog)

    with ThreadPoolExecutor(1) as thread:
        working = thread.submit(work)
        try:
            yield
        finally:
            over.set()
        working.result()


class _Inline:
    def __init__(self, stop: StopRequest) -> None:
        self._runner, self._stop, self._node = Runner(), stop, socket.gethostname()

    def step(self, backlog: Backlog) -> None:
        batch = backlog.take(workers=backlog.unassigned)  # one at a time
        with self._stop.at_once():
            outcomes = [self._runner.attempt(job) for job in batch]
        backlog.settle(batch, Report(outcomes, ended=True), self._node)

    def collect(self, backlog: Backlog) -> None:
        """Nothing is ever under way between two steps."""


class _Supervised(contextlib.AbstractContextManager["_Supervised"]):
    def __init__(self, supervisor: Supervisor) -> None:
        self.busy = False
        self._supervisor, self._node = supervisor, socket.gethostname()
        self._batch: list[Job] = []

    def step(self, backlog: Backlog) -> None:
        if not self.busy:
            self._batch = backlog.take(workers=1)
        report = self._supervisor.work(None if self.busy else self._batch)
        self._batch, self.busy = backlog.settle(self._batch, report, self._node), not report.ended

    def collect(self, backlog: Backlog) -> None:
        """Each step has already taken in all that had finished."""

    def __exit__(self, *_: object) -> None:
        self._supervisor.close()
