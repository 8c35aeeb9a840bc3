"""Shapefiles, GeoPackages and FlatGeobuf, through pyogrio.

Some of GDAL's drivers open addresses and other files, and pyogrio cannot be held to one driver. So GDAL
never sees the user's path. It gets a copy, alone in a private folder, of a file that starts with the
signature of one of these three formats, none of which refers to anything outside. Text is never passed on.
"""

import re
import tempfile
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base.table import NoRowsError, Table, distinct_names, listing
from hhsg.io.formats import limits
from hhsg.io.formats.layers import Layer
from hhsg.io.formats.native import isolation
from hhsg.io.formats.text import decoding

SHAPEFILE, GEOPACKAGE, FLATGEOBUF = b"\x00\x00\x27\x0a", b"SQLite format 3\x00", b"fgb\x03fgb"
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_NO_CODE_PAGE = (b"\0", b"\x57")  # language driver ids: none, and "ANSI", which is the writer's own
_KINDS = {
    SHAPEFILE: ("shapefile", ".shp"),
    GEOPACKAGE: ("GeoPackage", ".gpkg"),
    FLATGEOBUF: ("FlatGeobuf file", ".fgb"),
}


def sidecars(data: bytes) -> tuple[str, ...]:
    """The endings of the files that belong beside this one. A GeoPackage's log holds its latest edits."""
    return SHAPEFILE_PARTS if data.startswith(SHAPEFILE) else ("-wal",) if data.startswith(GEOPACKAGE) else ()


def layers(
    data: bytes, beside: Mapping[str, bytes | None], wanted: str | int | None, encoding: str | None
) -> list[Layer]:
    """The layers of a file, given with its `sidecars`. Others than the `wanted` ones may be left unread."""
    what, ending = next(kind for magic, kind in _KINDS.items() if data.startswith(magic))
    cut_off = ending == ".shp" and len(data) < 2 * int.from_bytes(data[24:28])
    if cut_off or b"<OGR" in data[:1024].partition(b"\0")[0]:
        raise InputError(f"it is a damaged or cut-off {what}. Export it again.")

    parts = {end if end[0] == "." else ending + end: part for end, part in beside.items() if part}
    parts[ending] = data
    undecoded = _leaves_encoding_open(parts, encoding)
    if undecoded:
        parts[".cpg"] = b"ISO-8859-1"  # which keeps every byte
    found, notes = _read_copy(parts, what, ending, wanted)
    if ending == ".shp":
        notes += [f"it has no {end} file beside it." for end in (".dbf", ".prj") if end not in parts]
    if not found:
        raise InputError(" ".join(["it has no layers.", *notes]))

    def read(layer: Any) -> Table:
        table = _table(layer, notes)
        return _decoded(table, encoding) if undecoded else table

    named = ending == ".gpkg"  # the others have one layer
    return [Layer(name if named else "", partial(read, layer)) for name, layer in found.items()]


def _read_copy(
    parts: dict[str, bytes], what: str, ending: str, wanted: str | int | None
) -> tuple[dict[str, Any], list[str]]:
    """What the child process finds, by layer, and notes."""
    missing = InputError(f"it is a {what}, which needs the extra 'gis': pip install 'hhsg[gis]' (pyogrio).")
    if find_spec("pyogrio") is None:
        raise missing
    chosen = [] if wanted is None else [name.strip().casefold() for name in str(wanted).split(",")]
    with tempfile.TemporaryDirectory() as folder:
        for end, part in parts.items():
            Path(folder, f"input{end}").write_bytes(part)
        path = str(Path(folder, f"input{ending}"))
        views = _keep_plain_tables(path) if ending == ".gpkg" else []
        try:
            found = isolation.call(
                "read_gis", what, sum(map(len, parts.values())), path, chosen, limits.MOST_ROWS
            )
        except ImportError:
            raise missing from None
        except InputError as error:
            raise InputError(str(error).replace(path, "it")) from None
    found = {name: layer for name, layer in found.items() if name not in (*views, "layer_styles")}
    return found, [f"views are not read ({listing(views)})."] if views else []


def _leaves_encoding_open(parts: dict[str, bytes], encoding: str | None) -> bool:
    """A shapefile says it in its .cpg. The code page in the .dbf counts unless the user gives one."""
    if ".dbf" not in parts or ".cpg" in parts:
        return False
    return encoding is not None or parts[".dbf"][29:30] in _NO_CODE_PAGE


def _decoded(table: Table, encoding: str | None) -> Table:
    """From a table whose text has a letter for each byte."""
    cells = chain(table.names, *table.columns)
    texts = list(dict.fromkeys(cell for cell in cells if isinstance(cell, str) and not cell.isascii()))
    if not texts:
        return table
    decoded, guessed = decoding.decode_fields([text.encode("latin-1", "replace") for text in texts], encoding)
    right = dict(zip(texts, decoded, strict=True))
    table.names = distinct_names(map(right.get, table.names, table.names))
    table.columns = [list(map(right.get, column, column)) for column in table.columns]
    if guessed:
        table.notes.append(decoding.guess_note(guessed))
    return table


def _keep_plain_tables(path: str) -> list[str]:
    """Drops all SQL from our copy: a view can run for ever, and a virtual table can open another file."""
    import sqlite3

    try:
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            entries = database.execute("SELECT rowid, type, name, sql FROM sqlite_master").fetchall()
            if not any(name == "gpkg_contents" for _, _, name, _ in entries):
                raise InputError("it is an SQLite database, but no GeoPackage. Export the table as CSV.")
            plain = re.compile(r"CREATE\s+(TABLE|INDEX|UNIQUE)\s", re.I)
            dropped = [(row,) for row, _, _, sql in entries if sql and not plain.match(str(sql))]
            database.execute("PRAGMA writable_schema = ON")
            database.executemany("DELETE FROM sqlite_master WHERE rowid = ?", dropped)
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(f"it is a damaged or cut-off GeoPackage ({error}). Export it again.") from None
    return [name for _, kind, name, _ in entries if kind == "view"]


def _table(layer: Any, notes: list[str]) -> Table:
    names, columns, geometries, crs = layer
    rows = len(geometries if geometries is not None else columns[0] if columns else ())
    if not rows:
        raise NoRowsError("it has no features.")
    table = Table(distinct_names(names), columns, np.arange(1, rows + 1), "feature", notes=notes[:])
    if geometries is not None and any(shape is not None for shape in geometries):
        undefined = crs is None or re.match(r'(ENGCRS|LOCAL_CS)\[|\w+\["Undefined', crs)
        table.set_geometry(geometries.tolist(), None if undefined else crs)
    return table
