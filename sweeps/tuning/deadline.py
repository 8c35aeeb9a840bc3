"""A study's `time_limit`: the search ends early enough for the holdout, and the holdout in time."""

import math
import time

from sweeps.execution.messages import Job, Outcome

# Larger margins leave more of the time unused, and smaller ones may cut the holdout short.
_CLOSING_SECONDS, _CLOSING_SHARE = 3.0, 0.25  # for the test, the files and Ray's end: the smaller of the two
_HOLDOUT_FACTOR = 1.3
_HOLDOUT_SECONDS, _HOLDOUT_SHARE = 2.0, 0.1  # for replacing the workers that were killed, likewise
_LONGEST_GAP = 1.0  # seconds between two results that are not the run's own. Anything longer is start-up.


class Deadline:
    """Times the runs as they end, and from that foresees how long the holdout will take.

    Parameters
    ----------
    limit
        Seconds, or None.
    started
        The `time.monotonic()` from which they count.

    Attributes
    ----------
    end
        When the last run must have ended.
    """

    def __init__(self, limit: float | None, started: float) -> None:
        self.end = math.inf
        self._margin = 0.0
        if limit is not None:
            self.end = started + limit - min(_CLOSING_SECONDS, _CLOSING_SHARE * limit)
            self._margin = min(_HOLDOUT_SECONDS, _HOLDOUT_SHARE * limit)
        self._reserved = 0.0
        self._last_result: float | None = None
        self._runs = 0
        self._wall_seconds = self._method_seconds = 0.0

    def is_late(self) -> bool:
        """Whether only the reserved time is left."""
        return time.monotonic() >= self.end - self._reserved

    def observe(self, job: Job, outcome: Outcome) -> None:
        """Takes note of a job that has just ended."""
        now = time.monotonic()
        gap = outcome.seconds if self._last_result is None else now - self._last_result
        self._last_result = now
        if job.kind in ("run", "metrics") and outcome.status == "ok":
            self._wall_seconds += min(gap, outcome.seconds + _LONGEST_GAP)
            self._method_seconds += outcome.values.get("seconds", 0.0)
            self._runs += job.kind == "run"

    def reserve(self, runs: int, method_seconds: float) -> None:
        """Keeps back the time for so many runs, whose method takes `method_seconds` for each."""
        if not self._runs:
            return
        slower = max(method_seconds * self._runs / max(self._method_seconds, 1e-9), 1)
        self._reserved = self._margin + _HOLDOUT_FACTOR * runs * slower * self._wall_seconds / self._runs

    def release(self) -> None:
        """Gives the reserved time to the runs that come now."""
        self._reserved = 0.0
