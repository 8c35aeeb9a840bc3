"""The event-driven simulations against cases worked by hand, and against stepping through every round."""

import math

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import hhsg
from hhsg import InputError, Network, fields
from hhsg.account import account_of
from hhsg.energy import (
    Radio,
    direct,
    first_death_bound,
    leach,
    lifetime_of,
    longest_life,
    rotation,
    rotation_bound,
    three_tier,
    two_tier,
)
from hhsg.planning.rotation import cheap_cover
from hhsg.run.metrics import METRICS, Subject

CHAIN = Network([(10, 0), (20, 0), (90, 0)], 10, sink=(0, 0))


def send(radio, distance):
    near = distance < math.sqrt(radio.free_space / radio.multipath)
    amplifier = radio.free_space * distance**2 if near else radio.multipath * distance**4
    return radio.packet_bits * (radio.electronics + amplifier)


def step_through(energy, drains):
    """`drains(alive)` gives each node's cost for a round, which is 0 for one that is cut off."""
    alive, rounds = np.ones(len(energy), bool), 0
    drain = drains(alive)
    first_round, curve = drain.sum(), [(0, np.count_nonzero(drain))]
    while np.isfinite(energy[drain > 0]).any():
        if (broke := energy < drain * (1 - 1e-9)).any():
            alive &= ~broke
            drain = drains(alive)
            curve.append((rounds, np.count_nonzero(drain)))
        else:
            energy, rounds = energy - drain, rounds + 1
    return first_round, curve


def assert_same(life, naive):
    assert life.energy_per_round == pytest.approx(naive[0])
    assert list(zip(life.rounds, life.connected, strict=True)) == naive[1]


@pytest.mark.parametrize(("seed", "radius"), [(0, 45), (1, 60), (2, 30), (3, 120), (4, np.inf), (5, np.inf)])
def test_two_tiers_round_by_round(seed, radius):
    capped = radius < np.inf
    network = fields.uniform(40, radius if capped else 10, 200 if capped else 400, seed)
    radio = Radio(battery=0.1)
    distances = cdist(*[np.vstack([network.positions, network.sink])] * 2)
    sending, receiving = np.vectorize(send)(radio, distances), radio.packet_bits * radio.electronics

    def drains(alive):
        usable = np.append(alive, True)
        costs = np.where(distances <= radius, sending + np.append(np.full(40, receiving), 0), 0)
        _, towards = dijkstra((costs * np.outer(usable, usable)).T, indices=40, return_predecessors=True)
        drain = np.zeros(41)
        for node in np.flatnonzero(towards >= 0):
            while node != 40:
                drain[node] += sending[node, towards[node]]
                node = towards[node]
                drain[node] += receiving
        return drain[:40]

    assert_same(two_tier(network, radio, capped=capped), step_through(np.full(40, 0.1), drains))


@pytest.mark.parametrize("site_battery", [None, 0.05, 0.3, 1.0])
@pytest.mark.parametrize("seed", range(3))
def test_three_tiers_round_by_round(seed, site_battery):
    network, radio = fields.uniform(50, 60, field_seed=seed), Radio(battery=0.05, site_battery=site_battery)
    sites = np.array(hhsg.solve(network, "ff", seed).sites)
    distances = cdist(network.positions, network.positions)

    def drains(alive):
        drain, living = np.zeros(50), sites[alive[sites]]
        for site in living:
            drain[site] = (
                send(radio, np.linalg.norm(network.positions[site] - 100)) + 4000 * radio.aggregation
            )
        for sensor in set(np.flatnonzero(alive)) - set(sites):
            if len(living) and distances[sensor, site := living[distances[sensor, living].argmin()]] <= 60:
                drain[sensor] = send(radio, distances[sensor, site])
                drain[site] += 4000 * (radio.electronics + radio.aggregation)
        return drain

    energy = np.full(50, 0.05)
    energy[sites] = site_battery or np.inf
    assert_same(three_tier(network, sites, radio), step_through(energy, drains))


def test_two_tiers_by_hand():
    # A 10 m hop costs 204 µJ and receiving 200 µJ, so the relay spends 608 µJ. The third node is cut off.
    life = two_tier(CHAIN)
    assert life.energy_per_round == pytest.approx(812e-6)
    assert (life.first_death, life.half_lost, life.connected.tolist()) == (822, 822, [2, 0])


def test_three_tiers_by_hand():
    # Site 0: 200 to receive, 2 × 20 to merge, 204 to send. Site 2 is past d₀: 20 + 200 + 5.2e-6 × 90⁴ µJ.
    mains = three_tier(CHAIN, [0, 2])
    assert mains.energy_per_round == pytest.approx((204 + 444 + 561.172) * 1e-6)
    assert (mains.first_death, mains.half_lost, mains.loads.tolist()) == (2450, math.inf, [2, 1])
    battery = three_tier(CHAIN, [0, 2], Radio(site_battery=0.5))
    assert (battery.first_death, battery.half_lost) == (890, 1126)


def test_networks_where_nothing_happens():
    assert three_tier(CHAIN, [0, 1, 2]).first_death == math.inf
    cut_off = two_tier(Network([(50, 0)], 10, sink=(0, 0)))
    assert math.isnan(cut_off.first_death)
    assert cut_off.half_lost == cut_off.energy_per_round == 0


def test_bad_constants_are_named():
    with pytest.raises(InputError, match=r"energy\.battery must be a number above 0"):
        Radio(battery=0)


def test_direct_by_hand():
    # 10, 20 and 90 m cost 204, 216 and 541.172 µJ.
    life = direct(CHAIN)
    assert life.energy_per_round == pytest.approx(961.172e-6)
    assert (life.rounds.tolist(), life.connected.tolist()) == ([0, 923, 2314, 2450], [3, 2, 1, 0])


def test_uncapped_by_hand():
    # 160 m cost 3,607.872 µJ, and 80 m cost 456. The relay pays 2 × 456 + 200, which lasts 449 rounds.
    life = two_tier(Network([(80, 0), (160, 0)], 10, sink=(0, 0)), capped=False)
    assert life.energy_per_round == pytest.approx((456 + 1112) * 1e-6)
    assert life.rounds.tolist() == [0, 449, 449 + int((0.5 - 449 * 456e-6) / 3607.872e-6)]


def test_leach_by_hand():
    # With a share of 1 every node is a head in every round, and pays 20 µJ more than directly, to merge.
    life = leach(CHAIN, Radio(head_share=1))
    assert life.energy_per_round == pytest.approx(1021.172e-6)
    assert life.rounds.tolist() == [0, 890, 2118, 2232]


def test_leach_round_by_round():
    network, radio, rng = (
        fields.uniform(30, 20),
        Radio(battery=0.03, head_share=0.1),
        np.random.default_rng(4),
    )
    distances = cdist(network.positions, network.positions)
    energy, alive, curve, now = np.full(30, 0.03), set(range(30)), [(0, 30)], 0

    def drains(heads):
        drain = np.zeros(30)
        for node in alive:
            if node in heads or not heads:
                drain[node] += send(radio, network.sink_distances[node]) + 20e-6 * bool(heads)
            else:
                head = min(heads, key=distances[node].__getitem__)
                drain[node] += send(radio, distances[node, head])
                drain[head] += 220e-6
        return drain

    while alive:
        if now % 10 == 0:
            waiting = set(range(30))
        heads = waiting & set(np.flatnonzero(rng.random(30) < 0.1 / (1 - 0.1 * (now % 10))))
        waiting -= heads
        while broke := alive & set(np.flatnonzero(energy < (drain := drains(heads & alive)))):
            alive -= broke
        curve += [(now, len(alive))] * (len(alive) < curve[-1][1])
        energy, now = energy - drain, now + 1
    life = leach(network, radio, seed=4)
    assert list(zip(life.rounds, life.connected, strict=True)) == curve


@pytest.mark.parametrize(("scheme", "published"), [(direct, (109, 234)), (leach, (932, 1312))])
def test_the_first_and_last_death_are_near_those_of_the_leach_paper(scheme, published):
    radio = Radio(free_space=100e-12, multipath=1e-30, packet_bits=2000)
    layouts = (np.random.default_rng(seed).uniform((-25, 0), (25, 50), (100, 2)) for seed in range(16))
    lives = [scheme(Network(layout, 10, sink=(0, -100)), radio) for layout in layouts]
    assert np.mean([life.rounds[[1, -1]] for life in lives], axis=0) == pytest.approx(published, rel=0.08)


def test_the_bound_by_hand_and_above_every_scheme():
    # The far node's cheaper choice is to be received and merged: 200 + 200 + 20 µJ.
    assert first_death_bound(CHAIN.with_radius(70)) == int(1.5 / ((204 + 216 + 420) * 1e-6))
    for side in (20, 200, 400):
        network = fields.uniform(50, side / 4, side)
        lives = direct(network), leach(network), two_tier(network, capped=False)
        assert max(life.first_death for life in lives) <= first_death_bound(network)


def cheapest_node(problem):
    """For networks in which any one node covers all."""
    return [problem.cost.argmin()]


def test_rotation_by_hand():
    # Two nodes on one spot, 80 m from the sink. The site pays 696 µJ and the other 200, and each pays
    # (456 + 200) / 20 µJ at a change. They swap roles every 10 rounds, and so spend 9,025.6 µJ in 20.
    pair, chosen = Network([(80, 0), (80, 0)], 5, sink=(0, 0)), []

    def choose(problem):
        chosen.extend(cheapest_node(problem))
        return chosen[-1:]

    life = rotation(pair, Radio(rotation_period=10), choose)
    assert chosen[:4] in ([0, 1, 0, 1], [0, 1, 1, 0])
    assert life.energy_per_round == pytest.approx(9025.6e-6 / 10, rel=0.003)
    assert 1095 <= life.first_death <= 20 * 0.5 / 9025.6e-6  # near the end they swap more often
    assert life.connected[-1] == 0
    assert rotation(pair, Radio(rotation_period=10, control_bits=4000), cheapest_node).first_death < 1000


def test_rotation_adds_a_site_that_saves_energy():
    # Beside the sink, each pays 224 µJ as its own site. As site and member they would pay 444 and 200.
    pair = Network([(10, 0), (10, 0)], 5, sink=(0, 0))
    life = rotation(pair, Radio(rotation_period=10, control_bits=0), cheapest_node)
    assert life.first_death == int(0.5 / 224e-6)
    # Each may be a site for (0.5 J − T × 200 µJ) / 24 µJ of the T rounds, so T × 212 µJ ≤ 0.5 J.
    assert rotation_bound(pair, Radio()) == 2358


def test_a_node_with_no_neighbour_bounds_rotation():
    radio = Radio(rotation_period=20, control_bits=0)
    assert rotation(CHAIN, radio, cheap_cover).first_death == rotation_bound(CHAIN, radio) == 890


def test_rotation_outlives_fixed_sites_and_stays_under_its_bound():
    network = fields.uniform(25, 70)
    radio = Radio(battery=0.05, site_battery=0.05, rotation_period=5)
    fixed = three_tier(network, hhsg.solve(network).sites, radio).first_death
    assert 1.5 * fixed < rotation(network, radio, cheap_cover).first_death <= rotation_bound(network, radio)


def test_rotation_refuses_what_is_no_cover_and_is_measured_only_when_asked():
    with pytest.raises(hhsg.InvalidCoverError):
        rotation(CHAIN, Radio(rotation_period=5), cheapest_node)
    with pytest.raises(InputError, match="needs a period"):
        rotation(CHAIN, Radio(), cheap_cover)
    plain, asked = (
        Subject(hhsg.Problem(CHAIN), Radio(rotation_period=period, control_bits=0), choose=cheap_cover)
        for period in (None, 20)
    )
    assert [METRICS["rotation_first_death"].of(subject) for subject in (plain, asked)] == [None, 890]


@pytest.mark.parametrize("collection", [tuple, set, iter, np.array])
def test_sites_in_any_collection(collection):
    network = fields.uniform(12, 90)
    for sites in ([1, 4, 7], []):
        life, listed = three_tier(network, collection(sites)), three_tier(network, sites)
        assert len(life.loads) == len(sites) and life.energy_per_round == listed.energy_per_round


@pytest.mark.parametrize("sites", [[3], [-1], [0.5], 1])
def test_what_are_no_sites(sites):
    with pytest.raises(InputError, match="whole numbers from 0 to 2"):
        three_tier(CHAIN, sites)


@pytest.mark.parametrize(("unit", "metres"), [("km", 1000), ("ft", 0.3048), ("mi", 1609.344)])
def test_every_metric_is_the_same_in_any_unit(unit, metres):
    points = np.random.default_rng(0).uniform(0, 200, (15, 2))
    radio = Radio(battery=0.02, site_battery=0.05, rotation_period=10, rotation_reach=90, longest=True)

    def measured(network):
        problem = hhsg.Problem(network)
        subject = Subject(
            problem, radio, account_of(problem, np.arange(0, 15, 3)), cheap_cover, schedule=longest_life
        )
        return {name: metric.of(subject) for name, metric in METRICS.items() if metric.radio}

    in_metres = measured(Network(points, 70))
    assert None not in in_metres.values()
    assert measured(Network(points / metres, 1, unit=unit).with_radius(70 / metres)) == pytest.approx(
        in_metres
    )


def test_a_sensor_sends_to_each_of_its_sites_and_moves_only_where_there_is_room():
    # Sites 0, 1 and 2 stand in a row, and 0 is the farthest from the sink. Node 3 is a plain sensor.
    network = Network([(30, 0), (20, 0), (10, 0), (26, 0)], 20, sink=(0, 0))
    radio = Radio(site_battery=0.01)
    merge = radio.packet_bits * radio.aggregation
    receive = radio.packet_bits * radio.electronics

    twice = account_of(hhsg.Problem(network, redundancy=[1, 1, 1, 2]), np.arange(3))
    uplinks = sum(send(radio, distance) for distance in (30, 20, 10))
    expected = uplinks + send(radio, 4) + send(radio, 6) + 2 * receive + 5 * merge
    assert lifetime_of(twice, radio).energy_per_round == pytest.approx(expected)

    for capacity, left in (([2, 1, 1, 0], 2), ([2, 1, 2, 0], 3)):
        account = account_of(hhsg.Problem(network, capacity=capacity), np.arange(3))
        assert lifetime_of(account, radio).connected[:2].tolist() == [4, left]
