"""The child process in which a worker's jobs run, so that a crash or a hang takes nothing else along."""

import contextlib
import ctypes
import os
import signal
import sys
import threading
import time
from multiprocessing.connection import Connection
from pathlib import Path

from sweeps.execution.messages import BATCH_SECONDS

STARTED, ENDED = "started", "ended"
_PR_SET_PDEATHSIG = 1


def main(descriptor: int, parent: int) -> None:
    _die_with(parent)
    with contextlib.suppress(OSError):  # when memory runs out, the kernel should pick this process
        Path("/proc/self/oom_score_adj").write_text("1000")
    from sweeps.execution.jobs import Runner

    pipe, runner = Connection(descriptor), Runner()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            jobs, timed = pipe.recv()
            deadline = time.monotonic() + 2 * BATCH_SECONDS
            for job in jobs:
                pipe.send(runner.attempt(job, (lambda: pipe.send(STARTED)) if timed else (lambda: None)))
                if time.monotonic() > deadline:  # the batch was misjudged: other workers may be idle
                    break
            pipe.send(ENDED)


def _die_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if sys.platform == "linux":  # works even while compiled code holds the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if sys.platform != "linux" or os.getppid() != parent:
        threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
