"""The clock behind `executor.timeout`. It stands still while a job imports a module or numba compiles.

Those costs fall on whichever job comes first in a process. If they counted, that job would time out, its
process would be replaced, and the next job would meet them again.
"""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterator
from importlib.machinery import ExtensionFileLoader, SourceFileLoader, SourcelessFileLoader

from numba.core import event

_MAX_PAUSE = 120.0  # seconds a job: enough to compile, and an import that hangs still ends


class Clock(event.Listener):
    """Tells `announce` each new deadline, in `time.monotonic()`. It patches imports: one per sandbox."""

    def __init__(self, timeout: float, announce: Callable[[float], None]) -> None:
        self._timeout, self._announce = timeout, announce
        self._owner = (os.getpid(), threading.get_ident())
        self._deadline: float | None = None
        self._latest = self._paused_at = 0.0
        self._depth = 0
        event.register("numba:compiler_lock", self)
        for loader in (SourceFileLoader, SourcelessFileLoader, ExtensionFileLoader):
            for name in ("create_module", "exec_module"):
                setattr(loader, name, self._paused()(getattr(loader, name)))

    def start(self) -> None:
        """Begin to time a job."""
        self._deadline = time.monotonic() + self._timeout
        self._latest = self._deadline + _MAX_PAUSE
        self._announce(self._deadline)

    def stop(self) -> bool:
        """End the timing, and say whether the job was late."""
        deadline, self._deadline = self._deadline, None
        return deadline is not None and time.monotonic() > deadline

    def on_start(self, _: object = None) -> None:
        """Pause. Pauses nest."""
        if self._deadline and self._owner == (os.getpid(), threading.get_ident()):
            self._depth += 1
            if self._depth == 1:
                self._paused_at = time.monotonic()
                self._announce(self._latest)

    def on_end(self, _: object = None) -> None:
        """Resume."""
        if self._deadline and self._owner == (os.getpid(), threading.get_ident()):
            self._depth -= 1
            if self._depth == 0:
                self._deadline = min(self._deadline + time.monotonic() - self._paused_at, self._latest)
                self._announce(self._deadline)

    @contextlib.contextmanager
    def _paused(self) -> Iterator[None]:
        self.on_start()
        try:
            yield
        finally:
            self.on_end()
