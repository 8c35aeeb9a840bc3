"""Ctrl-C and SIGTERM end a sweep between two steps, never halfway through storing a result."""

import contextlib
import signal
from collections.abc import Iterator
from types import FrameType

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.exit_status = 128 + number


class StopRequest:
    """Notes a signal while it is entered; `check` then raises `Stopped`."""

    def __init__(self) -> None:
        self.number = 0
        self._at_once = False

    def __enter__(self) -> "StopRequest":
        self._previous = [signal.getsignal(number) for number in _SIGNALS]
        self.install()
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in zip(_SIGNALS, self._previous, strict=True):
            signal.signal(number, handler)

    def install(self) -> None:
        """Needed again after `ray.init`, which sets a handler of its own."""
        for number in _SIGNALS:
            signal.signal(number, self._note)

    def check(self) -> None:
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
