import pytest

from analysis import claims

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


def test_opposite_results_refute_every_claim(frame, at):
    runs = []
    for nodes in SIZES:
        for battery in (None, 5.0):
            radio = {"energy.enabled": True, "energy.site_battery": battery}
            lives = {"settings": radio, "first_death": 9.0, "two_tier_first_death": 50.0}
            runs += [at(nodes, "hhsg", [30, 34] * 8, **lives), at(nodes, "hl", [20] * 16, dct=10**6, **lives)]
            runs += [at(nodes, name, [20] * 16, **lives) for name in ("ff", "hd", "do", "ga", "ga-sparse")]
    for order in (4, 5):
        runs.append(at(200, "hhsg", [30] * 16, settings={"method.hilbert_order": order, "budget.dct": "hl"}))
    assert set(claims.check(frame(*runs))["verdict"]) == {"does not hold"}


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
