"""Ends an embedded Ray when its driver dies. Left alone, Ray's agents outlive a `kill -9` by a minute."""

import contextlib
import ctypes
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

_PR_SET_CHILD_SUBREAPER = 36


@contextlib.contextmanager
def watching(private: Path) -> Iterator[None]:
    """However the block or this process ends, no process that was started in `private` is left."""
    command = [sys.executable, "-P", __file__, str(private)]
    reaper = subprocess.Popen(command, stdin=subprocess.PIPE, cwd="/", start_new_session=True)
    try:
        yield
    finally:
        doomed = _inside(str(private), os.getpid())
        _adopt_orphans()
        reaper.communicate()  # closes the pipe, as dying does
        psutil.wait_procs(doomed, timeout=2)


def _inside(private: str, driver: int) -> list[psutil.Process]:
    folder = os.path.realpath(private)
    return [p for p in psutil.process_iter(["cwd"]) if p.info["cwd"] == folder and p.pid != driver]


def _adopt_orphans() -> None:
    """So that we can reap Ray's workers: a container's first process may leave them listed as zombies."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _main(private: str) -> None:
    driver = os.getppid()
    sys.stdin.read()
    for _ in range(50):  # a process may have forked since it was listed
        if not (inside := _inside(private, driver)):
            break
        for process in inside:
            with contextlib.suppress(psutil.Error):
                process.kill()
    shutil.rmtree(private, ignore_errors=True)


if __name__ == "__main__":
    _main(sys.argv[1])
