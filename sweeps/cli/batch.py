"""What a batch script runs: ``sweep ...`` or ``tune ...``, and at the time limit ``requeue N --out DIR``."""

import contextlib
import io
import os
import sys

from hhsg.base.errors import InputError
from sweeps import cli
from sweeps.execution.slurm import client
from sweeps.execution.slurm.script import RESULTS_BEGIN, RESULTS_END, revealed
from sweeps.redaction import without_secrets
from sweeps.store import job_record
from sweeps.store.folder import Folder


def main() -> int:
    """Returns the exit status."""
    try:
        words = revealed(sys.argv[1:])
        out = words[words.index("--out") + 1]
        if words[0] == "requeue":
            return _requeue(Folder(out), int(words[1]))
        return _run(words, out)
    except (InputError, OSError) as error:
        _say(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1


def _run(words: list[str], out: str) -> int:
    """The results reach the submitter through the folder, since the log mixes them with the messages."""
    sys.argv[1:] = words
    with contextlib.redirect_stdout(io.StringIO()) as output:
        status = cli.main()
    if results := output.getvalue():
        print(RESULTS_BEGIN, without_secrets(results).rstrip("\n"), RESULTS_END, sep="\n", flush=True)
        job_record.update(Folder(out), results=results)
    return status


def _requeue(folder: Folder, most: int) -> int:
    """The count is our own. SLURM's also counts the restarts after a preemption or a node's failure."""
    number = os.environ["SLURM_JOB_ID"]
    record = job_record.read(folder)
    if record is None or record.number != number:  # the script was submitted by hand
        job_record.start(folder, number=number, user=os.getuid())
        used = 0
    else:
        used = record.requeues
    if used >= most:
        _say(
            f"warning: the time limit is near, and executor.requeues={most} is used up, so the job ends "
            "unfinished. To go on, run the same command again."
        )
        return 1

    job_record.update(folder, requeues=used + 1)
    _say(
        f"The time limit is near, so the job is requeued ({used + 1} of executor.requeues={most}). "
        "It goes on by itself, and needs no new command."
    )
    answer = client.scontrol("requeue", number)
    if answer.returncode:
        raise OSError(f"SLURM did not requeue the job: {answer.stderr.strip()}")
    return 0


def _say(message: str) -> None:
    print(without_secrets(message), file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main())
