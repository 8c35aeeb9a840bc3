"""A table as a directory of Parquet files, which holds each row exactly once at every moment.

New rows go into the last file, which is replaced whole until it is full, and a row that changes stays in its
file. So there is nothing to compact, no file disappears under a reader, and no row is ever in two files.
In S3 a file is also full after a few uploads, so that the bytes uploaded grow in step with the rows.
"""

import hashlib
import logging
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from hhsg.base.errors import InputError
from sweeps.store.folder import Folder, StorageError

# Larger files are fewer to list and to read, and slower to replace at each save.
_MAX_ROWS = 4000
_MAX_BYTES = 16_000_000
# A bucket may keep every version of a file. More uploads of each mean fewer files, and more bytes per row.
_MAX_UPLOADS = 4
_PART = re.compile(r".*/part-(\d{5})\.parquet")

# By directory: columns that its files have had in every format.
TABLES = {
    "runs": {"run_id", "config_id", "network_id"},
    "networks": {"network_id", "nodes", "radius"},
    "facts": {"fact_id", "network_id"},
}

_log = logging.getLogger(__name__)


def encode(table: pa.Table) -> bytes:
    """The table as a Parquet file with checksums."""
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True)
    return sink.getvalue().to_pybytes()


def decode(data: bytes) -> pa.Table:
    """The inverse of `encode`. Raises one of Arrow's errors, `OSError` or `ValueError` if it is damaged."""
    table = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True).read(use_threads=False)
    table.validate(full=True)
    return table


def is_part(name: str) -> bool:
    """Whether a file has a name that `Parts` gives."""
    return _PART.fullmatch(name) is not None


def schema_of(folder: Folder, name: str) -> pa.Schema:
    """It is empty if the file is absent, damaged or not Parquet."""
    try:
        return pq.read_schema(pa.BufferReader(folder.read(name) or b""))
    except StorageError:
        raise
    except (pa.ArrowException, OSError, ValueError):
        return pa.schema([])


def columns_of(folder: Folder, name: str) -> list[str]:
    """The names in `schema_of`."""
    return schema_of(folder, name).names


def is_our_table(folder: Folder, directory: str, file: str) -> bool:
    """Whether a file has the columns that hhsg writes to its directory."""
    return TABLES[directory] <= set(columns_of(folder, f"{directory}/{file}"))


def holds_our_tables(folder: Folder) -> bool:
    """Whether some file shows that hhsg wrote to the folder, whatever became of its manifest."""
    return any(
        is_our_table(folder, directory, file) for directory in TABLES for file in folder.files(directory)
    )


def read_table(folder: Folder, name: str, repair: bool = False) -> pa.Table | None:
    """None if the file is absent or damaged. A damaged one is named and, with `repair`, set aside."""
    data = folder.read(name)
    if data is None:
        return None
    try:
        table = decode(data)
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
    """Moves a file that cannot be read to damaged/."""
    aside = f"damaged/{hashlib.sha256(data).hexdigest()[:8]}-{name.replace('/', '-')}"
    folder.write(aside, data)
    folder.remove(name)
    _log.warning(
        "%s is damaged (%s). It is now %s, and its work is redone.", folder.address(name), cause, aside
    )


def read_parts(
    folder: Folder, directory: str, key: str, repair: bool = False
) -> Iterator[tuple[str, pa.Table]]:
    """The name and the content of each whole file. One that lacks the column `key` is refused."""
    for file in folder.files(directory):
        name = f"{directory}/{file}"
        if not name.endswith(".parquet") and not columns_of(folder, name):
            _log.warning("%s is not a result of hhsg, and is left out.", folder.address(name))
        elif (table := read_table(folder, name, repair)) is not None:
            if key not in table.column_names:
                raise InputError(
                    f"{folder.address(name)} is not a result of hhsg. Move it out of the folder."
                )
            yield name, table


def find_rows(folder: Folder, directory: str, key: str, chosen: Callable[[Any], Any]) -> list[dict[str, Any]]:
    """The rows where `chosen`, a function of the column `key`, is true."""
    tables = (table for _, table in read_parts(folder, directory, key))
    return [row for table in tables for row in table.filter(chosen(table[key])).to_pylist()]


def conform(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """The table with the schema's columns first, null where it lacks them. Its other columns are kept."""
    own = table.schema
    target = pa.schema(
        [*schema, *(field for field in own if field.name not in schema.names)], schema.metadata
    )
    if own.equals(target) and (own.metadata or {}) == (target.metadata or {}):
        return table
    columns = []
    for field in target:
        try:
            found = field.name in own.names
            columns.append(table[field.name].cast(field.type) if found else pa.nulls(len(table), field.type))
        except pa.ArrowException:
            raise InputError(f"a stored file's column {field.name} does not hold {field.type}.") from None
    return pa.Table.from_arrays(columns, schema=target)


def with_column(table: pa.Table, name: str, values: Any) -> pa.Table:
    """The table with these values in a column it has. It is the same object if they were there already."""
    at = table.schema.get_field_index(name)
    old, field = table[name], table.field(at)
    new = pa.chunked_array(values if isinstance(values, pa.ChunkedArray) else [values], field.type)
    if pa.types.is_floating(field.type):  # to Arrow, NaN differs from itself
        same = old.is_null().equals(new.is_null()) and np.array_equal(old, new, equal_nan=True)
    else:
        same = old.equals(new)
    return table if same else table.set_column(at, field, new)


def distinct(column: pa.ChunkedArray) -> tuple[list[Any], pa.Array]:
    """A column's distinct values, null among them, and each row's place in that list."""
    values = column.unique()
    return values.to_pylist(), pc.index_in(column, values, skip_nulls=False).combine_chunks()


class Parts:
    """The writing side, for the holder of the folder's lock. Opening it brings every file up to date.

    pandas takes a directory's columns from its first file, so files are always updated in order.

    Parameters
    ----------
    folder, directory
        Where the files are.
    schema
        Its first column is the key.
    update
        Brings a table up to date, and returns the same object if it is. By default, `conform`.
    visit
        Sees each file's name and content when it is opened or written.

    Attributes
    ----------
    rows_written
        The rows of all the files written so far, each as often as it was written.
    """

    def __init__(
        self,
        folder: Folder,
        directory: str,
        schema: pa.Schema,
        update: Callable[[pa.Table], pa.Table] | None = None,
        visit: Callable[[str, pa.Table], None] = lambda name, table: None,
    ) -> None:
        self._folder, self._directory, self._schema, self._visit = folder, directory, schema, visit
        self._update = update or (lambda table: conform(table, schema))
        self._key = schema.names[0]
        self.home: dict[str, str] = {}  # key → file
        self._number, self._last = 0, schema.empty_table()
        self._appends = 0  # to the last file
        self.rows_written = 0
        for name, stored in read_parts(folder, directory, self._key, repair=True):
            table = self._update(stored)
            keys = table[self._key].to_pylist()
            if not self.home.keys().isdisjoint(keys):  # a file that was copied in by hand
                self._keep(table.filter(twice := pa.array(key in self.home for key in keys)), "duplicates")
                table = table.filter(pc.invert(twice))
            self.home.update(dict.fromkeys(table[self._key].to_pylist(), name))
            if match := _PART.fullmatch(name):
                self._number = int(match[1])
            self._write(name, table, changed=table is not stored)
        if not folder.files(directory):  # so that readers find the columns from the start
            self._write(self._last_name, self._update(self._last))

    def put(self, rows: list[dict[str, Any]] | pa.Table) -> None:
        """Adds rows, each in place of any that has its key."""
        if not len(rows):
            return
        new = self._update(pa.Table.from_pylist(rows, self._schema) if isinstance(rows, list) else rows)
        homes = pa.array(map(self.home.get, new[self._key].to_pylist()), pa.string())
        for name in homes.drop_null().unique().to_pylist():
            part, table = new.filter(pc.equal(homes, name)), self.read(name)
            self._write(name, _joined(table.filter(pc.invert(self._among(table, part[self._key]))), part))
        new = new.filter(homes.is_null())
        while len(new):
            if self._last_is_full():
                self._number += 1
                self._last = new.schema.empty_table()
                self._appends = 0
            self._appends += 1
            room = min(_MAX_ROWS - len(self._last), _MAX_BYTES * len(new) // new.nbytes + 1)
            self._write(name := self._last_name, _joined(self._last, new[:room]))
            self.home.update(dict.fromkeys(new[self._key][:room].to_pylist(), name))
            new = new[room:]

    def copy(self, keys: Collection[str], directory: str) -> dict[str, set[str]]:
        """Copies rows to another directory, and returns their keys by the files there."""
        copied = {}
        for name, some in self.by_file(keys).items():
            table = self.read(name)
            copied[self._keep(table.filter(self._among(table, pa.array(some))), directory)] = set(some)
        return copied

    def remove(self, keys: Collection[str]) -> None:
        """Takes rows out. No command deletes a row, so `copy` comes first."""
        for name, going in self.by_file(keys).items():
            table = self.read(name)
            self._write(name, table.filter(pc.invert(self._among(table, pa.array(going)))))
            for key in going:
                del self.home[key]

    def edit(self, change: Callable[[pa.Table], pa.Table], names: Iterable[str] | None = None) -> None:
        """Applies `change`, which keeps the keys, to these files or to all."""
        for name in sorted(set(self.home.values())) if names is None else names:
            table = change(stored := self.read(name))
            self._write(name, table, changed=table is not stored)

    def by_file(self, keys: Iterable[str]) -> dict[str, list[str]]:
        """Stored keys, by the file that holds them."""
        grouped: dict[str, list[str]] = {}
        for key in keys:
            grouped.setdefault(self.home[key], []).append(key)
        return grouped

    def read(self, name: str) -> pa.Table:
        """The content of a file that was there when the folder was opened, or was written since."""
        table = self._last if name == self._last_name else read_table(self._folder, name)
        if table is None:
            raise OSError(f"{self._folder.address(name)} changed during the sweep. Run it again.")
        return table

    @property
    def _last_name(self) -> str:
        return f"{self._directory}/part-{self._number:05d}.parquet"

    def _last_is_full(self) -> bool:
        if not self._folder.local and self._appends >= _MAX_UPLOADS:
            return True
        return len(self._last) >= _MAX_ROWS or self._last.nbytes >= _MAX_BYTES

    def _among(self, table: pa.Table, keys: Any) -> pa.ChunkedArray:
        return pc.is_in(table[self._key], keys)

    def _keep(self, table: pa.Table, directory: str) -> str:
        data = encode(table)  # named by content, so that doing this again after a kill changes nothing
        name = f"{directory}/{hashlib.sha256(data).hexdigest()[:16]}.parquet"
        self._folder.write(name, data)
        return name

    def _write(self, name: str, table: pa.Table, changed: bool = True) -> None:
        if changed:
            self._folder.write(name, encode(table))
            self.rows_written += len(table)
        if name == self._last_name:
            self._last = table
        self._visit(name, table)


def _joined(old: pa.Table, new: pa.Table) -> pa.Table:
    both = pa.concat_tables([new[:0], old, new], promote_options="default")  # the first gives the metadata
    return both.combine_chunks()
