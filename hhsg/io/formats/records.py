"""JSON: GeoJSON, records, columns, pairs, and one value per line."""

import json
from typing import Any

import numpy as np
import orjson

from hhsg.base.errors import InputError
from hhsg.io.base import names, shapes
from hhsg.io.base.table import NoRowsError, Table, distinct_names, listing
from hhsg.io.formats.text import grid

WGS84 = "OGC:CRS84"


def read(text: str) -> Table:
    document = _parse(text)
    items = _items(document)
    if not items:
        listed = document == [] or (isinstance(document, dict) and document.get("features") == [])
        raise (NoRowsError if listed else InputError)(
            "its JSON holds no records. Give GeoJSON, or a list of objects with coordinates."
        )
    if all(isinstance(item, list) for item in items):
        return grid.to_table(items, np.arange(1, len(items) + 1), None, "record")
    if not any(isinstance(item, dict) for item in items):
        raise InputError("its JSON holds single values, not records with coordinates.")
    if isinstance(document, dict) and "spatialReference" in document:
        raise InputError("it is Esri JSON. Export it as GeoJSON (f=geojson in a query).")
    records = [item if isinstance(item, dict) else {} for item in items]
    if any(
        shapes.is_shape(record.get("geometry")) or record.get("type") == "Feature" for record in records[:100]
    ):
        return _features(records, document if isinstance(document, dict) else {})
    return from_records(records)


def from_records(records: list[dict[Any, Any]], line_word: str = "record", flatten: bool = True) -> Table:
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) > 2000:
        raise InputError(f"its records have {len(keys):,} different fields, so they do not make a table.")
    columns: dict[str, list[Any]] = {}
    for name, key in zip(distinct_names(keys), keys, strict=True):
        values = [record.get(key) for record in records]
        first = next((value for value in values if value is not None), None)
        if flatten and isinstance(first, dict) and first and not shapes.is_shape(first):
            inner = from_records([value if isinstance(value, dict) else {} for value in values])
            columns |= {
                f"{name}.{part}": cells for part, cells in zip(inner.names, inner.columns, strict=True)
            }
        else:
            columns[name] = values
    return Table(list(columns), list(columns.values()), np.arange(1, len(records) + 1), line_word)


def _parse(text: str) -> Any:
    try:
        return _loads(text)
    except ValueError as error:
        problem = str(error)
    lines = [(n, line) for n, raw in enumerate(text.split("\n"), 1) if (line := raw.strip())]
    values = []
    for number, line in lines:
        try:
            values.append(_loads(line))
        except ValueError:
            problem = f"line {number}" if values else problem
            raise InputError(f"its JSON is damaged or cut off ({problem}). Export it again.") from None
    return values


def _loads(text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        if "NaN" not in text and "Infinity" not in text:
            raise
    try:
        return json.loads(
            text, parse_constant=lambda _: None
        )  # Python and pandas write them, though JSON has none
    except RecursionError:
        raise ValueError("nested too deeply") from None


def _items(document: Any, depth: int = 0) -> list[Any]:
    """The list of records, wherever in the document it is."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else []
    if document.get("type") == "Topology":
        raise InputError("it is TopoJSON. Export it as GeoJSON.")
    if isinstance(document.get("features"), list):
        return document["features"]
    if document.get("type") == "Feature":
        return [document]
    if shapes.is_shape(document):
        parts = document.get("geometries") or [document]
        if document["type"] == "MultiPoint" and isinstance(document["coordinates"], list):
            parts = [{"type": "Point", "coordinates": xy} for xy in document["coordinates"]]
        return [{"geometry": part} for part in parts]
    values = list(document.values())
    if names.names_both_axes(list(document)):  # one list or mapping per column, or a single record
        if all(isinstance(value, dict) for value in values):
            return [{key: column.get(row) for key, column in document.items()} for row in values[0]]
        lists = {key: value for key, value in document.items() if isinstance(value, list)}
        if not names.names_both_axes(list(lists)):
            return [document]
        if len(set(map(len, lists.values()))) > 1:
            raise InputError(f"its lists {listing(list(lists))} differ in length.")
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return [document["columns"], *document["data"]]
    if values and all(isinstance(v, dict) and _has_position(v) for v in values):
        return [{"id": key} | value for key, value in document.items()]
    if values and all(
        isinstance(v, list) and len(v) in (2, 3) and all(map(grid.is_number, v)) for v in values
    ):
        return [[key, *value] for key, value in document.items()]
    nested = [_items(value, depth + 1) for value in values] if depth < 4 else []
    tables = [items for items in nested if items and isinstance(items[0], dict | list)]
    return max(tables, key=lambda t: (isinstance(t[0], dict) and _has_position(t[0]), len(t)), default=[])


def _has_position(record: dict[str, Any]) -> bool:
    single = [key for key, value in record.items() if not isinstance(value, list | dict)]
    return names.names_both_axes(single) or any(map(names.names_a_point, record))


def _features(features: list[dict[str, Any]], document: dict[str, Any]) -> Table:
    def fields(feature: dict[str, Any]) -> dict[str, Any]:
        if "properties" not in feature:
            return {key: value for key, value in feature.items() if key not in ("type", "geometry", "bbox")}
        own = feature["properties"] if isinstance(feature["properties"], dict) else {}
        return {"id": feature["id"]} | own if "id" in feature else own

    table = from_records([fields(feature) for feature in features], "feature", flatten=False)
    geometries = [feature.get("geometry") for feature in features]
    if not any(geometries):  # a table that was only wrapped as GeoJSON
        return table
    declared = document.get("crs")
    name = declared
    if isinstance(declared, dict):  # the 2008 specification, which QGIS and ArcGIS still write
        stated = declared["properties"] if isinstance(declared.get("properties"), dict) else {}
        name = stated.get("name") or stated.get("code")
    table.crs = None if document.get("coords") == "xy" else name or WGS84
    table.points, centroids, heights = shapes.points(geometries, None if table.crs else False)
    table.points_are = "the geometries"
    table.notes += shapes.shape_notes(centroids, heights)
    return table
