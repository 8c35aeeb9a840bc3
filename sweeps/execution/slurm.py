"""Submits a command as a SLURM job, and follows it.

In the job the same command runs with `executor.submit=false`, and starts Ray on the job's nodes itself. The
script is plain, so that it can be read and edited. submitit does not fit: it ships a pickled function, and
shows its script only by submitting it.
"""

import codecs
import contextlib
import logging
import os
import re
import shlex
import shutil
import subprocess
import sys
import time

from hhsg.base.errors import InputError
from sweeps.config.executor import ExecutorConfig
from sweeps.execution.signals import Stopped, StopRequest

# SLURM looks at time limits every 30 s, and so sends the signal 30 to 60 s early. Saving takes a few.
_WARNING_SECONDS = 30
_POLL_FIRST, _POLL_MOST = 1.0, 20.0  # seconds between questions to the controller, which all users share
_ENDED = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "BOOT_FAIL", "DEADLINE"}
_MAY_BE_REQUEUED = {"NODE_FAIL", "PREEMPTED"}

_BODY = """\
# Just before the time limit SLURM sends USR1. The sweep then saves, and the requeued job does the rest.
late=
trap 'late=yes; kill -TERM "$sweep"' USR1
trap 'kill -TERM "$sweep" 2>/dev/null' TERM
{command} &
sweep=$!
while kill -0 "$sweep" 2>/dev/null; do wait "$sweep"; done  # a signal ends a wait early
wait "$sweep"
status=$?
if [ -n "$late" ] && [ "$status" = 143 ] && [ "${{SLURM_RESTART_COUNT:-0}}" -lt {requeues} ]; then
    echo "The time limit is near, so the job is requeued." >&2
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
"""

_log = logging.getLogger(__name__)


def script(config: ExecutorConfig, command: str) -> str:
    """The batch script that runs `command`, a command line of `hhsg`, in the current folder."""
    _, name, *words = (word for word in shlex.split(command) if not word.startswith("executor.submit="))
    options = {
        "job-name": f"hhsg-{name}",
        "nodes": config.nodes,
        "ntasks-per-node": 1,
        "cpus-per-task": config.cpus_per_node,
        "exclusive": config.cpus_per_node is None,
        "time": config.time,
        "partition": config.partition,
        "account": config.account,
        "signal": f"B:USR1@{_WARNING_SECONDS}",
        "requeue": True,
        "no-kill": True,  # the sweep outlives a lost node
        "open-mode": "append",
    }
    lines = ["#!/bin/bash"]
    for key, value in options.items():
        if value:
            lines.append(f"#SBATCH --{key}" + ("" if value is True else f"={shlex.quote(str(value))}"))
    lines += [f"#SBATCH {option}" for option in (config.options or "").splitlines() if option.strip()]
    lines += ["", f"cd {shlex.quote(os.getcwd())} || exit 2"]
    lines += [config.setup] if config.setup else []
    # This interpreter's hhsg, whether or not its environment is active on the node.
    hhsg = [sys.executable, "-P", "-c", "from sweeps.cli import main; raise SystemExit(main())"]
    line = shlex.join([*hhsg, name, *words, "executor.submit=false"])
    return "\n".join([*lines, "", _BODY.format(command=line, requeues=config.requeues)])


def submit(config: ExecutorConfig, command: str, dry_run: bool = False) -> int:
    """Submit `command` with `sbatch`.

    Parameters
    ----------
    config
        The job's size and options.
    command
        The command line, starting with `hhsg`.
    dry_run
        Print the script, and submit nothing.

    Returns
    -------
    int
        The command's exit status in the job, or 0 at once if `config.wait` is false.
    """
    text = script(config, command)
    if dry_run:
        print(text, end="")
        return 0
    if not shutil.which("sbatch"):
        raise InputError(
            "executor=slurm needs sbatch, which is not on the PATH. --dry-run prints the script."
        )
    done = subprocess.run(["sbatch", "--parsable"], input=text, capture_output=True, text=True)
    if done.returncode or not (found := re.search(r"^\d+", done.stdout, re.MULTILINE)):
        raise InputError(f"SLURM refused the job: {done.stderr.strip()}")
    job = found[0]
    _log.info(
        "Submitted SLURM job %s. Its output goes to %s.", job, (_show(job) or {}).get("StdOut", "a file")
    )
    if not config.wait:
        print(job)
        return 0
    try:
        with StopRequest() as stop, stop.at_once():
            return _follow(job)
    except Stopped:
        _log.info("Job %s goes on. `scancel %s` ends it, and keeps what has finished.", job, job)
        raise


def _show(job: str) -> dict[str, str] | None:
    """What SLURM says of the job: nothing while it does not answer, None once it has forgotten the job."""
    done = subprocess.run(["scontrol", "show", "job", job], capture_output=True, text=True, errors="replace")
    if "Invalid job id" in done.stderr:
        return None
    facts = dict(re.findall(r"\b(JobState|Reason|ExitCode)=(\S+)", done.stdout))
    return facts | dict(re.findall(r"^\s*(StdOut)=(.+)", done.stdout, re.MULTILINE))


def _follow(job: str) -> int:
    """Copy the job's output to standard error until it ends. `sbatch --wait` would not say why it waits."""
    log, pause, said, state = _Log(), _POLL_FIRST, "", ""
    while (facts := _show(job)) is not None:
        before, state = state, facts.get("JobState", "")
        path = facts.get("StdOut", "").replace("%j", job)
        log.copy(path)
        if state in _ENDED or (state == before and state in _MAY_BE_REQUEUED):
            status = int(facts["ExitCode"].partition(":")[0])
            if state != "COMPLETED" and (state != "FAILED" or status not in (1, 2)):  # not the sweep's doing
                how = f"{state} ({facts.get('Reason')}, exit code {facts['ExitCode']})"
                _log.warning("job %s ended as %s. To go on, run the same command again.", job, how)
            return status or int(state != "COMPLETED")
        if state == "PENDING" and facts.get("Reason", "None") not in ("None", said):
            said = facts["Reason"]
            _log.info("Job %s waits in the queue: %s.", job, said)
        for _ in range(round(pause)):
            time.sleep(1)
            log.copy(path)
        pause = min(pause * 1.1, _POLL_MOST)
    raise OSError(
        f"SLURM no longer knows job {job}, so its status is unknown. `hhsg status` counts the runs."
    )


class _Log:
    def __init__(self) -> None:
        self._position = 0
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def copy(self, path: str) -> None:
        """Print what the file has gained. It does not exist before the job starts."""
        with contextlib.suppress(OSError), open(path, "rb") as file:
            file.seek(self._position)
            print(self._decoder.decode(file.read()), end="", file=sys.stderr, flush=True)
            self._position = file.tell()
