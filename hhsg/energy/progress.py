"""How far a stage has come, by its steps or by the clock."""

from collections.abc import Iterator

from hhsg.run.budget import Budget

# The clock has no say until this share of a stage's time is gone, so that a slow start changes no result.
_CLOCK_FROM = 0.3


def progress(steps: int, seconds: float | None) -> Iterator[float]:
    """Rises from 0 towards 1 in so many steps, or in fewer if they would take more than `seconds`."""
    clock = Budget(seconds)
    done = 0.0
    while done < 1 - 0.5 / steps:
        yield done
        done += 1 / steps
        if seconds is not None and clock.seconds > _CLOCK_FROM * seconds:
            done = max(done, clock.seconds / seconds)


def falling(first: float, last: float, done: float) -> float:
    """A value that goes geometrically from `first` to `last`."""
    return float(first * (last / first) ** done)
