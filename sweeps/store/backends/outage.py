"""Waits for an object store that does not answer.

botocore counts tries, and backs off from 0.05 s, so its eight last about 3 s. These go by the clock.
"""

import logging
import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

# Seconds. A longer wait rides out more, while a job's nodes stand idle.
PATIENCE = 330.0
_BRIEF = 5.0  # for an address that has never answered and may be mistyped, and after Ctrl-C
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 5.0
_SAY_AFTER, _SAY_AGAIN = 2.0, 60.0
_NO_RETRIES = 60.0  # after giving up, so that ending the command does not wait again for each file

T = TypeVar("T")

_log = logging.getLogger(__name__)


class UnavailableError(OSError):
    """A request failed in a way that may pass."""


class Retrier:
    """Repeats the requests to one store, from any thread.

    Attributes
    ----------
    patient
        Whether the store is known to exist, so that an outage is waited for.
    interrupted
        Tells whether the command has been asked to stop.
    """

    def __init__(self, address: str, patient: bool) -> None:
        self.patient = patient
        self.interrupted: Callable[[], bool] = lambda: False
        self._address = address
        self._lock = threading.Lock()
        self._said: dict[int, float] = {}  # for each thread whose wait has been reported, when that was
        self._gave_up = -math.inf

    def call(self, request: Callable[[], T]) -> T:
        """The request's answer. Raises `OSError` once it has been unavailable for too long."""
        start = time.monotonic()
        pause = _FIRST_PAUSE
        try:
            while True:
                try:
                    answer = request()
                except UnavailableError as error:
                    self._wait(start, pause, str(error).rstrip("."))
                    pause = min(2 * pause, _LONGEST_PAUSE)
                    continue
                if list(self._said) == [threading.get_ident()]:
                    _log.info("%s answers again, after %.0f s.", self._address, time.monotonic() - start)
                return answer
        finally:
            with self._lock:
                self._said.pop(threading.get_ident(), None)

    def _wait(self, start: float, pause: float, cause: str) -> None:
        waited = time.monotonic() - start
        patience = self._patience()
        if waited >= patience:
            if patience:
                self._gave_up = time.monotonic()
            raise OSError(f"{cause} (tried for {waited:.0f} s)" if waited >= 1 else cause)
        if waited >= _SAY_AFTER:
            self._say(cause, patience - waited)
        while time.monotonic() - start < min(waited + pause, self._patience()):
            time.sleep(_FIRST_PAUSE)

    def _patience(self) -> float:
        if time.monotonic() - self._gave_up < _NO_RETRIES:
            return 0.0
        return PATIENCE if self.patient and not self.interrupted() else _BRIEF

    def _say(self, cause: str, left: float) -> None:
        with self._lock:
            now = time.monotonic()
            latest = max(self._said.values(), default=-math.inf)
            due = now - latest >= _SAY_AGAIN
            self._said[threading.get_ident()] = now if due else latest
        if due:
            _log.warning("waiting for %s, for up to %.0f s more: %s.", self._address, left, cause)
