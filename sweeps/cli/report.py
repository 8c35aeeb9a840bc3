"""`hhsg report DIR`: writes DIR/report/index.html, with each table and figure beside it."""

import argparse
import gc
import logging
import re

log = logging.getLogger(__name__)

_PAGE = "report/index.html"
_LINK = re.compile(rb'<a href="((?:table|figure)-[a-z0-9-]+\.[a-z]+)">')


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the folder of a sweep or study, or its S3 address")


def run(args: argparse.Namespace) -> int:
    from sweeps.store.results import load

    results = load(args.folder)  # before the slow imports, so that a wrong path is refused at once
    from analysis.report import build
    from analysis.report._rendering import processes

    gc.freeze()  # figures make much cyclic garbage, and each collection would walk the libraries' objects too
    folder = results.folder
    name = folder.local.resolve().name if folder.local else folder.address()
    with processes() as pool:
        files = build(
            results.runs,
            results.networks,
            trials=results.trials,
            summary=results.summary,
            name=name,
            versions=results.versions,
            executor=pool,
        )
    # Only what the last page linked to is ours to remove; the user may keep other files there.
    earlier = {link.decode() for link in _LINK.findall(folder.read(_PAGE) or b"")}
    for name, data in files.items():
        folder.write(f"report/{name}", data)
    for name in earlier - files.keys():
        folder.remove(f"report/{name}")
    if lost := int((results.runs["status"] != "ok").sum()):
        log.warning(
            "%s of %s runs have no result. The page lists them.", f"{lost:,}", f"{len(results.runs):,}"
        )
    print(folder.address(_PAGE))
    return 0
