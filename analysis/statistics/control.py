"""Every method against one: the table of means and signs that papers on metaheuristics print."""

import math
from typing import Any

import numpy as np
import pandas as pd

from analysis.comparison import Comparison, compare
from analysis.comparison.inference import LEVEL
from analysis.comparison.notes import caveats, fields_note
from analysis.comparison.pairs import Test
from analysis.data.sweep import FIELD, Runs, Sweep
from analysis.data.ties import sample_sd
from analysis.data.words import joined
from analysis.formats.across import row_keys
from analysis.formats.printing import described
from analysis.tables.means import remarks_of
from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError, unknown
from hhsg.methods import BUILTINS, target_of
from hhsg.run.metrics import Metric

_USUAL_REFERENCE = "hhsg"


def versus(runs: Runs, metric: str | None = None, against: str | None = None) -> pd.DataFrame:
    """Give each method's mean and SD in each setting, and test it against one method.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.
    against : str, optional
        A method's name, with its swept settings if it has some: ``"ga population=20"``. The default is
        hhsg, or else the first method.

    Returns
    -------
    DataFrame
        One row per setting and method: `runs`, `success`, `mean`, `sd` and `sign`. Except as CSV,
        `analysis.render` prints it with a column per method, and a last row of wins, ties and losses.
    """
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    comparison = compare(sweep, measure)
    labels = [entry.label for entry in comparison.entries]
    reference = _reference(comparison, against)

    families = [contest.against(reference) for contest in comparison.contests]
    signs = {test.b: _sign(test) for tests in families for test in tests}
    finished = comparison.count(sweep.ok | sweep.failed)
    figures: dict[str, Any] = {
        "runs": finished,
        "success": _success(comparison, finished),
        "mean": comparison.mean,
        "sd": [_sd(entry.units) for entry in comparison.entries],
        "sign": [signs.get(entry, "") for entry in comparison.entries],
    }

    def keys(names: list[str]) -> dict[str, Any]:
        """A setting that is named like one of the figures goes by its dotted key."""
        columns = sweep.decoded(comparison.config_of, names)
        return {sweep.settings[name].key if name in figures else name: columns[name] for name in names}

    setting = keys(sweep.scenario)
    variant = keys([*sweep.variant[1:], "method"])
    table = pd.DataFrame(setting | variant | figures | remarks_of(comparison))
    methods = row_keys(table, list(variant))
    return described(
        table,
        f"Mean ± SD of {measure.label} ({measure.better} is better), against {reference}",
        _note(sweep, reference, families) + fields_note(comparison) + caveats(sweep, metric),
        dict.fromkeys(("mean", "sd"), _spec(measure, comparison.mean)),
        {"mean": measure.better == "higher"},
        list(setting),
        across={"columns": list(variant), "labels": dict(zip(methods, labels, strict=True))},
    )


def _reference(comparison: Comparison, against: str | None) -> str:
    """The label of the entries that the others are tested against."""
    labels: dict[str, list[str]] = {}  # by method
    for entry in comparison.entries:
        if entry.label not in labels.setdefault(entry.method, []):
            labels[entry.method].append(entry.label)
    if against is None:
        return labels.get(_USUAL_REFERENCE, next(iter(labels.values())))[0]

    every_label = [label for own in labels.values() for label in own]
    fitting = [against] if against in every_label else labels.get(against, [])
    if not fitting:
        raise unknown("method", against, every_label)
    if len(fitting) > 1:
        raise InputError(f"{against} ran with several settings. Name one: {joined(map(repr, fitting))}.")
    return fitting[0]


def _success(comparison: Comparison, finished: np.ndarray) -> Floats:
    """NaN where a user's method did not count what its budget limits, and so may have passed it."""
    sweep = comparison.sweep
    built_in = sweep.where("method.target", *map(target_of, BUILTINS))[sweep.config_of]
    within_budget = comparison.count(sweep.ok & ~sweep.runs["_over"].to_numpy())
    uncounted = comparison.count(sweep.runs["_uncounted"].to_numpy() & ~built_in)
    known = (finished > 0) & (uncounted == 0)
    return np.where(known, within_budget / np.maximum(finished, 1), np.nan)


def _sd(sample: Floats) -> float:
    if len(sample) < 2 or not np.isfinite(sample).all():
        return math.nan
    return sample_sd(sample)


def _spec(metric: Metric, means: Floats) -> str:
    """Costs and weights are in the user's own unit. Small ones get four digits, so that their SDs show."""
    largest = np.abs(means[np.isfinite(means)]).max(initial=0.0)
    if metric.name != "value" or not 0 < largest < 10:
        return metric.spec
    return f".{3 - math.floor(math.log10(largest))}f"


def _sign(test: Test) -> str:
    if test.winner is None:
        return "="
    return "+" if test.winner is test.b else "-"


def _note(sweep: Sweep, reference: str, families: list[list[Test]]) -> str:
    note = (
        f"+ is significantly better than {reference} (a win), − is worse (a loss), and = is neither (a tie)."
    )
    if FIELD in sweep.swept:
        note += (
            " With several fields, each counts once by its mean, also in the SD, and the test is Wilcoxon's "
            "signed-rank test. With one, it is the rank-sum test on the seeds."
        )
    else:
        note += " The SD and Wilcoxon's rank-sum test are over the seeds of one field."
    note += f" The level is {LEVEL:g}, with Holm's correction for the methods in each setting."
    if any(not test.could_pass(len(tests)) for tests in families for test in tests):
        note += " Some samples are too small for any difference to be significant, so = says little there."
    if any(test.disagrees for tests in families for test in tests):
        note += " Where the mean and the rank test disagree, the sign is =."
    return note + " Success is the share of runs that gave a valid plan within the budget."
