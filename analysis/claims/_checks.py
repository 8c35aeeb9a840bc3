"""Each claim, the rule that decides it, and the check that applies the rule."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from analysis.claims._evidence import (
    FAILS,
    HOLDS,
    SIZES,
    UNTESTED,
    Case,
    Evidence,
    Verdict,
    case,
    holds_if,
    nodes,
    significant,
    verdict,
    weakest,
    within,
)
from analysis.comparison import Contest, Entry
from analysis.comparison.pairs import Test
from analysis.data.grouping import means
from analysis.data.ties import snapped

_RIVALS = ("ff", "hl", "hd", "do", "ga")
_PAPERS_RUNS = 16
# How far a figure on one field may lie from that on another, for sweeps with too few fields to measure it:
# in sites, and as a share of an SD. They are about what the experiment `readings` measures.
_SPREAD_OF_SITES = 3.0
_SPREAD_OF_SD = 0.4


def _means(test: Test) -> str:
    return f"{test.a.method} {test.a.mean:.2f}, {test.b.method} {test.b.mean:.2f}"


def _fewer_than(rival: str, evidence: Evidence) -> Verdict:
    return verdict(significant(evidence.duels(rival), _means), f"hhsg and {rival}", SIZES)


def _lead(test: Test) -> np.ndarray:
    return test.b.field_means - test.a.field_means


def _sites_within(by_field: np.ndarray, low: float, high: float) -> tuple[str, str]:
    return within(by_field.mean(), low, high, by_field, _SPREAD_OF_SITES)


def _thirteen_sites(evidence: Evidence) -> Verdict:
    cases = []
    for test in evidence.duels("ga", [100]):
        few, sites = _sites_within(test.a.field_means, -math.inf, 13.5)
        ahead, lead = _sites_within(_lead(test), 1.5, math.inf)
        numbers = (
            f"hhsg {test.a.mean:.2f}{sites}, ga {test.b.mean:.2f}, a lead of {_lead(test).mean():.2f}{lead}"
        )
        cases.append(case(test.a, weakest([few, ahead]), numbers))
    return verdict(cases, "hhsg and ga at 100 nodes")


def _lead_grows(evidence: Evidence) -> Verdict:
    series: dict[str, list[Test]] = {}
    for test in evidence.duels("ga"):
        sweep = test.a.sweep
        rest = [name for name in sweep.scenario if name not in ("network", "nodes", "radius")]
        words = (sweep.label(test.a.codes, rest), test.a.label, test.b.label)
        place = "".join(f"{word}: " for word in words if word not in ("-", "hhsg", "ga"))
        series.setdefault(place, []).append(test)
    cases = []
    for place, tests in series.items():
        if len(tests) > 1:
            leads_by_size = snapped(np.array([test.result.difference for test in tests]))
            grows = holds_if(bool((np.diff(leads_by_size) > 0).all()))
            leads = ", ".join(
                f"{test.result.difference:.2f} sites at {nodes(test.a)} nodes" for test in tests
            )
            cases.append(case(tests[0].a, grows, "")._replace(numbers=f"{place}the lead is {leads}"))
    return verdict(cases, "hhsg and ga at two or more sizes")


def _sd(method: str, sizes: list[int], low: float, high: float, evidence: Evidence) -> Verdict:
    cases = []
    for entry in evidence.of(method, sizes):
        if seeds := [values for values in entry.by_field() if len(values) > 1]:
            sds = np.array([values.std(ddof=1) for values in seeds])
            # An SD of fewer runs than the paper's scatters more, which would make any figure look plausible.
            scatter = min(math.sqrt((min(map(len, seeds)) - 1) / (_PAPERS_RUNS - 1)), 1)
            like_papers = sds.mean() + (sds - sds.mean()) * scatter
            sd = math.sqrt(np.mean(sds**2))
            word, expected = within(sd, low, high, like_papers, _SPREAD_OF_SD * (low or high))
            cases.append(case(entry, word, f"SD {sd:.3f}{expected}"))
    return verdict(
        cases, f"two or more seeds of {method}" + (" at 400 nodes" if sizes == [400] else ""), sizes
    )


def _worst_beats_ga(evidence: Evidence) -> Verdict:
    cases = []
    sizes = [200, 300, 400]
    for test in evidence.duels("ga", sizes):
        worst = np.array([values.max() for values in test.a.by_field()])
        best = np.array([values.min() for values in test.b.by_field()])
        word, expected = _sites_within(best - worst, 0.5, math.inf)
        numbers = f"hhsg's worst {worst.mean():.4g}, ga's best {best.mean():.4g}"
        cases.append(
            case(test.a, word, f"{numbers}, a lead of {round((best - worst).mean(), 1):g}{expected}")
        )
    return verdict(cases, "hhsg and ga at 200, 300 or 400 nodes", sizes)


def _order_five(evidence: Evidence) -> Verdict:
    tests = []
    other_order = {}
    for contest in evidence.contests("n_sites", [200], budgets=True):
        orders = _by_hilbert_order([entry for entry in contest.competing if entry.method == "hhsg"])
        for order, entry in orders.items():
            if "5" in orders and order not in ("5", "auto"):
                tests.append(Test.of(contest.metric, orders["5"], entry))
                other_order[entry] = order

    def words(test: Test) -> str:
        return f"{test.a.mean:.2f} at order 5, {test.b.mean:.2f} at order {other_order[test.b]}"

    return verdict(significant(tests, words, variant=False), "hhsg at 200 nodes with order 5 and another")


def _by_hilbert_order(group: list[Entry]) -> dict[str, Entry]:
    """Per order: each seed's mean over the other settings that all orders were run with."""
    if not group or "hilbert_order" not in (sweep := group[0].sweep).variant:
        return {}
    grid: dict[str, dict[tuple[int, ...], Entry]] = {}
    for entry in group:
        rest = tuple(entry.codes[name] for name in sweep.variant if name != "hilbert_order")
        grid.setdefault(sweep.settings["hilbert_order"].text(entry.codes["hilbert_order"]), {})[rest] = entry
    shared = set.intersection(*map(set, grid.values()))
    if not shared:
        return {}
    return {order: _pooled([variants[rest] for rest in sorted(shared)]) for order, variants in grid.items()}


def _pooled(parts: list[Entry]) -> Entry:
    """Runs with one seed draw the same random numbers, so together they are one observation."""
    sweep = parts[0].sweep
    rows = np.concatenate([part.rows for part in parts])
    values = np.concatenate([part.values for part in parts])
    fields = np.concatenate([part.field_of for part in parts])
    trial = np.column_stack([fields, sweep.runs["seed"].to_numpy()[rows]])
    _, first, rank = np.unique(trial, axis=0, return_index=True, return_inverse=True)
    return Entry(sweep, parts[0].config, rows[first], means(values, rank), fields[first])


def _best_of(method: str, rivals: tuple[str, ...], metric: str, evidence: Evidence) -> Verdict:
    cases = []
    for contest in evidence.contests(metric):
        others = [entry for entry in contest.competing if entry.method in rivals]
        for entry in contest.competing:
            if entry.method == method and (met := [other for other in others if entry.agrees_with(other)]):
                cases.append(_against_the_nearest(contest, entry, met, rivals))
    return verdict(cases, f"{method} with {', '.join(rivals)}", SIZES)


def _against_the_nearest(contest: Contest, ours: Entry, met: list[Entry], rivals: tuple[str, ...]) -> Case:
    nearest = min(met, key=lambda rival: contest.place[rival])
    spec = contest.metric.spec
    numbers = f"{ours.method} {ours.mean:{spec}}, {nearest.label} {nearest.mean:{spec}}"
    if contest.place[nearest] < contest.place[ours]:
        return case(ours, FAILS, numbers)

    absent = [name for name in rivals if all(rival.method != name for rival in met)]
    if not absent:
        return case(ours, HOLDS, numbers)
    ran = any(entry.method in absent for entry in contest.set_apart)
    return case(ours, UNTESTED, f"{numbers} ({'not compared' if ran else 'not run'}: {', '.join(absent)})")


def _lowest_dct(evidence: Evidence) -> Verdict:
    """Our counts can agree with the paper's equations, but cannot refute them."""
    found = _best_of("hl", ("ff", "hd"), "dct", evidence)
    if found.word == FAILS:
        return Verdict(UNTESTED, f"Not by our counts. {found.numbers}")
    return found


def _hl_ties(evidence: Evidence) -> Verdict:
    cases = []
    for test in evidence.duels("hl", [400]):
        word, expected = _sites_within(_lead(test), -0.999, 1)
        cases.append(case(test.a, word, f"{_means(test)}, a lead of {_lead(test).mean():.2f}{expected}"))
    return verdict(cases, "hhsg and hl at 400 nodes")


def _outlives(mains: bool, column: str, evidence: Evidence) -> Verdict:
    cases = []
    baseline = None
    for entry in evidence.of("hhsg", metric="first_death"):
        battery = entry.sweep.settings.get("site_battery")
        if (battery is None or battery.text(entry.codes["site_battery"]) in ("mains", "-")) != mains:
            continue
        baseline = entry.sweep.values(column) if baseline is None else baseline
        if not math.isnan(flat := entry.measuring(baseline).mean):
            numbers = f"{entry.mean:,.0f} rounds against {flat:,.0f}"
            cases.append(case(entry, holds_if(entry.mean > flat), numbers))
    return verdict(cases, f"hhsg with energy on and {'mains' if mains else 'battery'}-powered sites", SIZES)


class Claim(NamedTuple):
    """Most claims have one test. One that can itself be read in several ways has a test for each."""

    words: str
    rule: str
    tests: list[tuple[dict[str, str], Callable[[Evidence], Verdict]]]
    refutable: bool = True


def _claim(words: str, rule: str, test: Callable[[Evidence], Verdict], refutable: bool = True) -> Claim:
    return Claim(words, rule, [({}, test)], refutable)


def _lifetime_claim(power: str, mains: bool) -> Claim:
    hops = {"capped": "two_tier", "uncapped": "uncapped", "direct": "direct"}
    return Claim(
        f"Three tiers outlive two, with sites on {power}",
        "It holds if the first death comes later on average with hhsg's sites than with none. Without sites, "
        "hops are capped at the radius, uncapped, or direct to the sink. The paper only argues this.",
        [({"hops": word}, partial(_outlives, mains, f"{name}_first_death")) for word, name in hops.items()],
    )


_SIGNIFICANT = "It holds with a lower mean, and p < 0.05 in a rank test after Holm's correction."

CLAIMS = [
    _claim("HHSG needs fewer sites than GA", _SIGNIFICANT, partial(_fewer_than, "ga")),
    _claim(
        "At 100 nodes HHSG needs 13 sites, two fewer than GA",
        "It holds if HHSG's mean rounds to 13 or less, and its lead rounds to 2 or more.",
        _thirteen_sites,
    ),
    _claim(
        "HHSG's lead over GA grows with the network",
        "It holds if the mean lead rises at every size.",
        _lead_grows,
    ),
    _claim(
        "HHSG's SD stays below 1",
        "It holds if the SD over the seeds is below 1. Of several fields' SDs, the root mean square counts.",
        partial(_sd, "hhsg", list(SIZES), 0, 1),
    ),
    _claim(
        "GA's SD reaches 7 at 400 nodes",
        "It holds if the SD of GA's sites over the seeds rounds to 7 or more.",
        partial(_sd, "ga", [400], 6.5, math.inf),
    ),
    _claim(
        "HHSG's worst run beats GA at 200, 300 and 400 nodes",
        "It holds if HHSG's worst run has fewer sites than GA's best. Of several fields, the means count.",
        _worst_beats_ga,
    ),
    _claim(
        "Hilbert order 5 is clearly best at 200 nodes",
        f"Against each other order at each budget, averaged over the Sudoku settings. {_SIGNIFICANT}",
        _order_five,
    ),
    _claim(
        "HL has the lowest DCT of FF, HL and HD",
        "It holds if neither FF nor HD has a lower mean DCT. The paper's DCTs come from equations that our "
        "copy lacks, so our counts cannot refute this.",
        _lowest_dct,
        refutable=False,
    ),
    _claim(
        "HHSG needs the fewest sites of the six methods",
        "It holds if none of the other five has a lower mean. The best of them is shown.",
        partial(_best_of, "hhsg", _RIVALS, "n_sites"),
    ),
    _claim(
        "HHSG has the highest fitness of the six methods",
        "It holds if none of the other five has a higher mean. The best of them is shown.",
        partial(_best_of, "hhsg", _RIVALS, "fitness"),
    ),
    _claim(
        "HL ties HHSG on sites at 400 nodes",
        "It holds if the means are less than one site apart.",
        _hl_ties,
    ),
    _claim(
        "Hilbert and Sudoku seeding helps (our control)",
        f"Against ga-sparse, which starts from few sites with no seeding. {_SIGNIFICANT}",
        partial(_fewer_than, "ga-sparse"),
    ),
    _lifetime_claim("mains power", True),
    _lifetime_claim("batteries", False),
]
