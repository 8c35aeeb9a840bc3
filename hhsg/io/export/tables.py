"""Plans as CSV, Parquet and GeoJSON."""

import codecs
import csv
import io
import json
import logging
from typing import Any, BinaryIO

import orjson

from hhsg.io.base import names
from hhsg.io.base.amounts import is_in_doubt
from hhsg.io.base.decimal_mark import POINT
from hhsg.io.export.plan import PlanExport
from hhsg.io.export.rows import Rows, rows_of
from hhsg.io.text import spreadsheet_safe

logger = logging.getLogger(__name__)


def write_csv(plan: PlanExport, file: BinaryIO, separator: str = ",") -> None:
    columns = rows_of(plan).columns
    cells = [[spreadsheet_safe(name), *_csv_cells(values)] for name, values in columns.items()]
    if not all(cell.isascii() for column in cells for cell in column if type(cell) is str):
        file.write(codecs.BOM_UTF8)  # without it Excel assumes the local code page
    text = io.TextIOWrapper(file, "utf-8", errors="replace", newline="")
    csv.writer(text, delimiter=separator).writerows(zip(*cells, strict=True))
    text.detach()


def write_parquet(plan: PlanExport, file: BinaryIO) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    rows = typed(plan, rows_of(plan))
    types = rows.types | {"site": pa.int64(), "distance": pa.float64()}
    arrays = {}
    for name, values in rows.columns.items():
        try:
            arrays[name] = pa.array(values, types.get(name))
            if name not in types and pa.types.is_nested(arrays[name].type):
                raise TypeError  # free-form JSON has no one Parquet type
        except (pa.ArrowException, TypeError, ValueError, OverflowError):
            arrays[name] = pa.array(
                [None if value is None else as_text(value) for value in values], pa.string()
            )
    pq.write_table(pa.table(arrays), file)


def write_geojson(plan: PlanExport, file: BinaryIO) -> None:
    rows = typed(plan, rows_of(plan, with_coordinates=False))
    positions, head = rows.positions, b""
    if not plan.network.geographic:
        head = b'"coords":"xy",'
        logger.warning(
            "a GIS takes GeoJSON for degrees, and these are plain x and y. To place them, give --crs."
        )
    file.write(b'{"type":"FeatureCollection",' + head + b'"features":[')
    for i, (xy, *values) in enumerate(zip(positions.tolist(), *rows.columns.values(), strict=True)):
        feature = {
            "type": "Feature",
            "id": i,  # else GDAL takes a property named "id" for the key, and loses rows that repeat it
            "geometry": {"type": "Point", "coordinates": xy} if xy[0] == xy[0] else None,
            "properties": dict(zip(rows.columns, values, strict=True)),
        }
        file.write(b",\n"[not i :] + _json(feature))
    file.write(b"\n]}\n")


def typed(plan: PlanExport, rows: Rows) -> Rows:
    """A text file's columns of numbers become numbers, if not one digit changes. Ids stay text.

    So does a column of values such as 1.234, unless the files show that they have a decimal point.
    """
    if plan.inputs.sensor_nodes and plan.inputs.sensor_nodes.table.separator is None:
        return rows
    for name, cells in rows.columns.items():
        is_name = names.id_rank(name) is not None or (name == "site_type" and bool(plan.network.types))
        if is_name or not all(cell is None or type(cell) is str for cell in cells):
            continue
        if plan.inputs.decimal_mark != POINT and is_in_doubt(cells):
            continue
        try:
            values: list[Any] = [orjson.loads(cell) if cell else None for cell in cells]
        except orjson.JSONDecodeError:
            continue
        pairs = [(value, cell) for value, cell in zip(values, cells, strict=True) if cell]
        if pairs and all(type(v) in (int, float) and abs(v) < 2**53 and repr(v) == cell for v, cell in pairs):
            rows.columns[name] = values
            rows.types.pop(name, None)
    return rows


def _csv_cells(values: list[Any]) -> list[Any]:
    return [v if v is None or type(v) in (int, float) else spreadsheet_safe(as_text(v)) for v in values]


def as_text(value: Any) -> str:
    if isinstance(value, dict | list):
        return _json(value).decode()
    return value.hex() if isinstance(value, bytes) else str(value)


def _json(value: Any) -> bytes:
    try:
        return orjson.dumps(value, default=as_text)
    except orjson.JSONEncodeError:  # integers past 64 bits, or keys that are not text
        return json.dumps(value, default=as_text).encode()
