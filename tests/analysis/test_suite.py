import math

import pytest

from analysis import figures, render, statistics, tables
from analysis.statistics.instances import critical_difference

# Two seeds on each of three instances, whose best known values are 10, 20 and 40.
SITES = {
    "a": [[10, 10], [20, 22], [39, 41]],
    "b": [[10, 10], [22, 22], [44, 44]],
    "c": [[15, 15], [21, 21], ["failed"] * 2],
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
    assert math.isnan(means.loc["mean gap in %", "c mean"])  # a failure is not averaged away
    assert table["remark"][table["remark"] != ""].to_dict() == {"z.gr": "a: better than the best known"}


def test_bests_and_means_compete_apart_and_summaries_in_their_own_direction(runs):
    lines = {line[0]: line for line in map(str.split, render(tables.suite(runs)).splitlines())}
    assert lines["y.gr"][3:] == ["20*", "21.00*", "22", "22.00", "21", "21.00*"]
    assert lines["wins"][3:] == ["2*", "1*", "0", "0", "0", "0"]


def test_a_best_known_value_past_the_proven_bound_is_flagged(runs):
    assert (
        "contradicts" in tables.suite(runs.assign(lower_bound=15)[runs["network"] == "x.gr"]).loc[0, "remark"]
    )


def test_pairs_are_counted_across_instances(runs):
    table = statistics.suite_tests(runs)
    assert table.loc[0, "method":"p"].tolist() == ["a", "b", 2, 1, 0, 0.5]


def test_the_profile_counts_a_failure_as_never_within_any_factor(runs):
    lines = {line.get_label(): line.get_xydata() for line in figures.performance_profile(runs).axes[0].lines}
    assert lines["a"][0].tolist() == [1, 1]
    assert (
        lines["c"][:2].ravel().tolist() == pytest.approx([1, 1 / 3, 1.5, 2 / 3])
        and lines["c"][-1, 1] == 2 / 3
    )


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
