"""A study's page. It is about the study: the trials' many configurations get no tables of their own."""

import pandas as pd

from analysis import figures, study, tables
from analysis.data.settings import value_text
from analysis.data.sweep import Sweep
from analysis.data.words import code, counted
from analysis.held_out import corrected
from analysis.report._page import Page
from analysis.study import Summary


def add_study(page: Page, sweep: Sweep | None, trials: pd.DataFrame, summary: Summary) -> None:
    if sweep:
        summary = corrected(summary, sweep)
    page.section("The answer")
    if sweep and sweep.flawed:
        page.say(sweep.tally, "alert")
    _add_answer(page, trials, summary)
    if sweep:
        page.say("" if sweep.flawed else sweep.tally)
        page.table("failures", tables.failures, sweep)
        page.section("Held-out comparison")
        page.figure("holdout", figures.holdout, sweep, summary)
    page.section("Trials")
    page.table("best-trials", study.best_trials, trials)
    page.figure("history", figures.history, trials)
    page.figure("triangle", figures.triangle, trials, summary)
    page.figure("pareto", figures.pareto, trials, summary)
    page.section("Importances")
    page.table("importances", study.importances, trials)
    page.figure("importances", figures.importances, trials)
    if sweep:
        page.section("Parameters")
        page.table("parameters", tables.parameters, sweep)


def _add_answer(page: Page, trials: pd.DataFrame, summary: Summary) -> None:
    if result := summary.get("holdout"):
        page.say(" ".join(study.verdicts(summary)), "lead")
    else:
        page.say("This study has no held-out comparison yet, so nothing shows that tuning helped.", "alert")
    if best := summary.get("best"):
        values = (
            f"{value:.3g}" if isinstance(value, float) else value_text(value) for value in best.values()
        )
        settings = " ".join(f"{key}={value}" for key, value in zip(best, values, strict=True))
        page.say(f"The chosen settings are those of trial {summary['best_trial']}: {code(settings)}.")
        page.say(f"The rule that chose them: {summary['rule'].rstrip('.')}." if summary.get("rule") else "")
    page.feature("pareto", "holdout", "history")
    page.table("holdout", study.holdout, summary)
    if result:
        fields, seeds = result["fields"], result["seeds"]
        unit, fields = ("instance", len(names)) if (names := result.get("instances")) else ("field", fields)
        page.say(
            f"The held-out evidence is {counted(fields, unit)} with {counted(seeds, 'seed')} on each. "
            + (f"Each {unit} counts once, by its mean." if fields > 1 else f"It holds for that {unit} alone.")
        )
    states = "".join(f", {count:,} {state}" for state, count in trials["state"].value_counts().items())
    aims = " and ".join(
        f"{goal.label} ({goal.better} is better)" for goal in study.objectives(trials).values()
    )
    page.say(" ".join(study.ending(summary)))
    tone = "alert" if (trials["state"] == "failed").any() else ""
    page.say(f"{counted(len(trials), 'trial')}{states}. The aim: {aims}.", tone)
