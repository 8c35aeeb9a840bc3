"""The arguments that `sweep` and `tune` share."""

import argparse
import shlex

from sweeps.config.request import with_time
from sweeps.store.folder import without_secrets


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


def command_line(name: str, args: argparse.Namespace) -> str:
    """The command as it can be typed again, without the credentials that an S3 address may hold.

    `--redo` is left out, since a command that goes on must not start again.
    """
    flags = {"--config-dir": args.config_dir, "--out": [args.out]}
    given = (word for flag, values in flags.items() for value in values if value for word in (flag, value))
    return shlex.join(map(without_secrets, ["hhsg", name, *args.words, *given]))
