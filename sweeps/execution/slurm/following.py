"""Shows a job's messages until it ends. `sbatch --wait` would not say why it waits."""

import logging
import os
import re
import sys
import time
from functools import cache

from sweeps.execution.slurm import client
from sweeps.execution.slurm.client import Facts, JobId
from sweeps.execution.slurm.script import RESULTS_BEGIN, RESULTS_END, STARTS

_POLL_FIRST, _POLL_MOST = 1.0, 20.0  # seconds between questions to the controller, which all users share

_log = logging.getLogger(__name__)


def follow(job: JobId) -> int:
    """Copies the job's messages to standard error, and returns its exit status."""
    log = _Log(job)
    pause = _POLL_FIRST
    state = reason = ""
    while (facts := client.show_job(job)) is not None:
        before, state = state, facts.get("JobState", "")
        log.add_files(log_files(job, facts))
        log.copy()
        if state in client.ENDED or (state == before and state in client.MAY_BE_REQUEUED):
            if not log.started and facts.get("BatchHost"):
                _log.warning("the job's messages are in %s, which shows none here.", facts.get("StdErr"))
            return _exit_status(job, facts)
        if state == "PENDING" and facts.get("Reason", "None") not in ("None", reason):
            reason = facts["Reason"]
            _log.info("Job %s waits in the queue: %s.", job.label, reason)
        for _ in range(round(pause)):
            time.sleep(1)
            log.copy()
        pause = min(pause * 1.1, _POLL_MOST)
    raise OSError(
        f"SLURM no longer knows job {job.label}, so its status is unknown. `hhsg status` counts the runs."
    )


def log_files(job: JobId, facts: Facts) -> list[str]:
    """Where the job's standard error may be. scontrol fills in only some of the fields of `--error`."""
    if "StdErr" not in facts:
        return []
    pattern = facts["StdErr"]
    hosts = ["%N"]
    if re.search(r"%\d*N", pattern) and (node := facts.get("BatchHost")):
        hosts = _host_names(node, job)
    return [_filled_in(pattern, job, facts, host) for host in hosts]


@cache
def _host_names(node: str, job: JobId) -> list[str]:
    """%N is the name that the machine gives itself, which need not be SLURM's name for it."""
    names = [facts["NodeHostName"] for facts in client.show_nodes(node, *job.flags)] + [node]
    return list(dict.fromkeys(form for name in names for form in (name.partition(".")[0], name)))


def _filled_in(pattern: str, job: JobId, facts: Facts, host: str) -> str:
    """As slurmd does it for a batch step: see "filename pattern" in sbatch's manual."""
    if "\\" in pattern:
        return pattern.replace("\\", "")
    numbers = {"j": job.number, "J": job.number, "A": job.number, "n": "0", "t": "0"}
    user = facts.get("UserId", "").partition("(")[0]
    texts = {"%": "%", "N": host, "s": "batch", "u": user, "x": facts.get("JobName", "")}

    def field(found: re.Match[str]) -> str:
        width, letter = found.groups()
        if letter in numbers:
            return numbers[letter].zfill(min(int(width or 0), 10))
        return texts.get(letter, found[0])

    return re.sub(r"%(\d*)(.)", field, pattern)


def _exit_status(job: JobId, facts: Facts) -> int:
    state = facts["JobState"]
    status = int(facts["ExitCode"].partition(":")[0])
    sweeps_own = state == "COMPLETED" or (state == "FAILED" and status in (1, 2))
    if not sweeps_own:
        how = f"{state} ({facts.get('Reason')}, exit code {facts['ExitCode']})"
        _log.warning("job %s ended as %s. To go on, run the same command again.", job.label, how)
    return status or int(state != "COMPLETED")


class _Log:
    """A job's messages. A file may begin with earlier jobs', and a requeued job may write to another."""

    def __init__(self, job: JobId) -> None:
        self.started: set[str] = set()  # the files in which this job's lines have begun
        self._first_line = STARTS.format(job=job.number) + " "
        self._positions: dict[str, int] = {}
        self._in_results = False

    def add_files(self, paths: list[str]) -> None:
        for path in paths:
            self._positions.setdefault(path, 0)

    def copy(self) -> None:
        """Prints the lines that the files have gained, but for the results, which are for standard output."""
        for path in self._positions:
            for line in self._new_lines(path):
                if self._first_line in line:
                    self.started.add(path)
                    self._in_results = False
                if line.endswith((RESULTS_BEGIN, RESULTS_END)):
                    self._in_results = line.endswith(RESULTS_BEGIN)
                elif path in self.started and not self._in_results:
                    print(line, file=sys.stderr, flush=True)

    def _new_lines(self, path: str) -> list[str]:
        try:
            with open(path, "rb") as file:
                if os.fstat(file.fileno()).st_size < self._positions[path]:  # --open-mode=truncate
                    self._positions[path] = 0
                file.seek(self._positions[path])
                data = file.read()
        except OSError:  # it does not exist before the job starts
            return []
        whole_lines = data[: data.rfind(b"\n") + 1]
        self._positions[path] += len(whole_lines)
        return whole_lines.decode(errors="replace").splitlines()
