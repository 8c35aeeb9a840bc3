"""Which method is best, and how sure that is."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.metrics import Metric, metric_named
from analysis.data.samples import Sample, best_first, on_common_fields, samples
from analysis.data.sweep import Runs, Sweep
from analysis.formats.printing import described
from analysis.statistics.inference import holm, mean_interval, without_noise
from analysis.statistics.pairs import Test, compare, duels

_ALL_PAIRS_UP_TO = 12  # variants; beyond that, the best meets its nearest rivals
_NEAREST_RIVALS = 64
_TEST_COLUMNS = ["basis", "difference", "ci_low", "ci_high", "effect", "p", "p_holm"]
_TEST_NOTE = (
    "The difference is the rival's mean minus the method's, with its 95% interval (not adjusted). "
    "Over fields the test is Wilcoxon's signed-rank test on the paired field means; over the seeds of one "
    "field it is Mann-Whitney's. The effect is the rank-biserial correlation, from -1 to 1."
)

Row = tuple[Sample, dict[str, Any]]


def winners(runs: Runs, metric: str = "n_sites") -> pd.DataFrame:
    """Per setting: the best method, ties included, its lead over the next, and its gap to the optimum."""
    sweep, measure = Sweep.of(runs), metric_named(metric)
    gaps, rows = sweep.values("gap"), []
    for rivals in samples(sweep, measure):
        whole = best_first(rivals, measure)
        ranked = on_common_fields(whole)
        tied = [rival for rival in ranked if math.isclose(rival.mean, ranked[0].mean, rel_tol=1e-11)]
        names = [rival.label for rival in tied[:3]] + [f"{len(tied) - 3:,} more"] * (len(tied) > 3)
        row: dict[str, Any] = {"best": ", ".join(names), "avg": tied[0].mean, "basis": tied[0].basis}
        if measure.column == "n_sites":
            row["gap"] = tied[0].measuring(gaps).mean
        if len(tied) < len(ranked):
            second = ranked[len(tied)]
            row |= {"runner_up": second.label, "lead": abs(second.mean - tied[0].mean)}
            for test, p in _family(whole):
                if (test.a.label, test.b.label) == (tied[0].label, second.label):
                    row["p_holm"] = p
        rows.append((ranked[0], row))
    names = ["best", "avg", *["gap"] * (measure.column == "n_sites"), "runner_up", "lead", "p_holm", "basis"]
    note = "The lead is over the runner-up, and p_holm tests it."
    if measure.column == "n_sites":
        note += " The gap is in % above the optimum, or above a lower bound where no optimum is proven."
    specs = {"avg": measure.spec, "lead": measure.spec, "gap": ".1f", "p_holm": "p"}
    return described(_frame(sweep, rows, names), f"The best method by mean {measure.label}", note, specs)


def intervals(runs: Runs, metric: str = "n_sites") -> pd.DataFrame:
    """Each method's mean with its 95% t interval, on all the fields it has."""
    sweep, measure = Sweep.of(runs), metric_named(metric)
    rows = []
    for sample in itertools.chain.from_iterable(samples(sweep, measure)):
        _, low, high = mean_interval(sample.units)
        row = {"method": sample.label, "basis": sample.basis, "avg": sample.mean}
        rows.append((sample, row | _interval(low, high)))
    table = _frame(sweep, rows, ["method", "basis", "avg", "ci_low", "ci_high"])
    note = "An interval over seeds describes that one field, not fields in general. One run has no interval."
    specs = dict.fromkeys(("avg", "ci_low", "ci_high"), measure.spec)
    return described(table, f"Mean {measure.label} with 95% confidence intervals", note, specs)


def rank_tests(runs: Runs, metric: str = "n_sites") -> pd.DataFrame:
    """Every pair of methods in each setting, the better first, with Holm's correction over those pairs."""
    sweep, measure = Sweep.of(runs), metric_named(metric)
    groups = samples(sweep, measure)
    rows = [_test_row(*entry) for rivals in groups for entry in _family(best_first(rivals, measure))]
    note = f"{_TEST_NOTE} p_holm is corrected for all pairs within the setting."
    if any(len(rivals) > _ALL_PAIRS_UP_TO for rivals in groups):
        note += (
            f" Among over {_ALL_PAIRS_UP_TO} entries, only the best is tested, against its nearest rivals."
        )
    table = _frame(sweep, rows, ["method", "rival", *_TEST_COLUMNS])
    return described(table, f"Rank tests on {measure.label}", note, _test_specs(measure))


def head_to_head(
    runs: Runs, metric: str = "n_sites", method: str = "hhsg", rivals: Sequence[str] = ("ga", "ga-sparse")
) -> pd.DataFrame:
    """One method against chosen rivals with the same settings. The default is the paper's Table 4."""
    sweep, measure = Sweep.of(runs), metric_named(metric)
    tests = [
        test for group in samples(sweep, measure) for name in rivals for test in duels(group, method, name)
    ]
    rows = []
    for test, p in zip(tests, holm([test.result.p_value for test in tests]), strict=True):
        sample, row = _test_row(test, p)
        rows.append((sample, row | {"avg": test.a.mean, "rival_avg": test.b.mean}))
    table = _frame(sweep, rows, ["method", "rival", "avg", "rival_avg", *_TEST_COLUMNS])
    met = (
        " and ".join(name for name in rivals if any(test.b.method == name for test in tests)) or "its rivals"
    )
    return described(
        table,
        f"{method} against {met}: mean {measure.label} ({measure.direction})",
        f"{_TEST_NOTE} p_holm is corrected for all rows of this table.",
        _test_specs(measure),
        {"avg": measure.higher, "rival_avg": measure.higher},
    )


def mean_ranks(runs: Runs, metric: str = "n_sites") -> pd.DataFrame:
    """Each method's rank on a field (1 is best, ties share), averaged over the fields that all have."""
    sweep, measure = Sweep.of(runs), metric_named(metric)
    rows: list[Row] = []
    for group in samples(sweep, measure):
        rivals = on_common_fields(group)
        if len(rivals) < 2 or any(not np.array_equal(rival.fields, rivals[0].fields) for rival in rivals):
            continue
        costs = without_noise(np.array([rival.field_means for rival in rivals])) * (
            -1 if measure.higher else 1
        )
        ranks = stats.rankdata(costs, axis=0)
        shared = {"fields": ranks.shape[1], "p_friedman": _friedman(ranks)}
        for rival, rank in zip(rivals, ranks.mean(axis=1), strict=True):
            rows.append((rival, {"method": rival.label, "mean_rank": rank} | shared))
    return described(
        _frame(sweep, rows, ["method", "fields", "mean_rank", "p_friedman"]),
        f"Mean rank by {measure.label} across fields (1 is best)",
        "Friedman's test asks whether a setting's methods differ. It needs three methods and two fields.",
        {"mean_rank": ".2f", "p_friedman": "p"},
        {"mean_rank": False},
        sweep.scenario,
    )


def _family(ranked: list[Sample]) -> Iterable[tuple[Test, float]]:
    """The best is picked after the fact, so the correction is for all pairs, also those not tested."""
    pairs: Iterable[tuple[Sample, Sample]] = itertools.combinations(ranked, 2)
    if len(ranked) > _ALL_PAIRS_UP_TO:
        pairs = ((ranked[0], rival) for rival in ranked[1 : _NEAREST_RIVALS + 1])
    tests = [test for a, b in pairs if (test := compare(a, b))]
    return zip(tests, holm([test.result.p_value for test in tests], math.comb(len(ranked), 2)), strict=True)


def _friedman(ranks: np.ndarray) -> float:
    if len(ranks) < 3 or ranks.shape[1] < 2:
        return math.nan
    return float(stats.friedmanchisquare(*ranks).pvalue) if np.ptp(ranks) else 1.0


def _interval(low: float, high: float) -> dict[str, Any]:
    return {"ci_low": low, "ci_high": high} if math.isfinite(low) else {}


def _test_row(test: Test, p_holm: float) -> Row:
    result = test.result
    row = {"method": test.a.label, "rival": test.b.label, "basis": test.basis}
    numbers = {
        "difference": result.difference,
        "effect": result.effect,
        "p": result.p_value,
        "p_holm": p_holm,
    }
    return test.a, row | numbers | _interval(result.ci_low, result.ci_high)


def _test_specs(measure: Metric) -> dict[str, str]:
    measured = dict.fromkeys(("avg", "rival_avg", "difference", "ci_low", "ci_high"), measure.spec)
    return measured | {"effect": ".2f", "p": "p", "p_holm": "p"}


def _frame(sweep: Sweep, rows: list[Row], names: list[str]) -> pd.DataFrame:
    configs = sweep.config_of[[sample.rows[0] for sample, _ in rows]]
    setting = {
        name: sweep.settings[name].decode(sweep.settings[name].codes[configs]) for name in sweep.scenario
    }
    return pd.DataFrame(setting | {name: [row.get(name, math.nan) for _, row in rows] for name in names})
