"""What is suspicious is said, and what is ordinary is not."""

import json

import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

from hhsg import InputError
from hhsg.model import geometry

FIELD = "id,x,y\n" + "".join(f"n{i},{100 * i},{i % 3}\n" for i in range(6))
CITY = "lat,lon\n" + "".join(f"48.{i}25,9.{9 - i}75\n" for i in range(8))
LOG = "lat,lon\n" + "48.5,9.5\n48.6,9.6\n" * 4
SQUARE = 'wkt,people\n"POLYGON ((1000 1000, 1100 1000, 1100 1100, 1000 1100, 1000 1000))",600\n'


def kinds(inputs, radius=50):
    inputs.network(radius)
    return [(notice.kind, notice.count) for notice in inputs.warnings]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (FIELD, []),
        (FIELD.strip(), []),
        (CITY.strip(), []),
        ("x,y\n1,2\n5000,9000\n9999,9999\n", []),
        (LOG, [("repeated", 8)]),
        (CITY + "48.5,9.5\n" * 9, [("repeated", 9)]),
        (CITY + ",\n" + "x,\n" * 9, [("skipped", 9), ("unread", 9)]),
        (CITY + "9.5,48.5\n", [("outliers", 1)]),
        (CITY + "0,0\n", [("no_data", 1)]),
        (FIELD + "a,-3.4028235e38,-3.4028235e38\nb,-9999,-9999\nc,5,1e30\n", [("no_data", 3)]),
        (CITY[:-2], [("cut_off", 1)]),
        (CITY[:-9], [("cut_off", None), ("skipped", 1)]),
        (SQUARE, [("wide_shapes", 1)]),
        (
            json.dumps({"log": [{"t": 1}] * 50, "items": [{"x": n, "y": 500} for n in range(3)]}),
            [("unread", 50)],
        ),
    ],
    ids=lambda value: repr(value)[-24:],
)
def test_kinds_of_warning(read, content, expected):
    assert kinds(read(content)) == expected


def test_no_data_rows_are_left_out_or_refused(read):
    assert len(read(FIELD + "a,-9999,-9999\n").sensors.rows) == 6
    with pytest.raises(InputError, match="no-data value in place of a position: line 8"):
        read(FIELD + "a,-9999,-9999\n", strict=True)


@pytest.mark.parametrize("role", ["candidates", "existing"])
def test_sites_nowhere_near_the_sensors(read, role):
    assert kinds(read(CITY, **{role: "lat,lon\n48.9,9.9\n"})) == []
    inputs = read(CITY, **{role: "lat,lon\n9.5,48.5\n"})
    assert kinds(inputs, 100) == kinds(inputs, 200) == [("far_away", 1)]
    assert "swapped it would lie among them" in inputs.warnings[0].message
    assert inputs.warnings[0].file.endswith(f"{role}.csv")
    assert kinds(read(FIELD, **{role: "x,y\n5000,0\n"}), 5000) == []


def test_small_areas_stay_points(read):
    assert kinds(read(SQUARE), 150) == []
    assert read(SQUARE, spacing=150).sensors.positions.tolist() == [[1050, 1050]]


SHAPES = {
    "a ring": shapely.Point(0, 0).buffer(100) - shapely.Point(20, 0).buffer(60),
    "a sliver": shapely.Polygon([(0, 0), (200, 190), (200, 191)]),
    "a bent line": shapely.LineString([(0, 0), (95, 3), (0, 6), (50, 80)]),
    "parts": shapely.MultiPolygon([shapely.box(0, 0, 35, 47), shapely.box(200, 0, 201, 1)]),
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_spacing_leaves_no_spot_farther_than_itself_from_a_point(read, shape):
    inputs = read({"geometry": [shape]}, spacing=10, coords="xy")
    points = inputs.sensors.positions
    assert shapely.dwithin(shape, shapely.points(points), 1e-9).all()
    spots = np.random.default_rng(0).uniform(-100, 201, (20_000, 2))
    spots = np.concatenate(
        [spots[shapely.contains_xy(shape, *spots.T)], shapely.get_coordinates(shape.segmentize(0.5))]
    )
    assert KDTree(points).query(spots)[0].max() <= 10
    assert len(points) <= shape.area / 100 * 1.2 + shape.length / 5 + 5
    assert kinds(inputs, 15) == []


@pytest.mark.parametrize("ends", ["10 60, 10.02 60", "179.99 60, -179.99 60"])
def test_spacing_on_the_globe_is_in_metres(read, ends):
    points = read(f'wkt\n"LINESTRING ({ends})"\n', spacing="0.1km").sensors.positions
    steps = geometry.distance(points[1:], points[:-1], True)
    np.testing.assert_allclose(steps, 1116 / 12, rtol=1e-3)


def test_an_areas_people_are_shared_among_its_points(amounts, read):
    assert amounts(read(SQUARE, spacing=20), weight="people")["weight"].sum() == pytest.approx(600)


@pytest.mark.parametrize(
    ("spacing", "cause"), [("1e-4", "larger --spacing"), (0, "spacing must be"), ("far", "spacing 'far'")]
)
def test_bad_spacings(read, spacing, cause):
    with pytest.raises(InputError, match=cause):
        read(SQUARE, spacing=spacing)
