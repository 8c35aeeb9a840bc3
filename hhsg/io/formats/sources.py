"""Opens a file and tells its format by its content, since extensions lie."""

import gc
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from hhsg.base.errors import InputError
from hhsg.io.base.options import Options
from hhsg.io.base.table import Table, listing
from hhsg.io.formats import archives, excel, frames, limits
from hhsg.io.formats.documents import json_text, markup, records
from hhsg.io.formats.instances import orlib, pace, tsplib
from hhsg.io.formats.instances.instance import Benchmark
from hhsg.io.formats.layers import Layer
from hhsg.io.formats.native import arrays, gis
from hhsg.io.formats.text import decoding, delimited, ns2, sections

Content = list[Layer] | Benchmark

_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"II*\x00": "a picture",
    b"\x89HDF": "an HDF5 file",
    b"{\\rtf": "a rich-text document",
}
_NO_DATA = re.compile(
    r"\.(png|jpe?g|gif|svg|pdf|docx?|html?|md|qmd|qml|qix|sb[nx]|shp\.xml)$|readme|licen[sc]e", re.I
)


def is_path(source: Any) -> bool:
    """Whether `source` names a file. "-" is standard input."""
    return isinstance(source, str | os.PathLike)


def label_of(source: Any) -> str:
    """What messages call the source."""
    if not is_path(source):
        return f"the {type(source).__name__.replace('ndarray', 'array')}"
    return "standard input" if source == "-" else os.fspath(source)


def split_layer(source: Any) -> tuple[Any, str | None]:
    """The file and the layer of "city.gpkg:poles". A file that exists under the whole name comes first."""
    if is_path(source) and not os.path.exists(os.path.expanduser(source)):
        file, _, layer = os.fspath(source).rpartition(":")
        if layer and os.path.isfile(os.path.expanduser(file)):
            return file, layer
    return source, None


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


def load(source: Any, options: Options) -> Content:
    """The tables of a file or a Python object, or the instance of a benchmark file."""
    if not is_path(source):
        return [Layer("", partial(frames.from_object, source))]
    return parse(read_bytes(source), options, source)


def is_plain_text(data: bytes) -> bool:
    """Whether `data` is neither XML nor one of the binary formats."""
    magics = (b"PK", b"PAR1", b"\xd0\xcf", b"MATLAB", arrays.NUMPY, gis.FLATGEOBUF, *_OTHER_FORMATS)
    return not (data.startswith(magics) or gis.sidecars(data) or re.match(rb"(\xef\xbb\xbf)?\s*<", data))


def read_bytes(source: Any) -> bytes:
    """The content of a file or of standard input, decompressed."""
    if source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped in. Give a file, or a command before it: cat FILE | hhsg ...")
        stream = getattr(sys.stdin, "buffer", None)
        return archives.decompressed(archives.read_limited(stream) if stream else sys.stdin.read().encode())
    path = Path(os.path.expanduser(source))
    if re.match(r"\w\w+://", os.fspath(source)):
        raise InputError("addresses are not read. Download the file, and give its path.")
    if os.path.isdir(path):
        raise InputError("it is a folder. Give a file.")
    try:
        limits.check_size(path.stat().st_size)
        with path.open("rb") as file:
            data = archives.read_limited(file)
    except FileNotFoundError:
        raise InputError(f"there is no such file{_similar(path)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"it cannot be read: {getattr(error, 'strerror', error)}.") from None
    return archives.decompressed(data)


def parse(data: bytes, options: Options, source: Any = "-", depth: int = 0) -> Content:
    """What `data` holds. `source` is where it came from, as a shapefile's other parts lie beside it."""
    if os.fspath(source).lower().endswith(gis.SHAPEFILE_PARTS):
        raise InputError("it is one part of a shapefile. Give the .shp file.")
    if data.startswith(archives.ZIP) and (files := archives.members(data)) is not None:
        return _archive(files, options, depth)
    if data.startswith((archives.ZIP, b"\xd0\xcf\x11\xe0")):
        return excel.layers(data)
    if data.startswith(b"PAR1"):
        return [Layer("", partial(frames.read_parquet, data))]
    if endings := gis.sidecars(data):
        return gis.layers(data, _beside(source, endings), options.layer, options.encoding)
    if data.startswith(gis.FLATGEOBUF):
        return gis.layers(data, {}, options.layer, None)
    if data.startswith(arrays.NUMPY):
        return records.layers(arrays.read_npy(data))
    if arrays.is_matlab(data):
        return records.layers(arrays.read_matlab(data))
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"it is {kind}. {decoding.EXPORT}")
    content, guessed = decoding.decode(data, options.encoding or markup.declared_encoding(data))
    del data
    found = _text(content)
    if guessed and not isinstance(found, Benchmark):
        return [layer._replace(read=partial(_noted, layer, decoding.guess_note(guessed))) for layer in found]
    return found


def _text(content: str) -> Content:
    if content[:100].lstrip().startswith("```"):  # copied from a README
        content = re.sub(r"(?m)^```\w*[ \t]*$", "", content)
    start = content[:20_000].lstrip()
    if not start and not content.strip():
        raise InputError("it is empty.")
    if markup.matches(start):
        return markup.layers(content)
    if start.startswith("version https://git-lfs"):
        raise InputError("it is a Git LFS pointer, not the data. Run `git lfs pull`.")
    if pace.matches(content):
        return pace.read(content)
    if instance := orlib.read(content):
        return instance
    if k7 := re.match(r'\{ *".*\}[ \t]*(?=\n\w+,)', start):  # a K7 trace: a line of JSON, then CSV
        content = content.replace(k7[0], "", 1)
    elif json_text.matches(start):
        return records.layers(json_text.parse(content))
    limits.check_rows(content.count("\n") - 100, "lines or more")  # a hundred may be titles and comments
    for form in (tsplib, ns2):
        if form.matches(content):
            return [Layer("", partial(form.read, content))]
    return [Layer(part.name, partial(_delimited, part), word=part.word) for part in sections.split(content)]


def _delimited(part: sections.Section) -> Table:
    return delimited.unfolded(delimited.read("\n" * part.lines_above + part.text))


def _noted(layer: Layer, note: str) -> Table:
    table = layer.read()
    table.notes.append(note)
    return table


def _archive(files: dict[str, bytes], options: Options, depth: int) -> Content:
    """The layers of every file in a zip archive."""
    if files and all(name.endswith(".npy") for name in files):
        return records.layers({name.removesuffix(".npy"): arrays.read_npy(files[name]) for name in files})
    if depth > 1:
        raise InputError("it has archives within archives. Unpack it first.")
    wanted = _data_files(files)
    found: list[Layer] = []
    size = packed = sum(map(len, files.values()))
    for name in wanted:
        data = archives.decompressed(files[name])
        size += len(data) - len(files[name])
        limits.check_size(size, packed)
        if data.startswith(archives.ZIP) and len(wanted) > 1 and name.lower().endswith(".zip"):
            raise InputError("it has archives within archives. Unpack it first.")

        stem = os.path.splitext(name)[0]
        inner = _member(data, stem, files, options, depth)
        if len(wanted) == 1:
            return inner
        for layer in [] if isinstance(inner, Benchmark) else inner:
            found.append(layer._replace(name=f"{stem}/{layer.name}".rstrip("/"), word="layer"))
    if not found:
        raise InputError(f"it is an archive of {listing(wanted)}. Unpack it, and give one of them.")
    return found


def _data_files(files: dict[str, bytes]) -> list[str]:
    wanted = [name for name in files if not name.lower().endswith(gis.SHAPEFILE_PARTS)]
    wanted = [name for name in wanted if not _NO_DATA.search(PurePosixPath(name).name)] or wanted
    if not 0 < len(wanted) <= limits.MOST_LAYERS:
        raise InputError(
            f"it is an archive of {listing(list(files)) or 'nothing'}. Give one table or GIS file."
        )
    return wanted


def _member(data: bytes, stem: str, files: dict[str, bytes], options: Options, depth: int) -> Content:
    """A fault shows only when the member is read, since another may be the one that is meant."""
    try:
        if not data.startswith(gis.SHAPEFILE):
            return parse(data, options, depth=depth + 1)
        by_name = {name.lower(): part for name, part in files.items()}
        parts = {end: by_name.get(stem.lower() + end) for end in gis.SHAPEFILE_PARTS}
        return gis.layers(data, parts, None, options.encoding)
    except InputError as error:
        return [Layer("", partial(_raise, error))]


def _raise(error: InputError) -> Table:
    raise error


def _beside(source: Any, endings: tuple[str, ...]) -> Mapping[str, bytes]:
    """The files that are named like `source` but for their ending."""
    if not is_path(source) or source == "-":
        return {}
    path = Path(os.path.expanduser(source))
    stem = path.stem if endings == gis.SHAPEFILE_PARTS else path.name
    places = [(end, path.with_name(stem + case)) for end in endings for case in (end.upper(), end)]
    return {end: read_bytes(place) for end, place in places if place.is_file()}


def _similar(path: Path) -> str:
    import difflib

    try:
        close = difflib.get_close_matches(path.name, os.listdir(path.parent), n=1, cutoff=0.75)
    except OSError:
        close = []
    return f". Did you mean {path.with_name(close[0])}?" if close else "."
