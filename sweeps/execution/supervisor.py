"""Feeds a sandbox process and watches it: each job gets an outcome, even one that kills the process."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping
from multiprocessing import Pipe

import psutil

from sweeps.execution import sandbox
from sweeps.execution.messages import Job, Limits, Outcome, Report

_REPORT_EVERY = 1.0  # seconds for which finished work may wait behind a slow job
_CHECK_EVERY = 0.1
_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP, signal.SIGINT)


class Supervisor:
    def __init__(self, limits: Limits, environment: Mapping[str, str]) -> None:
        self._limits, self._environment = limits, {**os.environ, **environment}
        self._folder = environment.get("PWD")
        self._started: float | None = None  # of the job now running, if its time counts
        self._waiting = 0
        self._spawn()

    def work(self, jobs: list[Job] | None) -> Report:
        """Begins a batch or, given None, goes on with the last. Returns at its end, or after a second."""
        report, now = Report(), time.monotonic()
        until, check = now + _REPORT_EVERY, now + _CHECK_EVERY
        try:
            if jobs:
                if self._process.poll() is not None:
                    self._spawn()
                self._waiting = len(jobs)
                self._pipe.send((jobs, self._limits.timeout is not None))
            while not report.ended and (now := time.monotonic()) < until:
                if self._pipe.poll(_CHECK_EVERY):
                    self._take(self._pipe.recv(), report)
                elif self._process.poll() is not None:  # its own children may hold the pipe open
                    raise EOFError
                elif breach := self._overdue():
                    return self._end(report, breach)
                if now >= check and not report.ended:
                    check = now + _CHECK_EVERY
                    if breach := self._overgrown():
                        return self._end(report, breach)
        except (EOFError, ConnectionError):
            return self._end(report, _death(self._process.wait()))
        return report

    def close(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._pipe.close()

    def _spawn(self) -> None:
        self._pipe, theirs = Pipe()
        # -P keeps the working folder off the path: it may hold a `sweeps.py` or an `analysis/` of its own.
        command = [sys.executable, "-P", "-m", sandbox.__name__, str(theirs.fileno()), str(os.getpid())]
        self._process = subprocess.Popen(
            command,
            env=self._environment,
            cwd=self._folder,
            pass_fds=[theirs.fileno()],
            stdin=subprocess.DEVNULL,
            stdout=2,
            start_new_session=True,
        )
        theirs.close()

    def _take(self, message: Outcome | str, report: Report) -> None:
        self._started = time.monotonic() if message == sandbox.STARTED else None
        report.ended = message == sandbox.ENDED
        if isinstance(message, Outcome):
            late = self._limits.timeout is not None and message.seconds > self._limits.timeout
            report.outcomes.append(self._timeout() if late else message)
            self._waiting -= 1

    def _end(self, report: Report, outcome: Outcome) -> Report:
        self.close()
        self._started = None
        return Report(report.outcomes + ([outcome] if self._waiting else []), ended=True)

    def _overdue(self) -> Outcome | None:
        if self._started is None or self._limits.timeout is None:
            return None
        return self._timeout() if time.monotonic() - self._started > self._limits.timeout else None

    def _timeout(self) -> Outcome:
        seconds = self._limits.timeout or 0.0
        return Outcome("timeout", f"timeout: the run passed executor.timeout={seconds:g} s", {}, seconds)

    def _overgrown(self) -> Outcome | None:
        """Acts before Ray or the kernel would, since they may pick an innocent worker."""
        try:
            used = psutil.Process(self._process.pid).memory_info().rss
        except psutil.Error:
            return None
        if self._limits.memory_gb is not None and used > self._limits.memory_gb * 1e9:
            return Outcome(
                "failed", f"out of memory: passed executor.memory_gb={self._limits.memory_gb:g}", {}, 1
            )
        machine = psutil.virtual_memory()
        if machine.percent > 90 and used > machine.total / (2 * (os.cpu_count() or 1)):
            return Outcome("failed", "out of memory: the machine was nearly full", {}, 1)
        return None


def _death(code: int) -> Outcome:
    if code >= 0:
        return Outcome("failed", f"crashed: the process exited with status {code}", {}, 1)
    name = next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
    if -code in _FROM_OUTSIDE:
        return Outcome("killed", f"killed by {name}, perhaps because memory ran out", {}, 1)
    return Outcome("failed", f"crashed: {signal.strsignal(-code)} ({name})", {}, 1)
