"""Hands 0/1 programs to HiGHS (highs.dev), and passes on its plans and bounds as they improve."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from hhsg.solver.exact import highs_process
from hhsg.solver.exact.highs_process import News
from hhsg.solver.watchdog import Watchdog

_POLL = 0.01  # seconds by which HiGHS may outlive the time limit


def shares(sizes: Sequence[int]) -> Iterator[float]:
    """Each program's share of the time then left. A hard one must leave time for the later ones."""
    left = sum(sizes)
    for place, size in enumerate(sizes):
        yield max(size / left, 1 / min(len(sizes) - place, 4))
        left -= size


class Session(contextlib.ExitStack):
    """HiGHS's process. It starts when first needed, and ends on leaving or once the watchdog has stopped."""

    def __init__(self, watchdog: Watchdog, threads: int) -> None:
        super().__init__()
        self.watchdog, self.threads = watchdog, min(threads, os.cpu_count() or 1)
        self._process: Any = None

    def solve(self, job: dict[str, Any], seconds: float, tiny: bool = False) -> Iterator[News]:
        """The news of `highs_process.solve`. A `tiny` job is done in this thread, which spares the start.

        HiGHS keeps its settings for each thread, so that thread must not be the user's.
        """
        job["options"] |= {"threads": 1 if tiny else self.threads, "time_limit": max(seconds, 0.0)}
        if tiny:
            news: list[News] = []
            highs_process.solve(job, news.append, lambda: self.watchdog.stopped)
            yield from news
            return
        process = self._process = self._process or self._start()
        try:
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            yield from iter(lambda: pickle.load(process.stdout), None)
        except (EOFError, OSError, pickle.UnpicklingError):
            if not self.watchdog.stopped:
                raise ChildProcessError(
                    f"HiGHS ended with status {process.wait()}. If it ran out of memory, "
                    "use the method search."
                ) from None

    def _start(self) -> Any:
        process: Any = subprocess.Popen(
            [sys.executable, "-P", Path(highs_process.__file__)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,
        )
        left = threading.Event()

        def end() -> None:
            while not left.wait(_POLL) and not self.watchdog.stopped:
                pass
            process.kill()

        def close() -> None:
            left.set()
            ender.join()
            process.wait()
            process.stdout.close()
            with contextlib.suppress(OSError):
                process.stdin.close()

        ender = threading.Thread(target=end, daemon=True)
        ender.start()
        self.callback(close)
        return process
