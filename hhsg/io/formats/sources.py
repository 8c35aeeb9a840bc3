"""Opens a file and tells its format by its content, since extensions lie."""

import gc
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hhsg.base.errors import InputError
from hhsg.io.base.options import Options
from hhsg.io.base.table import NoRowsError, Table, listing
from hhsg.io.formats import excel, frames, records
from hhsg.io.formats.instances import orlib, pace, tsplib
from hhsg.io.formats.instances.instance import Instance
from hhsg.io.formats.text import decoding, delimited

MOST_BYTES = 1_000_000_000  # after unpacking
MOST_ROWS = 10_000_000

_EXPORT = "Export the positions as CSV, Excel or GeoJSON."
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"II*\x00": "a picture",
    b"SQLite format 3": "a GeoPackage or another SQLite database",
    b"\x00\x00\x27\x0a": "a shapefile",
    b"\x93NUMPY": "a NumPy array",
    b"{\\rtf": "a rich-text document",
}


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def label_of(source: Any) -> str:
    return (
        os.fspath(source) if is_path(source) else f"the {type(source).__name__.replace('ndarray', 'array')}"
    )


@contextmanager
def about(source: Any) -> Iterator[None]:
    """Puts the source's name in front of any complaint."""
    collecting = gc.isenabled()
    gc.disable()  # it would walk a million rows again and again, which doubles the time
    try:
        yield
    except InputError as error:
        raise type(error)(f"{label_of(source)}: {error}") from None
    finally:
        if collecting:
            gc.enable()


def load(source: Any, options: Options) -> Table | Instance:
    """A table, or the network of a graph file."""
    found = parse(read_bytes(source), options) if is_path(source) else frames.from_object(source)
    if isinstance(found, Table) and not len(found):
        raise NoRowsError("it has no rows.")
    return found


def read_bytes(source: Any) -> bytes:
    path = Path(source).expanduser()
    if re.match(r"\w\w+://", os.fspath(source)):
        raise InputError("addresses are not read. Download the file, and give its path.")
    if path.is_dir():
        raise InputError("it is a folder. Give a file.")
    try:
        _check_size(path.stat().st_size)
        with path.open("rb") as file:
            data = _read_within_limit(file)
    except FileNotFoundError:
        raise InputError(f"there is no such file{_similar(path)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"it cannot be read: {getattr(error, 'strerror', error)}.") from None
    return _unpacked(data)


def parse(data: bytes, options: Options) -> Table | Instance:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return delimited.unfolded(excel.read(data, options.sheet))
    if options.sheet is not None:
        raise InputError(f"it is not a workbook, so it has no sheet {options.sheet!r}.")
    if data.startswith(b"PAR1"):
        return frames.read_parquet(data, MOST_ROWS)
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"it is {kind}. {_EXPORT}")
    content, guessed = decoding.decode(data, options.encoding)
    del data
    if content[:100].lstrip().startswith("```"):  # copied from a README
        content = re.sub(r"(?m)^```\w*[ \t]*$", "", content)
    if remarks := re.match(
        r"(\s*//.*\n)+(?=\s*[\[{])", content
    ):  # JSON has no comments, yet people write them
        content = "\n" * remarks[0].count("\n") + content[remarks.end() :]
    start = content[:20_000].lstrip()
    if not start and not content.strip():
        raise InputError("it is empty.")
    if re.match(r"<[?!a-zA-Z]", start) and re.search(r"</|/>|<\?xml", start):
        raise InputError(f"it is XML or HTML (such as KML, GPX or a saved web page). {_EXPORT}")
    if start.startswith("version https://git-lfs"):
        raise InputError("it is a Git LFS pointer, not the data. Run `git lfs pull`.")
    if pace.matches(content):
        return pace.read(content, MOST_ROWS)
    if instance := orlib.read(content, MOST_ROWS):
        return instance
    if k7 := re.match(r'\{ *".*\}[ \t]*(?=\n\w+,)', content):  # a K7 trace: a line of JSON, then CSV
        content, start = content[k7.end() :], ""
    if re.match(r'\x1e?(\{\s*["}]|\[\s*[\[{\]"]|\[[\s\d.,-]*\]\s*\Z|[\[{]\s*\Z)', start):
        table = records.read(content)
    elif (lines := content.count("\n")) > MOST_ROWS + 100:
        raise InputError(f"it has {lines:,} lines, and the limit is {MOST_ROWS:,} rows. Split it by region.")
    else:
        table = (
            tsplib.read(content) if tsplib.matches(content) else delimited.unfolded(delimited.read(content))
        )
    if guessed:
        table.notes.append(decoding.guess_note(guessed))
    return table


def _unpacked(data: bytes) -> bytes:
    """The content of a gzip, bzip2 or xz file, or of a zip archive with one file; other data as it is."""
    if not re.match(rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|PK\x03\x04", data):
        return data
    import bz2
    import gzip
    import lzma
    import zipfile
    import zlib

    try:
        if not data.startswith(b"PK"):
            opener: Any = {0x1F: gzip, 0x42: bz2, 0xFD: lzma}[data[0]]
            return _read_within_limit(opener.open(io.BytesIO(data)))
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_size(sum(entry.file_size for entry in archive.infolist()))
        files = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX|\.DS_Store$", name)]
        if "[Content_Types].xml" in files or "mimetype" in files:
            return data  # a workbook
        if len(files) == 1:
            return archive.read(files[0])
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(f"it is a damaged or cut-off archive or workbook ({error}).") from None
    raise InputError(f"it is an archive of {listing(files)}. Give one table or GeoJSON file.")


def _read_within_limit(file: Any) -> bytes:
    content = io.BytesIO()
    while block := file.read(1 << 22):
        content.write(block)
        _check_size(content.tell())
    return content.getvalue()


def _check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"it is larger than the limit of {MOST_BYTES / 1e6:,.0f} MB. Keep only the id and coordinate "
            "columns, or split it by region."
        )


def _similar(path: Path) -> str:
    import difflib

    try:
        close = difflib.get_close_matches(path.name, os.listdir(path.parent), n=1, cutoff=0.75)
    except OSError:
        close = []
    return f". Did you mean {path.with_name(close[0])}?" if close else "."
