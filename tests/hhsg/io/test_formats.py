"""Workbooks, Parquet, JSON, GeoJSON, benchmark formats and Python objects."""

import io
import json
import random
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

from hhsg import InputError, Network
from hhsg.io import read_network
from hhsg.io.base.options import Options
from hhsg.io.reading import read_inputs

LONLAT = [[-71.25, 42.5], [-71.125, 42.375]]
RECORDS = [{"id": f"0{i}", "lat": lat, "lon": lon} for i, (lon, lat) in enumerate(LONLAT)]
ROWS = [["id", "lat", "lon"], *(list(record.values()) for record in RECORDS)]
FRAME = pd.DataFrame(RECORDS)


def positions(source, **options):
    network = read_network(source, 100, **options)
    assert network.geographic
    return network.positions.tolist()


def collection(*geometries, **members):
    features = [{"type": "Feature", "geometry": shape, "properties": None} for shape in geometries]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def point(*xy):
    return {"type": "Point", "coordinates": list(xy)}


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


JSON = {
    "records": json.dumps(RECORDS, indent=2),
    "wrapped": json.dumps({"count": 2, "tags": ["a", "b", "c"], "data": {"stations": RECORDS}}),
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "commented": "// exported today\n" + json.dumps(RECORDS),
    "by id": json.dumps({r["id"]: {"lat": r["lat"], "lon": r["lon"]} for r in RECORDS}),
    "nested": json.dumps([{"where": {"latitude": y, "longitude": x}} for x, y in LONLAT]),
    "text": json.dumps([{"lat": str(y), "lng": str(x)} for x, y in LONLAT]),
    "pairs": json.dumps([{"lat_lon": [y, x]} for x, y in LONLAT]),
    "with NaN": json.dumps([*RECORDS, {"lat": float("nan"), "lon": None}]),
    "lines with NaN": "\n".join(map(json.dumps, [*RECORDS, {"lat": float("nan")}])),
    "lists": json.dumps(FRAME.to_dict("list")),
    "rows": json.dumps(ROWS),
    **{orient: FRAME.to_json(orient=orient) for orient in ("columns", "index", "split", "table")},
    "features": collection(*(point(*xy) for xy in LONLAT)),
    "features with heights and gaps": collection(point(*LONLAT[0], 12), None, point(), point(*LONLAT[1])),
    "features by line": "\n".join(json.dumps({"type": "Feature", "geometry": point(*xy)}) for xy in LONLAT),
    "multipoint": json.dumps({"type": "MultiPoint", "coordinates": LONLAT}),
}


@pytest.mark.parametrize("content", JSON.values(), ids=JSON)
def test_json(save, content):
    assert positions(save(content, "sensors.json")) == LONLAT


def test_other_geometries_stand_at_their_centroids(save, log):
    # An L of three unit squares, whose centroid is not the mean of its corners. Its ring is left open.
    area = {"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]]}
    line = {"type": "LineString", "coordinates": [[4, 4, 1], [6, 4, 1]]}
    np.testing.assert_allclose(
        positions(save(collection(area, line, point(1, 2)))), [[5 / 6] * 2, [5, 4], [1, 2]]
    )
    assert "centroids (2 of them)" in log.text


def test_an_area_across_the_180th_meridian(save):
    ring = [[179.9, 10], [-179.7, 10], [-179.7, 10.2], [179.9, 10.2], [179.9, 10]]
    found = positions(save(collection({"type": "Polygon", "coordinates": [ring]})))
    np.testing.assert_allclose(found, [[-179.9, 10.1]], atol=1e-3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (JSON["records"][:-20], "damaged or cut off"),
        ('{"name": "x", "version": 1}', "no records"),
        (collection(), "no records"),
        ("[1, 2, 3]", "single values"),
        ('{"type": "Topology"}', "TopoJSON"),
        (collection(point(500000, 5400000)), "--crs"),
    ],
)
def test_bad_json(save, content, cause):
    with pytest.raises(InputError, match=cause):
        positions(save(content))


def test_workbook(save, log):
    shifted = [["Survey", 2024], [], *([None, *row] for row in ROWS), [None, "02", None, None]]
    path = save(workbook(Notes=[["read me"]], Sensors=shifted), "book.xlsx")
    assert positions(path) == LONLAT
    assert "took sheet 'Sensors'" in log.text
    assert "no position: row 6" in log.text


def test_ids_keep_the_zeros_of_their_cell_format(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Sensors")
    for row in [["lat", "lon", "id"], [1, 2, 7], [3, 4, 8]]:
        sheet.append(row)
    sheet["C2"].number_format = sheet["C9"].number_format = "0000"
    book.save(tmp_path / "book.xlsx")
    assert read_inputs(tmp_path / "book.xlsx", Options()).sensors.ids == ["0007", 8]


def test_choosing_a_sheet(save, log):
    path = save(workbook(North=ROWS, South=ROWS[:2]), "book.xlsx")
    assert positions(path) == LONLAT
    assert "took sheet 'North' and not 'South'" in log.text
    assert positions(save(workbook(Few=ROWS[:2], Many=[*ROWS, ["x", 1, 2]]), "other.xlsx")) == LONLAT[:1]
    assert positions(path, sheet="south") == positions(path, sheet=2) == LONLAT[:1]
    with pytest.raises(InputError, match="Its sheets are 'North' and 'South'"):
        positions(path, sheet="East")


def test_workbook_with_text_for_numbers_or_whole_lines(save):
    commas = [[str(cell).replace(".", ",") for cell in row] for row in ROWS]
    assert positions(save(workbook(A=commas))) == LONLAT
    assert positions(save(workbook(A=[[";".join(row)] for row in commas]))) == LONLAT


def test_parquet_and_geoparquet(save, tmp_path):
    assert positions(save(FRAME.to_parquet())) == LONLAT
    geo = {"primary_column": "geom", "columns": {"geom": {"encoding": "WKB"}}}
    table = pa.table(
        {"geom": list(shapely.to_wkb(shapely.points(LONLAT)))}, metadata={"geo": json.dumps(geo)}
    )
    pq.write_table(table, tmp_path / "geo.parquet")
    assert positions(tmp_path / "geo.parquet") == LONLAT


@pytest.mark.parametrize(
    "source",
    [
        FRAME,
        FRAME.set_index(["lat", "lon"]),
        pd.DataFrame([*RECORDS, {"id": "gap"}]).convert_dtypes(),
        pd.DataFrame({"geometry": shapely.points(LONLAT)}),
        pa.Table.from_pylist(RECORDS),
        RECORDS,
        FRAME.to_dict("list"),
        FRAME[["lat", "lon"]].to_records(index=False),
    ],
    ids=lambda source: type(source).__name__,
)
def test_python_objects(source):
    assert positions(source) == LONLAT


def test_arrays_are_xy_unless_told():
    assert not read_network(np.array(LONLAT), 1).geographic
    assert read_network(np.array([[1, 2, 9], [3, 4, 9]]), 1).positions.tolist() == [[1, 2], [3, 4]]
    assert positions(np.array(LONLAT)[:, ::-1], coords="latlon") == LONLAT
    with pytest.raises(InputError, match="give a path, a DataFrame or an array"):
        read_network(5, 1)


def test_network_reads_a_frame_by_its_names():
    network = Network(FRAME[["lat", "lon"]], 100, candidates=FRAME[:1])
    assert (network.geographic, network.positions.tolist()) == (True, LONLAT)
    assert network.candidates.tolist() == LONLAT[:1]
    assert Network(pd.DataFrame({"y": [1], "x": [2], "id": [3]}), 1).positions.tolist() == [[2, 1]]
    assert Network(pd.DataFrame({"a": [1], "b": [2]}), 1).positions.tolist() == [[1, 2]]
    with pytest.raises(InputError, match="no position"):
        Network(pd.DataFrame({"x": [1, None], "y": [1, 2]}), 1)
    with pytest.raises(InputError, match="read_network"):
        Network("sensors.csv", 1)


TSP = "NAME : t\nDIMENSION: 2\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION \n 1 1.5e+03 2\n2 3 4.5\n"


def test_tsplib(save):
    for ending in ("", "EOF\n", "DEMAND_SECTION\n1 0\n2 5\nEOF"):
        network = read_network(save(TSP + ending), 1)
        assert (network.geographic, network.positions.tolist()) == (False, [[1500, 2], [3, 4.5]])
    geo = TSP.replace("EUC_2D", "GEO").replace("1.5e+03 2", "-16.30 96.15").replace("4.5", "4")
    np.testing.assert_allclose(positions(save(geo)), [[96.25, -16.5], [4, 3]])
    with pytest.raises(InputError, match="declares 2 nodes and lists 1"):
        read_network(save(TSP[:-8]), 1)
    with pytest.raises(InputError, match="EXPLICIT"):
        read_network(save("EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_SECTION\n0 1\n"), 1)


def test_pace_graph(save):
    network = read_network(save("c hello\r\np ds 5 4\r\n1 2\r\nc between\r\n2 1\r\n3 3\r\n4 2\r\n", "g.gr"))
    assert (network.nodes, network.links.tolist()) == (5, [[0, 1], [1, 3]])
    assert read_network(save("p ds 2 0\n")).nodes == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("p ds 3 2\n1 2\n", "declares 2 edges and lists 1"),
        ("p ds 3 1\n0 2\n", "vertex 0"),
        ("c\np ds 3 1\n1 x\n", "line 3"),
        ("p cnf 3 1\n1 2 3\n", "Only graphs"),
        ("p hs 3 2\n1 2 3\n", "declares 2 edges and lists 1"),
        ("p ds 99999999999 0\n", "from 1 to"),
    ],
)
def test_bad_graphs(save, content, cause):
    with pytest.raises(InputError, match=cause):
        read_network(save(content))


DAMAGEABLE = {
    "csv": FRAME.to_csv().encode(),
    "geojson": collection(point(1.5, 2), {"type": "LineString", "coordinates": LONLAT}).encode(),
    "json": JSON["wrapped"].encode(),
    "xlsx": workbook(A=ROWS),
    "parquet": FRAME.to_parquet(),
    "tsp": TSP.encode(),
}


@pytest.mark.parametrize("data", DAMAGEABLE.values(), ids=DAMAGEABLE)
def test_damage_never_ends_in_a_traceback(save, data):
    rng, refused = random.Random(0), 0
    for _ in range(100):
        at = rng.randrange(len(data))
        tail = rng.choice([b"", data[at + 1 :], data[at + rng.randrange(30) :]])
        try:
            network = read_network(save(data[:at] + bytes([rng.choice(b'\0\xff\n",;1[{ ')]) + tail), 1)
            assert np.isfinite(network.positions).all()
        except InputError:
            refused += 1
    assert refused


def test_small_files_load_no_heavy_library(save):
    paths = [save(data, f"a.{kind}") for kind, data in DAMAGEABLE.items() if kind != "parquet"]
    code = (
        "import sys; from hhsg.io import read_network\n"
        "for path in sys.argv[1:]: read_network(path, 1)\n"
        "print({'pandas', 'matplotlib', 'pyarrow'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code, *paths], capture_output=True, text=True, check=True)
    assert done.stdout == "set()\n"
