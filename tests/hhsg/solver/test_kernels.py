"""Each kernel of the solver against a naive version, or against brute force."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from hhsg import Budget, Network, fields
from hhsg.solver.bounds import dual
from hhsg.solver.bounds.branching import BranchAndBound
from hhsg.solver.graph import components, count_covers, induced
from hhsg.solver.local_search import whole_graph, windows
from hhsg.solver.local_search.swaps import EMPTY, UNIT
from hhsg.solver.presolve import first_cover, reductions
from hhsg.solver.presolve.layout import layout_of
from hhsg.solver.watchdog import Watchdog

NO_LIMIT = 2**60
GO = np.zeros(1, np.bool_)


def swept(graph, limit=NO_LIMIT):
    chosen, count = np.zeros(graph.size, np.bool_), np.zeros(graph.size, np.int32)
    spent = first_cover.sweep(graph[:2], graph[:2], np.arange(graph.sensors), chosen, count, 99, limit)
    return chosen, spent


@pytest.mark.parametrize("seed", range(10))
def test_the_graph_is_the_demand_in_another_order(naive, seed):
    network = naive.network(seed, 60)
    demand, sensors, sites = layout_of(network)
    graph = naive.graph(network)
    rows = naive.rows(graph)
    for new, old in enumerate(sensors):
        assert sorted(sites[v - graph.sensors] for v in rows[new]) == demand.sites_of(old).tolist()
    for new, old in enumerate(sites):
        assert sorted(sensors[rows[graph.sensors + new]]) == demand.sensors_of(old).tolist()
    assert all(row == sorted(row) for row in rows)

    kept = np.flatnonzero(np.random.default_rng(seed).random(graph.size) < 0.6).tolist()
    expected = [[kept.index(v) for v in rows[vertex] if v in kept] for vertex in kept]
    assert naive.rows(induced(graph, np.array(kept))) == expected

    matrix = csr_array((np.ones(len(graph.adj)), graph.adj, graph.ptr), (graph.size, graph.size))
    assert components(graph).tolist() == connected_components(matrix)[1].tolist()


@pytest.mark.parametrize("pause", [20, 200, NO_LIMIT])
def test_reductions_keep_the_optimum_wherever_they_stop(naive, pause):
    for seed in range(150):
        graph = naive.graph(naive.network(seed, 12))
        state = reductions.begin(graph)
        spent, _ = reductions.advance(graph, state, pause)
        assert spent <= pause + reductions.overrun(graph)
        rest = induced(graph, np.flatnonzero(state.status == reductions.ALIVE))
        assert (state.status == reductions.FORCED).sum() + naive.optimum(rest) == naive.optimum(graph)


@pytest.mark.parametrize("radius", [15, 25, 60])
def test_reductions_leave_nothing_to_reduce(naive, radius):
    graph = naive.graph(fields.uniform(600, radius))
    state = reductions.begin(graph)
    assert reductions.advance(graph, state, NO_LIMIT)[1]
    rest = induced(graph, np.flatnonzero(state.status == reductions.ALIVE))
    rows = [set(row) for row in naive.rows(rest)]
    assert 0 < len(rows) < graph.size and min(map(len, rows)) >= 2
    assert not any(a <= b for i, a in enumerate(rows) for j, b in enumerate(rows) if i != j)


@pytest.mark.parametrize("seed", range(10))
def test_the_sweep_picks_as_the_naive_rule_does(naive, seed):
    graph = naive.graph(naive.network(seed, 60))
    rows, left, expected = naive.rows(graph), set(range(graph.sensors)), []
    while left:
        expected.append(max(rows[min(left)][::-1], key=lambda site: len(left.intersection(rows[site]))))
        left.difference_update(rows[expected[-1]])
    assert np.flatnonzero(swept(graph)[0]).tolist() == sorted(expected)
    for limit in (0, 10, 100):
        chosen, spent = swept(graph, limit)
        assert spent <= limit and naive.covers(graph, chosen)


@pytest.mark.parametrize("seed", range(10))
def test_prices_are_feasible_at_once_and_tend_to_the_lp(naive, seed):
    graph = naive.graph(naive.network(seed, 120))
    state, price = dual.begin(graph), np.zeros(graph.size)
    for rounds in (0, 3, 30, 2000):
        dual.iterate(graph, state, rounds)
        dual.certify(graph, state.value, price)
        assert price.min() >= 0
        assert max(price[row].sum() for row in naive.rows(graph)[graph.sensors :]) <= 1 + 1e-12
    assert price[: graph.sensors].sum() == pytest.approx(naive.program(graph, whole=False), rel=2e-3)


@pytest.mark.parametrize("seed", range(40))
def test_branching_alone_finds_and_proves_the_optimum(naive, seed):
    graph = naive.graph(naive.network(seed, 70 if seed % 5 == 1 else 200))
    proof = BranchAndBound(graph, np.zeros(graph.size), 0)
    proof.advance(0, graph.size, NO_LIMIT, Watchdog(Budget()))
    assert proof.lower == len(proof.cover) == naive.program(graph)
    assert naive.covers(graph, np.isin(np.arange(graph.size), proof.cover))


def searched(graph, chosen, sites, steps, limit=NO_LIMIT, seed=0):
    space = windows.allocate(graph, seed)
    space.chosen[:] = chosen
    count_covers(graph, chosen, space.covers)
    weight = np.full(graph.sensors, 5 * UNIT, np.int32)
    task = windows.Task(np.arange(graph.sensors), weight, windows.ceiling(graph), sites, 20, steps, limit)
    return space, windows.search(graph, space, task, GO)[1]


@pytest.mark.parametrize("sites", [2, 7, 192])
def test_windows_keep_a_cover_that_never_grows(naive, sites):
    for seed in range(25):
        graph = naive.graph(naive.network(seed, 300))
        start = swept(graph)[0]
        for chosen in (start, np.arange(graph.size) >= graph.sensors):
            chosen = chosen & (graph.degree > 0)
            space, spent = searched(graph, chosen, sites, 3000, limit=10 ** (seed % 7), seed=seed)
            assert spent <= 10 ** (seed % 7) + windows.overrun(graph)
            assert naive.covers(graph, space.chosen) and space.chosen.sum() <= chosen.sum()
            counts = [space.chosen[row].sum() for row in naive.rows(graph)[: graph.sensors]]
            assert space.covers[: graph.sensors].tolist() == counts and not space.number.any()


def test_the_table_of_swaps_equals_its_definition(naive):
    graph = naive.graph(fields.uniform(300, 25))
    space, _ = searched(graph, swept(graph)[0], 192, 1)
    state, rows = space.state, naive.rows(graph._replace(ptr=space.part.ptr, adj=space.part.adj))
    slots = int(state.sizes[1])
    sets = [set(rows[site]) if site else set() for site in state.site[:slots]]
    alone = [own.difference(*sets[:slot], *sets[slot + 1 :]) for slot, own in enumerate(sets)]
    uncovered = set(range(300)).difference(*sets)

    def worth(sensors):
        return sum(state.weight[sensor] for sensor in sensors)

    assert uncovered == set(state.uncovered[: state.sizes[0]].tolist()) != set()
    assert state.loss[:slots].tolist() == [
        (worth(own) if sets[s] else EMPTY) + s for s, own in enumerate(alone)
    ]
    for site in range(300, 600):
        assert state.gain[site] == worth(uncovered.intersection(rows[site]))
        shared = state.shared[(site - 300) * slots :][:slots]
        assert shared.tolist() == [worth(own.intersection(rows[site])) for own in alone]


def test_a_window_too_large_for_the_table_is_made_smaller(naive, monkeypatch):
    monkeypatch.setattr(windows, "_CELLS", 1)
    graph = naive.graph(fields.uniform(2000, 20, 450))
    start = swept(graph)[0]
    space, _ = searched(graph, start, 192, 20_000)
    assert naive.covers(graph, space.chosen) and space.chosen.sum() < 0.95 * start.sum()


@pytest.mark.parametrize("seed", range(15))
def test_the_whole_graph_search_keeps_a_cover_and_true_losses(naive, seed):
    graph = naive.graph(naive.network(seed, 200))
    start, rows = swept(graph)[0], naive.rows(graph)
    state = whole_graph.begin(graph, start, np.full(graph.sensors, 3), seed)
    for steps, limit in ((0, NO_LIMIT), (50, 10), (5000, NO_LIMIT)):
        assert whole_graph.search(graph, state, steps, limit, GO)[1] <= limit + whole_graph.overrun(graph)
        assert naive.covers(graph, state.best) and state.best.sum() <= start.sum()
        sets = [set(rows[site]) for site in state.site[2 : state.sizes[2]]]
        alone = [own.difference(*sets[:slot], *sets[slot + 1 :]) for slot, own in enumerate(sets)]
        assert state.loss[2 : state.sizes[2]].tolist() == [state.weight[list(own)].sum() for own in alone]
        assert set(state.uncovered[: state.sizes[0]].tolist()) == set(range(graph.sensors)).difference(*sets)
    assert state.best.sum() <= 1.1 * naive.program(graph, whole=False) + 3


def test_weights_cannot_overflow_on_a_site_with_many_sensors(naive):
    graph = naive.graph(Network.from_links(50_001, [(0, leaf) for leaf in range(1, 50_001)]))
    assert 0 < windows.ceiling(graph) * 50_001 < EMPTY
