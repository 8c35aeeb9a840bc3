"""A study's tables, from `trials.parquet` and `summary.json` to a DataFrame."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from analysis.data.columns import own_metrics
from analysis.data.sweep import NoDataError
from analysis.data.words import counted
from analysis.formats.printing import described
from hhsg.model.objective import OBJECTIVES
from hhsg.run.metrics import METRICS, Metric, metric_named, objective_metric

__all__ = ["best_trials", "holdout", "importances"]

_COEFFICIENTS = ("alpha", "beta", "gamma")
_LEAST_TRIALS = 8  # complete ones; with fewer, importances are noise
_HELD_OUT = ["default", "tuned", "difference", "ci_low", "ci_high", "p_value", "verdict"]

Summary = Mapping[str, Any]


def best_trials(trials: pd.DataFrame, count: int = 10) -> pd.DataFrame:
    """List the defaults (trial 0), the Pareto front if there is one, and the best trials.

    Parameters
    ----------
    trials : DataFrame
        The rows of ``trials.parquet``.
    count : int, default 10
        How many of the best by the first objective are listed.

    Returns
    -------
    DataFrame
        Each trial's objectives and settings, the best first.
    """
    goals, done = objectives(trials), complete(trials)
    column, metric = next(iter(goals.items()))
    ranked = done.sort_values(column, ascending=metric.better == "lower", kind="stable")
    kept = (np.arange(len(ranked)) < count) | (ranked["number"] == 0)
    if len(goals) > 1:
        kept |= ranked["pareto"].astype(bool)
    table = ranked.loc[kept, ["number", *goals, *["pareto"] * (len(goals) > 1), *tuned_keys(trials)]]
    names = {column: column.removeprefix("value_") for column in goals}
    return described(
        table.rename(columns=names | {"number": "trial"}).reset_index(drop=True),
        "The best trials",
        "Trial 0 is the defaults. These values chose the winner, so they flatter it: see the held-out ones.",
        {key: ".3g" for key in tuned_keys(trials) if trials[key].dtype.kind == "f"}
        | {names[column]: metric.spec for column, metric in goals.items()},
        {names[column]: metric.better == "higher" for column, metric in goals.items()},
        [],
        labels={names[column]: metric.label for column, metric in goals.items()},
    )


def holdout(summary: Summary) -> pd.DataFrame:
    """Compare the default and the tuned settings on fields and seeds that tuning never saw.

    Parameters
    ----------
    summary : mapping
        The content of ``summary.json``.

    Returns
    -------
    DataFrame
        Per objective: both means, their difference with its interval, the p-value and the verdict.
    """
    if not (result := summary.get("holdout")):
        raise NoDataError("this study has no held-out comparison yet. Give the `hhsg tune` command again.")
    results = result.get("objectives") or {result["objective"]: result}
    unseen = "instances" if result.get("instances") else "fields"
    rows = [[name, *(found.get(key) for key in _HELD_OUT)] for name, found in results.items()]
    return described(
        pd.DataFrame(rows, columns=["objective", *_HELD_OUT]),
        f"Default against tuned settings, on {unseen} and seeds that tuning never saw",
        "The difference is tuned minus default, with its 95% interval. "
        f"The test is Wilcoxon's signed-rank test, paired by {result.get('paired_by', 'field')}.",
        {"default": ".5g", "tuned": ".5g"} | dict.fromkeys(_HELD_OUT[2:5], ".3g") | {"p_value": "p"},
    )


def importances(trials: pd.DataFrame) -> pd.DataFrame:
    """Estimate how much each setting matters for being among the best trials, by Optuna's PED-ANOVA.

    Parameters
    ----------
    trials : DataFrame
        The rows of ``trials.parquet``.

    Returns
    -------
    DataFrame
        One row per setting, and one column of shares per objective.
    """
    import optuna

    done = complete(trials)
    method = best_method(trials)
    if method:  # a poor method has few complete trials, so the choice would seem not to matter
        done = done[done["method"] == method]
    keys = [key for key in tuned_keys(trials) if done[key].astype(str).nunique() > 1]
    if len(done) < _LEAST_TRIALS or len(keys) < 2:
        raise NoDataError(f"importances need {_LEAST_TRIALS} complete trials and two settings that vary.")
    values = {key: _numbers_or_words(done[key]) for key in keys}
    spaces: dict[str, optuna.distributions.BaseDistribution] = {
        key: optuna.distributions.FloatDistribution(min(column), max(column))
        if isinstance(column[0], float)
        else optuna.distributions.CategoricalDistribution(sorted(set(column)))
        for key, column in values.items()
    }
    table = pd.DataFrame({"setting": keys})
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        for column, metric in objectives(trials).items():
            if done[column].nunique() < 2:
                continue
            study = optuna.create_study(direction="maximize" if metric.better == "higher" else "minimize")
            for value, *row in zip(done[column], *values.values(), strict=True):
                params = dict(zip(keys, row, strict=True))
                study.add_trial(optuna.trial.create_trial(params=params, distributions=spaces, value=value))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
                evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=0.25)
                shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
            table[column.removeprefix("value_")] = [shares.get(key, 0.0) for key in keys]
    finally:
        optuna.logging.set_verbosity(verbosity)
    if table.shape[1] == 1:
        raise NoDataError("all trials tie, so no setting is more important than another.")
    note = f"Shares of 1, by PED-ANOVA on the best quarter of {len(done):,} complete trials."
    note += " α, β and γ sum to 1, so they are not independent." if set(_COEFFICIENTS) <= set(keys) else ""
    if method:
        note += f" They are those of {method}, which has the best trial. The choice of method is not scored."
    table = table.sort_values(table.columns[1], ascending=False, kind="stable").reset_index(drop=True)
    return described(table, "Importance of the settings", note, dict.fromkeys(table.columns[1:], ".2f"))


def best_method(trials: pd.DataFrame) -> str | None:
    """Where the method was a choice, that of the best trial by the first objective."""
    if "method" not in trials:
        return None
    column, metric = next(iter(objectives(trials).items()))
    values = complete(trials).set_index("method")[column]
    return str((metric.sign * values).idxmin())


def verdicts(summary: Summary) -> list[str]:
    """The holdout's sentences, and what it compares if the winner is another method than the first."""
    result = summary["holdout"]
    found = (result.get("objectives") or {"": result}).values()
    sentences = list(dict.fromkeys(one["verdict"] for one in found))
    first, chosen = (summary.get(side, {}).get("method") for side in ("defaults", "best"))
    if first != chosen:
        sentences.append(f"This compares {chosen} with the defaults of {first}, not with its own.")
    return sentences


def ending(summary: Summary) -> list[str]:
    """Sentences on the points that were ruled out, and on why a study ended early."""
    sentences = []
    if count := summary.get("ruled_out"):
        sentences.append(f"The method ruled out {counted(count, 'more point')}, which used up no trial.")
    if summary.get("exhausted"):
        sentences.append("Every point of the space was tried, so the study ended early.")
    if summary.get("stopped") == "ruled out":
        sentences.append("It ruled out so many in a row that the study ended early. Narrow the space.")
    if summary.get("stopped") == "time limit":
        sentences.append("The time limit ended the search. The same command goes on from here.")
    return sentences


def objectives(trials: pd.DataFrame) -> dict[str, Metric]:
    """Each objective's column in `trials`, the first objective first."""
    described_here = own_metrics(trials.attrs)
    goals = {}
    for column in (name for name in trials if name.startswith("value_")):
        name = column.removeprefix("value_")
        goals[column] = metric_named(name, METRICS | described_here)
        # A user's metric may have the name that a study gives a built-in one, such as "energy".
        if name in OBJECTIVES and trials.attrs.get("metrics", {}).get(name) == about(objective_metric(name)):
            goals[column] = objective_metric(name)
        for built_in in METRICS.values():
            if name in (built_in.name, built_in.alias) and built_in.label == goals[column].label:
                goals[column] = built_in
    return goals


def tuned_keys(trials: pd.DataFrame) -> list[str]:
    return [name for name in trials if name in ("method", *_COEFFICIENTS) or "." in name]


def complete(trials: pd.DataFrame) -> pd.DataFrame:
    done = trials[trials["state"] == "complete"].dropna(subset=list(objectives(trials)))
    if done.empty or not objectives(trials):
        raise NoDataError("this study has no complete trial. Give the `hhsg tune` command again.")
    return done.sort_values("number")


def about(metric: Metric) -> dict[str, str]:
    """What trials.parquet says of an objective."""
    return {"better": metric.better, "label": metric.label, "unit": metric.unit}


def _numbers_or_words(column: pd.Series) -> list[Any]:
    """Trial 0 may hold "auto" where the others hold numbers, which makes the setting one of choices."""
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    if np.isfinite(numbers).all() and numbers.nunique() > 8:
        return numbers.tolist()
    return [str(value) for value in column]
