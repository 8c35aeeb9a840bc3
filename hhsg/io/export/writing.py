"""Writes a plan in the format of a path's extension: atomically, and never over an input."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import BinaryIO

from hhsg.base.errors import InputError
from hhsg.io.export import picture, tables, webmap
from hhsg.io.export.plan import Plan
from hhsg.io.formats.instances import pace


def _write_solution(plan: Plan, file: BinaryIO) -> None:
    file.write(pace.solution_text(plan.result.sites).encode())


_WRITERS: dict[str, Callable[[Plan, BinaryIO], None]] = {
    ".csv": tables.write_csv,
    ".tsv": partial(tables.write_csv, separator="\t"),
    ".parquet": tables.write_parquet,
    ".geojson": tables.write_geojson,
    ".png": partial(picture.write_picture, kind="png"),
    ".svg": partial(picture.write_picture, kind="svg"),
    ".html": webmap.write_html,
    ".sol": _write_solution,
}


def check_target(path: Path, inputs: Iterable[str], graph: bool = False) -> None:
    """Refuses a path that cannot take a plan. Call it before solving, so that no work is lost."""
    for source in (Path(name).expanduser() for name in inputs):
        if os.path.exists(path) and os.path.exists(source) and path.samefile(source):
            raise InputError(f"{path} is an input file, and would be overwritten. Choose another name.")
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: the extension sets the format. Use one of {', '.join(_WRITERS)}.")
    if graph and path.suffix.lower() != ".sol":
        raise InputError(
            f"{path}: a graph has no coordinates, so its plan can only be a PACE solution (.sol)."
        )
    if os.path.exists(path) and not path.is_file():
        raise InputError(f"{path} is a folder or a device. Give the name of a file.")
    folder = path.resolve().parent
    while not os.path.exists(folder):  # missing folders are made when there is something to write
        folder = folder.parent
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another folder.") from None


def write_plan(plan: Plan, path: Path) -> None:
    target = path.resolve()  # through a link, not over it
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".hhsg-{secrets.token_hex(6)}")
    try:
        with draft.open("xb") as file:
            _WRITERS[path.suffix.lower()](plan, file)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}.") from None
    finally:
        draft.unlink(missing_ok=True)
