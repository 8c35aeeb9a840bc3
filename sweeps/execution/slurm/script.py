"""The batch script of a command, and the secrets that travel beside it."""

import os
import shlex
import sys
from collections.abc import Sequence
from typing import NamedTuple

from hhsg.base.errors import InputError
from sweeps.command import IN_JOB, Command
from sweeps.config.executor import ExecutorConfig
from sweeps.redaction import without_secrets

# SLURM looks at time limits every 30 s, and so sends the signal 30 to 60 s early. Saving takes a few.
_WARNING_SECONDS = 30
# Only its owner can read a job's environment. sbatch passes on a SLURM_ variable even with --export=NONE.
_SECRET = "SLURM_HHSG_SECRET_"

# The lines by which a log is read.
STARTS = "Job {job} starts"
RESULTS_BEGIN, RESULTS_END = "----- results -----", "----- end of results -----"

_START = """\
# Just before the time limit SLURM sends USR1. The sweep then saves, and the requeued job does the rest.
late= sweep=
trap 'late=yes; kill -TERM "$sweep" 2>/dev/null' USR1
echo "{starts} on $SLURMD_NODENAME." >&2
unset SLURM_CLUSTERS  # srun and scontrol must ask this job's cluster
cd {folder} || exit 2"""

_RUN = """\
set +e
trap 'kill -TERM "$sweep" 2>/dev/null' TERM
{command} &
sweep=$!
[ -z "$late" ] || kill -TERM "$sweep"
while kill -0 "$sweep" 2>/dev/null; do wait "$sweep"; done  # a signal ends a wait early
wait "$sweep"
status=$?
if [ -n "$late" ] && [ "$status" = 143 ]; then
    {requeue}
fi
exit "$status"
"""


class Script(NamedTuple):
    """What `sbatch` is given.

    Attributes
    ----------
    options
        Those of the script's `#SBATCH` lines. On the command line they also beat SBATCH_ variables.
    secrets
        The variables that the script needs in its environment.
    """

    text: str
    options: list[str]
    secrets: dict[str, str]


def script_of(config: ExecutorConfig, command: Command) -> Script:
    """The script that runs `command` in the current folder."""
    secrets: dict[str, str] = {}

    def hidden(text: str) -> str:
        if without_secrets(text) == text:
            return text
        name = f"{_SECRET}{len(secrets) + 1}"
        secrets[name] = text
        return name

    own = _options(config, command.name)
    users = [line for line in (config.options or "").splitlines() if line.strip()]
    lines = ["#!/bin/bash", *(f"#SBATCH {line}" for line in [*map(shlex.quote, own), *users]), ""]
    lines.append(_START.format(starts=STARTS.format(job="$SLURM_JOB_ID"), folder=shlex.quote(os.getcwd())))
    if config.setup:
        setup = hidden(config.setup)
        lines.append(f'eval "${{{setup}:?}}"' if setup in secrets else setup)

    hhsg = [sys.executable, "-P", "-m", "sweeps.cli.batch"]  # whether or not its environment is active
    words = [hidden(word) for word in command.words]
    run = shlex.join([*hhsg, *words, IN_JOB])
    requeue = shlex.join([*hhsg, "requeue", str(config.requeues), *words[-2:]])
    lines += ["", _RUN.format(command=run, requeue=requeue)]
    return Script("\n".join(lines), [*own, *_split(users)], secrets)


def revealed(words: Sequence[str]) -> list[str]:
    """In the job: the real words of the script's command. The secrets then leave the environment."""
    secrets = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith(_SECRET)}
    for word in words:
        if word.startswith(_SECRET) and word not in secrets:
            raise InputError(
                f"a word of the command holds a secret, and the variable {word} did not bring it to the job. "
                "Submit with hhsg itself, and without --export=NIL or --export-file."
            )
    return [secrets.get(word, word) for word in words]


def _options(config: ExecutorConfig, name: str) -> list[str]:
    values = {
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
    return [f"--{key}" if value is True else f"--{key}={value}" for key, value in values.items() if value]


def _split(lines: list[str]) -> list[str]:
    if any(without_secrets(line) != line for line in lines):
        raise InputError(
            "executor.options holds an address with a secret, which the queue would show. "
            "Export it in your shell, or in executor.setup."
        )
    try:
        return [word for line in lines for word in shlex.split(line, comments=True)]
    except ValueError as error:
        raise InputError(f"executor.options cannot be read: {str(error).lower()}.") from None
