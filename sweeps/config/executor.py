"""The `executor` group: where and how runs are executed. None of it changes a result."""

from dataclasses import dataclass
from typing import Annotated, Literal

from hhsg.base.settings import Between, Count, Positive


@dataclass(frozen=True)
class ExecutorConfig:
    kind: Literal["ray", "inline"] = "ray"
    address: str | None = None
    workers: Annotated[int, Between(1, 100_000)] | None = None
    cpus_per_worker: Count = 1
    timeout: Positive | None = None
    memory_gb: Positive | None = None
    retries: Annotated[int, Between(0, 100)] = 3
    max_failures: Count | None = None
