"""The arguments that `sweep` and `tune` share."""

import argparse
import re
import shlex


def add_run_arguments(parser: argparse.ArgumentParser, name: str, default: str) -> None:
    parser.add_argument(
        "words",
        nargs="*",
        metavar=f"[{name}] OVERRIDE",
        help=f"a config's name (default: {default}), then Hydra overrides: method=ga,hhsg 'seed=range(16)'",
    )
    parser.add_argument("--out", metavar="DIR", help="a folder or an s3:// address (default: under results/)")
    parser.add_argument(
        "--config-dir",
        metavar="DIR",
        action="append",
        default=[],
        help="a folder of your own configs and methods",
    )


def command_line(name: str, args: argparse.Namespace) -> str:
    """The command as it can be typed again, without the credentials that an S3 address may hold."""
    words = ["hhsg", name, *args.words]
    for folder in args.config_dir:
        words += ["--config-dir", folder]
    if args.out:
        words += ["--out", re.sub(r"^s3://[^/]*@", "s3://", args.out)]
    return shlex.join(words)
