"""The table that papers print for a benchmark suite: a row per instance, and a summary under them."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.comparison.notes import caveats
from analysis.comparison.remarks import REMARK, Remark, row_remark
from analysis.comparison.suites import Suite, condition_keys, suites
from analysis.data.columns import attained
from analysis.data.sweep import NoDataError, Runs, Sweep
from analysis.formats.printing import described
from analysis.tables.means import add_bounds

_STATISTICS = {"best": "best", "mean": "avg"}
# The summary's rows, each with its format and its direction: 1 if the highest is best, -1 or 0.
_SUMMARY = {
    "hits of best known": (".0f", 1),
    "mean gap in %": (".2f", -1),
    "wins": (".0f", 1),
    "ties": (".0f", 0),
    "losses": (".0f", 0),
    "mean rank": (".2f", -1),
}
_NEW_BEST = "better than the best known"


def suite(runs: Runs, metric: str | None = None) -> pd.DataFrame:
    """Tabulate each method's best and mean on each instance, with a summary across the instances.

    Parameters
    ----------
    runs : DataFrame
        Rows of ``runs/``.
    metric : str, optional
        A built-in or a user's metric. The default is the objective's value.

    Returns
    -------
    DataFrame
        One row per network or field, with the columns ``METHOD best`` and ``METHOD mean``. The last rows
        hold the hits of the best known value, the mean gap to it, wins, ties, losses and the mean rank.
        Each budget, fitness and problem has its own such rows.
    """
    sweep = Sweep.of(runs)
    measure = sweep.metric(metric)
    if not (found := suites(sweep, measure)):
        raise NoDataError(f"no run has a value for {measure.name}.")
    barred: dict[str, list[str]] = {}
    table = pd.concat([_block(one, barred) for one in found], ignore_index=True)
    labels = list(dict.fromkeys(label for one in found for label in one.labels))
    contests = [[f"{label} {word}" for label in labels] for word in _STATISTICS]
    specs = dict.fromkeys(contests[0], ",.0f" if measure.whole else measure.spec)
    specs |= dict.fromkeys(contests[1], measure.spec)
    note = "A method wins an instance where it alone is best, ties where it shares the best, or else loses."
    facts: dict[str, Any] = {}
    if sweep.is_goal(measure):
        facts["best_known"] = known = table["best_known"].to_numpy()
        specs["best_known"] = measure.spec if (known % 1 > 0).any() else ",.0f"
        note += " Hits and gaps refer to the best known value."
        if any(np.isnan(one.per_instance("best_known")).any() for one in found):
            note += " Where none was given, it is the optimum if proven, or else the best result here."
        add_bounds(sweep, facts, specs, table["_bound"].to_numpy(), table["_proven"].to_numpy() == 1)
    entries = [name for pair in zip(*contests, strict=True) for name in pair]
    shown = [*condition_keys(sweep), "instance", "nodes", *facts, *entries]
    if any(table[REMARK]):
        shown.append(REMARK)
    return described(
        table.assign(**facts)[shown],
        f"Best and mean {measure.label} on each instance ({measure.better} is better)",
        note + caveats(sweep, metric),
        specs,
        dict.fromkeys(entries, measure.better == "higher"),
        headings={name: name.replace("_", " ") for name in facts},
        contests=contests,
        barred=barred,
        footer=[("instance", label, *rule) for label, rule in _SUMMARY.items()],
    )


def _block(suite: Suite, barred: dict[str, list[str]]) -> pd.DataFrame:
    """One suite's rows. Adds to `barred` the columns that each of their remarks bars."""
    rows = pd.DataFrame({"instance": suite.instances, "best_known": suite.reference})
    rows["nodes"] = pd.array(suite.per_instance("nodes"), "Int64")
    rows = rows.assign(_bound=suite.per_instance("_bound"), _proven=suite.per_instance("_proven"))
    summaries = []
    for word, column in _STATISTICS.items():
        names = np.array([f"{label} {word}" for label in suite.labels])
        rows = pd.concat([rows, pd.DataFrame(suite.matrix(column).T, columns=names)], axis=1)
        summaries.append(pd.DataFrame(_summary(suite, column), names[suite.competing]).T)
    summary = pd.concat(summaries, axis=1).rename_axis("instance").reset_index()

    def remarked(remarks: list[Remark], flag: str = "") -> str:
        said = {label: remark for label, remark in zip(suite.labels, remarks, strict=True) if remark}
        text = "; ".join(filter(None, [row_remark(said), flag]))
        barred[text] = [f"{label} {word}" for label in said for word in _STATISTICS]
        return text

    rows[REMARK] = list(map(remarked, suite.remarks_by_instance, _flags(suite)))
    summary[REMARK] = [remarked(suite.remarks)] + [""] * (len(summary) - 1)
    block = pd.concat([rows, summary], ignore_index=True)
    return block.assign(
        **suite.sweep.decoded([suite.configs.max()] * len(block), condition_keys(suite.sweep))
    )


def _summary(suite: Suite, column: str) -> dict[str, np.ndarray]:
    rows = {}
    values = suite.values(column)
    if not len(values):
        return {"mean rank": np.empty(0)}
    if suite.sweep.is_goal(suite.metric):
        reference = np.broadcast_to(suite.reference[suite.compared], values.shape)
        hit = attained(suite.sweep.objectives[0], values.ravel(), reference.ravel()).reshape(values.shape)
        with np.errstate(divide="ignore", invalid="ignore"):
            gaps = np.where(values == reference, 0, 100 * suite.metric.sign * (values / reference - 1))
        rows["hits of best known"] = hit.sum(axis=1)
        rows["mean gap in %"] = gaps.mean(axis=1)
    if len(values) > 1:
        costs = suite.costs(column)
        best = costs == costs.min(axis=0)
        alone = best.sum(axis=0) == 1
        rows["wins"] = (best & alone).sum(axis=1)
        rows["ties"] = (best & ~alone).sum(axis=1)
        rows["losses"] = (~best).sum(axis=1)
        rows["mean rank"] = suite.ranks(column).mean(axis=1)
    return rows or {"mean rank": np.full(len(values), np.nan)}


def _flags(suite: Suite) -> list[str]:
    """Per instance: who beat the best known value that was given, or that this value cannot be true."""
    if not suite.sweep.is_goal(suite.metric):
        return [""] * suite.configs.shape[1]
    ruled_out = suite.beats(suite.per_instance("best_known"), suite.per_instance("_bound"))
    return [
        "the best known value contradicts the proven bound"
        if impossible
        else row_remark(dict.fromkeys(np.array(suite.labels)[who].tolist(), _NEW_BEST))
        for who, impossible in zip(suite.beats_best_known.T, ruled_out, strict=True)
    ]
