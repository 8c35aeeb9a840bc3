"""The formats of GIS programs and simulators, and the limits that hold for them."""

import gzip
import io
import json
import random
import socket
import sqlite3
import sys
import zipfile
from contextlib import closing

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import scipy.io
import shapely

from hhsg import InputError
from hhsg.io.amounts import Amounts

LONLAT = np.array([[9.25, 48.5], [9.5, 48.25], [9.75, 48.75]])
UTM = np.column_stack(pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(*LONLAT.T))
XY = np.array([[100.5 * n, 300 - n] for n in range(1, 7)])
NAMES = ["Süd", "007", "c"]


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def saved(write, *arguments, **keywords):
    write(file := io.BytesIO(), *arguments, **keywords)
    return file.getvalue()


def write_gis(path, points=UTM, **options):
    raw = pytest.importorskip("pyogrio.raw")
    columns = [np.array(NAMES, object)[: len(points)], np.arange(len(points))]
    options = {"geometry_type": "Point", "crs": "EPSG:32632"} | options
    raw.write(path, shapely.to_wkb(shapely.points(points)), columns, ["name", "price"], **options)
    return path


def check(inputs):
    order = np.argsort(inputs.sensors.positions[:, 0])  # FlatGeobuf sorts its features
    np.testing.assert_allclose(inputs.sensors.positions[order], LONLAT)
    assert np.array(inputs.sensors.ids)[order].tolist() == NAMES
    assert Amounts(inputs, {"cost": "price"}).keywords()["cost"][order].tolist() == [0, 1, 2]


@pytest.mark.parametrize(("written", "given"), [("gbk", "gbk"), ("utf-8", None), ("cp1252", None)])
def test_a_shapefile_that_names_no_encoding(read, tmp_path, written, given):
    raw = pytest.importorskip("pyogrio.raw")
    names = ["Café", "Müller", "Weiß"] if written == "cp1252" else ["东门", "西门", "南门"]
    columns = [np.array(names, object)]
    options = {"geometry_type": "Point", "crs": "EPSG:32632", "encoding": written}
    raw.write(
        path := tmp_path / "gates.shp", shapely.to_wkb(shapely.points(UTM)), columns, ["name"], **options
    )
    assert read(path, encoding="koi8_r").sensors.ids == names  # its .cpg counts first
    path.with_suffix(".cpg").unlink()
    assert read(path, encoding=given).sensors.ids == names


@pytest.mark.parametrize("ending", ["shp", "fgb"])
def test_gis_files_keep_their_system_and_columns(read, tmp_path, ending):
    check(read(write_gis(tmp_path / f"poles.{ending}")))


def test_a_zipped_shapefile_needs_no_index(read, tmp_path):
    write_gis(tmp_path / "poles.shp")
    parts = {
        f"data/{part.name.upper()}": part.read_bytes()
        for part in tmp_path.glob("poles.*")
        if part.suffix != ".shx"
    }
    check(read(zipped(parts | {"README.txt": "1 2\n3 4\n"})))


def test_layers_of_a_geopackage(read, tmp_path):
    path = write_gis(write_gis(tmp_path / "city.gpkg", UTM + 50, layer="trees"), layer="lamps")
    with pytest.raises(InputError, match=r"'trees' \(3 rows\) and 'lamps' \(3 rows\).*--layer"):
        read(path)
    check(read(path, layer="Lamps"))


def test_damaged_gis_files(read, tmp_path):
    for ending in ("shp", "gpkg", "fgb"):
        with pytest.raises(InputError, match="damaged or cut-off"):
            read(write_gis(tmp_path / f"poles.{ending}").read_bytes()[: -30 if ending != "gpkg" else 9000])


def test_the_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"hhsg\[gis\]"):
        read(b"fgb\x03fgb\x00" + bytes(50))


def placemark(name, price, geometry):
    data = f'<ExtendedData><Data name="price"><value>{price}</value></Data></ExtendedData>'
    return f"<Placemark><name>{name}</name>{data}{geometry}</Placemark>"


def kml(body):
    return f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


ROWS = list(zip(NAMES, range(3), *LONLAT.T, strict=True))
MARKS = [placemark(n, p, f"<Point><coordinates>\n {x}, {y},0 </coordinates></Point>") for n, p, x, y in ROWS]
KML = kml("".join(MARKS))
GPX = (
    '<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>'
    + "".join(f'<trkpt lat="1.{n}" lon="2"/>' for n in range(9))
    + "</trkseg></trk>"
    + "".join(
        f'<wpt lat="{y}" lon="{x}"><name>{n}</name><extensions><price>{p}</price></extensions></wpt>'
        for n, p, x, y in ROWS
    )
    + "</gpx>"
)


@pytest.mark.parametrize(
    "content",
    [
        KML,
        zipped({"doc.kml": KML, "files/pin.png": b"\x89PNG"}),
        KML.replace("?>", ' encoding="cp850"?>').encode("cp850"),
        GPX,
    ],
    ids=["kml", "kmz", "declared encoding", "gpx"],
)
def test_kml_and_gpx(read, content):
    check(read(content))


def test_kml_folders_and_shapes(read):
    ring = "<LinearRing><coordinates>0,0 {0},0 {0},{0} 0,{0} 0,0</coordinates></LinearRing>".format
    area = f"<Polygon><outerBoundaryIs>{ring(2)}</outerBoundaryIs>"
    area += f"<innerBoundaryIs>{ring(1)}</innerBoundaryIs></Polygon>"
    pair = "<MultiGeometry>" + "<Point><coordinates>5,6</coordinates></Point>" * 2 + "</MultiGeometry>"
    folders = f"<Folder><name>A</name>{''.join(MARKS)}</Folder><Folder><name>B</name>"
    content = kml(folders + placemark("L", 1, area) + placemark("two", 1, pair) + "</Folder>")
    np.testing.assert_allclose(read(content, layer="B").sensors.positions, [[7 / 6, 7 / 6], [5, 6], [5, 6]])
    assert len(read(content, layer="all").sensors.rows) == 6


def corner(x, y):
    return {"x": x, "y": y}


def diamond(x, y):
    return [corner(x + dx, y + dy) for dx, dy in ((1, 0), (0, 1), (-1, 0), (0, -1), (1, 0))]


ENCODINGS = {
    "point": corner,
    "multipoint": lambda x, y: [corner(x, y)],
    "linestring": lambda x, y: [corner(x - 1, y), corner(x + 1, y)],
    "multilinestring": lambda x, y: [diamond(x, y)],
    "polygon": lambda x, y: [diamond(x, y)],
    "multipolygon": lambda x, y: [[diamond(x, y)]],
    "WKB": lambda x, y: shapely.Point(x, y).wkb,
}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_geoparquet_encoding(read, encoding):
    described = {"encoding": encoding, "crs": pyproj.CRS(32632).to_json_dict()}
    columns = {
        "name": [*NAMES, "gap"],
        "price": range(4),
        "geom": [*(ENCODINGS[encoding](*p) for p in UTM), None],
    }
    table = pa.table(
        columns, metadata={"geo": json.dumps({"primary_column": "geom", "columns": {"geom": described}})}
    )
    check(read(saved(lambda file: pq.write_table(table, file))))


def test_geodataframes(read):
    geopandas = pytest.importorskip("geopandas")
    frame = geopandas.GeoDataFrame(
        {"name": NAMES, "price": range(3)}, geometry=shapely.points(UTM), crs=32632
    )
    check(read(frame))
    check(read(pa.table(frame.to_arrow(geometry_encoding="geoarrow"))))
    np.testing.assert_allclose(read(frame.geometry).sensors.positions, LONLAT)


def cooja(position):
    plugin = "<plugin><mote>0</mote></plugin>"
    motes = "".join(
        f"<mote><interface_config>a.Position{position.format(*p)}</interface_config></mote>" for p in XY
    )
    return f"<simconf><simulation><motetype>{motes}</motetype></simulation>{plugin}</simconf>"


NS2 = "# $node_(9) set X_ 1\n$node_(0) set X_ 5\n" + "".join(
    f"$node_({n}) set X_ {x}\n$node_({n}) set Y_ {y}\n$node_({n}) set Z_ 0.0\n" for n, (x, y) in enumerate(XY)
)
LEACH = np.array([(x, y, 0.5) for x, y in XY], [("xd", object), ("yd", object), ("E", object)])
SIMULATORS = {
    "npy": saved(np.save, XY),
    "a column for each node": saved(np.save, XY.T),
    "npy records": saved(np.save, np.rec.fromarrays(XY.T[::-1], names="y,x")),
    "npz": saved(
        np.savez_compressed, positions=XY, energy=np.ones(6), distances=np.ones((6, 6)), sink=[1, 2]
    ),
    "npz vectors": saved(np.savez, y=XY[:, 1], x=XY[:, 0]),
    "mat": saved(scipy.io.savemat, {"pos": XY, "R": 40, "sink": [1, 2]}, do_compression=True),
    "mat structs": saved(scipy.io.savemat, {"S": LEACH, "sink": {"x": 1, "y": 2}}),
    "cooja": cooja("<x>{}</x><y>{}</y>"),
    "newer cooja": cooja('<pos x="{}" y="{}"/>'),
    "ns-2": NS2 + '$ns_ at 2.0 "$node_(0) setdest 1 2 3"\n',
}


@pytest.mark.parametrize("content", SIMULATORS.values(), ids=SIMULATORS)
def test_simulators_files(read, content):
    sensors = read(content).sensors
    assert (sensors.geographic, sensors.positions.tolist()) == (False, XY.tolist())


@pytest.fixture
def server():
    """The address of a loopback port, at which nobody may call."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/poles.json"
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_text_that_refers_elsewhere_is_never_followed(read, save, server):
    for target in (server, f"/vsicurl/{server}", save(KML, "other.kml")):
        source = f'<OGRVRTLayer name="Document"><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>'
        link = f"<NetworkLink><Link><href>{target}</href></Link></NetworkLink>"
        entity = KML.replace("<kml", f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{target}">]><kml').replace(
            "007", "&e;"
        )
        virtual = f"<OGRVRTDataSource>{source}</OGRVRTDataSource>"
        for content in (
            virtual,
            zipped({"a.shp": virtual}),
            kml(virtual),
            kml(link),
            entity,
            "fgb\x03fgb" + virtual,
        ):
            with pytest.raises(InputError):
                read(content, "poles.gpkg")
        inputs = read(kml(link + MARKS[0]))
        assert (len(inputs.sensors.rows), inputs.warnings[0].kind) == (1, "unread")


def test_gis_files_that_refer_elsewhere_are_never_followed(read, tmp_path, server):
    other = write_gis(tmp_path / "other.shp", UTM + 50)
    with closing(
        sqlite3.connect(path := write_gis(tmp_path / "poles.gpkg"), isolation_level=None)
    ) as database:
        database.execute(
            "CREATE VIEW endless AS WITH RECURSIVE n(x) AS (SELECT 1 UNION SELECT x+1 FROM n) SELECT x FROM n"
        )
        database.execute("PRAGMA writable_schema = ON")
        for name, target in (("remote", server), ("local", other), ("endless", None)):
            sql = f"CREATE VIRTUAL TABLE {name} USING VirtualOGR('{target}')"
            if target:
                database.execute("INSERT INTO sqlite_master VALUES ('table', ?, ?, 0, ?)", (name, name, sql))
            database.execute(
                "INSERT INTO gpkg_contents (table_name, data_type) VALUES (?, 'attributes')", (name,)
            )
        database.execute(
            "UPDATE gpkg_spatial_ref_sys SET definition = ?, organization = 'x' WHERE srs_id = 32632",
            (server,),
        )
    other.with_suffix(".prj").write_text(server)
    np.testing.assert_allclose(read(path).sensors.positions, UTM)
    np.testing.assert_allclose(read(other).sensors.positions, UTM + 50)


LAUGHS = '<!DOCTYPE kml [<!ENTITY a "ha">' + "".join(
    f'<!ENTITY {b} "{f"&{a};" * 9}">' for a, b in zip("abcdefgh", "bcdefghi", strict=True)
)
ZEROS = bytes(40_000_000)
REFUSED = {
    "entities": (lambda: LAUGHS + "]><kml>&i;</kml>", "entities"),
    "deep xml": (lambda: kml("<Folder>" * 5000 + "</Folder>" * 5000), "nested deeper"),
    "wide xml": (lambda: kml("<a/>" * 300_000), "too many elements"),
    "deep wkt": (lambda: "wkt\n" + "GEOMETRYCOLLECTION(" * 5000 + "POINT(1 2)" + ")" * 5000, "collections"),
    "deep wkb": (lambda: "wkb\n" + "010700000001000000" * 5000 + shapely.Point(1, 2).wkb_hex, "collections"),
    "deep json": (lambda: '{"a":' * 5000 + "1" + "}" * 5000, "JSON"),
    "zip": (lambda: zipped({"doc.kml": ZEROS}), "times its size"),
    "gzip": (lambda: gzip.compress(ZEROS), "times its size"),
    "mat": (
        lambda: saved(scipy.io.savemat, {"a": np.frombuffer(ZEROS)}, do_compression=True),
        "times its size",
    ),
    "zips in zips": (lambda: zipped({"a": zipped({"b": zipped({"c": KML})})}), "archives within"),
    "npy shape": (
        lambda: SIMULATORS["npy"].replace(b"(6, 2), }" + b" " * 10, b"(66666666666, 2), }"),
        "declares",
    ),
    "pickle": (lambda: saved(np.savez, a=np.array([{}])), "pickled"),
    "mat 7.3": (lambda: b"MATLAB 7.3".ljust(126) + b"IM", "-v7"),
    "cut-off mat": (lambda: SIMULATORS["mat structs"][:500], "damaged or cut-off MATLAB"),
    "computed tcl": (lambda: "$node_($i) set X_ [expr rand()]\n", "no Tcl is run"),
}


@pytest.mark.parametrize(("make", "cause"), REFUSED.values(), ids=REFUSED)
def test_bombs_and_code_are_refused(read, make, cause):
    with pytest.raises(InputError, match=cause):
        read(make())


FUZZED = {name: SIMULATORS[name] for name in ("npy", "npz", "cooja", "ns-2")} | {
    "kml": KML,
    "gpx": GPX,
    "esri": json.dumps(
        {"spatialReference": {"wkid": 4326}, "features": [{"geometry": {"rings": [LONLAT.tolist()]}}]}
    ),
    "keyed": "var a = "
    + json.dumps({n: {"lat": [4, 5], "lon": [6, p], "l": [{"x": 1, "y": 2}]} for n, p, *_ in ROWS}),
    "fixed": "id name     lat  ns lon  ew\n1  Old Mill 4.5  N  6.5  W\n2  Dam      4.25 S  6.25 E\n",
    "sections": "[A]\n;id x y\n1 200 3\n2 400 5\n[B]\n1 2\n",
    "scp": "3 4\n5 1 2 7\n2 1 2\n1 3\n3 1 3 4\n",
    "hgr": "p hs 4 2\n1 2\n3\n",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("content", FUZZED.values(), ids=FUZZED)
def test_damage_never_ends_in_a_traceback(read, content):
    data, rng, refused = content.encode() if isinstance(content, str) else content, random.Random(0), 0
    for _ in range(80):
        at = rng.randrange(len(data))
        tail = rng.choice([b"", data[at + 1 :], data[rng.randrange(len(data)) :]])
        try:
            sensors = read(data[:at] + bytes([rng.choice(b'\0\xff\n",;9-[{<e ')]) + tail).sensors
            assert sensors is None or np.isfinite(sensors.positions).all()
        except InputError:
            refused += 1
    assert refused
