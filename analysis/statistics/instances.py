"""Tests across the instances of a suite."""

import itertools
import math

import numpy as np
import pandas as pd
from scipy import stats

from analysis.data.standing import REMARK, caveats, remark_column
from analysis.data.suite import condition_keys, suites
from analysis.data.sweep import Runs, Sweep
from analysis.formats.printing import described
from analysis.statistics.inference import LEVEL, holm

_ALL_PAIRS_UP_TO = 24  # variants; beyond that, only the best meets the others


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
        One row per pair, the method with the better mean rank first.
    """
    measure = (sweep := Sweep.of(runs)).metric(metric)
    rows = []
    for suite in suites(sweep, measure):
        costs, labels = suite.costs(), np.array(suite.labels)[suite.competing].tolist()
        order = np.argsort(suite.ranks().sum(axis=1), kind="stable")
        pairs = itertools.combinations(order, 2)
        own = []
        for a, b in pairs if len(order) <= _ALL_PAIRS_UP_TO else itertools.islice(pairs, len(order) - 1):
            wins, losses = int((costs[a] < costs[b]).sum()), int((costs[a] > costs[b]).sum())
            p = stats.binomtest(wins, wins + losses).pvalue if wins + losses else 1.0
            counts = {"wins": wins, "ties": costs.shape[1] - wins - losses, "losses": losses}
            own.append({"method": labels[a], "rival": labels[b], **counts, "p": p})
        adjusted = holm([row["p"] for row in own], math.comb(len(order), 2))
        own = [row | {"p_holm": p} for row, p in zip(own, adjusted, strict=True)]
        own += [{"method": m, REMARK: why} for m, why in zip(suite.labels, suite.remarks, strict=True) if why]
        rows += [{name: suite.codes[0][name] for name in condition_keys(sweep)} | row for row in own]
    names = [*condition_keys(sweep), "method", "rival", "wins", "ties", "losses", "p", "p_holm"]
    table = pd.DataFrame(rows, columns=names)
    table = table.assign(**sweep.decoded(table, condition_keys(sweep)))
    return described(
        table.assign(**remark_column([row.get(REMARK, "") for row in rows])),
        f"Wins, ties and losses by mean {measure.label}, across instances",
        "The test is the two-sided sign test, since values on different instances are on different scales. "
        f"Holm's adjustment is for all pairs.{caveats(sweep, metric)}",
        dict.fromkeys(("wins", "ties", "losses"), ",.0f") | {"p": "p", "p_holm": "p"},
    )


def critical_difference(methods: int, instances: int) -> float:
    """By how much two mean ranks must differ for Nemenyi's test to be significant."""
    quantile = stats.studentized_range.ppf(1 - LEVEL, methods, np.inf) / math.sqrt(2)
    return float(quantile * math.sqrt(methods * (methods + 1) / (6 * instances)))
