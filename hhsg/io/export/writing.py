"""Writes a plan in the format of a path's extension: atomically, and never over an input."""

import importlib.util
import os
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from hhsg.base.errors import InputError
from hhsg.io.base.options import option
from hhsg.io.export import gis, picture, tables, webmap
from hhsg.io.export.plan import PlanExport
from hhsg.io.formats.instances import pace
from hhsg.io.inputs import Inputs

_NO_PLACE_FOR_TYPES = "a PACE solution has no place for gateway types. Write a table or a GIS file."


def _write_solution(plan: PlanExport, file: BinaryIO) -> None:
    if plan.network.types:
        raise InputError(_NO_PLACE_FOR_TYPES)
    file.write(pace.solution_text(plan.result.sites).encode())


_WRITERS: dict[str, Callable[[PlanExport, BinaryIO], None]] = {
    ".csv": tables.write_csv,
    ".tsv": partial(tables.write_csv, separator="\t"),
    ".parquet": tables.write_parquet,
    ".geojson": tables.write_geojson,
    ".gpkg": gis.write_geopackage,
    ".kml": gis.write_kml,
    ".png": partial(picture.write_picture, kind="png"),
    ".svg": partial(picture.write_picture, kind="svg"),
    ".html": webmap.write_html,
    ".sol": _write_solution,
}


def check_target(path: Path, sources: Iterable[str], inputs: Inputs | None = None) -> None:
    """Refuses a path that cannot take a plan, or one for these `inputs`. Call it before any work is done."""
    for source in (Path(name).expanduser() for name in sources):
        if os.path.exists(path) and os.path.exists(source) and path.samefile(source):
            raise InputError(f"{path} is an input file, and would be overwritten. Choose another name.")
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{path}: the extension sets the format. Use one of {', '.join(_WRITERS)}.")
    if suffix == ".gpkg" and not importlib.util.find_spec("pyogrio"):
        raise InputError(f"{path}: GeoPackage needs pyogrio, which is in hhsg's extra `gis`. Install it.")
    if inputs and inputs.catalogue and suffix == ".sol":
        raise InputError(f"{path}: {_NO_PLACE_FOR_TYPES}")
    if inputs and inputs.sensor_nodes is None and suffix != ".sol":
        raise InputError(f"{path}: this input has no rows or coordinates, so write a PACE solution (.sol).")
    if inputs and inputs.sensors is None and suffix not in (".sol", ".csv", ".tsv", ".parquet"):
        raise InputError(f"{path}: there are no positions for a map. Write .csv, .tsv, .parquet or .sol.")
    if inputs and inputs.sensors and not inputs.sensors.geographic and suffix == ".kml":
        raise InputError(f"{path}: KML is on the globe, and these are plain x and y. Give {option('crs')}.")
    if os.path.exists(path) and not path.is_file():
        raise InputError(f"{path} is a folder or a device. Give the name of a file.")
    folder = path.resolve().parent
    while not os.path.exists(folder):  # missing folders are made when there is something to write
        folder = folder.parent
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another folder.") from None


def write_in_format(plan: PlanExport, path: Path) -> None:
    write_file(path, _WRITERS[path.suffix.lower()], plan)


def write_file(path: Path, writer: Callable[..., None], *content: Any) -> None:
    """Calls `writer(*content, file)` on a draft, which then takes the place of `path`."""
    target = path.resolve()  # through a link, not over it
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".hhsg-{secrets.token_hex(6)}")
    try:
        with draft.open("xb") as file:
            writer(*content, file)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}.") from None
    finally:
        draft.unlink(missing_ok=True)
