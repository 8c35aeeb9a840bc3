"""Progress on standard error, as a bar on a terminal and as plain lines elsewhere, and the time left."""

import sys
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from tqdm import tqdm

_LINE_EVERY = 10.0  # seconds
_LEAST_SPAN = 1.0  # seconds of work before a rate is given
# Of the time so far, left out of the rate. More forgets a slow start sooner, and is noisier.
_RAMP_SHARE = 0.2
_BAR = "{l_bar}{bar}| {n_fmt}/{total_fmt}{unit} [{elapsed}{postfix}]"


class Rate:
    """Items per second. It leaves out the start: Ray, compiling, and workers that come one by one."""

    def __init__(self) -> None:
        self._began: float | None = None
        self._marks: deque[tuple[float, int]] = deque()  # times, and the items done by then

    def note(self, done: int, now: float, took: float | None) -> None:
        """The item that makes `done` has ended. If it is unknown how long the first took, it is left out."""
        if self._began is None:
            self._began = now - (took or 0.0)
            self._marks.append((self._began, 0 if took is not None else done))
        if now - self._marks[-1][0] >= _LEAST_SPAN:
            self._marks.append((now, done))
        while len(self._marks) > 1 and self._marks[1][0] <= self._began + _RAMP_SHARE * (now - self._began):
            self._marks.popleft()

    def at(self, done: int, now: float) -> float | None:
        """None until there is enough to go by."""
        if not self._marks:
            return None
        since, done_before = self._marks[0]
        if done == done_before or now - since < _LEAST_SPAN:
            return None
        return (done - done_before) / (now - since)


class Progress:
    """Counts finished items.

    Parameters
    ----------
    total, unit
        The number of items, and the word for them. With no `unit` nothing is shown.
    publish
        Is given the state, as JSON values, whenever it is shown.
    ends_by
        The `time.monotonic()` at which the work is cut short.
    """

    def __init__(
        self,
        total: int,
        unit: str | None,
        publish: Callable[[dict[str, Any]], None],
        ends_by: float = float("inf"),
    ) -> None:
        self._total, self._unit, self._publish, self._ends_by = total, unit, publish, ends_by
        self._done = self._failed = 0
        self._rate = Rate()
        self._start = self._said = time.monotonic()
        self._ended = False
        self._terminal = sys.stderr.isatty()
        self._bar: tqdm | None = None  # drawn at the first `show`, so after Ray has said that it is up

    def advance(self, count: int = 1, failed: int = 0, took: float | None = None) -> None:
        """Counts items that have just finished, after working for `took` seconds."""
        self._done += count
        self._failed += failed
        self._rate.note(self._done, time.monotonic(), took)

    def show(self, last: bool = False) -> None:
        """Redraw the bar, or print a line if one is due."""
        if not self._unit:
            return
        now = time.monotonic()
        rate = self._rate.at(self._done, now)
        left = None
        if rate and self._done < self._total:
            left = max(min((self._total - self._done) / rate, self._ends_by - now), 0)
        counts = {"done": self._done, "total": self._total, "unit": self._unit}
        self._publish({**counts, "rate": rate, "ends": None if left is None else time.time() + left})

        remarks = [f"{self._failed:,} failed"] if self._failed else []
        if left is not None and not last:
            remarks.append(f"about {tqdm.format_interval(left)} left")
        if self._terminal:
            self._draw(remarks, last)
        elif not self._ended and (last or now - self._said >= _LINE_EVERY):
            self._said = now
            self._ended = self._done == self._total
            line = f"{self._done:,}/{self._total:,} {self._unit} in {tqdm.format_interval(now - self._start)}"
            print(", ".join([line, *remarks]), file=sys.stderr, flush=True)

    def __enter__(self) -> "Progress":
        if self._unit:
            self._publish({"done": 0, "total": self._total, "unit": self._unit})
        return self

    def __exit__(self, *_: object) -> None:
        if self._done or self._bar is not None:
            self.show(last=True)

    def _draw(self, remarks: list[str], last: bool) -> None:
        if self._bar is None:
            self._bar = tqdm(total=self._total, initial=self._done, unit=f" {self._unit}", bar_format=_BAR)
        self._bar.set_postfix_str(", ".join(remarks), refresh=False)
        if self._done > self._bar.n:  # a redraw would overwrite a debugger's prompt
            self._bar.update(self._done - self._bar.n)
        if last:
            self._bar.close()
