"""Runs another program under a time limit, with bounded output, and leaves none of its processes behind."""

import contextlib
import os
import secrets
import selectors
import signal
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

_POLL = 0.02  # seconds; how late an exit is noticed when a child of the program holds its pipes open
_CHUNK = 1 << 16
_LOG_KEPT = 600  # bytes: a stored error has room for 1,000 characters
_LOG_MOST = 256 << 20  # bytes: far above any log, and reached within seconds by an endless one
_MARK = "HHSG_PROGRAM_RUN"


@dataclass
class Ended:
    """How a program ended.

    Attributes
    ----------
    output
        Its standard output.
    log
        The end of its standard error, on one line.
    terminated
        Whether it was sent SIGTERM at the time limit.
    fault
        What it did wrong, as in "exited with status 3", or None.
    """

    output: bytes = b""
    log: str = ""
    terminated: bool = False
    fault: str | None = None


def run_child(
    words: Sequence[str], folder: Path, stdin: Path, seconds: float, grace: float, most_output: int | None
) -> Ended:
    """Runs a program to its end, without a shell.

    Parameters
    ----------
    words
        The program's path and its arguments.
    folder
        Its working folder.
    stdin
        The file that it reads on standard input. With a pipe, a program that does not read would block us.
    seconds, grace
        It gets SIGTERM after `seconds`, which may be infinite, and SIGKILL `grace` seconds later.
    most_output
        The bytes of standard output that are allowed. With None, standard output joins standard error.

    Returns
    -------
    Ended
        Its output, or its fault.
    """
    older, mark = set(psutil.pids()), secrets.token_hex(8)
    try:
        with stdin.open("rb") as source:
            process = subprocess.Popen(
                words,
                cwd=folder,
                env={**os.environ, _MARK: mark},
                stdin=source,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT if most_output is None else subprocess.PIPE,
                process_group=0,  # so that a signal also reaches the solver behind a wrapper script
            )
    except OSError as error:
        return Ended(
            fault=f"could not start: {error.strerror}. A script needs a first line such as #!/bin/sh"
        )
    with process:
        try:
            return _follow(process, time.monotonic() + seconds, grace, most_output)
        finally:
            _signal(process, signal.SIGKILL)
            _kill_marked(older, mark)


def _follow(
    process: subprocess.Popen[bytes], deadline: float, grace: float, most_output: int | None
) -> Ended:
    ended, output, log, logged = Ended(), bytearray(), b"", 0
    with selectors.DefaultSelector() as pipes:
        for pipe in filter(None, (process.stdout, process.stderr)):
            pipes.register(pipe, selectors.EVENT_READ, pipe is process.stdout and most_output is not None)
        while not ended.fault:
            exited = process.poll() is not None
            ready = pipes.select(_POLL) if pipes.get_map() else []
            for key, _ in ready:
                if not (chunk := os.read(key.fd, _CHUNK)):
                    pipes.unregister(key.fd)
                elif key.data:
                    output += chunk
                else:
                    log, logged = (log + chunk)[-_LOG_KEPT:], logged + len(chunk)
            # SIGTERM ends a wrapper script at once, while the solver behind it has yet to print.
            if exited and not (pipes.get_map() if ended.terminated else ready):
                break
            if not pipes.get_map():
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL)
            if len(output) > (most_output or 0) or logged > _LOG_MOST:
                ended.fault = f"flooded its output with over {max(len(output), logged) >> 20} MB"
            elif time.monotonic() >= deadline and not ended.terminated:
                _signal(process, signal.SIGTERM)
                ended.terminated, deadline = True, time.monotonic() + grace
            elif time.monotonic() >= deadline:
                ended.fault = f"was still running {grace:g} s after SIGTERM at the time limit, and was killed"
    ended.output, ended.log = bytes(output), " ".join(log.decode(errors="replace").split())
    ended.fault = ended.fault or _exit_fault(process.returncode, ended.terminated)
    return ended


def _exit_fault(status: int, terminated: bool) -> str | None:
    """After SIGTERM the status says nothing: a Java program that has printed its solution gives 143."""
    if status == 0 or (terminated and (status > 0 or status == -signal.SIGTERM)):
        return None
    return f"exited with status {status}" if status > 0 else f"crashed: {signal.strsignal(-status)}"


def _signal(process: subprocess.Popen[bytes], number: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, number)


def _kill_marked(older: set[int], mark: str) -> None:
    """Descendants that left the process group are known by the environment that they inherited."""
    for pid in set(psutil.pids()) - older:
        with contextlib.suppress(psutil.Error):
            if (process := psutil.Process(pid)).environ().get(_MARK) == mark:
                process.kill()
