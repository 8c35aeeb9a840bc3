"""Typed tables: Parquet files, DataFrames and arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import orjson

from hhsg.base.errors import InputError
from hhsg.io.base import shapes
from hhsg.io.base.table import Table, distinct_names
from hhsg.io.formats import records
from hhsg.io.formats.text import grid


def read_parquet(data: bytes, most_rows: int) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        if file.metadata.num_rows > most_rows:
            raise InputError(f"it has {file.metadata.num_rows:,} rows, and the limit is {most_rows:,}.")
        return _from_arrow(file.read())
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"it is a damaged or cut-off Parquet file ({error}).") from None


def from_object(source: Any) -> Table:
    """A DataFrame, an Arrow table, a mapping of columns, a list of records, or an array of rows."""
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return _from_pandas(source)
    if hasattr(source, "to_arrow") or hasattr(source, "column_names"):
        return _from_arrow(source.to_arrow() if hasattr(source, "to_arrow") else source)
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = {name: source[name] for name in source.dtype.names}
    try:
        if isinstance(source, Mapping):
            rows = zip(*(np.asarray(column, object).tolist() for column in source.values()), strict=True)
            source = [dict(zip(source, row, strict=True)) for row in rows]
        items = source.tolist() if isinstance(source, np.ndarray) else list(source)
        if items and all(isinstance(item, dict) for item in items):
            table = records.from_records(items, "row")
        else:
            cells = [[item] if shapes.is_shape(item) else list(item) for item in items]
            columns = [list(column) for column in zip(*cells, strict=True)]
            table = Table(distinct_names([""] * len(columns)), columns, np.empty(0, int), "row", False)
    except (TypeError, ValueError):
        raise InputError(
            f"give a path, a DataFrame or an array of the shape (n, 2), not this {type(source).__name__}."
        ) from None
    table.lines, table.from_file = np.arange(len(items)), table.has_header
    return table


def _from_pandas(frame: Any) -> Table:
    crs = getattr(frame, "crs", None) if hasattr(type(frame), "crs") else None  # geopandas
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    series = [frame.iloc[:, i] for i in range(frame.shape[1])]
    columns = [column.astype(object).where(column.notna(), None).tolist() for column in series]
    named = not all(map(grid.is_number, frame.columns))
    labels = distinct_names(frame.columns if named else [""] * len(columns))
    table = Table(labels, columns, np.arange(len(frame)), "row", named, from_file=named)
    if crs is not None:
        _take_geometry(table, frame.geometry.name, crs)
    return table


def _from_arrow(arrow: Any) -> Table:
    geo = orjson.loads((arrow.schema.metadata or {}).get(b"geo", b"{}"))
    arrow = arrow.flatten()
    table = Table(distinct_names(arrow.column_names), arrow.columns, np.arange(1, arrow.num_rows + 1), "row")
    if (name := geo.get("primary_column")) in table.names:  # GeoParquet
        _take_geometry(table, name, geo.get("columns", {}).get(name, {}).get("crs", records.WGS84))
    return table


def _take_geometry(table: Table, name: str, crs: Any) -> None:
    table.points, centroids, heights = shapes.points(
        table.cells(table.names.index(name)), None if crs else False
    )
    table.points_are, table.crs = f"column {name!r}", crs
    table.notes += shapes.shape_notes(centroids, heights)
