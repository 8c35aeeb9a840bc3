"""Reads a plan file back with no help from hhsg, as a dict for each row.

Empty cells are left out. A format with a geometry gives it under "point".
"""

import contextlib
import csv
import json
import sqlite3
import struct
from pathlib import Path
from xml.etree import ElementTree

import pyarrow.parquet


def read_text(path, delimiter):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def read_geojson(path):
    features = json.loads(Path(path).read_text())["features"]
    return [feature["properties"] | {"point": feature["geometry"]["coordinates"]} for feature in features]


def read_geopackage(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        layer = database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns").fetchone()
        rows = [dict(row) for row in database.execute(f'SELECT * FROM "{layer["table_name"]}"')]

    for row in rows:
        geometry = row.pop(layer["column_name"])
        row["point"] = list(struct.unpack("<2d", geometry[-16:]))  # a point's WKB ends in x and y
    return rows


def read_kml(path):
    rows = []
    for placemark in ElementTree.parse(path).iterfind(".//{*}Placemark"):
        row = {data.get("name"): data.findtext("{*}value") for data in placemark.iterfind(".//{*}Data")}
        row["point"] = [float(number) for number in placemark.findtext(".//{*}coordinates").split(",")]
        rows.append(row)
    return rows


READERS = {
    ".csv": lambda path: read_text(path, ","),
    ".tsv": lambda path: read_text(path, "\t"),
    ".parquet": lambda path: pyarrow.parquet.read_table(path).to_pylist(),
    ".geojson": read_geojson,
    ".gpkg": read_geopackage,
    ".kml": read_kml,
}


def read_rows(path):
    rows = READERS[Path(path).suffix](path)
    return [{column: cell for column, cell in row.items() if cell not in (None, "")} for row in rows]


def table_names(case):
    """A file name for each format that the case can be written in, but the slow GeoPackage."""
    names = ["plan.csv", "plan.tsv", "plan.parquet", "plan.geojson"]
    if case.on_globe:
        names.append("plan.kml")
    return names
