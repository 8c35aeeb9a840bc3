"""gzip, bzip2, xz and zip, unpacked in memory and within the limits."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hhsg.base.errors import InputError
from hhsg.io.formats import limits

ZIP = b"PK\x03\x04"
_COMPRESSED = re.compile(rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ")


def read_limited(file: Any, packed: int | None = None) -> bytes:
    """All that `file` gives. `packed` is the size of the data that it unpacks."""
    content = io.BytesIO()
    while block := file.read(1 << 22):
        content.write(block)
        limits.check_size(content.tell(), packed)
    return content.getvalue()


def decompressed(data: bytes) -> bytes:
    """The content of a gzip, bzip2 or xz file; other data as it is."""
    if not _COMPRESSED.match(data):
        return data
    import bz2
    import gzip
    import lzma

    opener: Any = {0x1F: gzip, 0x42: bz2, 0xFD: lzma}[data[0]]
    with _damage_refused():
        return read_limited(opener.open(io.BytesIO(data)), len(data))


def members(data: bytes) -> dict[str, bytes] | None:
    """The files of a zip archive by name, or None if it is a workbook. No name is ever used as a path."""
    import zipfile

    with _damage_refused():
        archive = zipfile.ZipFile(io.BytesIO(data))
        limits.check_size(sum(entry.file_size for entry in archive.infolist()), len(data))
        names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX|\.DS_Store$", name)]
        if "[Content_Types].xml" in names or "mimetype" in names:
            return None
        return {name: read_limited(archive.open(name), len(data)) for name in dict.fromkeys(names)}


@contextmanager
def _damage_refused() -> Iterator[None]:
    import lzma
    import zipfile
    import zlib

    try:
        yield
    except InputError:
        raise
    except (
        OSError,
        EOFError,
        RuntimeError,
        ValueError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(f"it is a damaged or cut-off archive or workbook ({error}).") from None
