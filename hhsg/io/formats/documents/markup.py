"""KML, GPX and Cooja's simulation files.

GDAL reads the first two as well, but it picks a driver by the text, and some of its XML drivers open the
addresses and files that a document names. ElementTree opens nothing.
"""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base import shapes
from hhsg.io.base.numbers import number, numbers
from hhsg.io.base.projection import WGS84
from hhsg.io.base.table import NoRowsError, Table, counted
from hhsg.io.formats import limits
from hhsg.io.formats.documents.fields import from_records
from hhsg.io.formats.layers import Layer
from hhsg.io.formats.text.decoding import EXPORT

Feature = tuple[dict[str, Any], Any]  # the fields and the geometry

_ROOTS = ("kml", "Document", "Folder", "gpx", "simconf")
_ELEMENTS_PER_PLACE, _SPARE_ELEMENTS = 200, 200_000  # styles and descriptions; far more is a bomb
_PLACE = re.compile(r"<(?:\w{1,20}:)?(?:Placemark|coord|wpt|trkpt|rtept|mote)\b")


def matches(start: str) -> bool:
    """Whether a text that starts like this is XML or HTML."""
    return bool(re.match(r"<[?!a-zA-Z]", start) and re.search(r"</|/>|<\?xml|<(kml|gpx|simconf)\b", start))


def declared_encoding(data: bytes) -> str | None:
    """The encoding that an XML declaration names, unless it is Unicode, which is recognised anyway."""
    if declared := re.match(rb"<\?xml[^>]{0,40}encoding=[\"']((?!(?i:utf))[\w-]{1,30})", data):
        with suppress(LookupError):
            return codecs.lookup(declared[1].decode()).name
    return None


def layers(text: str) -> list[Layer]:
    """A KML file's folders; a GPX file's waypoints, routes and tracks; or a simulation's motes."""
    root = _parse(text)
    if root.tag == "simconf":
        return [Layer("", partial(_motes, root))]
    groups: dict[str, list[Feature]] = {}
    for name, feature in _gpx(root) if root.tag == "gpx" else _placemarks(root, ""):
        groups.setdefault(name, []).append(feature)
    linked = sum(1 for _ in root.iter("NetworkLink"))
    if not groups:
        reason = " It only links to other files, and links are never followed: give those." * bool(linked)
        raise NoRowsError(f"it has no {'points' if root.tag == 'gpx' else 'placemarks'}.{reason}")
    return [Layer(name, partial(_table, features, linked)) for name, features in groups.items()]


def _parse(text: str) -> Element:
    """The tree, with no namespaces in its tags."""
    first = re.search(r"<(?:\w+:)?([A-Za-z]\w*)", re.sub(r"(?s)<!--.*?(-->|\Z)", "", text[:20_000]))
    if "<!ENTITY" in text:
        raise InputError("its XML defines entities, which can expand without limit or name other files.")
    if first is None or first[1] not in _ROOTS:
        raise InputError(f"it is XML or HTML, but not KML, GPX or a Cooja simulation. {EXPORT}")
    places = sum(1 for _ in _PLACE.finditer(text))
    limits.check_rows(places, "places")
    if text.count("<") > _SPARE_ELEMENTS + _ELEMENTS_PER_PLACE * places:
        raise InputError(f"its XML has far too many elements for {counted(places, 'place')}.")
    text = text.lstrip()
    parser: Any = XMLPullParser(("start", "end"))
    depth, root = 0, Element("")
    try:
        for at in range(0, len(text), 1 << 16):
            parser.feed(text[at : at + (1 << 16)])
            for event, element in parser.read_events():
                element.tag = element.tag.rpartition("}")[2]
                root = root if depth else element
                if (depth := depth + (1 if event == "start" else -1)) > limits.MOST_DEPTH:
                    raise InputError(f"its XML is nested deeper than the limit of {limits.MOST_DEPTH}.")
        parser.close()
        for _, element in parser.read_events():  # expat may hold back the last ones
            element.tag = element.tag.rpartition("}")[2]
    except (ParseError, UnicodeError) as error:
        raise InputError(f"its XML is damaged or cut off ({error}). Export it again.") from None
    return root


def _table(features: list[Feature], linked: int) -> Table:
    table = from_records([fields for fields, _ in features], "feature", depth=0)
    table.set_geometry([shape for _, shape in features], WGS84)
    if linked:
        table.warn(
            "unread", f"it has {counted(linked, 'link')} to other files, and links are never followed."
        )
    return table


def _text(element: Element, path: str = ".") -> str:
    return (element.findtext(path) or "").strip()


def _placemarks(folder: Element, name: str) -> Iterator[tuple[str, Feature]]:
    name = _text(folder, "name") or name
    for child in folder:
        if child.tag in ("Document", "Folder"):
            yield from _placemarks(child, name)
        elif child.tag == "Placemark":
            fields = {tag: _text(child, tag) for tag in ("name", "description") if _text(child, tag)}
            data = {e.get("name", ""): _text(e, "value") or None for e in child.iter("Data")}
            data |= {e.get("name", ""): _text(e) or None for e in child.iter("SimpleData")}
            parts = [shape for part in child.iter() if (shape := _kml_geometry(part)) is not None]
            yield name, (fields | data, parts[0] if len(parts) == 1 else shapes.collection(parts))


def _kml_geometry(element: Element) -> Any:
    if element.tag == "Polygon":
        return shapes.area_within([_tuples(ring) for ring in element.iterfind("*/LinearRing")])
    if element.tag == "Track":
        return {"type": "LineString", "coordinates": [_pair(_text(e).split()) for e in element.iter("coord")]}
    if element.tag in ("Point", "LineString") and (corners := _tuples(element)):
        return {"type": element.tag, "coordinates": corners[0] if element.tag == "Point" else corners}
    return None


def _tuples(element: Element) -> list[list[float]]:
    parts = ",".join(part.strip() for part in _text(element, "coordinates").split(",")).split()
    # Decimal commas would make "8,5,47,35" of a point. That has too many parts, and counts as none.
    return [_pair(values if len(values := part.split(",")) < 4 else []) for part in parts]


def _pair(values: list[Any]) -> list[float]:
    return [number(value) for value in [*values, "", ""][:2]]


def _gpx(root: Element) -> Iterator[tuple[str, Feature]]:
    for tag, name in (("wpt", "waypoints"), ("rtept", "route_points"), ("trkpt", "track_points")):
        for point in root.iter(tag):
            fields = {
                child.tag: _text(child) for child in point.iter() if _text(child) and child is not point
            }
            yield name, (fields, {"type": "Point", "coordinates": [point.get("lon"), point.get("lat")]})


def _motes(root: Element) -> Table:
    """Older files give a position as <x> and <y>, and newer ones as <pos x= y=>."""
    records = []
    for mote in root.iterfind("simulation//mote"):
        position = mote.find("interface_config/pos")
        record = {tag: _text(mote, f"interface_config/{tag}") for tag in ("id", "x", "y")}
        records.append(record | {k: position.get(k, "") for k in "xy" if position is not None})
    if not records:
        raise NoRowsError("the simulation has no motes.")
    table = from_records(records, "mote")
    table.points = np.column_stack([numbers(column) for column in table.columns[1:]])
    table.points_are, table.planar = "the motes' positions", True
    if reach := _text(root, "simulation/radiomedium/transmitting_range"):
        table.notes.append(f"the simulation's transmitting range is {reach:.20}.")
    return table
