"""Ctrl-C and SIGTERM end a sweep between two steps, never halfway through storing a result."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Stopped(KeyboardInterrupt):
    """A signal ended the sweep. `exit_status` is what a shell would report for it."""

    def __init__(self, number: int) -> None:
        self.exit_status = 128 + number


class StopRequest:
    """Notes a signal while it is entered; `check` then raises `Stopped`.

    Off the main thread it notes nothing, since Python gives signals to the main thread only.
    """

    def __init__(self) -> None:
        self.number = 0
        self._at_once = False

    def __enter__(self) -> "StopRequest":
        numbers = _SIGNALS if threading.current_thread() is threading.main_thread() else ()
        self._previous = {number: signal.signal(number, self._note) for number in numbers}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def check(self) -> None:
        """Raise `Stopped` if a signal has come."""
        if self.number:
            raise Stopped(self.number)

    @contextlib.contextmanager
    def at_once(self) -> Iterator[None]:
        """For a long step that may be abandoned at any point."""
        self._at_once = True
        try:
            self.check()
            yield
        except KeyboardInterrupt:
            raise Stopped(self.number or signal.SIGINT) from None
        finally:
            self._at_once = False
        self.check()

    def _note(self, number: int, _: FrameType | None) -> None:
        self.number = number
        if self._at_once:
            raise Stopped(number)
