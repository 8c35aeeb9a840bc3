"""Calls `sbatch` and `scontrol`."""

import os
import re
import shutil
import subprocess
from typing import NamedTuple

from hhsg.base.errors import InputError
from sweeps.execution.slurm.script import Script

ENDED = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "BOOT_FAIL", "DEADLINE"}
MAY_BE_REQUEUED = {"NODE_FAIL", "PREEMPTED"}  # if it is, the state changes at once

# sbatch copies the environment into the job. Inside another job that holds the other's size and binding,
# which srun would obey. So SLURM's variables stay behind, but for those that say how to reach it.
# The last two would make sbatch wait, and make several jobs for one folder.
_LEFT_BEHIND = re.compile(r"SLURMD?_.*|SRUN_.*|SBATCH_WAIT|SBATCH_ARRAY_INX")
_PASSED_ON = re.compile(r"SLURM_(CONF.*|JWT|SACK_.*|CLUSTERS|HINT|ROOT|HOME|DIR)")
_ANSWER_WITHIN = 60.0  # seconds

Facts = dict[str, str]


class JobId(NamedTuple):
    """A job's number, and its cluster if `--clusters` chose one. As text it is what `sbatch` prints."""

    number: str
    cluster: str | None = None

    def __str__(self) -> str:
        return f"{self.number};{self.cluster}" if self.cluster else self.number

    @property
    def label(self) -> str:
        """For a sentence."""
        return f"{self.number} on cluster {self.cluster}" if self.cluster else self.number

    @property
    def flags(self) -> list[str]:
        """What sends a command of SLURM to this job's cluster."""
        return [f"--clusters={self.cluster}"] if self.cluster else []

    @property
    def scancel(self) -> str:
        """The command that ends it."""
        return " ".join(["scancel", *self.flags, self.number])


def check_installed() -> None:
    """Raises `InputError` if no job can be submitted from here."""
    if not shutil.which("sbatch"):
        raise InputError(
            "executor=slurm needs sbatch, which is not on the PATH. --dry-run prints the script."
        )


def sbatch(script: Script) -> JobId:
    """Submits the script. Raises `InputError` if SLURM refuses it."""
    environment = {
        name: value
        for name, value in os.environ.items()
        if _PASSED_ON.fullmatch(name) or not _LEFT_BEHIND.fullmatch(name)
    }
    done = subprocess.run(
        ["sbatch", "--parsable", *script.options],
        input=script.text,
        env=environment | script.secrets,
        capture_output=True,
        text=True,
    )
    found = re.search(r"^(\d+)(?:;(\S+))?\s*$", done.stdout, re.MULTILINE)
    if not found:
        raise InputError(f"SLURM refused the job: {done.stderr.strip()}")
    return JobId(found[1], found[2])


def show_job(job: JobId) -> Facts | None:
    """What SLURM says of the job: nothing while it does not answer, None once it has forgotten the job."""
    done = scontrol(*job.flags, "show", "job", job.number)
    if "Invalid job id" in done.stderr:
        return None
    words = r"(?<!\S)(JobState|Reason|ExitCode|JobName|UserId|BatchHost|NodeList|RunTime|TimeLimit)=(\S+)"
    return dict(re.findall(words, done.stdout)) | dict(re.findall(r"(?m)^\s*(StdErr)=(.+)", done.stdout))


def show_nodes(names: str, *flags: str) -> list[Facts]:
    """The `NodeName`, `NodeAddr` and `NodeHostName` of each node in a list such as ``n[1-4]``."""
    lines = scontrol(*flags, "--oneliner", "show", "node", names).stdout.splitlines()
    nodes = [dict(re.findall(r"\b(NodeName|NodeAddr|NodeHostName)=(\S+)", line)) for line in lines]
    return [node for node in nodes if len(node) == 3]


def scontrol(*words: str) -> "subprocess.CompletedProcess[str]":
    """It fails, and raises nothing, where SLURM is not installed or does not answer."""
    command = ["scontrol", *words]
    environment = dict(os.environ)
    if any(word.startswith("--clusters") for word in words):
        environment.pop("SLURM_CLUSTERS", None)  # scontrol refuses one that lists several
    try:
        return subprocess.run(
            command, env=environment, capture_output=True, text=True, errors="replace", timeout=_ANSWER_WITHIN
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return subprocess.CompletedProcess(command, 1, "", str(error))
