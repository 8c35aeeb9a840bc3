"""The `executor` group: where and how runs are executed. None of it changes a result."""

import re
from dataclasses import dataclass, fields
from typing import Annotated, Literal

from hhsg.base.errors import InputError
from hhsg.base.settings import Between, Count, Positive

_TIME = r"(\d+-)?\d+(:\d+){0,2}|UNLIMITED|INFINITE"  # sbatch's forms


@dataclass(frozen=True)
class ExecutorConfig:
    """The keys of the group, which docs/clusters.md describes. Those from `nodes` on are for SLURM."""

    kind: Literal["ray", "inline", "slurm"] = "ray"
    address: str | None = None
    workers: Annotated[int, Between(1, 100_000)] | None = None
    cpus_per_worker: Count = 1
    timeout: Positive | None = None
    memory_gb: Positive | None = None
    retries: Annotated[int, Between(0, 100)] = 3
    max_failures: Count | None = None
    patience: Positive = 45.0  # an autoscaler answers a demand within about 10 s
    nodes: Count = 1
    cpus_per_node: Count | None = None
    time: Count | str | None = None
    partition: str | None = None
    account: str | int | None = None
    options: str | None = None
    setup: str | None = None
    requeues: Annotated[int, Between(0, 1000)] = 3
    wait: bool = True
    submit: bool = True

    def __post_init__(self) -> None:
        names = [key.name for key in fields(self)]
        for key in fields(self)[names.index("nodes") :]:
            if self.kind != "slurm" and getattr(self, key.name) != key.default:
                raise InputError(f"executor.{key.name} is a setting of SLURM jobs. Add executor=slurm.")
        if self.kind == "slurm" and self.address:
            raise InputError("executor=slurm starts a Ray of its own, so it takes no executor.address.")
        if isinstance(self.time, str) and not re.fullmatch(_TIME, self.time):
            raise InputError(f"executor.time must be minutes, H:MM:SS or DAYS-H:MM:SS, not {self.time!r}.")
        if self.cpus_per_node and self.cpus_per_worker > self.cpus_per_node:
            raise InputError(
                f"executor.cpus_per_worker={self.cpus_per_worker} does not fit into "
                f"executor.cpus_per_node={self.cpus_per_node}."
            )

    @property
    def submits(self) -> bool:
        """Whether the command is to be submitted as a job, not run here."""
        return self.kind == "slurm" and self.submit
