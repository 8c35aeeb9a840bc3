"""A study's verdict on its held-out runs."""

from dataclasses import replace

from pytest import approx

from analysis.data.sweep import Sweep
from analysis.held_out import HeldOut

from . import inference, model
from .cases import HHSG, TWISTS, facts_of
from .inference import LEVEL, mean
from .stored import config_id_of, frame_of
from .sweep import Case, Run, Setting, grouped

TUNED = replace(HHSG, population=20)
MISHAPS = ["failed", "timed out", "over budget", "metric raised", "lucky survivors", "budget not counted"]


def draw_study(rng):
    """The held-out runs, and what pairs them."""
    paired_by = rng.choice(["field", "field", "instance", "seed"])
    objective = rng.choice(["sites", "cost", "covered"])
    gain = rng.choice([-2, 0, 1, 2])
    seeds = rng.choice([1, 2, 3])

    runs = []
    for unit in range(rng.choice([4, 6, 9, 32, 32])):
        level = rng.randint(20, 40)
        setting = Setting(objective)
        if paired_by != "field":
            number = unit if paired_by == "instance" else 0
            setting = Setting(objective, f"net{number}.csv", f"d{number}")
        for seed in [unit] if paired_by == "seed" else range(seeds):
            for method, score in [(HHSG, level), (TUNED, level - gain)]:
                field = unit if paired_by == "field" else None
                runs.append(Run(setting, method, field, seed, score + rng.randint(0, 2)))

    twists = [rng.choice([None, None, "rounding", "outlier", "outlier"]), rng.choice([None] * 9 + MISHAPS)]
    for name in filter(None, twists):
        runs = TWISTS[name](rng, runs)
    case = Case(
        runs, facts_of(rng, runs), rng.choice(["span", "cost"]), rng.choice(["lower", "higher"]), twists
    )
    print(case)
    return case, paired_by


def held_out(rng, case, paired_by, metric):
    design = {
        "default_configs": sorted({config_id_of(run) for run in case.runs if run.method == HHSG}),
        "tuned_configs": sorted({config_id_of(run) for run in case.runs if run.method == TUNED}),
        "seeds": len({run.seed for run in case.runs}),
        "paired_by": paired_by,
    }
    return HeldOut(Sweep.of(frame_of(rng, case)), design).results([metric])[metric]


def unit_means(case, method, paired_by, metric):
    own = [run for run in case.runs if run.method == method]
    units = grouped(own, lambda run: run.seed if paired_by == "seed" else run.instance)
    return [mean(model.values_of(case, runs, metric)) for runs in units.values()]


def test_the_holdout(rng):
    case, paired_by = draw_study(rng)
    metric = rng.choice([None, case.own_name])
    if metric is None and case.own_name == case.objective:  # the name then stands for the user's metric
        metric = case.own_name
    result = held_out(rng, case, paired_by, metric or case.objective)
    verdict = result["verdict"]

    if model.flaws_of(case, case.runs, metric):
        assert result["p_value"] is None, result
        assert not verdict.startswith("Tuning helped")
        return

    default, tuned = (unit_means(case, method, paired_by, metric) for method in (HHSG, TUNED))
    test = inference.paired(default, tuned)
    is_significant = test.p < LEVEL
    agrees = test.difference * test.effect > 0
    is_better = case.sign(metric) * test.difference < 0

    expected = {
        "default": float(mean(default)),
        "tuned": float(mean(tuned)),
        "difference": test.difference,
        "ci_low": test.ci_low,
        "ci_high": test.ci_high,
        "pairs": len(default),
    }
    assert verdict.startswith("Tuning helped") == (is_significant and agrees and is_better), result
    assert ("disagree" in verdict) == (is_significant and not agrees), result
    assert ("Too few" in verdict) == (len(default) < 6), result
    assert {name: result[name] for name in expected} == approx(expected, abs=1e-9)
    assert result["p_value"] == approx(1 if is_significant and not agrees else test.p), result
