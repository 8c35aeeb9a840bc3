"""What passes between the driver and its workers."""

import signal
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from sweeps.specs import Config

Kind = str  # "run", or any other name that `jobs.Runner` knows

# The kinds that `executor.timeout` applies to. A bound that timed out would change the rows of its runs.
TIMED_KINDS = frozenset({"run", "metrics"})

_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP, signal.SIGINT)


class Job(NamedTuple):
    """A run, or other work on a configuration. `payload` is any picklable input that its kind needs."""

    kind: Kind
    config: Config
    seed: int = 0
    dct_limit: int | None = None
    payload: Any = None


class Batch(NamedTuple):
    """The jobs that a worker is given at once, and how long batches are meant to take."""

    jobs: list[Job]
    seconds: float


class Outcome(NamedTuple):
    """`killed` may be no fault of the job's, so it is retried before it counts as failed."""

    status: Literal["ok", "failed", "timeout", "killed"]
    error: str | None
    values: dict[str, Any]
    seconds: float
    traceback: str | None = None  # shown for the first failure, and never stored
    refused: bool = False  # the user's code raised `InputError` for the run's settings


@dataclass
class Report:
    """News of a worker's batch: outcomes of its next jobs in order, and whether it has given up the rest."""

    outcomes: list[Outcome] = field(default_factory=list)
    ended: bool = False


class Limits(NamedTuple):
    """`executor.timeout` and `executor.memory_gb`."""

    timeout: float | None
    memory_gb: float | None


def timed_out(seconds: float) -> Outcome:
    """The outcome of a job that passed a timeout of `seconds`."""
    return Outcome("timeout", f"timeout: the run passed executor.timeout={seconds:g} s", {}, seconds)


def ended_process(code: int) -> Outcome:
    """The outcome of a job during which its process ended: with an exit status, or with minus a signal."""
    if code >= 0:
        return Outcome("failed", f"crashed: the process exited with status {code}", {}, 1)
    name = next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
    if -code in _FROM_OUTSIDE:
        return Outcome("killed", f"killed by {name}, perhaps because memory ran out", {}, 1)
    return Outcome("failed", f"crashed: {signal.strsignal(-code)} ({name})", {}, 1)
