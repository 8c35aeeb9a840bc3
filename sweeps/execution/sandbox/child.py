"""The process in which a worker's jobs run, so that a crash or a hang takes nothing else along."""

import contextlib
import os
import time
from multiprocessing.connection import Connection
from pathlib import Path

from sweeps.execution.jobs import Runner
from sweeps.execution.messages import TIMED_KINDS, timed_out
from sweeps.execution.processes import adopt_orphans
from sweeps.execution.sandbox.clock import Clock
from sweeps.execution.transfer import Receiver


def serve(pipe: Connection) -> None:
    """Receive the timeout, then batches. Send a job's deadlines and its outcome, and None after a batch."""
    os.setsid()
    adopt_orphans()  # so that all that a method starts counts toward its memory
    with contextlib.suppress(OSError):  # when memory runs out, the kernel should pick this process
        Path("/proc/self/oom_score_adj").write_text("1000")
    runner, receiver, pid = Runner(), Receiver(), os.getpid()
    with contextlib.suppress(EOFError, ConnectionError):
        timeout = pipe.recv()
        clock = Clock(timeout, pipe.send) if timeout else None
        while True:
            jobs, seconds = receiver.loads(pipe.recv_bytes())
            cutoff = time.monotonic() + 2 * seconds
            for job in jobs:
                outcome = runner.attempt(job, clock.start if clock and job.kind in TIMED_KINDS else _untimed)
                if os.getpid() != pid:  # the method forked, and both copies returned
                    return
                pipe.send(timed_out(timeout) if clock and clock.stop() else outcome)
                if time.monotonic() > cutoff:  # the batch was misjudged: other workers may be idle
                    break
            pipe.send(None)


def _untimed() -> None:
    pass
