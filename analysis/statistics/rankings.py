"""Which method is best, and how sure that is."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.samples import Sample, best_first, on_common_fields, samples
from analysis.data.standing import REMARK, caveats, remark_column, row_remark
from analysis.data.sweep import Runs, Sweep
from analysis.formats.printing import described
from analysis.statistics.inference import friedman, holm, mean_interval, without_noise
from analysis.statistics.pairs import Test, compare, duels
from hhsg.run.metrics import Metric

_ALL_PAIRS_UP_TO = 12  # variants; beyond that, the best meets its nearest rivals
_NEAREST_RIVALS = 64
_TEST_COLUMNS = ["basis", "difference", "ci_low", "ci_high", "effect", "p", "p_holm"]
_TEST_NOTE = (
    "The difference is the rival's mean minus the method's, with its 95% interval (not adjusted). "
    "Over fields the test is Wilcoxon's signed-rank test on the paired field means; over the seeds of one "
    "field it is Mann-Whitney's. The effect is the rank-biserial correlation, from -1 to 1."
)

Row = tuple[Sample, dict[str, Any]]


def winners(runs: Runs, metric: str | None = None) -> pd.DataFrame:
    """Name the best method of each setting, ties included.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.

    Returns
    -------
    DataFrame
        Per setting: the best method, its mean and gap, the runner-up, the lead and its adjusted p-value.
    """
    measure = (sweep := Sweep.of(runs)).metric(metric)
    gaps, rows, goal = sweep.values("gap"), [], sweep.is_goal(measure)
    for group in samples(sweep, measure, remarked=True):
        row: dict[str, Any] = {REMARK: row_remark({one.label: one.remark for one in group if one.remark})}
        if whole := best_first(_competing(group), measure):
            ranked = on_common_fields(whole)
            tied = [rival for rival in ranked if math.isclose(rival.mean, ranked[0].mean, rel_tol=1e-11)]
            names = [rival.label for rival in tied[:3]] + [f"{len(tied) - 3:,} more"] * (len(tied) > 3)
            row |= {"best": ", ".join(names), "avg": tied[0].mean, "basis": tied[0].basis}
            row["gap"] = tied[0].measuring(gaps).mean
            if len(tied) < len(ranked):
                second = ranked[len(tied)]
                row |= {"runner_up": second.label, "lead": abs(second.mean - tied[0].mean)}
                for test, p in _family(whole):
                    if (test.a.label, test.b.label) == (tied[0].label, second.label):
                        row["p_holm"] = p
        rows.append((group[0], row))
    table = _frame(sweep, rows, ["best", "avg", *["gap"] * goal, "runner_up", "lead", "p_holm", "basis"])
    note = "The lead is over the runner-up. Its p-value is adjusted by Holm's method."
    if goal:
        side, bound = ("below", "an upper") if measure.better == "higher" else ("above", "a lower")
        note += f" The gap is in % {side} the optimum, or {side} {bound} bound where no optimum is proven."
    specs = {"avg": measure.spec, "lead": measure.spec, "gap": ".1f", "p_holm": "p"}
    title, labels = f"The best method by mean {measure.label}", {"avg": f"mean {measure.label}"}
    return described(table, title, note + caveats(sweep, metric), specs, labels=labels)


def intervals(runs: Runs, metric: str | None = None) -> pd.DataFrame:
    """Give each method's mean with its 95% t interval, on all the fields that it has.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.

    Returns
    -------
    DataFrame
        One row per setting and method.
    """
    measure = (sweep := Sweep.of(runs)).metric(metric)
    rows = []
    for sample in itertools.chain.from_iterable(samples(sweep, measure, remarked=True)):
        _, low, high = mean_interval(sample.units)
        row = {"method": sample.label, "basis": sample.basis, "avg": sample.mean, REMARK: sample.remark}
        rows.append((sample, row | _interval(low, high)))
    table = _frame(sweep, rows, ["method", "basis", "avg", "ci_low", "ci_high"])
    note = "An interval over seeds describes that one field, not fields in general. One run has no interval."
    specs = dict.fromkeys(("avg", "ci_low", "ci_high"), measure.spec)
    title = f"Mean {measure.label} with 95% confidence intervals"
    return described(table, title, note + caveats(sweep, metric), specs)


def rank_tests(runs: Runs, metric: str | None = None) -> pd.DataFrame:
    """Test every pair of methods in each setting, with Holm's correction over those pairs.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.

    Returns
    -------
    DataFrame
        One row per pair, the better method first: the difference, its interval, the effect size and p.
    """
    measure = (sweep := Sweep.of(runs)).metric(metric)
    rows, note = [], f"{_TEST_NOTE} Holm's adjustment is for all pairs within the setting."
    for group in (groups := samples(sweep, measure, remarked=True)):
        rows += [_test_row(*entry) for entry in _family(best_first(_competing(group), measure))]
        rows += _set_apart(group)
    if any(len(_competing(group)) > _ALL_PAIRS_UP_TO for group in groups):
        note += (
            f" Among over {_ALL_PAIRS_UP_TO} entries, only the best is tested, against its nearest rivals."
        )
    table = _frame(sweep, rows, ["method", "rival", *_TEST_COLUMNS])
    title = f"Rank tests on {measure.label}"
    return described(table, title, note + caveats(sweep, metric), _test_specs(measure))


def head_to_head(
    runs: Runs, metric: str | None = None, method: str = "hhsg", rivals: Sequence[str] = ("ga", "ga-sparse")
) -> pd.DataFrame:
    """Test one method against chosen rivals that have the same settings.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.
    method : str, default "hhsg"
        The method's name.
    rivals : sequence of str, default ("ga", "ga-sparse")
        The names of its rivals. The defaults give the paper's Table 4.

    Returns
    -------
    DataFrame
        One row per setting and rival: both means, the difference, its interval, the effect size and p.
    """
    measure = (sweep := Sweep.of(runs)).metric(metric)
    tests, apart = [], []
    for group in samples(sweep, measure, remarked=True):
        tests += [test for name in rivals for test in duels(_competing(group), method, name)]
        if method in (present := {sample.method for sample in group}) and present & set(rivals):
            apart += _set_apart([sample for sample in group if sample.method in (method, *rivals)])
    rows = []
    for test, p in zip(tests, holm([test.result.p_value for test in tests]), strict=True):
        sample, row = _test_row(test, p)
        rows.append((sample, row | {"avg": test.a.mean, "rival_avg": test.b.mean}))
    table = _frame(sweep, rows + apart, ["method", "rival", "avg", "rival_avg", *_TEST_COLUMNS])
    met = (
        " and ".join(name for name in rivals if any(test.b.method == name for test in tests)) or "its rivals"
    )
    return described(
        table,
        f"{method} against {met}: mean {measure.label} ({measure.better} is better)",
        f"{_TEST_NOTE} Holm's adjustment is for all rows of this table.{caveats(sweep, metric)}",
        _test_specs(measure),
        {"avg": measure.better == "higher", "rival_avg": measure.better == "higher"},
    )


def mean_ranks(runs: Runs, metric: str | None = None) -> pd.DataFrame:
    """Rank the methods on each field, and average the ranks over the fields that they share.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.

    Returns
    -------
    DataFrame
        Per setting and method: the mean rank (1 is best, and ties share) and Friedman's p-value.
    """
    measure = (sweep := Sweep.of(runs)).metric(metric)
    rows: list[Row] = []
    for group in samples(sweep, measure, remarked=True):
        if len(rivals := on_common_fields(_competing(group))) > 1:
            costs = without_noise(np.array([rival.field_means for rival in rivals]))
            ranks = stats.rankdata(measure.sign * costs, axis=0)
            shared = {"fields": ranks.shape[1], "p_friedman": friedman(ranks)}
            for rival, rank in zip(rivals, ranks.mean(axis=1), strict=True):
                rows.append((rival, {"method": rival.label, "mean_rank": rank} | shared))
        rows += _set_apart(group)
    note = "Friedman's test asks whether a setting's methods differ. It needs three methods and two fields."
    return described(
        _frame(sweep, rows, ["method", "fields", "mean_rank", "p_friedman"]),
        f"Mean rank by {measure.label} across fields (1 is best)",
        note + caveats(sweep, metric),
        {"mean_rank": ".2f", "p_friedman": "p"},
        {"mean_rank": False},
        sweep.scenario,
    )


def _competing(group: list[Sample]) -> list[Sample]:
    return [sample for sample in group if not sample.remark]


def _set_apart(group: list[Sample]) -> list[Row]:
    """A row with no numbers for each sample that does not compete."""
    return [(sample, {"method": sample.label, REMARK: sample.remark}) for sample in group if sample.remark]


def _family(ranked: list[Sample]) -> Iterable[tuple[Test, float]]:
    """The best is picked after the fact, so the correction is for all pairs, also those not tested."""
    pairs: Iterable[tuple[Sample, Sample]] = itertools.combinations(ranked, 2)
    if len(ranked) > _ALL_PAIRS_UP_TO:
        pairs = ((ranked[0], rival) for rival in ranked[1 : _NEAREST_RIVALS + 1])
    tests = [test for a, b in pairs if (test := compare(a, b))]
    return zip(tests, holm([test.result.p_value for test in tests], math.comb(len(ranked), 2)), strict=True)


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
    columns = {name: [row.get(name, math.nan) for _, row in rows] for name in names}
    return pd.DataFrame(setting | columns | remark_column([row.get(REMARK, "") for _, row in rows]))
