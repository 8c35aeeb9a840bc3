import pytest

from analysis import figures, render, statistics, tables
from analysis.comparison.inference import critical_difference
from analysis.comparison.sentences import across_instances
from analysis.data.sweep import Sweep

# Two seeds on each of three instances, whose best known values are 10, 20 and 40.
SITES = {
    "a": [[10, 10], [20, 22], [39, 41]],
    "b": [[10, 10], [22, 22], [44, 44]],
    "c": [[15, 15], [21, 21], [50, 50]],
    "d": [[10, 10], [20, "failed"], ["failed"] * 2],
}


@pytest.fixture
def runs(frame, rows):
    return frame(
        *(
            rows(method, sites, field=None, settings={"network": name}, network_id=name, best_known=best)
            for method, results in SITES.items()
            for name, best, sites in zip(("x.gr", "y.gr", "z.gr"), (10, 20, 40), results, strict=True)
        )
    )


def test_the_suite_table_worked_by_hand(runs):
    table = tables.suite(runs).set_index("instance")
    assert table["a best"].to_dict() == {"x.gr": 10, "y.gr": 20, "z.gr": 39} | {
        "hits of best known": 3,
        "mean gap in %": pytest.approx(-2.5 / 3),
        "wins": 2,
        "ties": 1,
        "losses": 0,
        "mean rank": pytest.approx(3.5 / 3),
    }
    means = table[["a mean", "b mean", "c mean"]]
    assert means.loc["wins":"losses"].to_numpy().tolist() == [[1, 0, 0], [2, 1, 1], [0, 2, 2]]
    assert (3 * means.loc["mean rank"]).tolist() == pytest.approx([4, 6.5, 7.5])
    assert table.loc["hits of best known":, "d mean"].isna().all()
    assert table["remark"][table["remark"] != ""].to_dict() == {
        "y.gr": "d: failed (1 of 2 runs)",
        "z.gr": "d: failed; a: better than the best known",
        "hits of best known": "d: failed (3 of 6 runs), incomplete (2 of 3 instances)",
    }


def test_bests_and_means_compete_apart_and_summaries_in_their_own_direction(runs):
    lines = {line[0]: line for line in map(str.split, render(tables.suite(runs)).splitlines())}
    assert lines["y.gr"][3:11] == ["20*", "21.00*", "22", "22.00", "21", "21.00*", "(20)", "(20.00)"]
    assert lines["wins"][3:] == ["2*", "1*", "0", "0", "0", "0", "-", "-"]


def test_a_best_known_value_past_the_proven_bound_is_flagged(runs):
    assert (
        "contradicts" in tables.suite(runs.assign(lower_bound=15)[runs["network"] == "x.gr"]).loc[0, "remark"]
    )


def test_pairs_are_counted_across_instances(runs):
    table = statistics.suite_tests(runs)
    assert table.loc[0, "method":"p"].tolist() == ["a", "b", 2, 1, 0, 0.5]


def test_the_profile_leaves_out_a_method_that_failed(runs):
    figure = figures.performance_profile(runs)
    lines = {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}
    assert lines["a"][0].tolist() == [1, 1]
    assert lines["c"][:3].ravel().tolist() == pytest.approx([1, 1 / 3, 1.25, 2 / 3, 1.5, 1])
    assert "d" not in lines and "Left out: d (failed, incomplete)" in figure.caption


def test_a_better_mean_rank_borrows_no_significance_from_the_sign_test(frame, rows):
    """b beats a on 24 of 30 files, and is last on the others, far behind many rivals."""
    sites = {"a": [2] * 30, "b": [1] * 24 + [9] * 6} | {f"c{n}": [3] * 30 for n in range(4)}
    runs = frame(
        *(
            rows(method, [count], field=None, settings={"network": f"{n}.gr"}, network_id=str(n))
            for method, counts in sites.items()
            for n, count in enumerate(counts)
        )
    )
    assert statistics.suite_tests(runs).loc[0, "method":"losses"].tolist() == ["b", "a", 24, 0, 6]
    assert "The mean rank and the sign test disagree" in across_instances(Sweep(runs))


def test_nemenyis_critical_difference():
    # For two methods the studentized range over √2 is the normal quantile.
    assert critical_difference(2, 16) == pytest.approx(1.959964 / 4)


def test_the_diagram_joins_only_methods_that_it_cannot_tell_apart(frame, rows):
    sites = {"a": [1, 2], "b": [2, 1], "c": [5, 5]}
    runs = frame(*(rows(m, [n[f % 2]], field=f) for m, n in sites.items() for f in range(20)))
    axes = figures.critical_difference(runs).axes[0]
    assert [line.get_xdata().tolist() for line in axes.lines if line.get_linewidth() > 2] == [[1.5, 1.5]]


def test_quality_against_time_weighs_instances_equally(frame, rows):
    timed = {"curve_seconds": [0.1, 1.0, 10.0]}
    runs = frame(
        rows("ga", [10, 10, 10], optimum=10, **timed), rows("ga", [25], field=1, optimum=20, **timed)
    )
    x, y = figures.quality_against_time(runs).axes[0].lines[0].get_data()
    assert (x[0], x[-1]) == (0.1, 10) and (y[0], y[-1]) == pytest.approx(((40 + 45) / 2, 25 / 2))
    assert figures.convergence(runs, by="seconds").axes[0].lines[0].get_ydata()[-1] == 10
