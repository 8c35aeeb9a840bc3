import re

import numpy as np
import pytest

from analysis import claims
from hhsg import InputError

SIZES = {100: 40.0, 200: 30.0, 300: 25.0, 400: 20.0}


@pytest.fixture
def verdict(frame):
    def find(words, *configurations):
        table = claims.check(frame(*configurations))
        (row,) = table[table["claim"].str.contains(words)].to_dict("records")
        return row["verdict"], row["numbers"]

    return find


@pytest.fixture
def at(rows):
    return lambda nodes, method, sites, **more: rows(method, sites, nodes=nodes, radius=SIZES[nodes], **more)


def test_results_like_the_papers_uphold_every_claim(frame, at):
    runs = []
    for nodes, sites in zip(SIZES, (13, 25, 35, 55), strict=True):
        for battery in (None, 5.0):
            radio = {"energy.enabled": True, "energy.site_battery": battery}
            lives = {"settings": radio, "first_death": 900.0, "two_tier_first_death": 50.0}
            ga = [
                sites + {100: 2, 200: 8, 300: 15, 400: 30}[nodes] + (nodes == 400) * step for step in (-7, 7)
            ]
            runs += [at(nodes, "hhsg", [sites] * 16, **lives), at(nodes, "ga", ga * 8, **lives)]
            runs += [at(nodes, name, [sites + 1] * 16, **lives) for name in ("ff", "hd", "do", "ga-sparse")]
            runs.append(at(nodes, "hl", [sites] * 16, dct=10, **lives))
    for order in (3, 4, 5):
        runs.append(
            at(200, "hhsg", [35 - order] * 16, settings={"method.hilbert_order": order, "budget.dct": "hl"})
        )
    table = claims.check(frame(*runs))
    assert dict(zip(table["claim"], table["verdict"], strict=True)) == dict.fromkeys(table["claim"], "holds")
    assert "reconstructions" in table.attrs["note"]


def test_opposite_results_refute_every_claim_that_we_can_test(frame, at):
    runs = []
    for nodes in SIZES:
        for battery in (None, 5.0):
            radio = {"energy.enabled": True, "energy.site_battery": battery}
            lives = {"settings": radio, "first_death": 9.0, "two_tier_first_death": 50.0}
            runs += [at(nodes, "hhsg", [30, 34] * 8, **lives), at(nodes, "hl", [20] * 16, dct=10**6, **lives)]
            runs += [at(nodes, name, [20] * 16, **lives) for name in ("ff", "hd", "do", "ga", "ga-sparse")]
    for order in (4, 5):
        runs.append(at(200, "hhsg", [30] * 16, settings={"method.hilbert_order": order, "budget.dct": "hl"}))
    table = claims.check(frame(*runs))
    lost = table["claim"].str.contains("DCT")  # the paper's equations for it are lost
    assert table.loc[lost, ["verdict", "finding"]].values.tolist() == [["not tested", "cannot be tested"]]
    assert set(table.loc[~lost, "verdict"]) == {"does not hold"}
    assert set(table.loc[~lost, "finding"]) == {"not under the one reading tried"}
    assert "This sweep has one reading" in table.attrs["note"]


@pytest.mark.parametrize(
    "elsewhere",
    [
        {"field": None},
        {"radius": 41.0},
        {"settings": {"network.side": 300.0}},
        {"settings": {"budget.dct": 100}},
    ],
)
def test_other_networks_and_cut_runs_test_nothing(frame, rows, elsewhere):
    runs = frame(rows("hhsg", [5, 6] * 8, **elsewhere), rows("ga", [9] * 16, **elsewhere))
    assert set(claims.check(runs)["verdict"]) == {"not tested"}


def test_one_size_against_refutes_and_lacking_sizes_are_named(verdict, at):
    steady, shaky = at(100, "hhsg", [5, 6]), at(200, "hhsg", [5, 7])
    assert verdict("SD stays", steady) == ("holds", "100 nodes: SD 0.707. Not run at 200, 300, 400 nodes.")
    assert verdict("SD stays", steady, shaky)[0] == "does not hold"


def test_the_sd_leaves_out_the_differences_between_fields(verdict, at):
    assert verdict("SD stays", at(100, "hhsg", [5, 5]), at(100, "hhsg", [20, 20], field=1))[0] == "holds"


def test_too_few_runs_cannot_refute(verdict, at):
    found, numbers = verdict("fewer sites than GA", at(100, "hhsg", [5, 5]), at(100, "ga", [9, 9]))
    assert found == "not tested" and "hhsg 5.00, ga 9.00" in numbers and "too few" in numbers


def test_best_of_six_needs_all_six_to_hold_but_one_to_fail(verdict, at):
    assert verdict("fewest sites", at(100, "hhsg", [5]), at(100, "ff", [6]))[0] == "not tested"
    assert verdict("fewest sites", at(100, "hhsg", [5]), at(100, "ff", [4]))[0] == "does not hold"
    assert verdict("fewest sites", at(100, "hhsg", [5]), at(100, "search", [4]))[0] == "not tested"


def test_a_figure_is_judged_by_what_another_field_could_give(verdict, at):
    def thirteen(*means):
        pairs = [
            (at(100, "hhsg", [m], field=f), at(100, "ga", [m + 2], field=f)) for f, m in enumerate(means)
        ]
        return verdict("13 sites", *(rows for pair in pairs for rows in pair))

    assert thirteen(15)[0] == thirteen(14, 15, 16)[0] == "not tested"
    assert thirteen(20)[0] == "does not hold"
    # Mean 15 and SD 1.069 over 8 fields: 15 ± 2.365 × 1.069 × √(1 + 1/8).
    found, numbers = thirteen(*[14, 16] * 4)
    assert found == "plausible" and "(12.32 to 17.68 expected on another field)" in numbers
    assert thirteen(*[12, 14] * 4)[0] == "holds"
    assert thirteen(*[16, 18] * 4)[0] == "does not hold"


@pytest.mark.parametrize("seed", range(30))
def test_the_sd_claim_holds_only_beside_sds_below_1(verdict, at, seed):
    rng = np.random.default_rng(seed)
    scatter = rng.uniform(0.7, 1.2)
    sites = rng.normal(15, scatter, (rng.choice([1, 3, 9]), 16)).round().astype(int)
    found, numbers = verdict(
        "SD stays", *(at(100, "hhsg", list(row), field=f) for f, row in enumerate(sites))
    )

    sd = np.sqrt(sites.var(axis=1, ddof=1).mean())
    assert f"SD {sd:.3f}" in numbers
    assert (found == "holds") == (sd < 1)
    if expected := re.search(r"\(([\d.]+) to", numbers):
        assert found == ("plausible" if float(expected[1]) < 1 else "does not hold")


def test_a_claim_that_is_only_plausible_is_not_counted_as_holding(frame, at):
    runs = []
    for settings, mean in (({}, 15), ({"method.survivors": "truncation"}, 13)):
        for field, step in enumerate([-1, 1] * 4):
            runs.append(at(100, "hhsg", [mean + step], field=field, settings=settings))
            runs.append(at(100, "ga", [mean + step + 2], field=field, settings=settings))
    row = claims.check(frame(*runs)).iloc[1]
    assert (row["verdict"], row["finding"]) == ("plausible", "plausible under every reading")
    assert row["readings"] == "1 of 2, and plausible under 1"
    assert "With our default reading (plausible): 100 nodes: hhsg 15.00" in row["numbers"]


@pytest.fixture
def readings(frame, at):
    """hhsg always beats ga, never beats do, and is steady only under truncation."""
    runs = [at(100, "do", [10] * 8)]
    for mutation in ({}, {"method.mutation": "per-chromosome"}):
        for survivors, sites in (({}, [12, 18]), ({"method.survivors": "truncation"}, [15, 15])):
            runs.append(at(100, "hhsg", sites * 4, settings=mutation | survivors))
            runs.append(at(100, "ga", [30] * 8, settings=mutation | survivors))
    return frame(*runs)


def test_findings_over_readings(readings):
    table = claims.check(readings)

    def row(words):
        return table[table["claim"].str.contains(words)].iloc[0]

    cells = ["finding", "readings", "depends_on", "verdict"]
    assert row("fewer sites")[cells].tolist() == ["holds under every reading", "4 of 4", "", "holds"]
    assert row("fewest sites")[cells].tolist() == ["under none that we tried", "0 of 4", "", "does not hold"]
    assert row("order 5")[cells].tolist() == ["cannot be tested", "", "", "not tested"]
    steady = row("SD stays")
    assert steady[cells[:3]].tolist() == [
        "depends on the reading",
        "2 of 4",
        "survivors (holds only with truncation)",
    ]
    assert "With our default reading (does not hold): 100 nodes: SD 3.207" in steady["numbers"]
    assert "With survivors truncation (holds): 100 nodes: SD 0.000" in steady["numbers"]


def test_the_lifetime_claims_depend_on_the_baseline(frame, at):
    lives = {"first_death": 164.0, "two_tier_first_death": 56.0, "direct_first_death": 278.0}
    radio = {"energy.enabled": True, "energy.site_battery": 0.5}
    row = claims.check(frame(at(100, "hhsg", [13], settings=radio, **lives))).iloc[-1]
    assert (row["finding"], row["depends_on"]) == ("depends on the reading", "hops (holds only with capped)")
    assert row["readings"] == "1 of 2, counting each baseline as a reading"


def test_baselines_that_agree_are_one_reading(frame, at):
    lives = {"first_death": 900.0, "two_tier_first_death": 56.0, "direct_first_death": 278.0}
    radio = {"energy.enabled": True, "energy.site_battery": None}
    row = claims.check(frame(at(100, "hhsg", [13], settings=radio, **lives))).iloc[-2]
    assert (row["finding"], row["readings"]) == ("holds under the one reading tried", "1 of 1")
    assert "900 rounds against 56" in row["numbers"] and "900 rounds against 278" in row["numbers"]


def test_the_figure_has_a_mark_for_each_claim_and_reading(readings):
    above, below = claims.figure(readings).axes
    marks = {dots.get_label(): dots.get_offsets().tolist() for dots in above.collections}
    assert sum(map(len, marks.values())) == 4 * len(above.get_yticks())
    assert [x for x, y in marks["holds"] if "SD stays" in above.get_yticklabels()[int(y)].get_text()] == [
        2,
        3,
    ]
    assert below.collections[0].get_offsets().tolist() == [[1, 0], [2, 1], [3, 0], [3, 1]]
    with pytest.raises(InputError, match="two readings"):
        claims.figure(readings[readings["method"] == "do"])
