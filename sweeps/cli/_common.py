"""What `sweep` and `tune` share."""

import argparse
from typing import TYPE_CHECKING

from sweeps import submission
from sweeps.command import Command
from sweeps.config.request import with_time
from sweeps.execution.slurm.script import script_of

if TYPE_CHECKING:
    from sweeps.sweep import Sweep
    from sweeps.tuning.study import Study


def add_run_arguments(parser: argparse.ArgumentParser, name: str, default: str) -> None:
    """Adds the config's name, its overrides, and the flags that go with them."""
    parser.add_argument(
        "words",
        nargs="*",
        type=with_time,
        metavar=f"[{name}] OVERRIDE",
        help=f"a config's name (default: {default}), then Hydra overrides: method=ga,hhsg 'seed=range(16)'",
    )
    parser.add_argument("--out", metavar="DIR", help="a folder or an s3:// address (default: under results/)")
    parser.add_argument(
        "--config-dir",
        "-cd",
        metavar="DIR",
        action="append",
        default=[],
        help="a folder of your own configs and code",
    )
    parser.add_argument(
        "--redo",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="set the stored runs with this setting aside and do them again; repeat it to narrow them",
    )
    parser.add_argument(
        "--cfg", "-c", choices=["job", "all"], help="print the composed config, and run nothing"
    )
    # Hydra's flags for what is always so here.
    parser.add_argument("--multirun", "-m", "--resolve", action="store_true", help=argparse.SUPPRESS)


def submit(work: "Sweep | Study", command: Command, dry_run: bool) -> int:
    """Hands the command to SLURM, or prints its script, and returns the exit status."""
    if dry_run:
        print(script_of(work.executor, command).text, end="")
        return 0
    status, output = submission.submit(work.executor, command, work.set_aside_to_redo)
    print(output, end="")
    return status
