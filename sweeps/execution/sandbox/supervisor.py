"""Feeds a sandbox process and watches it: each job gets an outcome, even one that kills the process."""

import contextlib
import os
import signal
import time
from multiprocessing.connection import Connection, wait

import psutil

from sweeps.execution.messages import Job, Limits, Outcome, Report
from sweeps.execution.sandbox import child, fork_server

_REPORT_EVERY = 1.0  # seconds for which finished work may wait behind a slow job
_CHECK_EVERY = 0.1
_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP, signal.SIGINT)


class Supervisor:
    """Takes its sandboxes from the fork server at `address` or, without one that answers, from its own."""

    def __init__(self, limits: Limits, preload: fork_server.Preload, address: str | None = None) -> None:
        self._limits, self._preload, self._address = limits, preload, address
        self._own: fork_server.ForkServer | None = None
        self._order: Connection | None = None
        self._box: fork_server.Sandbox | None = None
        self._unsent: list[Job] = []
        self._waiting = 0
        self._started: float | None = None  # of the job now running, if its time counts

    def work(self, jobs: list[Job] | None) -> Report:
        """Begins a batch or, given None, goes on with the last. Returns at its end, or after a second."""
        report = Report()
        if jobs:
            self._unsent, self._waiting = jobs, len(jobs)
        try:
            if box := self._sandbox():
                if self._unsent:
                    box.pipe.send((self._unsent, self._limits.timeout is not None))
                    self._unsent = []
                breach = self._follow(box, report)
                return self._end(report, breach) if breach else report
        except (EOFError, OSError):
            return self._end(report, self._death())
        return report

    def close(self) -> None:
        self._discard()
        if self._own:
            self._own.close()

    def _sandbox(self) -> fork_server.Sandbox | None:
        """None while the fork server is still compiling."""
        if self._box is None:
            self._order = self._order or self._ask()
            if self._order.poll(_REPORT_EVERY):
                self._box = fork_server.receive(self._order)
        return self._box

    def _ask(self) -> Connection:
        if self._address:
            with contextlib.suppress(OSError):
                return fork_server.ask(self._address)
        self._own = fork_server.ForkServer(self._preload)
        self._address = self._own.address
        return fork_server.ask(self._address)

    def _follow(self, box: fork_server.Sandbox, report: Report) -> Outcome | None:
        """Fills `report` for up to a second. Returns the outcome of a job that has broken a limit."""
        now = time.monotonic()
        until, check = now + _REPORT_EVERY, now + _CHECK_EVERY
        while not report.ended and (now := time.monotonic()) < until:
            ready = wait([box.pipe, box.watch], _CHECK_EVERY)
            if box.pipe in ready:
                self._take(box.pipe.recv(), report)
            elif ready:  # it has ended, and children of its own hold the pipe open
                raise EOFError
            elif self._started and now - self._started > (self._limits.timeout or 0):
                return self._timeout()
            if now >= check and not report.ended:
                check = now + _CHECK_EVERY
                if reason := self._overgrown(box.pid):
                    return Outcome("failed", f"out of memory: {reason}", {}, 1)
        return None

    def _take(self, message: Outcome | str, report: Report) -> None:
        if isinstance(message, Outcome):
            late = self._started is not None and message.seconds > (self._limits.timeout or 0)
            report.outcomes.append(self._timeout() if late else message)
            self._waiting -= 1
        self._started = time.monotonic() if message == child.STARTED else None
        report.ended = message == child.ENDED

    def _end(self, report: Report, outcome: Outcome) -> Report:
        self._discard()
        return Report(report.outcomes + ([outcome] if self._waiting else []), ended=True)

    def _discard(self) -> None:
        if self._box:
            fork_server.kill(self._box.pid)  # the fork server would, unless it is what died
            self._box.pipe.close()
        if self._order:
            self._order.close()
        self._box = self._order = self._started = None

    def _timeout(self) -> Outcome:
        seconds = self._limits.timeout or 0.0
        return Outcome("timeout", f"timeout: the run passed executor.timeout={seconds:g} s", {}, seconds)

    def _overgrown(self, pid: int) -> str | None:
        """Acts before Ray or the kernel would, since they may pick an innocent worker."""
        try:
            used = psutil.Process(pid).memory_info().rss
        except psutil.Error:
            return None
        if self._limits.memory_gb is not None and used > self._limits.memory_gb * 1e9:
            return f"the run passed executor.memory_gb={self._limits.memory_gb:g}"
        machine = psutil.virtual_memory()
        if machine.percent > 90 and used > machine.total / (2 * (os.cpu_count() or 1)):
            return "the machine was nearly full"
        return None

    def _death(self) -> Outcome:
        try:
            code = self._box.watch.recv() if self._box and self._box.watch.poll(5) else None
        except (EOFError, OSError):
            code = None
        if code is None:
            return Outcome("killed", "the worker's process was lost", {}, 1)
        if code >= 0:
            return Outcome("failed", f"crashed: the process exited with status {code}", {}, 1)
        name = next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
        if -code in _FROM_OUTSIDE:
            return Outcome("killed", f"killed by {name}, perhaps because memory ran out", {}, 1)
        return Outcome("failed", f"crashed: {signal.strsignal(-code)} ({name})", {}, 1)
