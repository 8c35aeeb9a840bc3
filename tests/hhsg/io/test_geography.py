"""Units, reference systems, and the files and the sink that go with the sensors."""

import json

import numpy as np
import pytest
from pyproj import Transformer

from hhsg import InputError
from hhsg.io import read_network
from hhsg.io.base.units import show_length
from hhsg.io.text import spreadsheet_safe

LONLAT = np.array([[-71.1, 42.37], [-71.102, 42.371]])
DEGREES = {"lat": LONLAT[:, 1], "lon": LONLAT[:, 0]}


def projected(crs):
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(*LONLAT.T)
    return {"x": x, "y": y}


@pytest.mark.parametrize(
    ("radius", "metres"),
    [(150, 150), ("150", 150), ("150m", 150), ("1.5 KM", 1500), ("100ft", 30.48), ("2 miles", 3218.688)],
)
def test_units(radius, metres):
    assert read_network(DEGREES, radius).radius == pytest.approx(metres, rel=1e-15)


@pytest.mark.parametrize(
    "radius", [None, 0, -1, "-5m", "nan", float("inf"), "1e999", "5 parsecs", "1,5km", True]
)
def test_bad_radii(radius):
    with pytest.raises(InputError, match="radius"):
        read_network(DEGREES, radius)


def test_units_on_a_plane(log):
    assert read_network({"x_ft": [500], "y_ft": [500]}, "3.048m").radius == pytest.approx(10)
    assert read_network({"x": [500], "y": [500]}, 2).radius == 2
    assert "metres" not in log.text
    assert read_network({"x": [500], "y": [500]}, "2km").radius == 2000
    assert "taken to be in metres" in log.text


def test_a_length_rounded_up_is_enough():
    assert show_length(151.5661, "m", round_up=True) == "151.567 m"
    assert show_length(12_345.61, "m", round_up=True) == "12.3457 km"
    assert show_length(0.3, None, round_up=True) == "0.3"


@pytest.mark.parametrize("crs", ["EPSG:32619", "epsg:2249", 3857], ids=["utm", "feet", "mercator"])
def test_projected_points_are_measured_on_the_ground(crs):
    network = read_network(projected(crs), "199m", crs=crs)  # the two are 198.6 m apart
    np.testing.assert_allclose(network.positions, LONLAT, atol=1e-7)
    assert len(network.neighbours(0)) == 2
    assert len(network.with_radius(198).neighbours(0)) == 1


def test_a_file_may_name_its_own_system(save):
    x, y = (values[0] for values in projected(32619).values())
    feature = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [x, y]}, "properties": {}}
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32619"}}
    for content in (json.dumps({"features": [feature], "crs": crs}), f"wkt\nSRID=32619;POINT({x} {y})\n"):
        np.testing.assert_allclose(read_network(save(content), 1).positions, LONLAT[:1])


def test_wrong_systems(log):
    with pytest.raises(InputError, match="no known reference system"):
        read_network(projected(32619), 1, crs="EPSG:0")
    read_network(projected(32619), 1, crs="EPSG:27700")
    assert "far outside the region" in log.text


def test_sensors_and_candidates_may_differ_in_system():
    for sensors, candidates in [(DEGREES, projected(2249)), (projected(2249), DEGREES)]:
        network = read_network(sensors, 1, crs="EPSG:2249", candidates=candidates)
        np.testing.assert_allclose(network.candidates, network.positions, atol=1e-7)
    with pytest.raises(InputError, match=r"plain x and y.*--crs"):
        read_network(DEGREES, 1, candidates=projected(2249))


def test_flags_reach_only_the_files_that_need_them(save):
    bare = save("42.37,-71.1\n42.371,-71.102\n")
    network = read_network(bare, 1, coords="latlon", candidates={"x": [-71.1], "y": [42.37]}, existing=bare)
    assert (network.candidates.tolist(), network.existing.tolist()) == (LONLAT[:1].tolist(), LONLAT.tolist())
    odd = {"a": [500], "b": [600]}
    network = read_network(odd, 1, x_column="b", y_column="a", candidates={"x": [1], "y": [2]}, existing=odd)
    assert (network.candidates.tolist(), network.existing.tolist()) == ([[1, 2]], [[600, 500]])


def test_no_site_may_exist_yet(save):
    assert read_network(DEGREES, 1, existing=save("lat,lon\n")).existing is None
    assert read_network(DEGREES, 1, existing=[]).existing is None


def test_the_sink_is_written_like_a_sensor(log):
    assert read_network(DEGREES, 1, sink="42.3,-71").sink.tolist() == [-71, 42.3]
    assert read_network({"x": [5], "y": [5]}, 1, sink="1,2").sink.tolist() == [1, 2]
    x, y = (values[0] for values in projected(32619).values())
    np.testing.assert_allclose(read_network(projected(32619), 1, crs=32619, sink=(x, y)).sink, LONLAT[0])
    assert "other order" not in log.text
    assert read_network(DEGREES, 1, sink=[-71, 42.3]).sink.tolist() == [-71, 42.3]
    assert "other order" in log.text
    with pytest.raises(InputError, match="two coordinates"):
        read_network(DEGREES, 1, sink="town hall")


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1", "\r1", "＝1"])
def test_formulas_become_text(text):
    assert spreadsheet_safe(text) == f"'{text}"


@pytest.mark.parametrize("text", ["", "a=b", "-71.25", "-17,96", "+1e-3", "007"])
def test_other_text_is_left_alone(text):
    assert spreadsheet_safe(text) == text
