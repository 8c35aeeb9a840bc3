"""Progress on standard error: a bar on a terminal, plain lines elsewhere."""

import sys
import time

from tqdm import tqdm

_LINE_EVERY = 10.0  # seconds


class Progress:
    """With no `unit` it shows nothing."""

    def __init__(self, total: int, unit: str | None) -> None:
        self._total, self._unit = total, unit
        self._done = self._failed = 0
        self._start = self._said = time.monotonic()
        self._ended = False
        self._terminal = sys.stderr.isatty()
        self._bar: tqdm | None = None  # drawn at the first `show`, so after Ray has said that it is up

    def advance(self, failed: bool = False) -> None:
        """Count one more finished item."""
        self._done += 1
        self._failed += failed

    def show(self, last: bool = False) -> None:
        """Redraw the bar, or print a line if one is due."""
        if self._unit and self._terminal:
            if self._bar is None:
                self._bar = tqdm(total=self._total, initial=self._done, unit=f" {self._unit}", smoothing=0.05)
            if self._failed:
                self._bar.set_postfix(failed=self._failed, refresh=False)
            if self._done > self._bar.n:  # a redraw would overwrite a debugger's prompt
                self._bar.update(self._done - self._bar.n)
            if last:
                self._bar.close()
        elif self._unit and not self._ended and (last or time.monotonic() - self._said >= _LINE_EVERY):
            self._say()

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._done or self._bar is not None:
            self.show(last=True)

    def _say(self) -> None:
        self._said, self._ended = time.monotonic(), self._done == self._total
        elapsed = self._said - self._start
        line = f"{self._done:,}/{self._total:,} {self._unit} in {tqdm.format_interval(elapsed)}"
        if self._failed:
            line += f", {self._failed:,} failed"
        if 0 < self._done < self._total:
            line += f", about {tqdm.format_interval(elapsed * (self._total / self._done - 1))} left"
        print(line, file=sys.stderr, flush=True)
