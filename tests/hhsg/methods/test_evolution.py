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
    def children(kind, locus=(0, 1, 2, 3)):
        rng, mother, child = np.random.default_rng(0), np.ones(4, bool), np.empty(4, bool)
        for _ in range(200):
            operators.cross(mother, ~mother, child, kind, np.array(locus, np.int32), rng)
            yield "".join(map(str, child.astype(int)))

    assert set(children(operators.ONE_POINT)) == {"1000", "1100", "1110"}
    assert set(children(operators.ONE_POINT, (2, 0, 3, 1))) == {"0100", "0101", "1101"}
    assert set(children(operators.TWO_POINT)) == {"1000", "1100", "1110", "1011", "1001", "1101", "1111"}
    assert len(set(children(operators.UNIFORM))) == 16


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
        {"mutation": "per-chromosome"},
        {"survivors": "truncation"},
        {"fitness": Fitness(form="difference")},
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
    result = run("hhsg", fields.uniform(nodes, radius), generations=0)
    assert result.resolved == {"hilbert_order": 5, "sudoku_size": layout[0], "sudoku_order": layout[1]}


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


def test_mutation_per_chromosome_flips_one_bit_at_its_rate():
    rng, rows = np.random.default_rng(0), np.zeros((5000, 5), bool)
    for bits in rows:
        operators.mutate(bits, False, 0.3, rng)
    assert rows.sum(axis=1).max() == 1
    assert rows.mean(axis=0) == pytest.approx([0.06] * 5, abs=0.015)


def test_truncation_keeps_the_best_of_parents_and_children():
    seen = []

    def fitness(network, sites):
        seen.append(-len(sites) + np.sin(sites).sum() / 100)
        return seen[-1]

    settings = _evolution.Evolution(population=10, generations=4, survivors="truncation")
    population = _evolution.Population(NETWORK, np.random.default_rng(0), Budget(), fitness, settings)
    population.evolve(0.5)
    assert population.scores.tolist() == sorted(seen, reverse=True)[:10]


@pytest.mark.parametrize(
    ("form", "value"),
    [
        ("normalised", 0.5 * (1 - 2 / 4) + 0.3 * 2 / 2 + 0.2 * (1 - 46 / 72)),
        ("difference", 0.5 * 2 + 0.3 * 2 + 0.2 * 26),
        ("ratio", 0.5 * 4 / 2 + 0.3 * 2 / 2 + 0.2 * 72 / 46),
    ],
)
def test_the_forms_of_the_fitness_by_hand(form, value):
    # Sites at 10 and 28 serve the nodes at 4 and 30: hops of 10 + 28 + 6 + 2, against 72 directly.
    network = Network([(4, 0), (10, 0), (28, 0), (30, 0)], 6, sink=(0, 0))
    assert Fitness(0.5, 0.3, 0.2, form)(network, [1, 2]) == pytest.approx(value)


@pytest.mark.parametrize("name", ["ga", "hhsg-plus"])
@pytest.mark.parametrize("limit", [1, 49, 777])
def test_an_evaluation_limit_is_met_exactly_and_lifts_the_cap(name, limit):
    result = run(name, budget=Budget(evaluation_limit=limit), generations=1)
    assert (result.evaluations, result.stopped, result.over_budget) == (limit, "evaluation limit", False)


def test_a_run_says_why_it_stopped():
    capped = run("ga", budget=Budget(time_limit=1000), generations=3)
    assert (capped.stopped, capped.evaluations) == ("generation cap", 50 + 3 * 49)
    uncapped = run("ga", budget=Budget(dct_limit=3_000_000), generations=None)
    assert (uncapped.stopped, uncapped.over_budget) == ("DCT limit", False)
    assert uncapped.curve[-1].generation > 200
    assert run("ga", budget=Budget(time_limit=0.01), generations=None).stopped == "time limit"
    with pytest.raises(InputError, match="nothing would end the run"):
        run("ga", generations=None)


def improve(bits, remedy, prune, seed):
    rng = np.random.default_rng(seed)
    instance = _evolution.Population(NETWORK, rng, Budget(), Fitness(), _evolution.Evolution()).instance
    chromosomes.improve(instance, bits := bits.copy(), remedy, prune, rng)
    return bits


@pytest.mark.parametrize("remedy", [chromosomes.ALL, chromosomes.STEPWISE, chromosomes.GREEDY])
@pytest.mark.parametrize("density", [0, 0.1, 1])
def test_pruning_leaves_a_cover_that_needs_every_site(remedy, density):
    before = np.random.default_rng(1).random(80) < density
    whole, pruned = (improve(before, remedy, prune, 0) for prune in (False, True))
    assert whole[before].all() and whole[pruned].all()
    covers = NEAR[pruned].sum(axis=0)
    assert covers.all()
    assert (NEAR[pruned] & (covers == 1)).any(axis=1).all()


@pytest.mark.parametrize("seed", range(8))
def test_the_greedy_remedy_takes_a_neighbour_that_covers_most(seed):
    def explains(added, uncovered):
        gain = (NEAR & uncovered).sum(axis=1)
        best = {
            s for s in added for n in np.flatnonzero(uncovered & NEAR[s]) if gain[s] == gain[NEAR[n]].max()
        }
        return (
            any(explains(added - {s}, uncovered & ~NEAR[s]) for s in best) if added else not uncovered.any()
        )

    before = np.random.default_rng(seed).random(80) < 0.15
    added = improve(before, chromosomes.GREEDY, False, seed) & ~before
    assert explains(set(np.flatnonzero(added)), ~NEAR[before].any(axis=0))


def test_hhsg_plus_is_near_the_optimum_and_each_part_counts():
    optima = {0: 18, 1: 18, 2: 18, 3: 18}  # proven, at 200 nodes

    def excess(**settings):
        networks = {seed: fields.uniform(200, 30, field_seed=seed) for seed in optima}
        return sum(run("hhsg-plus", networks[seed], **settings).n_sites - optima[seed] for seed in optima)

    assert excess() <= 2 < excess(prune=False, remedy="stepwise")
    settings = [{}, {"gene_order": "x"}, {"gene_order": "random"}, {"prune": False}, {"remedy": "stepwise"}]
    assert len({run("hhsg-plus", generations=2, **setting).dct for setting in settings}) == 5
