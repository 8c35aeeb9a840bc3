"""Measures which site reaches which sensor from the raw input, without the methods' neighbour lists."""

import importlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # it loads scipy.spatial on first use

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.model import geometry
from hhsg.model.network import Network

_SCAN_LIMIT = 200_000  # sensor-site pairs below which a scan beats building a tree


@dataclass(frozen=True, eq=False)
class Assignment:
    """Each sensor's nearest site and its distance, and the sensors out of range.

    `site` counts within the sites given, followed by the network's existing ones; -1 means there is none.
    """

    site: Ints
    distance: Floats
    uncovered: Ints


class Pairs(NamedTuple):
    """Sensors and sites in range of each other: by sensor, and the nearest site first.

    `place` counts as `Assignment.site` does. A distance is NaN where there are no positions.
    """

    sensor: Ints
    place: Ints
    distance: Floats

    def only(self, kept: Bools | Ints) -> "Pairs":
        return Pairs(self.sensor[kept], self.place[kept], self.distance[kept])


def pairs_in_range(network: Network, sites: Ints) -> Pairs:
    """For sites given as candidate numbers, and the existing ones."""
    points = network.points_of(sites) if network.has_positions else None
    if network.matrix is not None:
        existing = network.n_candidates + np.arange(network.n_existing)
        sensor, place = network.matrix[:, np.concatenate([sites, existing])].nonzero()
    elif network.links is not None:
        rank = np.full(network.nodes, -1)
        rank[sites] = np.arange(len(sites))
        sensor, site = np.concatenate(
            [np.column_stack([sites, sites]), network.links, network.links[:, ::-1]]
        ).T
        sensor, place = sensor[rank[site] >= 0], rank[site[rank[site] >= 0]]
    else:
        here, there = (
            scipy.spatial.KDTree(geometry.embed(ends, network.geographic), balanced_tree=False)
            for ends in (network.positions, np.asarray(points))
        )
        near = here.sparse_distance_matrix(
            there, network.radius * (1 + 1e-5) + 1e-6 * network.geographic, output_type="ndarray"
        )
        sensor, place = near["i"], near["j"]
    distance = np.full(len(sensor), np.nan)
    if points is not None and len(sensor):
        distance = geometry.distance(network.positions[sensor], points[place], network.geographic)
    pairs = Pairs(sensor.astype(np.int64), place.astype(np.int64), distance)
    if network.by_distance:
        pairs = pairs.only(distance <= _reach(network, pairs.sensor))
    # Of equally near sites, a node's own comes first.
    other = np.append(sites, np.full(network.n_existing, -1))[pairs.place] != pairs.sensor
    return pairs.only(
        np.lexsort((pairs.place, other | (network.candidates is not None), pairs.distance, pairs.sensor))
    )


def assign(network: Network, sites: Ints) -> Assignment:
    """The assignment to sites given as candidate numbers."""
    if network.links is not None:
        return _assign_on_graph(network.nodes, network.links, sites)
    site, distance = nearest(network.positions, network.points_of(sites), network.geographic)
    beyond = np.flatnonzero(distance > network.radius)
    return Assignment(
        site, distance, beyond[distance[beyond] > _reach(network, beyond)] if len(beyond) else beyond
    )


def warm_up(network: Network, plain: bool = True) -> None:
    """Imports what a network of this kind needs. That takes half a second, too long for a time limit."""
    if not plain:
        for part in ("spatial", "optimize", "sparse.csgraph"):
            importlib.import_module(f"scipy.{part}")
    if network.geographic:
        nearest(np.zeros((1, 2)), np.zeros((1, 2)), True)
    elif network.existing is not None or network.nodes * network.n_candidates > _SCAN_LIMIT:
        importlib.import_module("scipy.spatial")


def _reach(network: Network, sensors: Ints) -> Floats:
    """How far a site may be from each of these sensors, given the rounding of that sensor's own coordinates.

    It is worked out apart from the methods' rule, so that a fault in one shows against the other. It allows
    a few units in the last place more, and never more than about a millionth of the radius.
    """
    radius = network.radius
    if network.geographic:
        return np.full(len(sensors), radius * (1 + 1e-15) + 2e-8)
    rounding = 4 * np.finfo(float).eps * (np.abs(network.positions[sensors]).max(axis=1) + 2 * radius)
    return radius + np.minimum(rounding, 1.01e-6 * radius)


def nearest(sensors: Floats, points: Floats, geographic: bool) -> tuple[Ints, Floats]:
    """For each sensor, the nearest of `points` and the distance to it."""
    if not len(points):
        return np.full(len(sensors), -1), np.full(len(sensors), np.inf)
    if not geographic:
        if len(sensors) * len(points) <= _SCAN_LIMIT:
            return _scan(np.array(sensors, order="C"), np.array(points, order="C"))  # copies, of one type
        distance, site = scipy.spatial.KDTree(points).query(sensors)
        return site, distance
    return _nearest_on_globe(sensors, points)


def _nearest_on_globe(sensors: Floats, points: Floats) -> tuple[Ints, Floats]:
    """Tries the points in the order of their chords, until a chord is longer than the best geodesic."""
    distinct = np.unique(points[:, 0] + 1j * points[:, 1], return_index=True)[1]
    tree, ends = scipy.spatial.KDTree(geometry.embed(points[distinct], True)), geometry.embed(sensors, True)
    site, distance = np.zeros(len(sensors), np.int64), np.full(len(sensors), np.inf)
    unsettled, tried = np.arange(len(sensors)), 0
    while len(unsettled) and tried < len(distinct):
        ranks = range(tried + 1, min(2 * tried + 2, len(distinct)) + 1)
        chords, close = tree.query(ends[unsettled], k=list(ranks))
        for chord, rival in zip(chords.T, distinct[close].T, strict=True):
            hopeful = chord < distance[unsettled]
            rows, rival = unsettled[hopeful], rival[hopeful]
            length = geometry.distance(sensors[rows], points[rival], True)
            shorter = length < distance[rows]
            site[rows[shorter]], distance[rows[shorter]] = rival[shorter], length[shorter]
        unsettled, tried = unsettled[chords[:, -1] < distance[unsettled]], ranks[-1]
    return site, distance


def _assign_on_graph(nodes: int, links: Ints, sites: Ints) -> Assignment:
    rank = np.full(nodes, -1)
    rank[sites] = np.arange(len(sites))
    site = rank.copy()
    for here, there in (links.T, links.T[::-1]):
        served = (rank[there] >= 0) & (rank[here] < 0)
        site[here[served]] = rank[there[served]]
    hops = np.where(rank >= 0, 0.0, np.where(site >= 0, 1.0, np.inf))
    return Assignment(site, hops, np.flatnonzero(site < 0))


@kernel
def _scan(sensors: Floats, points: Floats) -> tuple[Ints, Floats]:
    site = np.zeros(len(sensors), np.int64)
    distance = np.empty(len(sensors))
    for i in range(len(sensors)):
        least = np.inf
        for j in range(len(points)):
            square = (sensors[i, 0] - points[j, 0]) ** 2 + (sensors[i, 1] - points[j, 1]) ** 2
            if square < least:
                least, site[i] = square, j
        distance[i] = np.sqrt(least)
    return site, distance
