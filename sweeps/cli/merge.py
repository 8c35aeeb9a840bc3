"""`hhsg merge`: join result folders, such as those of several machines."""

import argparse

from sweeps.store.folder import Folder
from sweeps.store.merging import merge


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", metavar="DIR", help="the folders of sweeps; they are only read")
    parser.add_argument(
        "--out", metavar="DIR", required=True, help="a new folder, or one with results to add to"
    )


def run(args: argparse.Namespace) -> int:
    out = Folder(args.out)
    print(f"{out.address()} has {merge([Folder(address) for address in args.folders], out):,} rows.")
    return 0
