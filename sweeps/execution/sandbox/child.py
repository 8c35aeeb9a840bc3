"""The process in which a worker's jobs run, so that a crash or a hang takes nothing else along."""

import contextlib
import os
import time
from multiprocessing.connection import Connection
from pathlib import Path

from sweeps.execution.messages import BATCH_SECONDS, TIMED_KINDS

STARTED, ENDED = "started", "ended"


def serve(pipe: Connection) -> None:
    """Sends an outcome per job and ENDED after each batch; if asked, STARTED when a job's clock starts."""
    from sweeps.execution.jobs import Runner

    os.setsid()  # so that whatever a method spawns can be killed with it
    with contextlib.suppress(OSError):  # when memory runs out, the kernel should pick this process
        Path("/proc/self/oom_score_adj").write_text("1000")
    runner = Runner()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            jobs, timed = pipe.recv()
            deadline = time.monotonic() + 2 * BATCH_SECONDS
            for job in jobs:
                clocked = timed and job.kind in TIMED_KINDS
                pipe.send(runner.attempt(job, (lambda: pipe.send(STARTED)) if clocked else (lambda: None)))
                if time.monotonic() > deadline:  # the batch was misjudged: other workers may be idle
                    break
            pipe.send(ENDED)
