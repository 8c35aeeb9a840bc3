"""One small table, saved in every way that people save it."""

import bz2
import gzip
import lzma

import numpy as np
import pytest

from hhsg import InputError
from hhsg.io import read_network
from hhsg.io.base.options import Options
from hhsg.io.reading import read_inputs

IDS = ["007", "008", "A12"]
LONLAT = [[-71.25, 42.5], [-71.125, 42.375], [-71.0, 42.0]]
CLEAN = "id,lat,lon\n007,42.5,-71.25\n008,42.375,-71.125\nA12,42,-71\n"
BODY = CLEAN.split("\n", 1)[1]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def table(header, row):
    return (
        header
        + "\n"
        + "".join(row.format(id=i, lat=y, lon=x) + "\n" for i, (x, y) in zip(IDS, LONLAT, strict=True))
    )


def sensors(path, **options):
    return read_inputs(path, Options(**options)).sensors


SAME = {
    "clean": CLEAN,
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "dos end mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "blanks": CLEAN.replace(",", "   "),
    "blanks and tabs": table("id lat lon", "{id}\t{lat}  {lon}"),
    "padded": CLEAN.replace(",", ", "),
    "decimal commas": GERMAN,
    "decimal commas and blanks": GERMAN.replace(";", " "),
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas in quotes": '"' + GERMAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "separator hint": "sep=;\n" + GERMAN,
    "blank lines": "\n\n" + CLEAN.replace("\n", "\n\n"),
    "empty rows": CLEAN + ",,\n,,\n",
    "comments": "# lat, lon from GPS\n" + CLEAN.replace("008", '# moved, 5" north\n// checked\n008'),
    "commented row": CLEAN + "# 009,1.5,2.5\n",
    "header as a comment": "# " + CLEAN.replace(",", " "),
    "title": "Sensor survey\nExported 2024-03-01\n\n" + CLEAN,
    "padded title": "Survey;;\nYear;2024;12\n" + GERMAN,
    "title naming the axes": "Latitude, longitude of all sensors\n" + GERMAN,
    "title over blanks": "Sensors 2023 to 2024 by lat and lon\n" + CLEAN.replace(",", " "),
    "header again": CLEAN.replace("A12", "id,lat,lon\nA12"),
    "separators at the ends": CLEAN.replace("\n", ",\n"),
    "separators after data only": "id,lat,lon\n" + BODY.replace("\n", ",\n"),
    "longitude first": table("id,lon,lat", "{id},{lon},{lat}"),
    "numbers as text": table("id,lat,lon", '{id},\'{lat},"=""{lon}"""'),
    "typographic minus": CLEAN.replace("-", "−"),
    "exponents": table("id,lat,lon", "{id},{lat:.6E},{lon:.6e}"),
    "degree signs": table("id,lat,lon", "{id},{lat}° N,{lon}°"),
    "line break in a cell": table("id,note,lat,lon", '{id},"two\n# lines",{lat},{lon}'),
    "text after a quote": table("id,note,lat,lon", '{id},"big" pole,{lat},{lon}'),
    "loose text at the end": table("id,lat,lon,note", "{id},{lat},{lon},north, by the gate"),
    "pair": table('id,"lat, lon"', '{id},"{lat}, {lon}"'),
    "pair in brackets": table("id;lonlat", "{id};[{lon},{lat}]"),
    "wkt": table("id,geometry", "{id},POINT ({lon} {lat})"),
    "wkt with a system": table("id,the_geom", "{id},SRID=4326;POINT Z ({lon} {lat} 5)"),
    "x and y beside degrees": table("id,x,y,lat,lon", "{id},1,2,{lat},{lon}"),
    "accuracy columns": table("id,lat_err,lon_err,gps_lat,gps_lon", "{id},1,2,{lat},{lon}"),
    "each line in one cell": "".join(f'"{line}"\n' for line in CLEAN.split()),
    "fenced": f"```csv\n{CLEAN}```\n",
    "zero padding": CLEAN.replace("007", "007\0"),
    "totals": CLEAN + "Total,126.875,-213.375\n",
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_layout_gives_the_same_sensors(save, content):
    read = sensors(save(content))
    assert (read.geographic, read.positions.tolist(), read.ids) == (True, LONLAT, IDS)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "cp1252"]
)
def test_encodings(save, encoding):
    read = sensors(save(CLEAN.replace("A12", "Café Müller"), encoding=encoding))
    assert (read.positions.tolist(), read.ids[2]) == (LONLAT, "Café Müller")


@pytest.mark.parametrize(
    ("lat", "lon", "encoding"),
    [
        ("LATITUDE", "LONGITUDE", "ascii"),
        ("Lat.", "Long.", "ascii"),
        ("VL_LATITUDE", "VL_LONGITUDE", "ascii"),
        ("decimalLatitude", "decimalLongitude", "ascii"),
        ("stop_lat", "stop_lng", "ascii"),
        ("GPSLAT", "GPSLON", "ascii"),
        ("lat_wgs84", "lon_wgs84", "ascii"),
        ("Y (latitude)", "X (longitude)", "ascii"),
        ("Latitude (°N)", "Longitude (°E)", "cp1252"),
        ("Latitud", "Longitud", "ascii"),
        ("latitudine", "longitudine", "ascii"),
        ("Breitengrad", "Längengrad", "cp1252"),
        ("geogr. Breite", "geogr. Länge", "cp850"),
        ("geoBreite", "geoLaenge", "ascii"),
        ("Szerokość geograficzna", "Długość geograficzna", "cp1250"),
        ("ENLEM", "BOYLAM", "ascii"),
        ("Широта", "Долгота", "cp1251"),
        ("широта", "долгота", "koi8_r"),
        ("纬度", "经度", "gbk"),
        ("緯度", "経度", "shift_jis"),
        ("緯度", "經度", "big5"),
        ("위도", "경도", "cp949"),
        ("خط العرض", "خط الطول", "cp1256"),
        ("अक्षांश", "देशांतर", "utf-8"),
        ("Vĩ độ", "Kinh độ", "utf-8"),
    ],
)
def test_column_names(save, lat, lon, encoding):
    read = sensors(save(f"id,{lat},{lon}\n{BODY}", encoding=encoding))
    assert (read.geographic, read.positions.tolist()) == (True, LONLAT)
    assert read.table.names == ["id", lat, lon]


@pytest.mark.parametrize(
    "names",
    [
        "x,y",
        "X_COORD,Y_COORD",
        "posX,posY",
        "xcoord,ycoord",
        "Easting,Northing",
        "Rechtswert,Hochwert",
        "E,N",
        "X坐标,Y坐标",
    ],
)
def test_planar_names(save, names):
    read = sensors(save(f"{names}\n1,2\n3,4\n"))
    assert (read.geographic, read.positions.tolist()) == (False, [[1, 2], [3, 4]])


def test_a_stray_byte_leaves_the_other_names_whole(save):
    content = CLEAN.replace("007", "Zürich-Süd").encode().replace(b"A12", b"Caf\xe9")
    assert sensors(save(content)).ids == ["Zürich-Süd", "008", "Café"]


def test_a_guessed_code_page_is_told_and_can_be_overruled(save, log):
    path = save(CLEAN.replace("A12", "Plzeň"), encoding="cp1250")
    sensors(path)
    assert "read as cp1252" in log.text
    assert sensors(path, encoding="cp1250").ids[2] == "Plzeň"


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compressed(save, module):
    assert sensors(save(module.compress(CLEAN.encode()), "sensors.csv.z")).positions.tolist() == LONLAT


@pytest.mark.parametrize(
    "content",
    [
        "200.5,300\n400,500.25\n",
        "200.5 300\n400 500.25\n",
        "200,5 300\n400 500,25\n",
        "200,5;300\n400;500,25\n",
        "1,200.5,300\n2,400,500.25\n",
        "Pole 1, 200.5, 300\nPole 2, 400, 500.25\n",
        "200.5,300,7\n400,500.25,8\n",
        "My test field\n200.5 300\n400 500.25\n",
        "(200.5, 300)\n(400, 500.25)\n",
        "POINT (200.5 300)\nPOINT (400 500.25)\n",
        '"x" "y"\n"1" 200.5 300\n"2" 400 500.25\n',
    ],
)
def test_no_header(save, content):
    read = sensors(save(content))
    assert (read.geographic, read.positions.tolist()) == (False, [[200.5, 300], [400, 500.25]])


@pytest.mark.parametrize("content", [BODY, table("id,location", '{id},"{lat}, {lon}"')])
def test_numbers_that_could_be_degrees_need_coords(save, content):
    path = save(content)
    with pytest.raises(InputError, match=r"could be degrees.*--coords"):
        sensors(path)
    assert sensors(path, coords="latlon").positions.tolist() == LONLAT
    assert sensors(path, coords="lonlat").positions[:, ::-1].tolist() == LONLAT
    assert not sensors(path, coords="xy").geographic


def test_one_placeholder_does_not_make_degrees_a_plane(save):
    with pytest.raises(InputError, match="could be degrees"):
        sensors(save("42.5,-71.25\n" * 99 + "9999,9999\n"))


@pytest.mark.parametrize(
    "cells", ["1,234.5;987", "1.234,5;987", "1 234,5;987", "1'234.5;987", "1234,5;987", "１２３４.５;987"]
)
def test_thousands(save, cells):
    assert sensors(save(f"x;y\n{cells}\n")).positions.tolist() == [[1234.5, 987]]


def test_a_mark_that_could_be_either_is_asked_about(save):
    path = save('x,y\n"1,234",987\n')
    with pytest.raises(InputError, match=r"'1,234'.*--decimal"):
        sensors(path)
    assert sensors(path, decimal="point").positions.tolist() == [[1234, 987]]
    assert sensors(path, decimal="comma").positions.tolist() == [[1.234, 987]]
    assert sensors(save("x;y\n1.234;987,5\n")).positions.tolist() == [[1234, 987.5]]


@pytest.mark.parametrize(
    "row",
    [
        "lat;lon\n33°30'36\"S;70°15'W",
        "lat;lon\nS 33 30.6;W 70 15",
        "lat;lon\n-33:30:36;-70º15′00″",
        "position\n33°30'36\"S 70°15'0\"W",
        "position\n70.25W 33.51S",
    ],
)
def test_degrees_and_minutes(save, row):
    np.testing.assert_allclose(sensors(save(row)).positions, [[-70.25, -33.51]])


def test_flags_name_the_columns(save):
    path = save("a,b,c,d\n1,2,300,4\n5,6,700,8\n")
    with pytest.raises(InputError, match=r"numbers in 'a', 'b', 'c' and 'd'|'b', 'c' and 'd'.*--x-column"):
        sensors(path)
    assert sensors(path, x_column="C", y_column=2).positions.tolist() == [[300, 2], [700, 6]]
    with pytest.raises(InputError, match="no column 'e'"):
        sensors(path, x_column="e", y_column="a")


def test_one_line_says_what_was_read(save, log):
    path = save(CLEAN)
    sensors(path)
    assert log.messages == [
        f"read 3 nodes from {path}: latitude = 'lat', longitude = 'lon', in WGS 84 degrees"
    ]


def test_rows_without_a_position(save, log):
    path = save('id,lat,lon\n"a\nb",1,2\n\nc,,\nd,n/a,3\ne,4,5\nf,inf,1\ng,6,7\nh,95,10\ni,8,9\n')
    read = sensors(path)
    assert (read.ids, len(read.table)) == (["a\nb", "e", "g", "i"], 8)
    assert "skipped 3 rows with no position: lines 5, 6 and 8." in log.text
    assert "skipped 1 row with a position that is not on the globe: line 10" in log.text
    with pytest.raises(InputError, match="3 rows with no position: lines 5, 6 and 8"):
        sensors(path, strict=True)


def test_origin_repeats_and_heights(save, log):
    read = sensors(save("id,x,y,z\na,0,0,9\na,5,5,9\na,5,5,9\n"))
    assert read.positions.tolist() == [[0, 0], [5, 5], [5, 5]]
    assert "1 node at (0, 0)" in log.text
    assert "heights ('z') are ignored" in log.text


def test_rows_that_only_look_like_comments_or_totals(save):
    assert sensors(save("name,x,y\n#1,1,2\n#2,3,4\nTotal,5,9\n")).ids == ["#1", "#2", "Total"]


def test_xy_that_look_like_degrees(save, log):
    path = save(table("id,x,y", "{id},{lon},{lat}"))
    read_network(path, 0.1)
    assert "look like degrees" not in log.text
    read_network(path, 150)
    assert "look like degrees" in log.text
    with pytest.raises(InputError, match=r"look like degrees.*--coords"):
        read_network(path, "150m")
    assert read_network(path, "150m", coords="lonlat").geographic


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (" \n\n", "is empty"),
        ("id,lat,lon\n", "no rows of data"),
        ("Dear all,\nthe meeting is off.\nRegards\n", "found no coordinates"),
        (
            "# Notes\nIt costs 5 or 6 euros\nfor 3 of them, and 4 are left over today\n",
            "line 3|found no coordinates",
        ),
        ("item,price,count\npen,1.5,3\n", "no column is named like a coordinate"),
        ("id,lat,lon\n1,north,west\n", "no numbers in 'lat' and 'lon', but values such as 'north'"),
        ("id,lat,lon\n1,42,5,-71,25\n", "line 2 has 5 values"),
        ("id,street,lat,lon\n1,Main St, 5,42.5,-71\n", "line 2 has 5 values"),
        ('id,lat,lon\n1,1,1\n"2,2,2\n3,3,3\n', "quote opens on line 3"),
        ("lat,lon\n151.2,-33.8\n151.3,-33.9\n", "swapped"),
        ("lat,lon\n5400000,500000\n", "--crs"),
        ("start_lat,start_lon,end_lat,end_lon\n1,2,3,4\n", "several pairs"),
        ("lat,lon,lat\n1,2,3\n", "two columns are named 'lat'"),
        ("500 300 200\n400 100 700\n", "no header.*by number"),
        (CLEAN * 50 + "1,4\0\0\0.5,3\n", "zero bytes"),
        (b"%PDF-1.7", "PDF"),
        (b"\x00\x00\x27\x0a" + bytes(96), "shapefile"),
        (bytes(range(256)) * 4, "binary"),
        ("<!DOCTYPE html><html></html>", "HTML"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut-off"),
        (CLEAN.encode("utf-16")[:-1], "cut off"),
        ("version https://git-lfs.github.com/spec/v1\n", "LFS"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_bad_files_are_refused_with_the_cause(save, content, cause):
    with pytest.raises(InputError, match=rf"sensors\.csv: .*({cause})"):
        sensors(save(content))


def test_missing_files_and_folders(save, tmp_path):
    save(CLEAN)
    with pytest.raises(InputError, match=r"Did you mean .*sensors\.csv"):
        sensors(tmp_path / "sensor.csv")
    with pytest.raises(InputError, match="folder"):
        sensors(tmp_path)


def test_size_limits(save, monkeypatch):
    monkeypatch.setattr("hhsg.io.formats.limits.MOST_ROWS", 10)
    with pytest.raises(InputError, match="limit is 10 rows"):
        sensors(save(CLEAN + BODY * 100))
    monkeypatch.setattr("hhsg.io.formats.limits.MOST_BYTES", 1000)
    for content in (BODY * 100, gzip.compress(BODY.encode() * 100, mtime=0)):
        with pytest.raises(InputError, match="larger than the limit"):
            sensors(save(content))


LONG = {
    "plain": (",", "", True),
    "decimal commas": (";", "", True),
    "blanks": (" ", "", True),
    "gap": (",", "x,,\n", True),
    "word": (",", "x,n/a,1\n", True),
    "quoted": (",", '"x,y",1,2\n', True),
    "comment": (",", "# x,1,2\n", False),
    "blank line": (",", "\n", False),
    "short row": (",", "x,1\n", False),
    "header again": (",", "id,x,y\n", False),
    "line break in a cell": (",", '"x\ny",1,2\n', False),
}


@pytest.mark.parametrize(("separator", "odd_row", "quick"), LONG.values(), ids=LONG)
def test_the_quick_way_for_long_files_changes_nothing(save, monkeypatch, separator, odd_row, quick):
    rows = [f"{n:03},{n}.5,-{n}.25\n".replace(",", separator) for n in range(300)]
    content = "Title\nid,x,y\n".replace(",", separator) + "".join([*rows[:200], odd_row, *rows[200:]])
    path = save(content.replace(".", ",") if separator == ";" else content)
    careful = sensors(path)
    monkeypatch.setattr("hhsg.io.formats.text.delimited._LONG", 4000)
    monkeypatch.setattr("hhsg.io.base.numbers._LONG", 10)
    read = sensors(path)
    assert isinstance(read.table.columns[0], list) != quick
    assert (read.ids, read.table.warnings) == (careful.ids, careful.table.warnings)
    assert read.positions.tolist() == careful.positions.tolist()
    assert read.table.lines.tolist() == careful.table.lines.tolist()


def test_whole_numbers_in_a_column_of_pairs(save):
    assert sensors(save('id,coordinates\n1,"100,200"\n')).positions.tolist() == [[100, 200]]


def test_degrees_west_without_a_sign(save, log):
    sensors(save("Latitude (N),Longitude (W)\n42,71\n"))
    assert "'Longitude (W)' has no minus signs" in log.text
