"""A guess that moves a point needs evidence. With little, the reader warns or asks."""

import random

import numpy as np
import pytest
from pyproj import Transformer

from hhsg import InputError
from hhsg.io import read_network


def doubts(inputs):
    return [notice.message for notice in inputs.warnings if notice.kind == "doubt"]


def packed(value, digits, seconds):
    """Unsigned degrees as DDMMSS or DDMM.mm."""
    whole, rest = divmod(round(abs(value) * 3600), 3600)
    return f"{whole:0{digits}}" + (f"{rest // 60:02}{rest % 60:02}" if seconds else f"{rest / 60:08.5f}")


# A header, and a row from the unsigned texts of the latitude and the longitude and their letters.
LAYOUTS = [
    ("lat,lon", "{lat}{ns},{lon}{ew}"),
    ("a,b", "{lon}{ew},{lat}{ns}"),
    ("lat,a,lon,b", "{lat},{ns},{lon},{ew}"),
    ("lat,lon,NS,EW", "{lat},{lon},{ns},{ew}"),
    ("lat_ref,lon_ref,note,lat,lon", "{ns},{ew},ok,{lat},{lon}"),
    ("", "{lat},{ns},{lon},{ew}"),
]


@pytest.mark.parametrize("seed", range(3))
def test_degrees_in_any_form_and_hemisphere_give_the_same_points(read, seed):
    rng = random.Random(seed)
    for _ in range(60):
        centre = [rng.choice([0, rng.uniform(-170, 170)]), rng.choice([0, rng.uniform(-80, 80)])]
        points = np.array(
            [[round((at + rng.uniform(-1, 1)) * 3600) / 3600 for at in centre] for _ in range(6)]
        )
        header, form = rng.choice(LAYOUTS)
        seconds = rng.choice([True, False, None])

        lines = [header]
        for lon, lat in points:
            texts = {"lat": f"{abs(lat):.8f}", "lon": f"{abs(lon):.8f}"}
            if seconds is not None:
                texts = {"lat": packed(lat, 2, seconds), "lon": packed(lon, 3, seconds)}
            lines.append(form.format(**texts, ns="NS"[int(lat < 0)], ew="EW"[int(lon < 0)]))
        flags = {"coords": "latlon"} if header == "a,b" else {}
        inputs = read("\n".join(lines) + "\n", **flags)
        np.testing.assert_allclose(inputs.sensors.positions, points, atol=1e-6, err_msg=str(lines))
        assert not doubts(inputs), lines


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("dir1,dir2,lat,lon", "{ns},{ew},{lat},{lon}"),
        ("lat,a,lon,b", "{lat},{ns},{lon},{ew}"),
        ("lat,lon,side", "{lat},{lon},{ew}"),
    ],
)
def test_letters_that_would_scatter_a_cluster_are_no_hemispheres(read, header, form):
    points = [[11.5 + i / 64, 48 + i / 64] for i in range(4)]
    rows = (form.format(lon=x, lat=y, ns="NSSN"[i], ew="EWEW"[i]) for i, (x, y) in enumerate(points))
    inputs = read("\n".join([header, *rows, ""]))
    assert inputs.sensors.positions.tolist() == points
    assert "name it lon_hemisphere" in doubts(inputs)[0]


@pytest.mark.parametrize(("east", "west"), ["EO", "OW"])
def test_o_is_the_side_that_the_other_letter_is_not(read, east, west):
    content = f"lat,lon,lon_hemisphere\n40.5,0.5,{east}\n40.5,1.5,{west}\n"
    assert read(content).sensors.positions[:, 0].tolist() == [0.5, -1.5]


def test_a_row_with_no_letter_among_southern_ones_has_no_position(read):
    inputs = read("id,lat,ns,lon,ew\na,33.5,S,70.5,W\nb,33.6,,70.6,W\nc,33.7,S,70.7,W\n")
    assert (inputs.sensors.ids, inputs.warnings[0].kind) == (["a", "c"], "skipped")


def test_packed_degrees_with_no_letters_get_advice_that_holds(read):
    rows = "401530,-34500\n411000,21500\n"
    with pytest.raises(InputError, match="lat_dms and lon_dms") as refusal:
        read("lat,lon\n" + rows)
    assert "xy" not in str(refusal.value)
    np.testing.assert_allclose(read("lat_dms,lon_dms\n" + rows).sensors.positions[0], [-3.75, 40.258333])


def test_metres_with_letters_are_not_unpacked(read):
    inputs = read("x,y\n503015E,5540000N\n503115E,5540100N\n", crs="EPSG:32632")
    np.testing.assert_allclose(inputs.sensors.positions[0], [9.042, 50.012], atol=1e-3)


def test_fractions_that_are_all_minutes_are_doubted(read):
    rng = np.random.default_rng(0)
    whole = rng.integers(20, 40, (50, 2))
    for most, warned in ((60, True), (100, False)):
        points = whole + rng.integers(most, size=(50, 2)) / 100
        assert bool(doubts(read({"lat": points[:, 0], "lon": points[:, 1]}))) == warned


@pytest.mark.parametrize(
    ("x", "y", "outcome"),
    [
        ([10.0, 10.01, 10.02], [50.0, 50.001, 50.002], "asked"),
        ([6.96, 13.405, 11.582], [50.938, 52.52, 48.135], "asked"),
        ([-122.4194, -74.006, -87.6298], [37.7749, 40.7128, 41.8781], "warned"),
        ([0.5, 21.5, 12], [1, 3, 8.5], "warned"),  # a room that one site covers
        ([0.1234, 80.5678, 41.9], [2.3456, 3.1, 77.7], "silent"),
        ([500.25, 500.5, 501], [300.125, 300, 301], "silent"),
    ],
)
def test_x_and_y_that_may_be_degrees_beside_a_radius_with_a_unit(log, x, y, outcome):
    assert not read_network({"x": x, "y": y}, "30m", coords="xy").geographic
    assert "degrees" not in log.text
    if outcome == "asked":
        with pytest.raises(InputError, match=r"look like degrees.*lonlat"):
            read_network({"x": x, "y": y}, "30m")
        assert read_network({"x_m": x, "y_m": y}, "30m").nodes == 3
    else:
        read_network({"x": x, "y": y}, "30m")
        assert ("look like degrees" in log.text) == (outcome == "warned")


def grid(crs, lon, lat):
    return Transformer.from_crs(4326, crs, always_xy=True).transform([lon, lon + 0.01], [lat, lat])


def test_a_system_whose_x_is_the_northing(read):
    east, north = grid(2180, 21, 52.2)  # in Poland either way round
    assert "X is the northing" in doubts(read({"X": north, "Y": east}, crs=2180))[0]
    told = read({"X": north, "Y": east}, crs=2180, x_column="Y", y_column="X")
    named = read({"northing": north, "easting": east}, crs=2180)
    for inputs in (told, named):
        np.testing.assert_allclose(inputs.sensors.positions[0], [21, 52.2])
        assert not inputs.warnings


@pytest.mark.parametrize(("crs", "lon", "lat"), [(31467, 9, 50), (3006, 18, 59.3), (3067, 25, 60.2)])
def test_a_system_that_fits_one_way_round_only(read, crs, lon, lat):
    east, north = grid(crs, lon, lat)
    assert not read({"X": east, "Y": north}, crs=crs).warnings
    with pytest.raises(InputError, match=r"swapped.*--x-column 'Y' --y-column 'X'"):
        read({"X": north, "Y": east}, crs=crs)


@pytest.mark.parametrize(
    ("existing", "places", "warned"),
    [
        ("gateway,x,y\n0,100,5\n1,200,5\n", [100, 200], False),
        ("site,x,y\n0,100,5\n", [100], False),
        ("is_gateway,x,y\n0,100,5\n1,200,5\n", [200], False),
        ("id,gateway,x,y\na,no,100,5\nb,yes,200,5\n", [200], False),
        ("id,gateway,x,y\na,0,100,5\nb,1,200,5\n", [200], True),
    ],
)
def test_a_column_of_0_and_1_may_number_the_gateways(read, existing, places, warned):
    inputs = read("x,y\n100,5\n200,5\n", existing=existing)
    assert (inputs.existing.positions[:, 0].tolist(), bool(doubts(inputs))) == (places, warned)


@pytest.mark.parametrize(
    ("header", "flags"),
    [
        ("LatD,LatM,LatS,LonD,LonM,LonS", {"x_column": "LonD", "y_column": "LatD"}),
        ("Latitude,Minutes,Seconds,Longitude,Minutes,Seconds", {}),
        ("lat_grados,lat_minutos,lat_segundos,lon_grados,lon_minutos,lon_segundos", {}),
    ],
)
def test_minutes_and_seconds_follow_their_degrees(read, header, flags):
    inputs = read(f"{header}\n41,6,36,12,39,0\n42,52,48,13,3,23\n", **flags)
    assert inputs.sensors.positions[0] == pytest.approx([12.65, 41.11])


@pytest.mark.parametrize(
    ("cells", "longitude"),
    [
        ("0,-6,0", -0.1),
        ("-0,6,0", -0.1),
        ("0,0,-36", -0.01),
        ("0,-0,36", -0.01),
        ("0,-6,36", -0.11),
        ("0,6,36", 0.11),
    ],
)
def test_minutes_or_seconds_carry_the_sign_beside_0_degrees(read, cells, longitude):
    content = f"lat_deg,lat_min,lon_deg,lon_min,lon_sec\n51,30,{cells}\n51,31,0,5,0\n"
    assert read(content).sensors.positions[0] == pytest.approx([longitude, 51.5])


def test_a_boxs_edge_is_no_minutes(read):
    content = "lat,lon,lat_min,lat_max,lon_min,lon_max\n41,12,40,42,11,13\n43,14,42,44,13,15\n"
    assert read(content).sensors.positions.tolist() == [[12, 41], [14, 43]]


def test_radians_by_their_names(read):
    assert read("lat_rad,lon_rad\n0.5,1.0\n0.6,1.1\n").sensors.positions[0] == pytest.approx(
        [57.29578, 28.64789]
    )


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("x (cm),y (cm)\n100,200\n3000,400\n", "not m, km, ft or mi"),
        ("lat,a,lon,b\n41,6,12,39\n42,52,13,3\n", "whole degrees"),
        ("0,1\n100.5,200.5\n300.5,400.5\n", "numbers the columns"),
        ("0,1\n100,200\n300,400\n", "numbers the columns"),
        ("Latitud Sur,Longitud Oeste\n33.1,70.1\n33.2,70.2\n", "mirrored"),
    ],
)
def test_what_the_reader_cannot_settle_is_doubted(read, content, doubt):
    assert any(doubt in notice.message for notice in read(content).warnings)


def test_a_projected_system_picks_the_columns_that_are_not_degrees(read):
    content = "GPSX,GPSY,X,Y\n580428.65,4792191.27,-2.008765,43.278246\n590428.65,4792191.27,-1.88,43.27\n"
    assert read(content, crs="EPSG:25830").sensors.positions[0] == pytest.approx(
        [-2.008765, 43.278246], abs=1e-3
    )
