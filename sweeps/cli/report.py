"""`hhsg report DIR`: writes DIR/report/index.html, with its tables and figures in subfolders."""

import argparse
import gc
import logging
import re
from pathlib import Path
from typing import TYPE_CHECKING

from sweeps.cli.table import add_selection_arguments

if TYPE_CHECKING:
    from sweeps.store.folder import Folder
_UNFINISHED_STUDY = (
    "This page shows a study's runs as a plain sweep, with tuning and held-out runs together. "
    "The study's own page needs its folder alone, after `hhsg tune` has finished."
)

log = logging.getLogger(__name__)

_PAGE = "index.html"
_LINK = re.compile(rb'<a href="((?:tables/|figures/)?(?:table|figure)-[a-z0-9-]+\.[a-z]+)">')


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_selection_arguments(parser)
    parser.add_argument("--out", metavar="DIR", help="write DIR/report/ (default: in the first folder)")


def run(args: argparse.Namespace) -> int:
    from sweeps.store.folder import Folder
    from sweeps.store.ownership import has_our_journal
    from sweeps.store.results import load

    results = load(*args.folders)  # before the slow imports, so that a wrong path is refused at once
    from analysis.data.selection import selected
    from analysis.report import build, processes

    gc.freeze()  # figures make much cyclic garbage, and each collection would walk the libraries' objects too
    folders = [Folder(address) for address in args.folders]
    name = " + ".join(folder.local.resolve().name if folder.local else folder.address() for folder in folders)
    # A study's page is about all its trials, so a choice of its runs gets a sweep's page.
    trials = results.trials if len(folders) == 1 and not args.where else None
    sweep = None if trials is not None and results.runs.empty else selected(results.runs, args.where)
    if sweep and trials is None and not args.where and has_our_journal(folders[0]):
        log.warning("%s", _UNFINISHED_STUDY)
        sweep.warnings = [*sweep.warnings, _UNFINISHED_STUDY]
    with processes() as pool:
        files = build(
            sweep or results.runs,
            results.networks,
            trials=trials,
            summary=None if trials is None else results.summary,
            name=name + f", where {' and '.join(args.where)}" * bool(args.where),
            versions=results.versions,
            executor=pool,
            subfolders=True,
        )
    _write(out := Folder(args.out) if args.out else folders[0], files)
    if sweep and sweep.flawed:
        log.warning("%s The page lists them.", sweep.tally)
    print(out.address(f"report/{_PAGE}"))
    return 0


def _write(folder: "Folder", files: dict[str, bytes]) -> None:
    """Each file of a subfolder also opens under its bare name, where the first release wrote it."""
    # Only what the last page linked to is ours to remove; the user may keep other files there.
    earlier = {link.decode() for link in _LINK.findall(folder.read(f"report/{_PAGE}") or b"")}
    for name, data in files.items():
        folder.write(f"report/{name}", data)
        if name != _bare(name) and not (folder.local and _link(folder.local / "report", name)):
            folder.write(f"report/{_bare(name)}", data)
    for name in {*earlier, *map(_bare, earlier)} - {*files, *map(_bare, files)}:
        folder.remove(f"report/{name}")


def _bare(name: str) -> str:
    return name.rpartition("/")[2]


def _link(report: Path, name: str) -> bool:
    """False on a file system that has no symbolic links."""
    try:
        (link := report / _bare(name)).unlink(missing_ok=True)
        link.symlink_to(name)
    except OSError:
        return False
    return True
