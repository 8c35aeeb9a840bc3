"""GeoJSON and Esri JSON."""

from typing import Any

from hhsg.base.errors import InputError
from hhsg.io.base import shapes
from hhsg.io.base.projection import WGS84
from hhsg.io.base.table import NoRowsError, Table
from hhsg.io.formats.documents.fields import from_records


def is_collection(node: dict[Any, Any]) -> bool:
    """Whether this object is a list of features, or a geometry with many parts."""
    return isinstance(node.get("features"), list) or node.get("type") in ("Topology", "GeometryCollection")


def is_feature(node: Any) -> bool:
    """Whether this object is a geometry, or has one."""
    if not isinstance(node, dict):
        return False
    inner = node.get("geometry")
    esri = (
        isinstance(node.get("attributes"), dict) and isinstance(inner, dict) and "spatialReference" in inner
    )
    return node.get("type") == "Feature" or shapes.is_shape(inner) or _is_geometry(node) or esri


def read(document: dict[Any, Any]) -> Table:
    """The table of a collection, or of one feature."""
    if document.get("type") == "Topology":
        raise InputError("it is TopoJSON. Export it as GeoJSON.")
    listed = next(
        (v for key in ("features", "geometries") if isinstance(v := document.get(key), list)), [document]
    )
    if not listed:
        raise NoRowsError("its JSON holds no records.")
    features = [item if isinstance(item, dict) else {} for item in listed]
    geometries = [feature if "coordinates" in feature else feature.get("geometry") for feature in features]
    table = from_records([_fields(feature) for feature in features], "feature", depth=0)
    first = next((shape for shape in geometries if shape), None)
    if first is None:  # a table that was only wrapped as GeoJSON
        return table
    if isinstance(first, dict) and "type" not in first:
        system = document.get("spatialReference") or first.get("spatialReference")
        table.set_geometry([_from_esri(shape) for shape in geometries], _esri_crs(system))
    else:
        table.planar = document.get("coords") == "xy"  # our own plans say so
        table.set_geometry(geometries, None if table.planar else _crs(document.get("crs")))
    flags = document.get("properties") if isinstance(document.get("properties"), dict) else document
    if flags and flags.get("exceededTransferLimit"):
        table.warn(
            "cut_off", f"the server sent only the first {len(table):,} features (exceededTransferLimit)."
        )
    return table


def _is_geometry(node: dict[Any, Any]) -> bool:
    return "coordinates" in node and str(node.get("type")).removeprefix("Multi") in (
        "Point",
        "LineString",
        "Polygon",
    )


def _fields(feature: dict[str, Any]) -> dict[str, Any]:
    if "properties" in feature:
        own = feature["properties"] if isinstance(feature["properties"], dict) else {}
        return {"id": feature["id"]} | own if "id" in feature else own
    if isinstance(feature.get("attributes"), dict):
        return feature["attributes"]
    return {
        key: value for key, value in feature.items() if key not in ("type", "geometry", "coordinates", "bbox")
    }


def _crs(declared: Any) -> Any:
    if isinstance(declared, dict):  # the 2008 specification, which QGIS and ArcGIS still write
        stated = declared["properties"] if isinstance(declared.get("properties"), dict) else {}
        declared = stated.get("name") or stated.get("code")
    return declared or WGS84


def _esri_crs(system: Any) -> Any:
    if not isinstance(system, dict):
        return None
    code = system.get("latestWkid") or system.get("wkid")
    if type(code) is int:  # Esri numbers its own systems past EPSG's
        return f"{'EPSG' if code < 32768 else 'ESRI'}:{code}"
    return system.get("wkt")


def _from_esri(shape: Any) -> Any:
    if not isinstance(shape, dict):
        return None
    if "x" in shape:
        return {"type": "Point", "coordinates": [shape["x"], shape.get("y")]}
    if "rings" in shape:
        return shapes.area_within(shape["rings"])
    kind, key = ("MultiPoint", "points") if "points" in shape else ("MultiLineString", "paths")
    return {"type": kind, "coordinates": shape.get(key)}
