"""Ends an embedded Ray when its driver dies. Left alone, Ray's agents outlive a `kill -9` by a minute."""

import contextlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def watching(private: Path) -> Iterator[None]:
    """However the block or this process ends, no process that was started in `private` is left."""
    command = [sys.executable, "-P", __file__, str(private)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, cwd="/", start_new_session=True):
        yield  # leaving closes the pipe, as dying does, and waits for the janitor


def _main(private: str) -> None:
    import psutil

    private, driver = os.path.realpath(private), os.getppid()
    sys.stdin.read()
    for _ in range(50):  # a process may have forked since it was listed
        inside = [p for p in psutil.process_iter(["cwd"]) if p.info["cwd"] == private and p.pid != driver]
        if not inside:
            break
        for process in inside:
            with contextlib.suppress(psutil.Error):
                process.kill()
    shutil.rmtree(private, ignore_errors=True)


if __name__ == "__main__":
    _main(sys.argv[1])
