"""Feeds a sandbox process and watches it: each job gets an outcome, even one that kills the process."""

import contextlib
import math
import os
import time
from multiprocessing.connection import Connection, wait

import psutil

from sweeps.execution import processes
from sweeps.execution.messages import Batch, Limits, Outcome, Report, ended_process, timed_out
from sweeps.execution.sandbox import fork_server
from sweeps.execution.transfer import Sender

_REPORT_EVERY = 1.0  # seconds for which finished work may wait behind a slow job, or half a long batch
_CHECK_EVERY = 0.1
_LIST_EVERY = 0.5  # seconds between searches for a sandbox's children, each of which reads all of /proc
_NEARLY_FULL = 90  # percent of the machine's memory; Ray starts to kill workers at 95


class Supervisor:
    """Takes its sandboxes from the fork server at `address` or, without one that answers, from its own."""

    def __init__(
        self,
        limits: Limits,
        preload: fork_server.Preload,
        address: str | None = None,
        interactive: bool = False,
    ) -> None:
        self._limits, self._preload, self._address, self._interactive = limits, preload, address, interactive
        self._own: fork_server.ForkServer | None = None
        self._order: Connection | None = None
        self._box: fork_server.Sandbox | None = None
        self._sender = Sender()
        self._unsent: Batch | None = None
        self._waiting, self._period = 0, _REPORT_EVERY
        self._deadline = math.inf  # of the job now running
        self._children: list[psutil.Process] = []
        self._listed = -math.inf

    def work(self, batch: Batch | None) -> Report:
        """Begin a batch or, given None, go on with the last. Return at its end, or when a report is due."""
        report = Report()
        if batch:
            self._unsent, self._waiting = batch, len(batch.jobs)
            self._period = max(_REPORT_EVERY, batch.seconds / 2)
        try:
            if box := self._sandbox():
                if self._unsent:
                    box.pipe.send_bytes(self._sender.dumps(self._unsent))
                    self._unsent = None
                breach = self._follow(box, report)
                return self._end(report, breach) if breach else report
        except (EOFError, OSError):
            return self._end(report, self._death())
        return report

    def abandon(self) -> None:
        """End the sandbox, and forget its batch."""
        self._discard()
        self._unsent = None

    def close(self) -> None:
        """End the sandbox, and the fork server if it is this supervisor's own."""
        self._discard()
        if self._own:
            self._own.close()
            self._own = None

    def _sandbox(self) -> fork_server.Sandbox | None:
        """None while the fork server is still compiling."""
        if self._box is None:
            self._order = self._order or self._ask()
            if self._order.poll(_REPORT_EVERY):
                self._box, self._sender = fork_server.receive(self._order), Sender()
                self._box.pipe.send(self._limits.timeout)
        return self._box

    def _ask(self) -> Connection:
        if self._address:
            with contextlib.suppress(OSError):
                return fork_server.ask(self._address)
        self.close()
        self._own = fork_server.ForkServer(self._preload, self._interactive)
        self._address = self._own.address
        return fork_server.ask(self._address)

    def _follow(self, box: fork_server.Sandbox, report: Report) -> Outcome | None:
        """Fill `report` until it is due. Return the outcome of a job that has broken a limit."""
        now = time.monotonic()
        until, check = now + self._period, now + _CHECK_EVERY
        while not report.ended and (now := time.monotonic()) < until:
            ready = wait([box.pipe, box.watch], _CHECK_EVERY)
            if box.pipe in ready:
                self._take(box.pipe.recv(), report)
            elif ready:  # it has ended, and children of its own hold the pipe open
                raise EOFError
            elif now > self._deadline:
                return timed_out(self._limits.timeout or 0)
            if now >= check and not report.ended:
                check = now + _CHECK_EVERY
                if reason := self._overgrown(box.pid, now):
                    return Outcome("failed", f"out of memory: {reason}", {}, 1)
        return None

    def _take(self, message: Outcome | float | None, report: Report) -> None:
        if isinstance(message, Outcome):
            report.outcomes.append(message)
            self._waiting -= 1
        self._deadline = message if isinstance(message, float) else math.inf
        report.ended = message is None

    def _end(self, report: Report, outcome: Outcome) -> Report:
        self._discard()
        return Report(report.outcomes + ([outcome] if self._waiting else []), ended=True)

    def _discard(self) -> None:
        if self._box:
            fork_server.kill(self._box.pid)  # the fork server would, unless it is what died
            self._box.pipe.close()
        if self._order:
            self._order.close()
        self._box = self._order = None
        self._deadline = math.inf

    def _overgrown(self, pid: int, now: float) -> str | None:
        """Acts before Ray or the kernel would, since they may pick an innocent worker."""
        limit, machine = self._limits.memory_gb, psutil.virtual_memory()
        if limit and self._uses_more(pid, limit * 1e9, now):
            return f"the run passed executor.memory_gb={limit:g}"
        half_a_share = machine.total / (2 * (os.cpu_count() or 1))
        if machine.percent > _NEARLY_FULL and self._uses_more(pid, half_a_share, now):
            return "the machine was nearly full"
        return None

    def _uses_more(self, pid: int, limit: float, now: float) -> bool:
        """Whether the sandbox and its children hold more than `limit` bytes together."""
        if now - self._listed >= _LIST_EVERY:
            self._children, self._listed = processes.descendants(pid), now
        try:
            family = [psutil.Process(pid), *(child for child in self._children if child.is_running())]
            resident = [process.memory_info().rss for process in family]
            if max(resident) > limit or sum(resident) <= limit:
                return max(resident) > limit
            # Forked children share pages. The proportional size counts them once, but is slow to read.
            sizes = (process.memory_full_info() for process in family)
            return sum(getattr(size, "pss", size.uss) for size in sizes) > limit
        except psutil.Error:
            return False

    def _death(self) -> Outcome:
        with contextlib.suppress(EOFError, OSError):
            if self._box and self._box.watch.poll(5):
                return ended_process(self._box.watch.recv())
        return Outcome("killed", "the worker's process was lost", {}, 1)
