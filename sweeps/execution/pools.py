"""What the driver needs of its workers, and the pool that works without Ray."""

import contextlib
import socket
from collections.abc import Iterator
from typing import Protocol

from sweeps.config.schema import ExecutorConfig
from sweeps.execution.backlog import Backlog
from sweeps.execution.messages import Job, Limits, Report
from sweeps.execution.signals import StopRequest
from sweeps.execution.supervisor import Supervisor


class Pool(Protocol):
    def step(self, backlog: Backlog) -> None:
        """Hands out work and takes in what finishes, for a moment."""

    def collect(self, backlog: Backlog) -> None:
        """Takes in what has finished, and hands out nothing more."""


@contextlib.contextmanager
def open_pool(config: ExecutorConfig, stop: StopRequest) -> Iterator[Pool]:
    limits = Limits(config.timeout, config.memory_gb)
    if config.kind == "ray":
        from sweeps.execution.ray_launch import connected

        with connected(config, stop) as environment:
            from sweeps.execution.ray_pool import RayPool  # imports Ray, which reads its settings once

            with contextlib.closing(RayPool(config, limits, environment)) as pool:
                yield pool
    elif any(limits):  # a process cannot enforce these on itself
        with contextlib.closing(Supervisor(limits, {})) as supervisor:
            yield _Supervised(supervisor)
    else:
        yield _Inline(stop)


class _Inline:
    def __init__(self, stop: StopRequest) -> None:
        from sweeps.execution.jobs import Runner

        self._runner, self._stop, self._node = Runner(), stop, socket.gethostname()

    def step(self, backlog: Backlog) -> None:
        batch = backlog.take(workers=backlog.unassigned)  # one at a time
        with self._stop.at_once():
            outcomes = [self._runner.attempt(job) for job in batch]
        backlog.settle(batch, Report(outcomes, ended=True), self._node)

    def collect(self, backlog: Backlog) -> None:
        """Nothing is ever under way between two steps."""


class _Supervised:
    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor, self._node = supervisor, socket.gethostname()
        self._batch: list[Job] = []
        self._busy = False

    def step(self, backlog: Backlog) -> None:
        if not self._busy:
            self._batch = backlog.take(workers=1)
        report = self._supervisor.work(None if self._busy else self._batch)
        self._batch, self._busy = backlog.settle(self._batch, report, self._node), not report.ended

    def collect(self, backlog: Backlog) -> None:
        """Each step has already taken in all that had finished."""
