"""Tests across the instances of a suite."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.comparison.notes import caveats
from analysis.comparison.remarks import REMARK, remark_column
from analysis.comparison.suites import Suite, condition_keys, suites
from analysis.data.sweep import Runs, Sweep
from analysis.formats.printing import described


def suite_tests(runs: Runs, metric: str | None = None) -> pd.DataFrame:
    """Count the wins, ties and losses of each pair of methods across the instances, with a sign test.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.

    Returns
    -------
    DataFrame
        One row per pair, in the order of the mean ranks. `method` is the one that wins more often.
    """
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    rows = []
    configs = []
    for suite in suites(sweep, measure):
        own = _rows(suite)
        rows += own
        configs += [suite.configs.max()] * len(own)

    results = pd.DataFrame(rows, columns=["method", "rival", "wins", "ties", "losses", "p", "p_holm"])
    remarks = remark_column(row.get(REMARK, "") for row in rows)
    return described(
        pd.DataFrame(sweep.decoded(configs, condition_keys(sweep)) | dict(results.items()) | remarks),
        f"Wins, ties and losses by mean {measure.label}, across instances",
        "The test is the two-sided sign test, since values on different instances are on different scales. "
        f"Holm's adjustment is for all pairs.{caveats(sweep, metric)}",
        dict.fromkeys(("wins", "ties", "losses"), ",.0f") | {"p": "p", "p_holm": "p"},
    )


def _rows(suite: Suite) -> list[dict[str, Any]]:
    labels = np.array(suite.labels)[suite.competing].tolist()
    rows: list[dict[str, Any]] = [
        {
            "method": labels[test.a],
            "rival": labels[test.b],
            "wins": test.wins,
            "ties": test.ties,
            "losses": test.losses,
            "p": test.p_value,
            "p_holm": test.p_adjusted,
        }
        for test in suite.tests
    ]
    for label, remark in zip(suite.labels, suite.remarks, strict=True):
        if remark:
            rows.append({"method": label, REMARK: remark})
    return rows
