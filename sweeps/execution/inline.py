"""The pools that work without Ray, one job at a time: in a sandbox, or in this very process."""

import contextlib
import faulthandler
import os
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

from sweeps.execution.backlog import Backlog
from sweeps.execution.messages import Job, Report, ended_process
from sweeps.execution.processes import node_name
from sweeps.execution.sandbox.supervisor import Supervisor
from sweeps.execution.signals import StopRequest


def wants_this_process() -> bool:
    """Whether inline jobs belong here: a Python program called us, or a debugger or profiler is watching."""
    monitoring = getattr(sys, "monitoring", None)  # what such tools use from Python 3.12 on
    return bool(
        Path(next(iter(sys.argv), "")).name != "hhsg"
        or sys.gettrace()
        or sys.getprofile()
        or "pydevd" in sys.modules  # PyCharm and VS Code
        or (monitoring and any(map(monitoring.get_tool, range(6))))
    )


class SandboxPool:
    """One worker, whose jobs run in a sandbox."""

    def __init__(self, supervisor: Supervisor) -> None:
        self.busy = False
        self._supervisor, self._node = supervisor, node_name()
        self._jobs: list[Job] = []

    def step(self, backlog: Backlog) -> None:
        """Work for up to a second."""
        batch = None if self.busy else backlog.take(workers=1)
        report = self._supervisor.work(batch)
        self._jobs = backlog.settle(batch.jobs if batch else self._jobs, report, self._node)
        self.busy = not report.ended

    def collect(self, backlog: Backlog) -> None:
        """Do nothing: each step has taken in all that had finished."""

    def abandon(self) -> None:
        """Kill the job under way."""
        if self.busy:
            self._supervisor.abandon()
            self.busy = False

    def close(self) -> None:
        """End the sandbox."""
        self._supervisor.close()


class InProcessPool:
    """Runs jobs in this process. It survives `os._exit` and `os.abort`; a crash in C gives a traceback."""

    def __init__(self, stop: StopRequest) -> None:
        from sweeps.execution.jobs import Runner  # loads the methods, which a driver can otherwise spare

        self._runner, self._stop, self._node = Runner(), stop, node_name()
        self._traces_crashes = not faulthandler.is_enabled()
        if self._traces_crashes:
            faulthandler.enable(2, all_threads=False)

    def step(self, backlog: Backlog) -> None:
        """Do one job."""
        (job,) = backlog.take(workers=backlog.unassigned).jobs
        try:
            with self._stop.at_once(), _exits_raise():
                outcome = self._runner.attempt(job)
        except _Exit as error:
            outcome = ended_process(*error.args)
        backlog.settle([job], Report([outcome], ended=True), self._node)

    def collect(self, backlog: Backlog) -> None:
        """Do nothing: no job is under way between two steps."""

    def abandon(self) -> None:
        """Do nothing, likewise."""

    def close(self) -> None:
        """Leave the process as it was."""
        if self._traces_crashes:
            faulthandler.disable()


class _Exit(BaseException):
    """Holds the exit code that the process would have had."""


@contextlib.contextmanager
def _exits_raise() -> Iterator[None]:
    """Other threads, and processes that the job forks, keep the real functions."""
    real_exit, real_abort = os._exit, os.abort
    caller: tuple[int, int] | None = (os.getpid(), threading.get_ident())

    def leave(status: int) -> NoReturn:
        if caller == (os.getpid(), threading.get_ident()):
            raise _Exit(status % 256)
        real_exit(status)

    def abort() -> NoReturn:
        if caller == (os.getpid(), threading.get_ident()):
            raise _Exit(-signal.SIGABRT)
        real_abort()

    os._exit, os.abort = leave, abort
    try:
        yield
    finally:
        os._exit, os.abort, caller = real_exit, real_abort, None
