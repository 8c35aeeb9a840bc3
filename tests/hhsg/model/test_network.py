import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

import hhsg
from hhsg import InputError, Network, Problem
from hhsg.account.measuring import nearest, nearest_sites
from hhsg.methods import BUILTINS
from hhsg.model import geometry
from hhsg.planning.feasibility import shortfall

GEOD = Geod(ellps="WGS84")
REGIONS = {  # longitude, latitude, and how far the points spread in metres
    "town": (13.4, 52.5, 1e3),
    "country": (-52, -14, 2e6),
    "180th meridian": (180, -17, 5e4),
    "north pole": (0, 90, 5e4),
    "south pole": (77, -89.99, 5e3),
    "globe": (0, 0, 2e7),
}
everywhere = pytest.mark.parametrize("region", REGIONS.values(), ids=REGIONS)


def scatter(region, n, seed=0):
    rng, (lon, lat, spread) = np.random.default_rng(seed), region
    around = GEOD.fwd(np.full(n, lon), np.full(n, lat), rng.uniform(0, 360, n), spread * rng.random(n) ** 0.5)
    return np.column_stack(around[:2])


def all_geodesics(a, b):
    starts, ends = np.repeat(a, len(b), axis=0), np.tile(b, (len(a), 1))
    return GEOD.inv(*starts.T, *ends.T)[2].reshape(len(a), len(b))


@everywhere
@pytest.mark.parametrize("own_candidates", [False, True])
def test_coverage_matches_every_geodesic(region, own_candidates):
    sensors, candidates = scatter(region, 120), scatter(region, 50, 1) if own_candidates else None
    table = all_geodesics(sensors if candidates is None else candidates, sensors)
    edge = np.sort(table[0])[30]  # exactly one pair's distance, and a tenth of a millimetre less
    for radius in (region[2] / 5, edge, edge - 1e-4):
        network = Network(sensors, radius, coords="lonlat", candidates=candidates)
        for site, row in enumerate(table):
            assert network.neighbours(site).tolist() == np.flatnonzero(row <= radius + 1e-8).tolist()


@everywhere
def test_nearest_matches_every_geodesic(region):
    sensors, sites = scatter(region, 150), np.repeat(scatter(region, 20, 1), 6, axis=0)
    table = all_geodesics(sensors, sites)
    site, distance = nearest(sensors, sites, True)
    np.testing.assert_allclose(distance, table.min(axis=1), rtol=1e-12)
    np.testing.assert_allclose(table[np.arange(150), site], distance, rtol=1e-12)


def test_the_shortest_geodesic_need_not_have_a_short_chord():
    sensor = np.array([[0.0, 0.0]])
    # The meridian curves more than the equator, so its chords are the shorter ones.
    bearings, lengths = [*np.linspace(-5, 5, 20), 90], [*[5e6 + 100] * 20, 5e6]
    sites = np.column_stack(GEOD.fwd([0] * 21, [0] * 21, bearings, lengths)[:2])
    assert np.linalg.norm(geometry.embed(sites, True) - geometry.embed(sensor, True), axis=1).argmax() == 20
    assert nearest(sensor, sites, True)[0].tolist() == [20]


@pytest.mark.parametrize("sensors", [30, 3000], ids=["scan", "tree"])
def test_nearest_on_a_plane(sensors):
    rng = np.random.default_rng(0)
    a, b = rng.random((sensors, 2)), rng.random((100, 2))
    table = np.linalg.norm(a[:, None] - b, axis=2)
    site, distance = nearest(a, b, False)
    assert site.tolist() == table.argmin(axis=1).tolist()
    np.testing.assert_allclose(distance, table.min(axis=1))


@pytest.mark.parametrize("name", ["180th meridian", "north pole", "country"])
@pytest.mark.parametrize("method", BUILTINS)
def test_every_method_runs_on_the_globe(name, method):
    sensors, radius = scatter(REGIONS[name], 40), REGIONS[name][2] / 2
    result = hhsg.solve(Network(sensors[:, ::-1], radius, coords="latlon"), method, evaluation_limit=200)
    assert all_geodesics(sensors, sensors[result.sites]).min(axis=1).max() <= radius
    assert result.n_sites < 25


@pytest.mark.parametrize("name", ["180th meridian", "north pole", "south pole"])
def test_the_plane_and_the_sink_lie_among_the_sensors(name):
    region = REGIONS[name]
    network = Network(sensors := scatter(region, 60), 1, coords="lonlat")
    flat = np.linalg.norm(network.plane[:, None] - network.plane, axis=2)
    np.testing.assert_allclose(flat, all_geodesics(sensors, sensors), rtol=1e-4, atol=1e-6)
    assert network.sink_distances.max() < 1.3 * region[2]


def test_one_place_under_two_names():
    network = Network([(180, 5), (-180, 5), (10, 90), (200, 90), (350, 0), (-10, 0)], 0.001, coords="lonlat")
    assert [network.neighbours(site).tolist() for site in (0, 2, 4)] == [[0, 1], [2, 3], [4, 5]]


def test_a_sensor_at_exactly_the_radius_is_covered():
    for offset in (0, 5_400_000):
        network = Network([(offset + 0.1, 0), (offset + 0.4, 0), (offset + 0.7001, 0)], 0.3)
        assert network.neighbours(1).tolist() == [0, 1]
        assert nearest_sites(network, np.array([1])).out_of_range.tolist() == [2]


def test_candidates_and_existing_sites():
    sensors = [(0, 0), (10, 0), (20, 0), (50, 0), (90, 0)]
    network = Network(sensors, 5, candidates=[(15, 0), (43, 0)], existing=[(0, 3), (80, 0)])
    assert network.served.tolist() == [True, False, False, False, False]
    assert network.unreachable.tolist() == [False, False, False, True, True]
    assert network.demand.n_sensors == 2
    found = nearest_sites(network, np.array([0]))
    assert (found.site.tolist(), found.out_of_range.tolist()) == ([1, 0, 0, 2, 2], [3, 4])
    short = shortfall(Problem(network))
    assert (short.sensors.tolist(), short.distances.tolist(), short.radius_needed) == ([4, 3], [10, 7], 10)
    assert not shortfall(Problem(network.with_radius(10)))


def test_graph():
    network = Network.from_links(4, [(1, 0), (0, 1), (2, 2), (1, 2)])
    assert network.links.tolist() == [[0, 1], [1, 2]]
    found = nearest_sites(network, np.array([1]))
    assert (found.site.tolist(), found.out_of_range.tolist()) == ([0, 0, 0, -1], [3])
    for links in ([(0, 4)], [(0, 1, 2)], [(0.5, 1)]):
        with pytest.raises(InputError, match="pairs of node numbers"):
            Network.from_links(4, links)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"positions": []}, "empty"),
        ({"positions": [1, 2, 3]}, "shape"),
        ({"positions": [(0, 0), (1, np.nan)]}, "row 1"),
        ({"positions": [(100, 0)], "coords": "latlon"}, "order"),
        ({"radius": 0}, "radius"),
        ({"radius": "5m"}, "read_network"),
        ({"coords": "gps"}, "coords"),
        ({"sink": (1, 2, 3)}, "sink"),
        ({"field": (0, 0, -1, 1)}, "field"),
        ({"field": (5, 5)}, "field"),
    ],
)
def test_bad_input(changes, cause):
    with pytest.raises(InputError, match=cause):
        Network(**{"positions": [(0, 0)], "radius": 1} | changes)


@pytest.mark.parametrize("far", [-3.4028235e38, 1e17])
@pytest.mark.parametrize("own_candidates", [False, True])
def test_a_far_point_widens_no_range(far, own_candidates):
    points = [*((x, 0) for x in range(0, 600, 100)), (far, 0), (far, 6)]
    network = Network(points, 5, candidates=points if own_candidates else None)
    assert hhsg.solve(network).n_sites == 8
    assert nearest_sites(network, np.array([0, 6])).out_of_range.tolist() == [1, 2, 3, 4, 5, 7]


@pytest.mark.parametrize("outlier", [[], [(1e30, 0)]], ids=["grid", "tree"])
def test_the_check_accepts_each_pair_that_is_in_range(outlier):
    steps = np.indices((12, 12)).reshape(2, -1).T
    for offset in (0, 0.7, -1234.5, 5_400_000):
        points = np.array([*np.round(steps * 0.1 + offset, 1), *outlier])
        network = Network(points, 0.5)
        for site in range(0, 144, 7):
            expected = ((steps - steps[site]) ** 2).sum(axis=1) <= 25
            assert network.neighbours(site).tolist() == np.flatnonzero(expected).tolist()
            assert np.setdiff1d(
                range(144), nearest_sites(network, np.array([site])).out_of_range
            ).tolist() == (np.flatnonzero(expected).tolist())


@pytest.mark.parametrize("again", [lambda same: same, copy.deepcopy, lambda n: pickle.loads(pickle.dumps(n))])
def test_nothing_can_go_stale(again):
    points = np.array([(0.0, 0), (10, 0)])
    network = Network(points, 5, candidates=points, existing=[(99, 99)])
    assert hhsg.solve(network).n_sites == 2
    points[1] = 1
    network = again(network)
    for name in ("radius", "positions", "coverage", "sink"):
        with pytest.raises(AttributeError, match="with_radius"):
            setattr(network, name, 40)
    arrays = (network.positions, network.candidates, network.existing, network.sink, network.neighbours(0))
    for array in arrays:
        with pytest.raises(ValueError, match="read-only"):
            array[:] = 0
    assert (hhsg.solve(network).n_sites, hhsg.solve(network.with_radius(40)).n_sites) == (2, 1)


def test_a_network_knows_its_unit():
    frame = pd.DataFrame({"x_km": [0.0, 1.0], "y_km": [0.0, 0.0]})
    network = Network(frame, 0.5, candidates=pd.DataFrame({"x_m": [500.0], "y_m": [0.0]}))
    assert (network.unit, network.candidates.tolist()) == ("km", [[0.5, 0]])
    assert pickle.loads(pickle.dumps(network.with_radius(2))).unit == "km"
    assert (Network([(0, 0)], 1).unit, Network([(0, 0)], 1, coords="latlon").unit) == (None, "m")

    for given in ({"unit": "yd"}, {"unit": "km", "coords": "latlon"}, {"unit": "ft", "positions": frame}):
        with pytest.raises(InputError, match="unit"):
            Network(**{"positions": [(0, 0)], "radius": 1} | given)
    with pytest.raises(AttributeError, match="cannot be changed"):
        network.origin = "elsewhere"
