from itertools import combinations

import numpy as np
import pytest

from hhsg import InputError, Network, fields
from hhsg.account.measuring import nearest_sites
from hhsg.planning import radii
from hhsg.planning.kcenter import solve_sites


def smallest_radius(network, sites):
    plans = combinations(range(network.n_candidates), min(sites, network.n_candidates))
    return min(nearest_sites(network, np.array(plan)).distance.max() for plan in plans)


def check(network, sites, result):
    assert result.lower_bound <= result.n_sites <= sites and result.sites == sorted(set(result.sites))
    assert nearest_sites(network, np.array(result.sites, int)).distance.max() == result.radius
    assert 0 <= result.radius_lower_bound <= result.radius


@pytest.mark.parametrize("method", ["search", "exact", "greedy"])
def test_the_radius_against_brute_force(naive, method):
    for seed in (seed for seed in range(30) if seed % 5 != 1):
        network, sites = naive.network(seed, 10), 1 + seed % 4
        result, best = solve_sites(network, sites, method), smallest_radius(network, sites)
        check(network, sites, result)
        assert result.radius_lower_bound <= best * (1 + 1e-9) and best <= result.radius
        assert result.optimal or method == "greedy"


@pytest.mark.parametrize("seed", [0, 2, 4, 7])
def test_samples_of_a_dense_network_give_the_same_radius(naive, monkeypatch, seed):
    network = naive.network(seed, 300)
    whole = solve_sites(network, 3)
    for name in ("_LINKS", "_LINKS_PER_SENSOR", "_SENSORS_PER_SITE", "_SPOTS"):
        monkeypatch.setattr(radii, name, 1)
    monkeypatch.setattr(radii, "_SPOTS_PER_SITE", 15)
    monkeypatch.setattr(radii, "_GRID", {False: 1, True: 1})
    quick, proven = solve_sites(network, 3), solve_sites(network, 3, "exact")
    check(network, 3, quick)
    assert quick.radius_lower_bound <= whole.radius <= quick.radius < 1.25 * whole.radius
    assert whole.optimal and proven.optimal and proven.radius == pytest.approx(whole.radius)


def test_a_site_on_every_position_has_radius_zero():
    result = solve_sites(Network([(0, 0), (1, 1), (0, 0), (1, 1), (0, 0)], 5), 2)
    assert (result.radius, result.n_sites, result.optimal, result.gap) == (0, 2, True, 0)


def test_existing_sites_may_be_all_that_helps():
    result = solve_sites(Network([(0, 0), (4, 0)], 1, candidates=[(50, 0)], existing=[(1, 0)]), 1)
    assert (result.radius, result.sites, result.optimal) == (3, [], True)


def test_it_repeats_and_a_time_limit_leaves_a_plan():
    network = fields.uniform(300, 1)
    assert solve_sites(network, 20, seed=3).sites == solve_sites(network, 20, seed=3).sites
    large = fields.uniform(20_000, 1)
    for limit in (1e-6, 0.5):
        check(large, 7, result := solve_sites(large, 7, time_limit=limit))
        assert not result.optimal


def test_a_method_of_the_paper_gets_a_bound_too():
    network = fields.uniform(100, 1)
    result = solve_sites(network, 10, "ff")
    check(network, 10, result)
    assert 0 < result.radius_lower_bound <= solve_sites(network, 10).radius < result.radius


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="sites must be"):
        solve_sites(fields.uniform(10, 1), 0)
    with pytest.raises(InputError, match="graph"):
        solve_sites(Network.from_links(3, [(0, 1)]), 1)
