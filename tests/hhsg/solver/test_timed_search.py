"""The plain search under a time limit. Its limits here are long, and the work allowed ends each run."""

import numpy as np
import pytest

from hhsg import Budget, Network, fields
from hhsg.solver import parameters as tuned
from hhsg.solver.general.bounding import LpBound
from hhsg.solver.graph import count_covers
from hhsg.solver.local_search.turns import Turns
from hhsg.solver.local_search.weighting import merge
from hhsg.solver.presolve import first_cover
from hhsg.solver.presolve.layout import layout_of
from hhsg.solver.unicost import UnicostEngine
from hhsg.solver.watchdog import Watchdog


def streets(side, kept=0.65):
    """A grid with some links missing, and its nodes in no order."""
    rng = np.random.default_rng(side)
    node = rng.permutation(side * side).reshape(side, side)
    links = np.concatenate([np.stack([a[:-1].ravel(), a[1:].ravel()], axis=1) for a in (node, node.T)])
    return Network.from_links(side * side, links[rng.random(len(links)) < kept])


def begun(network, threads=1, **limits):
    engine = UnicostEngine(layout_of(network), np.random.default_rng(0), Watchdog(Budget(**limits)), threads)
    engine.begin()
    return engine


def is_cover(network, sites):
    demand = network.demand
    return np.logical_or.reduceat(np.isin(demand.sensor_sites, sites), demand.sensor_ptr[:-1]).all()


NETWORKS = {
    "streets": lambda: streets(110),
    "field": lambda: fields.uniform(6000, 20, 770),
    "random": lambda: Network.from_links(5000, np.random.default_rng(0).integers(5000, size=(20_000, 2))),
}


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("kind", NETWORKS)
def test_every_turn_keeps_a_cover_and_a_true_bound(monkeypatch, kind, threads):
    network = NETWORKS[kind]()
    plain = begun(network)
    plain.improve(0.2)

    turns = iter(range(10**6))
    monkeypatch.setattr(Turns, "next", lambda *_: next(turns) % 4)
    monkeypatch.setattr(tuned, "WALK_PATIENCE", 5)
    timed = begun(network, threads, time_limit=3600)
    timed.improve(0.2)

    assert timed.timed and not plain.timed and timed.round > 4
    assert is_cover(network, timed.sites) and len(set(timed.sites)) == len(timed.sites) == timed.core.size
    assert 0.98 * plain.lower <= timed.lower <= len(plain.sites)
    assert plain.lower <= len(timed.sites) <= 1.03 * len(plain.sites)


def test_a_folded_core_gives_the_same_optimum(monkeypatch):
    monkeypatch.setattr(tuned, "SMALL", 0)
    network = streets(70, 0.55)
    plain, timed = begun(network), begun(network, time_limit=3600)
    assert timed.core.folds and timed.core.graph.sites < plain.core.graph.sites / 2
    for engine in (plain, timed):
        engine.improve(0.1)
        engine.finish()
    assert timed.lower == len(timed.sites) == plain.lower == len(plain.sites)
    assert is_cover(network, timed.sites)


@pytest.mark.parametrize("threads", [1, 2])
def test_cuts_and_highs_prove_the_optimum_of_each_component(monkeypatch, naive, threads):
    for name in ("SMALL", "PROVABLE_SIZE", "CUTS_AFTER", "SLOWED"):  # no branch and bound, and cuts at once
        monkeypatch.setattr(tuned, name, 0)
    tighten = LpBound.tighten

    def tighten_until_cut(bound, enough, seconds):  # or the clock decides whether the search ends first
        tighten(bound, lambda: bound.planes.rounds > 0 and enough(), seconds)

    monkeypatch.setattr(LpBound, "tighten", tighten_until_cut)

    beyond_the_lp = 0
    for seed in range(8):
        network = streets(16 + seed, 0.75) if seed % 2 else fields.uniform(700, 14, 264, field_seed=seed)
        engine = begun(network, threads, time_limit=3600)
        engine.improve()
        assert engine.lower == len(engine.sites) == naive.program(naive.graph(network))
        assert is_cover(network, engine.sites)
        beyond_the_lp += engine._cuts is not None and engine._cuts.bound.planes.rounds > 0
    assert beyond_the_lp >= 2


def test_a_dct_limit_keeps_a_run_off_the_clock():
    assert not begun(streets(70), time_limit=3600, dct_limit=10**9).timed


def test_a_failure_beside_the_search_stops_all_threads(monkeypatch):
    monkeypatch.setattr(UnicostEngine, "_tighten", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        begun(streets(110), 2, time_limit=3600).improve()


def test_merging_gives_a_cover_no_larger_than_either(naive):
    gained = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        graph = naive.graph(streets(12 + seed))
        plans = []
        for _ in range(2):
            chosen = np.zeros(graph.size, np.bool_)
            count = np.zeros(graph.size, np.int32)
            first_cover.sweep(graph[:2], graph[:2], rng.permutation(graph.sensors), chosen, count, 9, 2**60)
            plans.append(chosen)
        best = min(plan.sum() for plan in plans)
        merged = merge(graph, *plans)[0]
        assert naive.covers(graph, merged) and merged.sum() <= best
        gained += merged.sum() < best

        partial = plans[1] & (rng.random(graph.size) < 0.9)
        merged = merge(graph, plans[0], partial)[0]
        count = np.zeros(graph.size, np.int32)
        count_covers(graph, merged, count)
        assert count[: graph.sensors].all() and merged.sum() <= plans[0].sum()
    assert gained > 20


@pytest.mark.parametrize(("rates", "shares"), [((0, 0), (0.75, 0.25)), ((1, 50), (0, 1)), ((50, 1), (1, 0))])
def test_time_goes_to_the_search_that_gains_and_otherwise_by_the_hopes(rates, shares):
    turns = Turns(2, 1.0)
    taken = np.zeros(2)
    for _ in range(400):
        search = turns.next(np.array([0.75, 0.25]))
        turns.record(search, rates[search], 1.0)
        taken[search] += 1
    assert taken.all() and taken / 400 == pytest.approx(shares, abs=0.2)
