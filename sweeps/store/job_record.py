"""What a folder knows of the SLURM job that was last submitted for it.

It is written without the folder's lock, before the job takes that and after the job has let it go.
"""

import json
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from sweeps.store.folder import Folder, json_or_none

_NAME = ".job.json"


@dataclass(frozen=True)
class JobRecord:
    """A submission.

    Attributes
    ----------
    folder
        The folder's full address. A copy of the folder has no job.
    command, user, submitted
        What was submitted, by which user id, and when.
    number, cluster
        The job. It has no number until `sbatch` answers.
    requeues
        How often it has started again at its time limit.
    results
        What its command printed to standard output.
    """

    folder: str
    command: str = ""
    user: int | None = None
    submitted: float = 0.0
    number: str | None = None
    cluster: str | None = None
    requeues: int = 0
    results: str = ""


def read(folder: Folder) -> JobRecord | None:
    """None if no job was submitted, or if the record is damaged."""
    content = json_or_none(folder.read(_NAME))
    if not isinstance(content, dict) or content.get("folder") != _place(folder):
        return None
    return JobRecord(**{key.name: content[key.name] for key in fields(JobRecord) if key.name in content})


def start(folder: Folder, **values: Any) -> None:
    """Replaces the record."""
    _write(folder, JobRecord(_place(folder), **values))


def update(folder: Folder, **changes: Any) -> None:
    """Changes the record, or starts one."""
    _write(folder, replace(read(folder) or JobRecord(_place(folder)), **changes))


def remove(folder: Folder) -> None:
    """For a job that SLURM refused."""
    folder.remove(_NAME)


def _write(folder: Folder, record: JobRecord) -> None:
    folder.write(_NAME, json.dumps(asdict(record), indent=2).encode())


def _place(folder: Folder) -> str:
    return str(folder.local.resolve()) if folder.local else folder.address().rstrip("/")
