"""Files that can be read in several ways give the right points, or a refusal that names the choices."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from hhsg import InputError
from hhsg.io.base.options import Options
from hhsg.io.reading import read_inputs

POINTS = [[9.25, 48.5], [9.5, 48.25], [9.75, 48.75], [9.125, 48.125]]
RECORDS = [{"id": f"w{i}", "lat": lat, "lon": lon} for i, (lon, lat) in enumerate(POINTS)]
OTHERS = [{"lat": 40 + i / 8, "lon": 3 + i / 4} for i in range(9)]


def rows(header, row, points=POINTS):
    return header + "\n" + "".join(row(i, lon, lat) + "\n" for i, (lon, lat) in enumerate(points))


def keyed(value):
    return {f"w{i}": value(lon, lat) for i, (lon, lat) in enumerate(POINTS)}


def minutes(value):
    return [int(value), value % 1 * 60]


COLLECTION = {
    "type": "FeatureCollection",
    "features": [{"type": "Feature", "geometry": {"type": "Point", "coordinates": p}} for p in POINTS],
}
SAME = {
    "keyed beside metadata": {"updated": "today", "meta": {"v": 2}}
    | keyed(lambda x, y: {"lat": y, "lon": x}),
    "keyed and wrapped": keyed(lambda x, y: {"status": {"fix": {"lat": y, "lon": x}}}),
    "keyed pairs of minutes": keyed(lambda x, y: {"lat": minutes(y), "lon": minutes(x)}),
    "keyed triples": keyed(
        lambda x, y: {"lat": [*minutes(y), "N"], "lon": [int(x), int(x % 1 * 60), x % 1 * 3600 % 60]}
    ),
    "keyed lists of antennas": keyed(lambda x, y: {"antennas": [{"lat": y, "lon": x}]}),
    "beside a centre": {"centre": {"lat": 1, "lon": 2}, "bounds": [[0, 0], [9, 9]], "items": RECORDS},
    "below a position": {"lat": 1, "lon": 2, "stations": RECORDS},
    "beside a longer track": {"track": OTHERS, "sensors": RECORDS},
    "beside gateways": {"gateways": dict(enumerate(OTHERS)), "nodes": dict(enumerate(RECORDS))},
    "beside a series": {"series": [[t, t / 3] for t in range(9)], "items": RECORDS},
    "with histories": [record | {"history": OTHERS} for record in RECORDS],
    "in groups": [{"area": "n", "members": RECORDS[:1]}, {"area": "s", "members": RECORDS[1:]}],
    "in pages": [RECORDS[:3], RECORDS[3:]],
    "a collection within": {"status": "ok", "result": COLLECTION},
    "names apart from rows": {"data": POINTS, "meta": {"fields": [{"name": "lon"}, {"name": "lat"}]}},
    "loose words at the end": rows(
        "id lat lon name state", lambda i, x, y: f"{i} {y} {x} {'Bad ' * i}Ems RP"
    ),
    "ids beside pairs": {"id": list("abcd"), "lon_lat": POINTS},
    "scaled": [{"latE7": round(y * 1e7), "lonE7": round(x * 1e7)} for x, y in POINTS],
    "millionths": [{"lat_microdeg": round(y * 1e6), "lon_microdeg": round(x * 1e6)} for x, y in POINTS],
    "scaled with no mark": [{"lat": round(y * 1e7), "lon": round(x * 1e7)} for x, y in POINTS],
    "esri": {
        "spatialReference": {"wkid": 4326},
        "features": [
            {"attributes": {}, "geometry": {"points": POINTS[:3]}},
            {"geometry": dict(zip("xy", POINTS[3], strict=True))},
        ],
    },
    "script": f"/* map */\nconst layer = {json.dumps(COLLECTION)};\nvar zoom = 3;\ndraw(layer);",
    "two variables": f"var track = {json.dumps(OTHERS)};\nvar motes = {json.dumps(RECORDS)}",
    "jsonp": f"callback({json.dumps(RECORDS)});",
    "minutes in columns": rows(
        "lat_deg,lat_min,lon_deg,lon_min", lambda i, x, y: "{},{},{},{}".format(*minutes(y), *minutes(x))
    ),
    "a side of the street": rows("lat,lon,side", lambda i, x, y: f"{y},{x},W"),
    "packed pair first": rows("lat,lon,lat_dd,lon_dd", lambda i, x, y: f"48300000{i},9150000{i},{y},{x}"),
    "an empty pair first": rows("lat,lon,gps_lat,gps_lon", lambda i, x, y: f",,{y},{x}"),
    "fixed width": rows(
        "Stations\n\nNo Station name  Height Latitude Longitude\n== ============= ====== ======== =========",
        lambda i, x, y: (
            f"{i:2} {['Old Mill', 'Pit 12 B', 'Dam', ''][i]:13} {['', '410'][i % 2]:>6} {y:8.3f} {x:9.3f}"
        ),
    ),
    "markdown": rows("| id | lat | lon |\n|---|---|---|", lambda i, x, y: f"| w{i} | {y} | {x} |"),
    "header with its own separator": rows("lat lon", lambda i, x, y: f"{y};{x}"),
    "sections": "[CURVES]\n;ID X Y\n"
    + "1 0 9\n1 5 8\n1 7 2\n" * 400
    + rows("[NODES]\n;ID Lon Lat", lambda i, x, y: f"{i}\t{x} {y} ;ok"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_clearly_best_reading_is_taken(read, content):
    sensors = read(content if isinstance(content, str) else json.dumps(content)).sensors
    assert sensors.geographic
    np.testing.assert_allclose(sensors.positions, POINTS)


TWO_TABLES = rows("id,lat,lon", lambda i, x, y: f"{i},{y},{x}") + "\nname,lon,lat\na,1,2\nb,3,4\nc,5,6\n"
JOINED = rows("pole_lat,pole_lon,lat,lon", lambda i, x, y: f"{y},{x},48.{i % 3},9")
SPARSE = rows("lat,lon,gps_lat,gps_lon", lambda i, x, y: f"{',' if i else '1,2'},{y},{x}")


@pytest.mark.parametrize(
    ("content", "choices", "flags"),
    [
        (
            json.dumps({"a": OTHERS, "b": RECORDS}),
            r"'a' \(9 rows\) and 'b' \(4 rows\).*--layer",
            {"layer": "b"},
        ),
        (json.dumps({"n": RECORDS[:1] * 3, "s": OTHERS, "x": {"w": RECORDS}}), "'s'.*'x.w'", {"layer": "w"}),
        (
            json.dumps({"home": OTHERS[0], "data": POINTS}),
            "'top'.*'data'",
            {"layer": "data", "coords": "lonlat"},
        ),
        (TWO_TABLES, "'table 1'.*'table 2'", {"layer": 1}),
        (JOINED, "--x-column 'pole_lon' --y-column 'pole_lat'.*'lon'", {"x_column": 2, "y_column": 1}),
        (SPARSE, "'lat'.*'gps_lat'", {"x_column": "gps_lon", "y_column": "gps_lat"}),
    ],
    ids=["two lists", "nested lists", "a centre and pairs", "two tables", "joined", "sparse"],
)
def test_a_doubt_names_the_choices_and_a_flag_settles_it(read, content, choices, flags):
    with pytest.raises(InputError, match=choices):
        read(content)
    assert read(content, **flags).sensors.positions.tolist() == POINTS


def test_layers_can_be_joined_or_named_with_the_file(read, save):
    path = save(json.dumps({"a": RECORDS[:3], "b": RECORDS[3:], "c": OTHERS}), "all.json")
    assert read(path, layer="a,b").sensors.positions.tolist() == POINTS
    assert len(read(path, layer="all").sensors.rows) == 13
    assert len(read_inputs(f"{path}:a", Options(), candidates=f"{path}:c").candidates.rows) == 9
    with pytest.raises(InputError, match=r"no list 'd'\. Its lists are 'a', 'b' and 'c'"):
        read(path, layer="d")


def test_numbers_that_happen_to_line_up_are_not_fixed_width(read):
    content = "4\n0 0\n100 1\n200 2\n300 3\n"
    assert read(content).sensors.positions[:, 0].tolist() == [0, 100, 200, 300]
    assert len(read(content + "400\n").sensors.rows) == 4


def test_flags_beat_names(read):
    mislabelled = read(rows("lat,lon", lambda i, x, y: f"{x},{y}"), x_column="lat", y_column="lon")
    assert (mislabelled.sensors.positions.tolist(), mislabelled.warnings[0].kind) == (POINTS, "doubt")
    assert (
        read(rows("latlon", lambda i, x, y: f'"{x}, {y}"'), coords="lonlat").sensors.positions.tolist()
        == POINTS
    )


@pytest.mark.parametrize("header", ["lat,ns,lon,ew", "lat,a,lon,b", "lat,lat_hemisphere,lon,lon_dir"])
def test_hemispheres_in_columns(read, header):
    assert read(f"{header}\n1.5,S,2.5,E\n3.5,N,4.5,W\n").sensors.positions.tolist() == [
        [2.5, -1.5],
        [-4.5, 3.5],
    ]


def test_a_pair_that_is_on_the_globe_in_one_order_only(read):
    assert read('location\n"-33.9, 151.2"\n"-33.8, 151.1"\n').sensors.positions[0].tolist() == [151.2, -33.9]
    with pytest.raises(InputError, match="--coords"):  # a field on a plane
        read('position\n"10.5, 95.5"\n"70.5, 170.5"\n')


def test_packed_degrees_are_not_taken_for_scaled_ones(read):
    with pytest.raises(InputError, match="not on the globe"):
        read("lat,lon\n483000000,91500000\n481500000,93000000\n")


def _with_distractions(draw, points):
    """A record for each point, with other columns that look like coordinates."""
    lat, lon = draw(st.sampled_from([("lat", "lon"), ("Latitude", "Longitude"), ("own_lat", "own_lng")]))
    extras = {
        "id": lambda i, x, y: {"id": f"n{i}"},
        "place": lambda i, x, y: {"place": ["Old Mill 2", "Dam"][i % 2]},
        "numbers": lambda i, x, y: {"battery": 3 + i / 7, "rssi": -80 - i},
        "district": lambda i, x, y: {"LAT_": 10.5 + i % 2, "LON_": 20.5},
        "gateway": lambda i, x, y: {"gw_lat": 10.5, "gw_lon": 20.5},
        "packed": lambda i, x, y: {"raw_lat": 102030000 + i, "raw_lon": 112030000 + i},
        "errors": lambda i, x, y: {"lat_err": i / 9, "lon_err": i / 7},
        "pixels": lambda i, x, y: {"x": 7 * i, "y": 300 - i},
    }
    parts = [extras[name] for name in draw(st.sets(st.sampled_from(sorted(extras)), max_size=4).map(sorted))]
    parts = draw(st.permutations([*parts, lambda i, x, y: {lat: y}, lambda i, x, y: {lon: x}]))
    return [{k: v for part in parts for k, v in part(i, *point).items()} for i, point in enumerate(points)]


@st.composite
def disguised(draw):
    """Points, and a file that holds them among distractions."""
    pair = st.tuples(st.integers(-170_000, 170_000), st.integers(-80_000, 80_000))
    points = (
        (np.array(draw(st.lists(pair, min_size=5, max_size=9, unique=True))) / 1000 + 0.0005)
        .round(4)
        .tolist()
    )
    records = _with_distractions(draw, points)
    frame = pd.DataFrame(records)
    texts = [frame.to_csv(index=False), frame.to_csv(sep=";", decimal=","), frame.to_string(index=False)]
    trees = [
        records,
        frame.to_dict("list"),
        {"updated": 5} | {f"k{i}": record for i, record in enumerate(records)},
        [{"n": i, "parts": [record]} for i, record in enumerate(records)],
    ]
    content = draw(st.sampled_from(texts + trees))
    if isinstance(content, str):
        return points, draw(st.sampled_from(["", "Export of 2024 05\n", "# lat, lon\n"])) + content
    beside = {
        "centre": OTHERS[0],
        "track": OTHERS * 2,
        "bbox": [[1, 2], [3, 4]],
        "log": [{"t": 1, "v": 2}] * 30,
    }
    members = [(key, beside[key]) for key in draw(st.sets(st.sampled_from(sorted(beside))).map(sorted))]
    members.append((draw(st.sampled_from(["data", "sensors"])), content))
    return points, json.dumps(dict(draw(st.permutations(members))))


def test_points_in_any_disguise_are_read_right_or_refused(read):
    outcomes = []

    @settings(max_examples=120, derandomize=True, database=None, deadline=None, phases=[Phase.generate])
    @given(disguised())
    def check(case):
        points, content = case
        try:
            positions = read(content).sensors.positions
        except InputError as error:
            assert "--" in str(error)  # it names a flag
            return outcomes.append(False)
        assert positions.tolist() == points
        outcomes.append(True)

    check()
    assert np.mean(outcomes) > 0.5
