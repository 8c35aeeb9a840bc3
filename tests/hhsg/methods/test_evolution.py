import numpy as np
import pytest
from scipy.spatial.distance import cdist

from hhsg import Budget, Fitness, InputError, Network, fields
from hhsg.methods import hhsg, lookup
from hhsg.methods.genetic import chromosomes, operators
from hhsg.methods.genetic import evolution as _evolution
from hhsg.run.harness import run_method

NETWORK = fields.uniform(80, 35)
DISTANCES = cdist(NETWORK.positions, NETWORK.positions)
NEAR = DISTANCES <= 35


def run(name, network=NETWORK, budget=None, fitness=None, **settings):
    method = lookup(name)
    return run_method(network, method, method.complete(settings), 0, budget or Budget(), fitness or Fitness())


def assess(bits, remedy, limit=10**9):
    rng = np.random.default_rng(0)
    instance = _evolution.Population(
        NETWORK, rng, Budget(), Fitness(0.5, 0.3, 0.2), _evolution.Evolution()
    ).instance
    return chromosomes.assess(instance, bits, remedy, rng, limit)


@pytest.mark.parametrize("remedy", [chromosomes.ALL, chromosomes.STEPWISE])
@pytest.mark.parametrize("density", [0, 0.05, 0.5, 1])
def test_assess_repairs_and_scores_like_the_formula(remedy, density):
    before = np.random.default_rng(1).random(80) < density
    bits = before.copy()
    score, count, spent = assess(bits, remedy)
    uncovered, added = ~NEAR[before].any(axis=0), bits & ~before
    assert NEAR[bits].any(axis=0).all()
    assert bits[before].all()
    if remedy == chromosomes.ALL:
        assert (added == uncovered).all()
    else:  # each added site was uncovered when it was picked
        assert uncovered[added].all()
        assert NEAR[np.ix_(added, added)].sum() == added.sum()
    to_sink = np.linalg.norm(NETWORK.positions - 100, axis=1)
    cells = len({tuple(cell) for cell in NETWORK.positions[bits] // 35})
    path = DISTANCES[bits].min(axis=0).sum() + to_sink[bits].sum()
    assert score == pytest.approx(
        0.5 * (1 - count / 80) + 0.3 * cells / count + 0.2 * (1 - path / to_sink.sum())
    )
    assert (count, spent) == (bits.sum(), NEAR[bits].sum() + bits.sum())


def test_assess_reports_what_it_cannot_finish():
    assert assess(np.zeros(80, bool), chromosomes.NO_REMEDY)[1] == chromosomes.UNCOVERED
    _, count, spent = assess(np.ones(80, bool), chromosomes.ALL, limit=100)
    assert count == chromosomes.UNAFFORDABLE
    assert spent <= 100


@pytest.mark.parametrize("rate", [0, 0.02, 0.5, 1])
def test_mutation_flips_every_bit_at_its_rate(rate):
    rng, rows = np.random.default_rng(0), np.zeros((20_000, 5), bool)
    for bits in rows:
        operators.mutate(bits, True, float(rate), rng)
    assert rows.mean(axis=0) == pytest.approx([rate] * 5, abs=4 * np.sqrt(rate * (1 - rate) / len(rows)))


def test_crossover():
    rng, mother, child = np.random.default_rng(0), np.ones(4, bool), np.empty(4, bool)
    seen = {False: set(), True: set()}
    for uniform in [False, True] * 200:
        operators.cross(mother, ~mother, child, 2 * uniform, np.arange(4, dtype=np.int32), rng)
        seen[uniform].add("".join(map(str, child.astype(int))))
    assert seen[False] == {"1000", "1100", "1110"}
    assert len(seen[True]) == 16


def test_a_binary_tournament_picks_the_better_of_two_draws():
    rng = np.random.default_rng(0)
    wins = np.bincount([operators.select(np.array([0.1, 0.9, 0.5]), 2, rng) for _ in range(9000)])
    assert wins / 9000 == pytest.approx([1 / 9, 5 / 9, 3 / 9], abs=0.02)


def test_the_curve_rises_and_ends_at_the_last_generation():
    curve = run("ga", generations=30).curve
    scores = [point.fitness for point in curve]
    assert scores == pytest.approx(sorted(scores))
    assert (curve[0].generation, curve[-1].generation) == (0, 30)
    assert scores[-1] > scores[0]


def test_slicing_a_generation_does_not_change_it(monkeypatch):
    whole = run("ga", generations=5)
    monkeypatch.setattr(_evolution, "_LINKS_PER_SLICE", 1)
    assert run("ga", generations=5).sites == whole.sites


@pytest.mark.parametrize(
    "setting",
    [
        {"coding": "quadrant"},
        {"hilbert_order": 2},
        {"sudoku_size": 25},
        {"sudoku_order": 3},
        {"seeded_share": 0.2},
        {"random_bits": 0.2},
        {"density": 0.2},
        {"population": 10},
        {"tournament": 5},
        {"elites": 10},
        {"crossover": "uniform"},
        {"crossover_rate": 0},
        {"mutation_rate": 0.2},
        {"remedy": "all"},
        {"remedy": "regenerate"},
        {"fitness": Fitness(0, 0, 1)},
    ],
    ids=str,
)
def test_every_setting_takes_effect(setting):
    assert run("hhsg", generations=3, **setting).dct != run("hhsg", generations=3).dct


def test_elites_must_leave_room_for_children():
    with pytest.raises(InputError, match="fewer than the population"):
        lookup("hhsg").complete({"population": 4, "elites": 4})


@pytest.mark.parametrize(
    ("nodes", "radius", "layout"),
    [(100, 40, (9, 1)), (200, 30, (16, 1)), (300, 25, (25, 1)), (400, 20, (9, 2))],
)
def test_auto_at_the_papers_settings(nodes, radius, layout):
    run("hhsg", fields.uniform(nodes, radius), budget := Budget(), generations=0)
    assert budget.resolved == {"hilbert_order": 5, "sudoku_size": layout[0], "sudoku_order": layout[1]}


def test_the_hilbert_order_grows_with_the_field():
    assert hhsg.auto_hilbert_order(Network([(0, 0), (2000, 2000)], 20)) == 9


def test_seeding_takes_an_equal_or_the_nearest_code():
    codes, rng = np.array([3, 10, 10, 20]), np.random.default_rng(0)
    assert codes[hhsg.nearest_codes(codes, np.array([0, 6, 7, 10, 16, 99]), rng)].tolist() == [
        3,
        3,
        10,
        10,
        20,
        20,
    ]
    assert set(hhsg.nearest_codes(codes, np.full(50, 10), rng)) == {1, 2}
