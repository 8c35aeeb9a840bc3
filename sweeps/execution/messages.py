"""What passes between the driver and its workers."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from sweeps.specs import Config

BATCH_SECONDS = 0.25  # long enough to hide a round trip, short enough to lose little in a crash

Kind = str  # "run", or any other name that `jobs.Runner` knows

# The kinds that `executor.timeout` applies to. A bound that timed out would change the rows of its runs.
TIMED_KINDS = frozenset({"run", "metrics"})


class Job(NamedTuple):
    """A run, or other work on a configuration. `payload` is any picklable input that its kind needs."""

    kind: Kind
    config: Config
    seed: int = 0
    dct_limit: int | None = None
    payload: Any = None


class Outcome(NamedTuple):
    """`killed` may be no fault of the job's, so it is retried before it counts as failed."""

    status: Literal["ok", "failed", "timeout", "killed"]
    error: str | None
    values: dict[str, Any]
    seconds: float
    traceback: str | None = None  # shown for the first failure, and never stored


@dataclass
class Report:
    """News of a worker's batch: outcomes of its next jobs in order, and whether it has given up the rest."""

    outcomes: list[Outcome] = field(default_factory=list)
    ended: bool = False


class Limits(NamedTuple):
    timeout: float | None
    memory_gb: float | None
