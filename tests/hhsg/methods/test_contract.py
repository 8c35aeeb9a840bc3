"""What every method promises."""

import numpy as np
import pytest

from hhsg import Budget, Fitness, Network, fields
from hhsg.methods import BUILTINS, lookup
from hhsg.run.harness import run_method

pytestmark = pytest.mark.parametrize("name", BUILTINS)

SOLVERS = ("greedy", "search", "exact")
FIELD = fields.uniform(120, 30, field_seed=3)


def run(name, network, seed=0, **limits):
    method = lookup(name)
    brief = {"generations": 10} if "generations" in method.settings else {}
    if method.takes_evaluate:
        limits["evaluation_limit"] = 200
    return run_method(network, method, method.complete(brief), seed, Budget(**limits), Fitness())


def covers(network, sites):
    offsets = network.positions[:, None] - network.positions[sites]
    return np.linalg.norm(offsets, axis=2).min(axis=1).max() <= network.radius + 1e-9


@pytest.mark.parametrize("network", [FIELD, fields.clustered(150, 15), fields.grid(100, 20)], ids=repr)
def test_returns_a_cover_with_its_cost_and_curve(name, network):
    result = run(name, network)
    assert covers(network, result.sites)
    assert result.sites == sorted(set(result.sites))
    assert result.n_sites < network.nodes / 2
    assert result.dct > 0
    assert result.curve[-1][1:] == (result.dct, result.n_sites, result.fitness)
    assert [point.dct for point in result.curve] == sorted(point.dct for point in result.curve)


def test_same_seed_same_answer(name):
    first = run(name, FIELD, seed=7)
    run(name, FIELD, seed=8)
    second = run(name, fields.uniform(120, 30, field_seed=3), seed=7)
    assert (first.sites, first.dct, first.fitness) == (second.sites, second.dct, second.fitness)


@pytest.mark.parametrize("limit", [0, 1, 150, 700, 5000])
def test_keeps_a_dct_budget(name, limit):
    result = run(name, FIELD, dct_limit=limit)
    assert result.dct <= limit
    if limit <= 1:  # every node is a site, which is no result of the method's
        assert (result.over_budget, result.stopped) == (True, "DCT limit") or name in SOLVERS
    assert covers(FIELD, result.sites)


def test_stops_early_when_its_time_is_up(name):
    network = fields.uniform(4000, 20, side=300)
    method = lookup(name)
    endless = {"generations": 10**9} if "generations" in method.settings else {}
    result = run_method(network, method, method.complete(endless), 0, Budget(time_limit=1e-9), Fitness())
    assert covers(network, result.sites)
    assert result.dct < 1000 * len(network.coverage.site_sensors)  # a slice of work, not a search


@pytest.mark.parametrize(
    ("network", "fewest"),
    [
        pytest.param(Network([(3, 4)], 1), 1, id="one node"),
        pytest.param(Network([(5, 5)] * 6, 1), 1, id="all on one spot"),
        pytest.param(Network([(0, 0), (10, 0), (0, 10), (10, 10)], 1), 4, id="no links"),
        pytest.param(Network([(0, 0), (3, 4)], 5), 1, id="exactly r"),
        pytest.param(Network([(0.1, 0), (0.4, 0)], 0.3), 1, id="exactly r in decimals"),
        pytest.param(Network([(0, 0), (3, 4)], 5 - 1e-9), 2, id="just beyond r"),
        pytest.param(Network([(0, 0), (200, 200), (200, 195)], 20, field=(0, 0, 200, 200)), 2, id="border"),
        pytest.param(Network([(0, 179.9995), (0, -179.9995)], 150, coords="latlon"), 1, id="on the globe"),
    ],
)
def test_edge_cases(name, network, fewest):
    result = run(name, network)
    assert result.n_sites == fewest
    assert np.isfinite(result.fitness)
