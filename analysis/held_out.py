"""A study's verdict: tuned against default settings, on the runs that tuning never saw."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.comparison import Comparison, Entry, remarks
from analysis.comparison.inference import LEAST_PAIRS
from analysis.comparison.pairs import Test
from analysis.data.sweep import NoDataError, Runs, Sweep
from analysis.data.ties import tied
from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError
from hhsg.run.metrics import Metric

# Revision 1 took the direction from the mean and the p-value from the ranks, and left failed runs out.
REVISION = 2

_NO_HELP = "Tuning did not help"
_FAILURES = (remarks.FAILED, remarks.METRIC_FAILED, remarks.NO_VALUE, remarks.INCOMPLETE)


class Sides(NamedTuple):
    """One objective's entries. There is a test only if both compete."""

    default: Entry
    tuned: Entry
    test: Test | None


class HeldOut:
    """A study's held-out runs.

    Parameters
    ----------
    sweep
        Runs of the study, with these among them.
    design
        The keys `default_configs`, `tuned_configs`, `seeds` and `paired_by` of a summary's `holdout`.
    """

    def __init__(self, sweep: Sweep, design: Mapping[str, Any]) -> None:
        self.unit: str = design.get("paired_by", "field")
        self._same = design["default_configs"] == design["tuned_configs"]
        default, tuned = (
            _held_out_rows(sweep.runs, design[side], design["seeds"])
            for side in ("default_configs", "tuned_configs")
        )
        if not len(default) or not len(tuned):
            raise NoDataError("these runs do not include the study's held-out ones.")
        self._sweep = sweep.rows(np.concatenate([default, tuned]))
        self._side = np.repeat([0, 1], [len(default), len(tuned)])[self._sweep.order]

    def metric(self, objective: str) -> Metric:
        return self._sweep.metric(objective)

    def sides(self, objective: str) -> Sides:
        metric = self.metric(objective)
        contest = np.zeros(len(self._side), np.int64)
        default, tuned = Comparison(
            self._sweep, metric, contest, self._side, self._units(), self.unit
        ).entries
        if all(len(entry.rows) and not entry.remark for entry in (default, tuned)):
            return Sides(default, tuned, Test.of(metric, default, tuned, paired=True))
        return Sides(default, tuned, None)

    def results(self, objectives: Sequence[str]) -> dict[str, dict[str, Any]]:
        """Each objective's figures and verdict, as summary.json holds them."""
        found = {name: self.sides(name) for name in objectives}
        # A gain in one objective is often bought with a loss in another, which is no verdict on the whole.
        helped = any(sides.test and sides.test.winner is sides.tuned for sides in found.values())
        opening = "On unseen runs" if helped else f"{_NO_HELP}: on unseen runs"
        return {
            name: _figures(sides) | {"verdict": self._verdict(name, sides, opening)}
            for name, sides in found.items()
        }

    def _units(self) -> Ints:
        sweep = self._sweep
        if self.unit == "seed":
            return pd.factorize(sweep.runs["seed"], sort=True)[0]
        if self.unit == "field":
            return sweep.ranks(["field_seed"])[sweep.config_of]
        # One file is one instance, at whatever radius.
        content = "network.digest" if sweep.has_setting("network.digest").all() else "network"
        return sweep.ranks([sweep.name_of(content)])[sweep.config_of]

    def _verdict(self, name: str, sides: Sides, opening: str) -> str:
        test = sides.test
        if test is None:
            return _why_untested(sides)
        if self._same:
            return f"{_NO_HELP}: no trial beat the defaults."
        if np.isinf([sides.default.field_means, sides.tuned.field_means]).all():
            return "No comparison: no node ever dies."
        if test.result.pairs < LEAST_PAIRS:
            return f"Too few held-out pairs to tell whether tuning helped: the test needs {LEAST_PAIRS}."
        if test.disagrees:
            return f"{opening}, {self._disagreement(name, test)}"
        if test.winner is None:
            return f"{opening}, the difference in {name} is within chance."
        if test.winner is sides.default:
            return f"{opening}, the tuned settings are worse in {name}."
        return _gain(name, test)

    def _disagreement(self, name: str, test: Test) -> str:
        default = test.a.field_means
        tuned = test.b.field_means
        worse_by_rank = test.better_by_rank is test.a
        sign = test.metric.sign if worse_by_rank else -test.metric.sign
        count = np.count_nonzero((sign * tuned > sign * default) & ~tied(tuned, default))
        return (
            f"the mean and the rank test disagree. The tuned settings are "
            f"{'worse' if worse_by_rank else 'better'} in {name} on {count} of {len(tuned)} {self.unit}s, "
            "but not on average."
        )


def is_outdated(summary: Mapping[str, Any]) -> bool:
    return bool(summary.get("holdout")) and summary["holdout"].get("revision") != REVISION


def corrected(summary: Mapping[str, Any], runs: Runs) -> dict[str, Any]:
    """The summary, with its verdicts worked out again where an earlier revision gave a false one."""
    if not is_outdated(summary):
        return dict(summary)
    stored = summary["holdout"]
    names = list(stored.get("objectives") or [stored["objective"]])
    try:
        held_out = HeldOut(Sweep.of(runs), stored)
        found = [held_out.sides(name) for name in names]
    except InputError:  # the runs or the metric were dropped since
        return dict(summary)

    disputed = any(sides.test and sides.test.disagrees for sides in found)
    failed = any(entry.remark.find(*_FAILURES) for sides in found for entry in (sides.default, sides.tuned))
    if not disputed and not failed:
        return dict(summary)
    results = held_out.results(names)
    return {**summary, "holdout": stored | results[names[0]] | {"objectives": results, "revision": REVISION}}


def finite(value: float) -> float | None:
    """`value` for JSON, which has no infinity."""
    return float(value) if math.isfinite(value) else None


def _held_out_rows(runs: pd.DataFrame, configs: Sequence[str], seeds: int) -> Ints:
    """On a file, tuning ran the same configurations. The held-out seeds are the highest, and consecutive."""
    of_configs = runs["config_id"].isin(configs).to_numpy()
    present = np.unique(runs["seed"][of_configs])
    held_out = np.split(present, np.flatnonzero(np.diff(present) > 1) + 1)[-1][:seeds]
    return np.flatnonzero(of_configs & runs["seed"].isin(held_out))


def _figures(sides: Sides) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "default": finite(sides.default.mean) if len(sides.default.rows) else None,
        "tuned": finite(sides.tuned.mean) if len(sides.tuned.rows) else None,
    }
    if sides.test is None:
        return figures | dict.fromkeys(("difference", "ci_low", "ci_high", "p_value")) | {"pairs": 0}
    result = sides.test.result
    return figures | {
        "difference": finite(result.difference),
        "ci_low": finite(result.ci_low),
        "ci_high": finite(result.ci_high),
        "p_value": sides.test.p_lead,
        "pairs": result.pairs,
    }


def _why_untested(sides: Sides) -> str:
    default = sides.default.remark
    tuned = sides.tuned.remark
    if tuned.find(remarks.OVER_BUDGET):
        return f"{_NO_HELP}: on unseen runs, the tuned settings went over budget."
    if default.find(remarks.OVER_BUDGET):
        return "No fair comparison: the defaults went over budget, and the tuned settings did not."
    if tuned.find(remarks.UNCOUNTED) or default.find(remarks.UNCOUNTED):
        return "No fair comparison: the method does not count what the budget limits (budget.spend)."
    if tuned.find(*_FAILURES) and not default and len(sides.default.rows):
        return f"{_NO_HELP}: on unseen runs, the tuned settings do not compete: {tuned}."
    if default.find(*_FAILURES) and not tuned and len(sides.tuned.rows):
        return f"No fair comparison: on unseen runs, the defaults do not compete: {default}."
    return "No comparison: held-out runs failed, or have no value."


def _gain(name: str, test: Test) -> str:
    gain = abs(test.result.difference)
    if math.isinf(gain):
        return f"Tuning helped: on some unseen runs, only the tuned settings have an endless {name}."
    unit = "percentage points" if test.metric.unit == "%" else test.metric.unit
    amount = f"{gain:.3g} {unit}".rstrip()
    where = "" if name == unit else f" in {name}"
    share = f" ({gain / abs(test.a.mean):.1%})" if test.a.mean else ""
    return f"Tuning helped: {amount} better{where} on unseen runs{share}."
