"""Plans as GeoPackage and KML."""

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any, BinaryIO
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from hhsg.io.export.drawing import COLOURS
from hhsg.io.export.plan import PlanExport
from hhsg.io.export.rows import rows_of
from hhsg.io.export.tables import as_text, typed

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_geopackage(plan: PlanExport, file: BinaryIO) -> None:
    """One layer of points, in WGS 84 or with no reference system."""
    import shapely
    from pyogrio import raw

    rows = typed(plan, rows_of(plan, with_coordinates=False))
    points = shapely.to_wkb(shapely.points(rows.positions))
    points[np.isnan(rows.positions[:, 0])] = None
    *fields, key, geometry = _apart_in_any_case([*rows.columns, "fid", "geom"])
    values, missing = zip(*map(_field, rows.columns.values()), strict=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        raw.write(
            path := Path(folder, "plan.gpkg"),
            points,
            values,
            fields,
            field_mask=missing,
            layer="plan",
            driver="GPKG",
            geometry_type="Point",
            crs="EPSG:4326" if plan.network.geographic else None,
            layer_options={"FID": key, "GEOMETRY_NAME": geometry},
        )
        file.write(path.read_bytes())


def write_kml(plan: PlanExport, file: BinaryIO) -> None:
    """A placemark for each row with a position, coloured by its role. Only sites get a label."""
    rows = rows_of(plan, with_coordinates=False)
    head = '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n'
    lines = [head, f"<name>{escape(plan.headline)}</name>\n"]
    for role, scale in (("site", 1.2), ("existing", 1.2), ("sensor", 0.5), ("uncovered", 0.9)):
        colour = "ff" + bytes.fromhex(COLOURS[role][1:])[::-1].hex()  # KML has blue first
        icon = f"<IconStyle><color>{colour}</color><scale>{scale}</scale></IconStyle>"
        lines.append(f'<Style id="{role}">{icon}</Style>\n')
    for (lon, lat), *values in zip(rows.positions.tolist(), *rows.columns.values(), strict=True):
        if lon == lon:
            cells = {k: as_text(v) for k, v in zip(rows.columns, values, strict=True) if v is not None}
            data = (f"<Data name={quoteattr(k)}><value>{escape(v)}</value></Data>" for k, v in cells.items())
            name = (
                cells.get("site_id", cells.get("site", "")) if cells["role"] in ("site", "existing") else ""
            )
            lines.append(
                f"<Placemark><name>{escape(name)}</name><styleUrl>#{cells['role']}</styleUrl>"
                f"<ExtendedData>{''.join(data)}</ExtendedData>"
                f"<Point><coordinates>{lon!r},{lat!r}</coordinates></Point></Placemark>\n"
            )
    file.write(_NOT_XML.sub("\ufffd", "".join([*lines, "</Document></kml>\n"])).encode())


def _field(cells: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    """A column's values in one of GeoPackage's types, and where it has none."""
    missing, kinds = np.array([cell is None for cell in cells]), {type(cell) for cell in cells} - {type(None)}
    exact = all(abs(cell) < 2**53 for cell in cells if type(cell) is int)
    if kinds == {bool} or (kinds and kinds <= {int, float} and exact):
        kind = float if float in kinds else kinds.pop()
        return np.array([cell or 0 for cell in cells], kind), missing
    return np.array([None if cell is None else as_text(cell) for cell in cells], object), missing


def _apart_in_any_case(names: list[str]) -> list[str]:
    """SQLite takes "Name" and "name" for one column."""
    found: dict[str, str] = {}
    for name in names:
        while name.casefold() in found:
            name += "_"
        found[name.casefold()] = name
    return list(found.values())
