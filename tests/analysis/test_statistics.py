import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from analysis import render, statistics
from analysis.comparison.inference import holm, independent_difference
from analysis.statistics import paired_difference
from hhsg import InputError

TABLES = [statistics.winners, statistics.intervals, statistics.rank_tests, statistics.mean_ranks]


@pytest.mark.parametrize("pairs", [12, 80])
def test_paired_difference_agrees_with_scipy(pairs):
    a, b = np.random.default_rng(0).normal([[0], [0.5]], 1, (2, pairs))
    found = paired_difference(a, b)
    assert (found.difference, found.pairs) == (pytest.approx((b - a).mean()), pairs)
    assert (found.ci_low, found.ci_high) == pytest.approx(stats.ttest_rel(b, a).confidence_interval())
    assert found.p_value == pytest.approx(stats.wilcoxon(b, a).pvalue)


@settings(max_examples=40)
@given(st.lists(st.integers(-3, 3).filter(bool), min_size=1, max_size=8))
def test_tied_ranks_give_the_exact_permutation_p(steps):
    ranks = stats.rankdata(np.abs(steps))
    flips = np.array(list(itertools.product((-1, 1), repeat=len(steps))))
    expected = np.mean(np.abs(flips @ ranks) >= abs(np.sign(steps) @ ranks))
    base = np.arange(len(steps)) / 10  # so that equal steps differ in their last bits
    assert paired_difference(base, base + np.divide(steps, 10)).p_value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ([], [], (0, -math.inf, math.inf, 1, 0)),
        ([3], [5], (2, -math.inf, math.inf, 1, 1)),
        ([3, 4, 5], [3, 4, 5], (0, 0, 0, 1, 3)),
        ([1, 2, 3], [2, 3, 4], (1, 1, 1, 0.25, 3)),
        ([1, math.nan, 3], [2, 3, 4], (1, 1, 1, 0.5, 2)),
        ([math.inf] * 2, [math.inf] * 2, (0, 0, 0, 1, 2)),
        ([1, 1], [math.inf, 2], (math.inf, -math.inf, math.inf, 0.5, 2)),
    ],
)
def test_degenerate_pairs(a, b, expected):
    found = paired_difference(a, b)
    assert (found.difference, found.ci_low, found.ci_high, found.p_value, found.pairs) == expected


def test_pairs_must_pair_up():
    with pytest.raises(InputError, match="equally long"):
        paired_difference([1], [1, 2])


def test_independent_difference_agrees_with_scipy():
    rng = np.random.default_rng(1)
    a, b = rng.integers(10, 14, 16).astype(float), rng.integers(11, 19, 11).astype(float)
    found = independent_difference(a, b)
    welch = stats.ttest_ind(b, a, equal_var=False).confidence_interval()
    assert (found.ci_low, found.ci_high) == pytest.approx(welch)
    assert found.p_value == pytest.approx(stats.mannwhitneyu(a, b).pvalue)
    assert found.effect == pytest.approx(np.sign(b[:, None] - a).mean())


def test_holm_worked_by_hand():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.01, 0.5], family=10) == pytest.approx([0.1, 1])


def test_fields_are_paired_and_seeds_add_no_evidence(frame, rows):
    def tested(seeds):
        leads = {"ff": 1, "do": 0}
        runs = (rows(m, [10 * f + lead] * seeds, field=f) for m, lead in leads.items() for f in range(1, 9))
        return statistics.rank_tests(frame(*runs)).iloc[0]

    few, many = tested(1), tested(16)
    assert few[["method", "rival", "basis", "difference", "effect"]].tolist() == [
        "do",
        "ff",
        "8 fields",
        1,
        1,
    ]
    assert few["p"] == many["p"] == 2 / 2**8


def test_one_field_is_called_one_field(paper):
    table = statistics.rank_tests(paper)
    assert set(table["basis"]) == {"16 seeds, 1 field"} and len(table) == 4 * 15
    first = table[table["nodes"] == 100]
    assert first["p_holm"].tolist() == pytest.approx(holm(first["p"]))


def test_an_interval_is_over_field_means(frame, rows):
    runs = frame(*(rows("ff", seeds, field=f) for f, seeds in enumerate([[9, 11], [12], [13, 15, 14]])))
    row = statistics.intervals(runs).iloc[0]
    assert (row["ci_low"], row["ci_high"]) == pytest.approx(stats.t.interval(0.95, 2, 12, 2 / math.sqrt(3)))


def test_mean_ranks_share_ties(frame, rows):
    sites = {"ff": [5, 9, 7], "do": [4, 9, 5], "ga": [6, 10, 6]}
    runs = frame(*(rows(m, [n], field=f) for m, counts in sites.items() for f, n in enumerate(counts)))
    table = statistics.mean_ranks(runs)
    assert table["mean_rank"].tolist() == pytest.approx([6.5 / 3, 3.5 / 3, 8 / 3])
    assert table["p_friedman"][0] == pytest.approx(stats.friedmanchisquare(*sites.values()).pvalue)
    assert statistics.mean_ranks(runs, "fitness")["mean_rank"].tolist() == table["mean_rank"].tolist()


def test_winners_name_ties_and_the_lead_over_the_next(frame, rows):
    runs = frame(*(rows(m, [n] * 8, optimum=8) for m, n in {"ff": 13, "do": 10, "greedy": 10}.items()))
    row = statistics.winners(runs).iloc[0]
    assert row[["best", "avg", "gap", "runner_up", "lead"]].tolist() == ["do, greedy", 10, 25, "ff", 3]
    assert row["p_holm"] < 0.05


def test_head_to_head_meets_rivals_with_the_same_settings(frame, rows):
    runs = frame(
        *(
            rows(m, [n + p], settings={"method.population": p})
            for m, n in (("ga", 3), ("hhsg", 0))
            for p in (10, 20)
        )
    )
    table = statistics.head_to_head(runs)
    assert table["rival"].tolist() == ["ga population=10", "ga population=20"]
    assert table["difference"].tolist() == [3, 3]


def test_among_many_the_correction_is_still_for_all_pairs(frame, rows):
    runs = frame(
        *(rows("ga", list(range(p, p + 16)), settings={"method.population": p}) for p in range(10, 290, 20))
    )
    table = statistics.rank_tests(runs)
    assert len(table) == 13
    assert table["p_holm"].min() == pytest.approx(table["p"].min() * math.comb(14, 2))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("table", [*TABLES, statistics.head_to_head])
@pytest.mark.parametrize(
    "cells",
    [
        [("hhsg", [5], 0)],
        [("hhsg", [5], 0), ("ga", [6], 0)],
        [(method, [5, 5], field) for method in ("hhsg", "ga", "ff") for field in range(3)],
        [("hhsg", [5, 6], 0), ("ga", [5, 7], 1), ("ff", ["failed"], 0)],
        [("hhsg", ["missing"], 0)],
    ],
    ids=["one run", "one run each", "all ties", "no shared field", "no result"],
)
def test_thin_evidence_gives_sensible_cells(frame, rows, table, cells):
    result = table(frame(*(rows(method, sites, field=field) for method, sites, field in cells)))
    assert not {"nan", "inf", "-inf", "<na>"} & set(render(result).lower().split())
    assert (result.get("p_holm", result.get("p_friedman", result.iloc[:, 0] * math.nan)).dropna() == 1).all()
