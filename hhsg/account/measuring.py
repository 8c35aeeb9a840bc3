"""Measures which site reaches which sensor from the raw input, without the methods' neighbour lists."""

import importlib
from typing import NamedTuple

import numpy as np
import scipy  # it loads scipy.spatial on first use

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.model import geometry
from hhsg.model.network import Network

_SCAN_LIMIT = 200_000  # sensor-site pairs below which a scan beats building a tree


class NearestSites(NamedTuple):
    """Each sensor's nearest site and its distance, and the sensors that have none in range.

    `site` is an index into the sites given, followed by the existing ones. It is -1 if there is none at all.
    """

    site: Ints
    distance: Floats
    out_of_range: Ints


class Pairs(NamedTuple):
    """Sensors and sites in range of each other: by sensor, and the nearest site first.

    `site` is an index, as in `NearestSites`. A distance is NaN where there are no positions.
    """

    sensor: Ints
    site: Ints
    distance: Floats

    def only(self, kept: Bools | Ints) -> "Pairs":
        return Pairs(self.sensor[kept], self.site[kept], self.distance[kept])

    @property
    def ranks(self) -> Ints:
        """0 for a sensor's first pair, 1 for its second, and so on."""
        return np.arange(len(self.sensor)) - np.searchsorted(self.sensor, self.sensor)


def nearest_sites(network: Network, sites: Ints) -> NearestSites:
    """For sites given as candidate numbers, and the existing ones."""
    if network.links is not None:
        return _nearest_on_graph(network.nodes, network.links, sites)

    site, distance = nearest(network.positions, network.points_of(sites), network.geographic)
    beyond = np.flatnonzero(distance > network.radius)
    if len(beyond):
        beyond = beyond[distance[beyond] > _reach(network, beyond, network.radius)]
    return NearestSites(site, distance, beyond)


def pairs_in_range(network: Network, sites: Ints) -> Pairs:
    """For sites given as candidate numbers, and the existing ones."""
    return _nearest_first(network, sites, _unordered_pairs(network, sites))


def sole_sites(network: Network, sites: Ints) -> Ints:
    """For each sensor, the one site in range of it as an index, or else -1. `sites` are ascending."""
    if network.knows_coverage:  # it judges no rule, and measuring again takes a second for a million sensors
        sensor, site = _known_pairs(network, sites)
    else:
        sensor, site, _ = _unordered_pairs(network, sites)

    sole = np.full(network.nodes, -1)
    sole[sensor] = site
    sole[np.bincount(sensor, minlength=network.nodes) > 1] = -1
    return sole


def _known_pairs(network: Network, sites: Ints) -> tuple[Ints, Ints]:
    is_chosen = np.isin(np.arange(network.n_candidates), sites)
    degree = np.diff(network.coverage.site_ptr)
    sensors = network.coverage.site_sensors[np.repeat(is_chosen, degree)]
    counts = np.append(degree[sites], np.diff(network.built.site_ptr))
    return np.append(sensors, network.built.site_sensors), np.repeat(np.arange(len(counts)), counts)


def _unordered_pairs(network: Network, sites: Ints) -> Pairs:
    if network.matrix is not None:
        sensor, site = network.matrix[:, network.with_existing(sites)].nonzero()
    elif network.links is not None:
        sensor, site = _pairs_on_graph(network.nodes, network.links, sites)
    else:
        sensor, site = _pairs_nearly_in_range(network, sites)

    distance = np.full(len(sensor), np.nan)
    if network.has_positions and len(sensor):
        ends = network.positions[sensor], network.points_of(sites)[site]
        distance = geometry.distance(*ends, network.geographic)

    pairs = Pairs(sensor.astype(np.int64), site.astype(np.int64), distance)
    if network.by_distance:
        radii = network.range_of[network.with_existing(sites)][site] if network.types else network.radius
        pairs = pairs.only(distance <= _reach(network, pairs.sensor, radii))
    if network.built_as is not None:  # such a candidate has its pairs as an existing site
        built_again = np.flatnonzero(network.built_as[sites] >= 0)
        pairs = pairs.only(~np.isin(pairs.site, built_again))
    return pairs


def warm_up(network: Network, by_nearest: bool = True) -> None:
    """Imports what a network of this kind needs. That takes half a second, too long for a time limit."""
    if not by_nearest:
        for part in ("spatial", "optimize", "sparse.csgraph"):
            importlib.import_module(f"scipy.{part}")
    if network.geographic:
        nearest(np.zeros((1, 2)), np.zeros((1, 2)), True)
    elif network.existing is not None or network.nodes * network.n_candidates > _SCAN_LIMIT:
        importlib.import_module("scipy.spatial")


def nearest(sensors: Floats, points: Floats, geographic: bool) -> tuple[Ints, Floats]:
    """For each sensor, the nearest of `points` and the distance to it."""
    if not len(points):
        return np.full(len(sensors), -1), np.full(len(sensors), np.inf)
    if geographic:
        return _nearest_on_globe(sensors, points)
    if len(sensors) * len(points) <= _SCAN_LIMIT:
        return _scan(np.array(sensors, order="C"), np.array(points, order="C"))  # copies, of one type

    distance, site = scipy.spatial.KDTree(points).query(sensors)
    return site, distance


def _nearest_first(network: Network, sites: Ints, pairs: Pairs) -> Pairs:
    """Of equally near sites, a node's own comes first."""
    foreign = np.ones(len(pairs.site), np.bool_)
    if network.untyped.candidates is None:
        foreign = network.place_of[network.with_existing(sites)][pairs.site] != pairs.sensor
    return pairs.only(np.lexsort((pairs.site, foreign, pairs.distance, pairs.sensor)))


def _pairs_nearly_in_range(network: Network, sites: Ints) -> tuple[Ints, Ints]:
    """All the pairs in range, and a few more."""
    sensor_tree, site_tree = (
        scipy.spatial.KDTree(geometry.embed(points, network.geographic), balanced_tree=False)
        for points in (network.positions, network.points_of(sites))
    )
    reach = network.radius * (1 + 1e-5)
    if network.geographic:
        reach += 1e-6

    near = sensor_tree.sparse_distance_matrix(site_tree, reach, output_type="ndarray")
    return near["i"], near["j"]


def _reach(network: Network, sensors: Ints, radius: float | Floats) -> Floats:
    """How far a site may be from each of these sensors, given the rounding of that sensor's own coordinates.

    It is worked out apart from the methods' rule, so that a fault in one shows against the other. It allows
    a few units in the last place more, and never more than about a millionth of the radius.
    """
    if network.geographic:
        return np.full(len(sensors), radius * (1 + 1e-15) + 2e-8)

    rounding = 4 * np.finfo(float).eps * (np.abs(network.positions[sensors]).max(axis=1) + 2 * radius)
    return radius + np.minimum(rounding, 1.01e-6 * radius)


def _nearest_on_globe(sensors: Floats, points: Floats) -> tuple[Ints, Floats]:
    """Tries the points in the order of their chords, until a chord is longer than the best geodesic."""
    distinct = np.unique(points[:, 0] + 1j * points[:, 1], return_index=True)[1]
    tree = scipy.spatial.KDTree(geometry.embed(points[distinct], True))
    in_space = geometry.embed(sensors, True)

    site = np.zeros(len(sensors), np.int64)
    distance = np.full(len(sensors), np.inf)
    unsettled = np.arange(len(sensors))
    tried = 0
    while len(unsettled) and tried < len(distinct):
        ranks = list(range(tried + 1, min(2 * tried + 2, len(distinct)) + 1))
        chords, close = tree.query(in_space[unsettled], k=ranks)

        for chord, rivals in zip(chords.T, distinct[close].T, strict=True):
            may_be_nearer = chord < distance[unsettled]
            rows = unsettled[may_be_nearer]
            rivals = rivals[may_be_nearer]
            length = geometry.distance(sensors[rows], points[rivals], True)
            shorter = length < distance[rows]
            site[rows[shorter]] = rivals[shorter]
            distance[rows[shorter]] = length[shorter]

        unsettled = unsettled[chords[:, -1] < distance[unsettled]]
        tried = ranks[-1]
    return site, distance


def _indices(nodes: int, sites: Ints) -> Ints:
    """For each node, where it stands among `sites`, or -1."""
    index = np.full(nodes, -1)
    index[sites] = np.arange(len(sites))
    return index


def _pairs_on_graph(nodes: int, links: Ints, sites: Ints) -> tuple[Ints, Ints]:
    sensor, neighbour = np.concatenate([np.column_stack([sites, sites]), links, links[:, ::-1]]).T
    site = _indices(nodes, sites)[neighbour]
    return sensor[site >= 0], site[site >= 0]


def _nearest_on_graph(nodes: int, links: Ints, sites: Ints) -> NearestSites:
    index = _indices(nodes, sites)
    site = index.copy()
    for here, there in (links.T, links.T[::-1]):
        served = (index[there] >= 0) & (index[here] < 0)
        site[here[served]] = index[there[served]]

    hops = np.where(site >= 0, 1.0, np.inf)
    hops[sites] = 0.0
    return NearestSites(site, hops, np.flatnonzero(site < 0))


@kernel
def _scan(sensors: Floats, points: Floats) -> tuple[Ints, Floats]:
    site = np.zeros(len(sensors), np.int64)
    distance = np.empty(len(sensors))
    for i in range(len(sensors)):
        least = np.inf
        for j in range(len(points)):
            square = (sensors[i, 0] - points[j, 0]) ** 2 + (sensors[i, 1] - points[j, 1]) ** 2
            if square < least:
                least = square
                site[i] = j
        distance[i] = np.sqrt(least)
    return site, distance
