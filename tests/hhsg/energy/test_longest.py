"""The longest life against a round-by-round simulation, and against every schedule of small networks."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.spatial.distance import cdist

import hhsg
from hhsg import InputError, Network, fields
from hhsg.energy import (
    Radio,
    direct,
    first_death_bound,
    leach,
    longest_life,
    rotation,
    rotation_bound,
    three_tier,
    two_tier,
)
from hhsg.energy.annealing import whole_rounds
from hhsg.energy.bound import least_per_round
from hhsg.energy.hops import hops_of
from hhsg.energy.moves import Penalty, clusters_of, drains_of, sweep
from hhsg.planning.rotation import cheap_cover

pytestmark = pytest.mark.xdist_group("longest")  # so that its kernels compile once
BEST = {"head_share": "best"}


def per_bit(radio, metres):
    return radio.electronics + max(radio.free_space * metres**2, radio.multipath * metres**4)


def drain_of(network, radio, assignment):
    drain = np.zeros(network.nodes)
    for node, site in enumerate(assignment):
        drain[site] += radio.aggregation
        if node == site:
            drain[node] += per_bit(radio, math.dist(network.positions[node], network.sink))
        else:
            drain[node] += per_bit(radio, math.dist(network.positions[node], network.positions[site]))
            drain[site] += radio.electronics
    return drain * radio.packet_bits * radio.packets


def change_of(network, radio):
    uplinks = [per_bit(radio, math.dist(place, network.sink)) for place in network.positions]
    return radio.control_bits * (np.array(uplinks) + radio.electronics)


def check(life, network, radio, reach, max_sites=None, max_phases=None):
    """It keeps the rules, lasts for its rounds, and could not go on for one more."""
    assert len(life.phases) <= (max_phases or math.inf)
    energy = np.full(network.nodes, radio.battery)
    for assignment, rounds in life.phases:
        sites = set(assignment.tolist())
        assert len(sites) <= (max_sites or math.inf) and all(assignment[site] == site for site in sites)
        assert np.linalg.norm(network.positions - network.positions[assignment], axis=1).max() <= reach
        assert isinstance(rounds, int) and rounds > 0
        drain = drain_of(network, radio, assignment)
        energy -= change_of(network, radio) + rounds * drain
    assert energy.min() >= -1e-12
    assert not life.phases or (energy < drain).any()
    assert life.first_death == sum(rounds for _, rounds in life.phases) <= life.bound


def every_drain(network, radio, max_sites):
    in_reach = cdist(network.positions, network.positions) <= network.radius
    choices = itertools.product(*map(np.flatnonzero, in_reach))
    valid = (a for a in choices if all(a[site] == site for site in a) and len(set(a)) <= max_sites)
    return np.array([drain_of(network, radio, assignment) for assignment in valid])


def longest_of_all(drains, energy, change, max_phases):
    """The columns are each assignment's rounds, and then whether it is used."""
    count = len(drains)
    each = np.eye(count)
    rows = [
        LinearConstraint(1e4 * np.hstack([drains.T, np.outer(change, np.ones(count))]), ub=1e4 * energy),
        LinearConstraint(np.hstack([each, -each * np.floor((energy / drains).min(axis=1))]), ub=0),
        LinearConstraint(np.repeat([0, 1], count), ub=max_phases or count),
    ]
    return round(-milp(-np.repeat([1, 0], count), constraints=rows, integrality=1).fun)


def random_case(rng, nodes):
    side = rng.choice([40, 150, 300])
    network = Network(
        rng.uniform(0, side, (nodes, 2)), side * rng.uniform(0.2, 1), sink=rng.uniform(0, side, 2)
    )
    radio = Radio(
        battery=rng.choice([0.002, 0.02, 0.1]),
        control_bits=rng.choice([0, 200, 4000]),
        aggregation=rng.choice([0, 5e-9, 1e-7]),
        packets=rng.choice([1, 2]),
        rotation_period=5,
    )
    return network, radio


def test_small_networks_against_every_schedule():
    rng = np.random.default_rng(0)
    found = best = 0
    for _ in range(40):
        network, radio = random_case(rng, rng.integers(1, 6))
        max_sites = rng.choice([network.nodes, rng.integers(1, network.nodes + 1)])
        max_phases = rng.choice([None, 1, 1, 2])
        drains = every_drain(network, radio, max_sites)
        if not len(drains):
            with pytest.raises(hhsg.NoCoverError, match="no schedule exists"):
                longest_life(network, radio, max_sites=max_sites)
            continue

        life = longest_life(network, radio, None, max_sites, max_phases, None)
        check(life, network, radio, network.radius, max_sites, max_phases)
        longest = longest_of_all(drains, radio.battery, change_of(network, radio), max_phases)
        assert life.first_death <= longest <= life.bound
        assert life.first_death == longest or max_phases != 1
        found += life.first_death
        best += longest

        lp = -linprog(-np.ones(len(drains)), 1e4 * drains.T, np.full(network.nodes, 1e4 * radio.battery)).fun
        assert life.bound <= 1.05 * lp  # that of whole assignments, which is tighter than the one of hops
    assert found >= 0.99 * best > 0


def test_no_scheme_passes_a_bound():
    rng = np.random.default_rng(1)
    for _ in range(40):
        network, radio = random_case(rng, rng.integers(1, 16))
        network = network.with_radius(network.radius * rng.choice([0.3, 1]))
        radio = Radio(**vars(radio) | {"site_battery": radio.battery})
        life = longest_life(network, radio, time_limit=None)
        check(life, network, radio, network.radius)
        rotating = rotation(network, radio, cheap_cover).first_death
        assert rotating <= life.bound <= rotation_bound(network, radio) <= first_death_bound(network, radio)

        some = [np.flatnonzero(rng.random(network.nodes) < share) for share in (0.1, 0.3, 1)]
        lives = [three_tier(network, sites, radio) for sites in [*some, [network.sink_distances.argmin()]]]
        lives += [two_tier(network, radio), two_tier(network, radio, capped=False)]
        lives += [direct(network, radio), leach(network, radio), leach(network, Radio(**vars(radio) | BEST))]
        assert np.nanmax([life.first_death for life in lives]) <= first_death_bound(network, radio)


def test_a_group_that_is_cut_off_from_the_rest_sets_the_bound():
    network = Network([(0, 0), (100, 0), (100, 10), (100, 20)], 15, sink=(0, 5))
    assert two_tier(network).first_death == first_death_bound(network) == 2487


def test_leachs_best_share_is_the_best():
    network = fields.uniform(40, 30)
    lives = {epoch: leach(network, Radio(battery=0.1, head_share=1 / epoch)) for epoch in range(1, 41)}
    best = leach(network, Radio(battery=0.1, **BEST))
    assert best.first_death == max(life.first_death for life in lives.values()) > lives[20].first_death
    assert best.rounds.tolist() == lives[round(1 / best.head_share)].rounds.tolist()


def test_on_a_small_field_leach_is_best_with_hardly_any_heads():
    network = fields.uniform(10, 40, 50, 3)
    assert (
        leach(network, Radio(**BEST)).first_death >= direct(network).first_death > leach(network).first_death
    )


def test_more_freedom_costs_no_life_where_changes_are_dear():
    radio = Radio(battery=0.05, control_bits=4000)
    for seed in range(6):
        network = fields.uniform(15, 80, field_seed=seed)
        limits = [(80, 1), (80, 3), (80, None), (120, None), (800, None)]
        lives = [longest_life(network, radio, reach, None, most, None).first_death for reach, most in limits]
        assert (lives >= np.maximum.accumulate(lives) - 2).all()


def test_a_longer_reach_costs_rotation_no_life():
    network = fields.uniform(60, 40, field_seed=3)
    radios = [Radio(rotation_period=20, rotation_reach=reach) for reach in (40, 60, 100, 1000)]
    lives = [rotation(network, radio, cheap_cover).first_death for radio in radios]
    assert (lives >= 0.99 * np.maximum.accumulate(lives)).all()


@pytest.mark.parametrize(
    ("reach", "limits", "lp", "least_share"),
    [
        (40, {}, 795.1, 0.97),
        (60, {}, 1063.5, 0.97),
        (60, {"max_sites": 9}, 1043.6, 0.93),
        (40, {"max_sites": 15, "max_phases": 1}, None, 0.97),
    ],
)
def test_the_papers_field(reach, limits, lp, least_share):
    """The LP's optima are those of `lp_bound` in benchmarks/longest_life.py."""
    network = fields.uniform(100, 40)
    life = longest_life(network, reach=reach, time_limit=None, **limits)
    check(life, network, Radio(), reach, **limits)
    assert life.first_death >= least_share * life.bound
    assert lp is None or math.floor(lp) <= life.bound <= 1.01 * lp


def test_a_time_limit_that_is_too_short_still_gives_a_true_answer():
    network = fields.uniform(100, 40)
    for limits in ({}, {"max_sites": 20}, {"max_sites": 20, "max_phases": 1}):
        life = longest_life(network, reach=60, time_limit=1e-6, **limits)
        check(life, network, Radio(), 60, **limits)
        assert life.bound >= (1040 if len(limits) < 2 else 300)  # which longer searches reach


def test_the_reach_is_in_metres_on_a_plane_and_on_the_globe():
    points = np.random.default_rng(0).uniform(0, 200, (12, 2))
    in_metres = longest_life(Network(points, 10, sink=(0, 0)), reach=90)
    degrees = Network(points / (111_319.5, 110_574.3), 10, coords="lonlat", sink=(0, 0))
    for network in (Network(points / 1000, 0.01, unit="km", sink=(0, 0)), degrees):
        life = longest_life(network, Radio(rotation_reach=90))
        assert (life.first_death, life.bound) == pytest.approx(
            (in_metres.first_death, in_metres.bound), rel=0.01
        )
        assert longest_life(network, reach=math.inf).first_death >= 0.99 * life.first_death


@pytest.mark.parametrize("battery", [1e-9, 3e-4, 1e9])
def test_extreme_batteries(battery):
    network = fields.uniform(10, 90)
    for max_phases in (None, 1):
        life = longest_life(network, Radio(battery=battery), max_phases=max_phases)
        assert 0.9 * life.bound <= life.first_death <= life.bound
        assert (life.first_death > 0) == (battery > 1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"reach": 0}, "reach must be"),
        ({"max_sites": 0}, "max_sites must be"),
        ({"max_phases": 1.5}, "max_phases must be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"radio": 60}, "radio must be"),
        ({"network": Network([(0, 0)], 1, candidates=[(0, 1)])}, "sites chosen among the sensors"),
        ({"network": hhsg.Problem(Network([(0, 0)], 1))}, "takes an hhsg.Network"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        longest_life(**{"network": Network([(0, 0)], 1)} | arguments)


def test_any_prices_bound_the_cheapest_round():
    rng = np.random.default_rng(2)
    for _ in range(60):
        network, radio = random_case(rng, 5)
        max_sites = int(rng.integers(2, 6))
        hops = hops_of(network, network, radio)
        prices = rng.exponential(size=5)
        values = rng.uniform(0, 3, 5) * hops.per_member
        slope = np.empty((2, 5))
        least = least_per_round(hops, prices, values, max_sites, slope)
        assert least == pytest.approx((slope * [prices, values]).sum(), abs=1e-10)  # it is linear in pieces
        assert all(least <= drain @ prices for drain in every_drain(network, radio, max_sites))


def test_moves_keep_the_rules_and_their_accounts():
    rng = np.random.default_rng(3)
    for _ in range(30):
        network, radio = random_case(rng, 20)
        hops = hops_of(network, network, radio)
        cover = np.array(hhsg.solve(network, "greedy").sites)
        max_sites = len(cover) + int(rng.choice([0, 1, 20]))
        clusters = clusters_of(hops, [cover] * 3)
        rounds = rng.uniform(1, 9, 3)
        penalty = Penalty(
            rounds @ drains_of(hops, clusters), rng.uniform(0, 0.005, 20), rng.exponential(size=20)
        )

        for temperature in (1e-4, 1e-4, 0.0, 0.0):
            before = penalty.weight @ np.maximum(penalty.spent - penalty.threshold, 0) ** 2
            sweep(hops, clusters, rounds, penalty, max_sites, temperature, rng)
            spent = rounds @ [drain_of(network, radio, assignment) for assignment in clusters.site]
            assert penalty.spent == pytest.approx(spent) == rounds @ drains_of(hops, clusters)
            assert (
                temperature
                or penalty.weight @ np.maximum(spent - penalty.threshold, 0) ** 2 <= before + 1e-12
            )
            for assignment in clusters.site:
                assert (assignment[assignment] == assignment).all() and len(set(assignment)) <= max_sites


def test_whole_rounds_are_affordable_and_cannot_grow():
    rng = np.random.default_rng(4)
    for _ in range(100):
        drains = rng.uniform(0.1, 2, (rng.integers(1, 5), 6))
        energy = rng.uniform(0.5, 50, 6)
        rounds = whole_rounds(drains, energy, rng.uniform(0, 20, len(drains)))
        left = energy - rounds @ drains
        assert (rounds % 1 == 0).all() and rounds.min() >= 0 and left.min() >= -1e-9
        assert (drains > left).any(axis=1).all()
