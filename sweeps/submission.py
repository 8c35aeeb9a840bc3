"""Hands a sweep or a study to SLURM, one job to a folder at a time."""

import logging
import os
import time
from collections.abc import Callable
from typing import NamedTuple

from hhsg.base.errors import InputError
from sweeps.command import Command
from sweeps.config.executor import ExecutorConfig
from sweeps.execution.signals import Stopped, StopRequest
from sweeps.execution.slurm import client, following
from sweeps.execution.slurm.client import Facts, JobId
from sweeps.execution.slurm.script import script_of
from sweeps.store import job_record
from sweeps.store.folder import Folder
from sweeps.store.job_record import JobRecord
from sweeps.store.lock import exclusive
from sweeps.store.ownership import check_for_results

_SUBMITTING = 120.0  # seconds that sbatch may take. A submission that was killed blocks others for as long.

_log = logging.getLogger(__name__)


class Submitted(NamedTuple):
    """The command's exit status in the job, and its standard output. With no waiting, 0 and the job's id."""

    status: int
    output: str


class Job(NamedTuple):
    """A folder's job. `facts` are empty if SLURM cannot be asked, and None if it has forgotten the job."""

    id: JobId
    record: JobRecord
    facts: Facts | None

    @property
    def state(self) -> str | None:
        """In SLURM's words, if it is known."""
        return (self.facts or {}).get("JobState")

    @property
    def active(self) -> bool:
        """Whether it is known to be queued or running."""
        return self.state is not None and self.state not in client.ENDED | client.MAY_BE_REQUEUED


def job_of(folder: Folder) -> Job | None:
    """The job that was last submitted for the folder."""
    record = job_record.read(folder)
    if record is None or record.number is None:
        return None
    job = JobId(record.number, record.cluster)
    facts = client.show_job(job)
    if facts and "UserId" in facts and not facts["UserId"].endswith(f"({record.user})"):
        facts = {}  # the folder is seen from another cluster, where someone else's job has that number
    return Job(job, record, facts)


def submit(config: ExecutorConfig, command: Command, prepare: Callable[[Command], None]) -> Submitted:
    """Submits `command`, and follows its job if `config.wait` is true.

    Parameters
    ----------
    config
        The job's size and options.
    command
        What the job runs.
    prepare
        Is called once the folder is known to be free.

    Raises
    ------
    InputError
        If the folder is in use, or SLURM refuses the job.
    """
    script = script_of(config, command)
    client.check_installed()
    folder = Folder(command.out)
    check_for_results(folder)
    _refuse_if_queued(folder)  # before taking the lock, which would turn away a job that starts just now
    prepare(command)
    with exclusive(folder):
        _refuse_if_queued(folder)
        job_record.start(folder, command=str(command), user=os.getuid(), submitted=time.time())
    try:
        job = client.sbatch(script)
    except InputError:
        job_record.remove(folder)
        raise
    job_record.update(folder, number=job.number, cluster=job.cluster)

    files = following.log_files(job, client.show_job(job) or {})
    _log.info("Submitted SLURM job %s. Its messages go to %s.", job.label, files[0] if files else "a file")
    if not config.wait:
        return Submitted(0, f"{job}\n")
    status = _follow(job, folder)
    record = job_record.read(folder)
    return Submitted(status, record.results if record and record.number == job.number else "")


def _follow(job: JobId, folder: Folder) -> int:
    try:
        with StopRequest() as stop, stop.at_once():
            return following.follow(job)
    except Stopped:
        _log.info("Job %s goes on. `hhsg status %s --watch` follows it.", job.label, folder.address())
        _log.info("`%s` ends it, and keeps what has finished.", job.scancel)
        raise


def _refuse_if_queued(folder: Folder) -> None:
    record = job_record.read(folder)
    if record and record.number is None and abs(time.time() - record.submitted) < _SUBMITTING:
        raise InputError(f"{folder.address()} is in use: a job is being submitted for it just now.")
    job = job_of(folder)
    if job and job.active:
        raise InputError(
            f"{folder.address()} is in use by SLURM job {job.id.label}, which is {job.state}. "
            f"Wait for it, end it with `{job.id.scancel}`, or choose another --out."
        )
