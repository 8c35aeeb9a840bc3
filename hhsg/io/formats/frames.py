"""Typed tables: Parquet files, DataFrames and arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import orjson

from hhsg.base.errors import InputError
from hhsg.io.base import shapes
from hhsg.io.base.numbers import is_number, numbers
from hhsg.io.base.projection import WGS84
from hhsg.io.base.table import Table, distinct_names
from hhsg.io.formats import limits
from hhsg.io.formats.documents.fields import from_records

_NATIVE = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")


def read_parquet(data: bytes) -> Table:
    """A Parquet file, with its geometry if it is GeoParquet."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        limits.check_rows(file.metadata.num_rows)
        limits.check_size(sum(file.metadata.row_group(i).total_byte_size for i in range(file.num_row_groups)))
        return _from_arrow(file.read(), _logical_geometry(file))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, TypeError, LookupError, AttributeError) as error:
        raise InputError(f"it is a damaged or cut-off Parquet file ({error}).") from None


def from_object(source: Any) -> Table:
    """A DataFrame, an Arrow table, a mapping of columns, a list of records, or an array of rows."""
    if hasattr(source, "to_frame") and hasattr(type(source), "crs"):  # a GeoSeries
        source = source.to_frame(source.name or "geometry")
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
            table = from_records(items, "row")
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
    named = not all(map(is_number, frame.columns))
    labels = distinct_names(frame.columns if named else [""] * len(columns))
    table = Table(labels, columns, np.arange(len(frame)), "row", named, from_file=named)
    if crs is not None:
        name = str(frame.geometry.name)
        table.set_geometry(table.cells(table.names.index(name)), crs.to_wkt(), f"column {name!r}")
    return table


def _from_arrow(arrow: Any, declared: dict[str, Any] | None = None) -> Table:
    """`declared` has the encoding and the reference system of each column of geometries."""
    geo = orjson.loads((arrow.schema.metadata or {}).get(b"geo", b"{}"))  # GeoParquet
    described = geo.get("columns") or declared or _geoarrow(arrow.schema)
    name = geo.get("primary_column", next(iter(described), None))
    if name not in arrow.column_names:
        return _plain(arrow)
    encoding, crs = described.get(name, {}).get("encoding", "WKB"), described.get(name, {}).get("crs", WGS84)
    native = next((kind for kind in _NATIVE if kind.lower() == encoding.lower()), None)
    column = arrow.column(name)
    if hasattr(column.type, "storage_type"):
        column = column.cast(column.type.storage_type)
    table = _plain(arrow.drop_columns([name]) if native else arrow)
    table.planar = not crs
    if native == "Point" and hasattr(column.type, "fields"):
        table.points = np.column_stack([numbers(axis) for axis in column.flatten()[:2]])
        table.points_are, table.crs = f"column {name!r}", crs
        return table
    cells = column.to_pylist()
    if native:
        cells = [{"type": native, "coordinates": _pairs(cell)} if cell else None for cell in cells]
    table.set_geometry(cells, crs, f"column {name!r}")
    return table


def _plain(arrow: Any) -> Table:
    flat = arrow.flatten()
    return Table(distinct_names(flat.column_names), flat.columns, np.arange(1, arrow.num_rows + 1), "row")


def _pairs(cell: Any) -> Any:
    """GeoArrow's nested coordinates as GeoJSON's."""
    if isinstance(cell, dict):
        return [cell["x"], cell["y"]]
    return [_pairs(part) for part in cell] if isinstance(cell, list) else cell


def _geoarrow(schema: Any) -> dict[str, Any]:
    found = {}
    for field in schema:
        marks = field.metadata or {}
        if (kind := marks.get(b"ARROW:extension:name", b"").decode()).startswith("geoarrow."):
            crs = orjson.loads(marks.get(b"ARROW:extension:metadata") or b"{}").get("crs")
            found[field.name] = {"encoding": kind.removeprefix("geoarrow."), "crs": crs}
    return found


def _logical_geometry(file: Any) -> dict[str, Any]:
    """The columns of Parquet's own types GEOMETRY and GEOGRAPHY, which GeoParquet 2 builds on."""
    found = {}
    for column in map(file.schema.column, range(len(file.schema))):
        if str(column.logical_type).startswith(("Geometry", "Geography")):
            crs = orjson.loads(column.logical_type.to_json()).get("crs") or WGS84
            if isinstance(crs, str) and crs.startswith("projjson:"):
                crs = file.metadata.metadata[crs.partition(":")[2].encode()].decode()
            found[column.name] = {"crs": crs.replace("srid:", "EPSG:") if isinstance(crs, str) else crs}
    return found
