"""Which method is best, and how sure that is."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.comparison import Contest, Entry, compare
from analysis.comparison.contest import ALL_PAIRS_UP_TO
from analysis.comparison.inference import friedman, mean_interval
from analysis.comparison.notes import caveats, fields_note
from analysis.comparison.pairs import Test, adjusted
from analysis.comparison.remarks import REMARK, remark_column, row_remark
from analysis.data.sweep import Runs, Sweep
from analysis.data.ties import places
from analysis.data.words import counted
from analysis.formats.printing import described
from hhsg.run.metrics import Metric

_NAMED_WINNERS = 3
_TEST_COLUMNS = ["basis", "difference", "ci_low", "ci_high", "effect", "p", "p_holm"]
_TEST_NOTE = (
    "The difference is the rival's mean minus the method's, with its 95% interval (not adjusted). "
    "Over fields the test is Wilcoxon's signed-rank test on the paired field means; over the seeds of one "
    "field it is Mann-Whitney's. The effect is the rank-biserial correlation, from -1 to 1."
)
_DISAGREEMENT = " Where the mean and the rank test disagree, the lead is not significant, and p_holm is 1."

Row = tuple[Entry, dict[str, Any]]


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
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    comparison = compare(sweep, measure)
    gaps = sweep.values("gap")
    rows = [(contest.entries[0], _winners_row(contest, gaps)) for contest in comparison.contests]

    names = ["best", "avg", "runner_up", "lead", "p_holm", "basis"]
    note = "The lead is over the runner-up. Its p-value is adjusted by Holm's method."
    note += _disagreements(contest.lead for contest in comparison.contests)
    if sweep.is_goal(measure):
        names.insert(2, "gap")
        side = "below" if measure.better == "higher" else "above"
        bound = "an upper" if measure.better == "higher" else "a lower"
        note += f" The gap is in % {side} the optimum, or {side} {bound} bound where no optimum is proven."
    return described(
        _frame(sweep, rows, names),
        f"The best method by mean {measure.label}",
        note + caveats(sweep, metric),
        {"avg": measure.spec, "lead": measure.spec, "gap": ".1f", "p_holm": "p"},
        labels={"avg": f"mean {measure.label}"},
    )


def intervals(runs: Runs, metric: str | None = None) -> pd.DataFrame:
    """Give each method's mean with its 95% t interval.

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
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    comparison = compare(sweep, measure)
    rows: list[Row] = []
    for contest in comparison.contests:
        for entry in contest.entries:
            row: dict[str, Any] = {"method": entry.label, REMARK: entry.remark}
            if len(entry.rows):
                _, low, high = mean_interval(entry.units)
                row |= {"basis": entry.basis, "avg": entry.mean} | _interval(low, high)
            rows.append((entry, row))

    note = "An interval over seeds describes that one field, not fields in general. One run has no interval."
    return described(
        _frame(sweep, rows, ["method", "basis", "avg", "ci_low", "ci_high"]),
        f"Mean {measure.label} with 95% confidence intervals",
        note + fields_note(comparison) + caveats(sweep, metric),
        dict.fromkeys(("avg", "ci_low", "ci_high"), measure.spec),
    )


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
        One row per pair, the better mean first: the difference, its interval, the effect size and p.
    """
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    contests = compare(sweep, measure).contests
    rows: list[Row] = []
    for contest in contests:
        rows += map(_test_row, contest.tests)
        rows += _rows_without_numbers(contest.set_apart)

    note = f"{_TEST_NOTE} Holm's adjustment is for all pairs within the setting."
    note += _disagreements(test for contest in contests for test in contest.tests)
    if any(len(contest.competing) > ALL_PAIRS_UP_TO for contest in contests):
        note += f" Among over {ALL_PAIRS_UP_TO} entries, only the best is tested, against its nearest rivals."
    return described(
        _frame(sweep, rows, ["method", "rival", *_TEST_COLUMNS]),
        f"Rank tests on {measure.label}",
        note + caveats(sweep, metric),
        _test_specs(measure),
    )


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
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    tests: list[Test] = []
    set_apart: list[Entry] = []
    for contest in compare(sweep, measure).contests:
        present = {entry.method for entry in contest.entries}
        if method in present and present & set(rivals):
            tests += [test for rival in rivals for test in contest.duels(method, rival)]
            set_apart += [entry for entry in contest.set_apart if entry.method in (method, *rivals)]
    tests = adjusted(tests)

    rows = [*map(_test_row, tests), *_rows_without_numbers(set_apart)]
    met = " and ".join(rival for rival in rivals if any(test.b.method == rival for test in tests))
    note = f"{_TEST_NOTE} Holm's adjustment is for all rows of this table.{_disagreements(tests)}"
    return described(
        _frame(sweep, rows, ["method", "rival", "avg", "rival_avg", *_TEST_COLUMNS]),
        f"{method} against {met or 'its rivals'}: mean {measure.label} ({measure.better} is better)",
        note + caveats(sweep, metric),
        _test_specs(measure),
        dict.fromkeys(("avg", "rival_avg"), measure.better == "higher"),
        barred={test.remark: [] for test in tests},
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
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    rows: list[Row] = []
    other_winner = 0
    for contest in compare(sweep, measure).contests:
        if len(contest.competing) > 1:
            ranks = contest.field_ranks
            shared = {"fields": ranks.shape[1], "p_friedman": friedman(ranks)}
            for entry, rank in zip(contest.competing, ranks.mean(axis=1), strict=True):
                rows.append((entry, {"method": entry.label, "mean_rank": rank} | shared))
            best_by_rank = np.flatnonzero(places(ranks.mean(axis=1)) == 1)
            other_winner += all(contest.place[contest.competing[index]] > 1 for index in best_by_rank)
        rows += _rows_without_numbers(contest.set_apart)

    note = "Friedman's test asks whether a setting's methods differ. It needs three methods and two fields."
    if other_winner:
        note += f" The mean and the ranks disagree on the best method in {counted(other_winner, 'setting')}."
    return described(
        _frame(sweep, rows, ["method", "fields", "mean_rank", "p_friedman"]),
        f"Mean rank by {measure.label} across fields (1 is best)",
        note + caveats(sweep, metric),
        {"mean_rank": ".2f", "p_friedman": "p"},
        {"mean_rank": False},
        sweep.scenario,
    )


def _winners_row(contest: Contest, gaps: np.ndarray) -> dict[str, Any]:
    remarks = [row_remark({entry.label: entry.remark for entry in contest.set_apart})]
    row: dict[str, Any] = {}
    if winners := contest.winners:
        names = [winner.label for winner in winners[:_NAMED_WINNERS]]
        if len(winners) > _NAMED_WINNERS:
            names.append(f"{len(winners) - _NAMED_WINNERS:,} more")
        best = winners[0]
        row = {
            "best": ", ".join(names),
            "avg": best.mean,
            "gap": best.measuring(gaps).mean,
            "basis": best.basis,
        }
        if runner_up := contest.runner_up:
            row |= {"runner_up": runner_up.label, "lead": abs(runner_up.mean - best.mean)}
    if lead := contest.lead:
        row["p_holm"] = lead.p_lead
        remarks.insert(0, lead.remark)
    return row | {REMARK: "; ".join(filter(None, remarks))}


def _rows_without_numbers(set_apart: list[Entry]) -> list[Row]:
    return [(entry, {"method": entry.label, REMARK: entry.remark}) for entry in set_apart]


def _disagreements(tests: Iterable[Test | None]) -> str:
    return _DISAGREEMENT if any(test and test.disagrees for test in tests) else ""


def _interval(low: float, high: float) -> dict[str, Any]:
    return {"ci_low": low, "ci_high": high} if math.isfinite(low) else {}


def _test_row(test: Test) -> Row:
    row = {
        "method": test.a.label,
        "rival": test.b.label,
        "avg": test.a.mean,
        "rival_avg": test.b.mean,
        "basis": test.basis,
        "difference": test.result.difference,
        "effect": test.result.effect,
        "p": test.result.p_value,
        "p_holm": test.p_lead,
        REMARK: test.remark,
    }
    return test.a, row | _interval(test.result.ci_low, test.result.ci_high)


def _test_specs(measure: Metric) -> dict[str, str]:
    measured = dict.fromkeys(("avg", "rival_avg", "difference", "ci_low", "ci_high"), measure.spec)
    return measured | {"effect": ".2f", "p": "p", "p_holm": "p"}


def _frame(sweep: Sweep, rows: list[Row], names: list[str]) -> pd.DataFrame:
    setting = sweep.decoded([entry.config for entry, _ in rows], sweep.scenario)
    columns = {name: [row.get(name, math.nan) for _, row in rows] for name in names}
    return pd.DataFrame(setting | columns | remark_column([row.get(REMARK, "") for _, row in rows]))
