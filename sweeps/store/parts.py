"""A table as a directory of Parquet files, which holds each row exactly once at every moment.

New rows go into the last file, which is replaced whole until it is full. So there is nothing to compact,
no file ever disappears under a reader, and a kill cannot leave a row in two files.
"""

import hashlib
import logging
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sweeps.store.folder import Folder

_MAX_ROWS = 4000
_MAX_BYTES = 16_000_000

_log = logging.getLogger(__name__)


def encode(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True)
    return sink.getvalue().to_pybytes()


def read_table(folder: Folder, name: str, schema: pa.Schema | None, repair: bool = False) -> pa.Table | None:
    """None if the file is absent or damaged. A damaged one is named and, with `repair`, set aside."""
    data = folder.read(name)
    if data is None:
        return None
    try:
        table = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True).read(use_threads=False)
        if schema is not None and not table.schema.equals(schema):
            raise ValueError("it has other columns")
        table.validate(full=True)
    except (pa.ArrowException, OSError, ValueError) as error:
        cause = str(error).strip().splitlines()[0].rstrip(".")
        if repair:
            set_aside(folder, name, data, cause)
        else:
            _log.warning(
                "%s is damaged (%s), and left out. Run the sweep again.", folder.address(name), cause
            )
        return None
    return table


def set_aside(folder: Folder, name: str, data: bytes, cause: str) -> None:
    aside = f"damaged/{hashlib.sha256(data).hexdigest()[:8]}-{name.replace('/', '-')}"
    folder.write(aside, data)
    folder.remove(name)
    _log.warning(
        "%s is damaged (%s). It is now %s, and its work is redone.", folder.address(name), cause, aside
    )


def read_parts(
    folder: Folder, directory: str, schema: pa.Schema, repair: bool = False
) -> Iterator[tuple[str, pa.Table]]:
    for file in folder.files(directory):
        if (table := read_table(folder, f"{directory}/{file}", schema, repair)) is not None:
            yield file, table


class Parts:
    """The writing side, for the holder of the folder's lock. The first column is the key."""

    def __init__(
        self,
        folder: Folder,
        directory: str,
        schema: pa.Schema,
        visit: Callable[[pa.Table], None] | None = None,
    ) -> None:
        """`visit` sees what is stored, a file at a time."""
        self._folder, self._directory, self._schema = folder, directory, schema
        self.home: dict[str, str] = {}  # key → file
        self._number, self._open = 0, schema.empty_table()
        for file, table in read_parts(folder, directory, schema, repair=True):
            self.home.update(dict.fromkeys(table.column(0).to_pylist(), file))
            if match := re.fullmatch(r"part-(\d{5})\.parquet", file):
                self._number, self._open = int(match[1]), table
            if visit:
                visit(table)
        if not self.home:  # so that readers find the columns from the start
            self._write(self._open_file, self._open)

    @property
    def _open_file(self) -> str:
        return f"part-{self._number:05d}.parquet"

    def put(self, rows: Sequence[dict[str, Any]]) -> None:
        """Adds rows, each in place of any that has its key."""
        key = self._schema.names[0]
        self.remove([row[key] for row in rows if row[key] in self.home])
        while rows:
            if len(self._open) >= _MAX_ROWS or self._open.nbytes >= _MAX_BYTES:
                self._number, self._open = self._number + 1, self._schema.empty_table()
            room = _MAX_ROWS - len(self._open)
            added, rows = rows[:room], rows[room:]
            table = pa.concat_tables([self._open, pa.Table.from_pylist(added, self._schema)])
            self._write(self._open_file, table.combine_chunks())
            self.home.update(dict.fromkeys((row[key] for row in added), self._open_file))

    def remove(self, keys: Collection[str], keep_in: str | None = None) -> None:
        """Takes rows out, after copying them to the directory `keep_in`."""
        by_file: dict[str, list[str]] = {}
        for key in keys:
            by_file.setdefault(self.home[key], []).append(key)
        for file, going in by_file.items():
            table = read_table(self._folder, f"{self._directory}/{file}", self._schema, repair=True)
            if table is not None:
                leaves = pc.is_in(table.column(0), pa.array(going))
                if keep_in:  # named by content, so that doing this again after a kill changes nothing
                    data = encode(table.filter(leaves))
                    self._folder.write(f"{keep_in}/{hashlib.sha256(data).hexdigest()[:16]}.parquet", data)
                self._write(file, table.filter(pc.invert(leaves)))
            for key in going:
                del self.home[key]

    def _write(self, file: str, table: pa.Table) -> None:
        self._folder.write(f"{self._directory}/{file}", encode(table))
        if file == self._open_file:
            self._open = table
