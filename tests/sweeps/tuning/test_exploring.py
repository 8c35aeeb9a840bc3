"""Which points a study tries, which of them may win, and when its journal no longer holds."""

import json
import shutil
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from optuna.distributions import FloatDistribution, IntDistribution

import sweeps
from sweeps.config.catalog import Catalog
from sweeps.tuning.design import Design
from sweeps.tuning.space import point_of
from sweeps.tuning.study import Study

TINY = ["network={nodes:30,radius:60}", "executor=inline", "holdout_fields=2", "holdout_seeds=1", "seeds=1"]
# The studies in release/ were made by release 0.1 with these words.
RELEASED = [*TINY, "method.generations=2", "fields=2"]
DISCRETE = ["~space.fitness", "method.hilbert_order=3,4,5", "method.coding=hilbert,quadrant"]
DISCRETE += ["method.elites=range(2)"]
STEPS = ["~space.fitness", "method.crossover_rate=range(0.1,0.75,0.1)"]

OWN = """
from pathlib import Path
from typing import Literal

import numpy as np

import hhsg


def run(network, rng, budget, *, a=0, b=0, c=0.3):
    budget.spend(50 * (a + 1))
    hidden = int(Path("hidden").read_text()) if Path("hidden").exists() else 0
    sites = set(hhsg.solve(network, "greedy").sites)
    return [*sites, *sorted(set(range(network.nodes)) - sites)[: max(abs(a - 3 + hidden) + b, 0)]]


def typed(network, rng, budget, *, real: float = 1, either: int | float = 1, whole: int | None = None,
          word: int | Literal["auto"] = "auto", bare=1, blank=None):
    return range(network.nodes)


def first(network, rng, budget, *, count=1):
    return range(count)


def size(network, sites, scale=1):
    return scale * float(len(sites))


def fitness(network, sites, weight: float = 0.0):
    return -weight * len(sites)


def field(rng, nodes: int = 30, radius: float = 40):
    return hhsg.Network(rng.uniform(0, 200, (nodes, 2)), radius)
"""
YAMLS = {
    "method/own": "_target_: own.run",
    "method/typed": "_target_: own.typed",
    "method/first": "_target_: own.first",
    "metric/size": "_target_: own.size\nbetter: higher",
    "fitness/own": "_target_: own.fitness",
    "network/own": "_target_: own.field",
}


@pytest.fixture
def tune(cli, tmp_path):
    """Runs a tiny study of the user's own method, and gives its results."""
    for name, text in YAMLS.items():
        (tmp_path / "mine" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / f"mine/{name}.yaml").write_text(text)
    (tmp_path / "mine/own.py").write_text(OWN)

    def run(*words, out="out", status=0, network=TINY[0]):
        fixed = (network, *TINY[1:], "fields=1", "energy.enabled=false", "--config-dir", "mine")
        done = cli("tune", *fixed, "method=own", *words, "--out", out, status=status)
        results = sweeps.load(out) if status < 2 else done
        results.said = done.out + done.err
        return results

    return run


@pytest.mark.parametrize("sampler", ["tpe", "random"])
def test_every_point_is_tried_once_and_then_the_study_ends(tune, sampler):
    words = ("method.a=interval(0,3)", "method.b=0,1", "method.c=range(0.2,0.4,0.1)", f"sampler={sampler}")
    whole = tune(*words, "trials=30")
    tried = whole.trials[["method.a", "method.b", "method.c"]].round(9).itertuples(index=False, name=None)
    assert sorted(tried) == list(product(range(4), (0, 1), (0.2, 0.3)))
    assert whole.summary["exhausted"] and "Every point of the space was tried" in whole.said
    assert not tune(*words, "trials=11", out="parts").summary["exhausted"]
    pd.testing.assert_frame_equal(tune(*words, "trials=30", out="parts").trials, whole.trials)


def test_the_last_point_of_a_large_space_is_found(tune):
    words = ["method=own", "method.a=range(40)", "method.b=range(0,90,3)", "method.c=0.3,0.5"]
    space = Design("coefficients", words, Catalog(["mine"])).space
    points = space.near(space.default_params(), np.random.default_rng(0))
    assert len({point_of(space.values(point)) for point in points}) == 40 * 30 * 2


@pytest.mark.parametrize(
    ("method", "word", "shape"),
    [
        ("hhsg", "hilbert_order=interval(3,6)", IntDistribution(3, 6)),
        ("hhsg", "population=interval(9.5,20.5)", IntDistribution(10, 20)),
        ("hhsg", "crossover_rate=interval(0,1)", FloatDistribution(0, 1)),
        ("typed", "real=interval(0,2)", FloatDistribution(0, 2)),
        ("typed", "either=interval(0,2)", FloatDistribution(0, 2)),
        ("typed", "whole=tag(log,interval(1,64))", IntDistribution(1, 64, log=True)),
        ("typed", "word=interval(0,2)", IntDistribution(0, 2)),
        ("typed", "bare=interval(0,2)", IntDistribution(0, 2)),
        ("typed", "bare=interval(0.1,0.9)", FloatDistribution(0.1, 0.9)),
        ("typed", "blank=interval(0,2)", FloatDistribution(0, 2)),
        ("typed", "blank=int(interval(0,2))", IntDistribution(0, 2)),
    ],
)
def test_the_settings_type_decides_between_whole_and_real(tune, method, word, shape):
    design = Design("coefficients", [f"method={method}", f"method.{word}"], Catalog(["mine"]))
    assert design.space.distributions[f"method.{word.partition('=')[0]}"] == shape


def test_a_study_tries_the_values_that_a_sweep_does(tune):
    results = tune("method.c=range(0.1,0.85,0.1)", "trials=12")
    tried = {json.loads(config)["method.c"] for config in results.runs.config}
    assert tried == {0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8}


def test_a_trial_over_budget_never_wins(tune):
    results = tune("method.a=range(4)", "budget.dct=100")
    states = dict(zip(results.trials["method.a"], results.trials.state, strict=True))
    assert states == {0: "complete", 1: "complete", 2: "over budget", 3: "over budget"}
    assert results.summary["best"]["method.a"] == 1
    assert "no trial finished within" in tune("method.a=0,1", "budget.dct=9", out="none", status=1).said
    assert "No fair comparison" in tune("method.a=0,1", "budget.evaluations=9", out="uncounted").said


@pytest.mark.parametrize(
    ("problem", "name", "best"),
    [(["problem.max_sites=9"], "covered", 9), (["problem.cost=2", "problem.min_cover=0.01"], "cost", 1)],
)
def test_the_default_objective_is_the_problems_own(tune, problem, name, best):
    summary = tune("method=first", "method.count=4,9", *problem).summary
    assert (summary["objectives"], summary["best"]["method.count"]) == ([name], best)


def test_a_study_can_be_shown_or_handed_to_slurm(cli):
    assert (
        "method.mutation_rate: tag(log, interval(0.0005, 0.1))"
        in cli("tune", "everything", "--cfg", "job").out
    )
    script = cli("tune", "trials=7", "executor=slurm", "executor.time=10", "--dry-run").out
    assert "#SBATCH" in script and "tune trials=7" in script and not Path("results").exists()


def test_redo_sees_what_no_hash_can(tune):
    assert tune("method.a=range(4)").summary["best"]["method.a"] == 3
    Path("hidden").write_text("2")
    assert tune("method.a=range(4)").summary["best"]["method.a"] == 3
    assert "Did you mean 'own'" in tune("method.a=range(4)", "--redo", "method=owl", status=2).said
    assert tune("method.a=range(4)", "--redo", "method=own").summary["best"]["method.a"] == 1


def test_a_users_metric_is_an_objective_and_an_edit_of_it_reruns_no_trial(tune):
    first = tune("method.a=range(4)", "objective=size")
    assert first.summary["best"]["method.a"] == 0
    assert first.trials.attrs["metrics"]["size"]["better"] == "higher"
    seconds = first.runs.set_index("run_id").seconds
    Path("mine/metric/size.yaml").write_text("_target_: own.size\nbetter: lower")
    second = tune("method.a=range(4)", "objective=size")
    assert "starts anew" in second.said and second.summary["best"]["method.a"] == 3
    pd.testing.assert_series_equal(second.runs.set_index("run_id").seconds[seconds.index], seconds)


def test_the_settings_of_a_users_fitness_and_generator(tune, cli, rows):
    words = ("method=ga", "method.generations=2", "fitness=own", "fitness.weight=0,1", "network.nodes=20")
    results = tune(*words, "space.network.radius=40,300", network="network=own")
    assert len(results.trials) == 4 and set(results.runs.nodes) == {20}
    assert results.summary["best"] == {"fitness.weight": 1, "network.radius": 300}
    use = results.said.partition("Use it: hhsg ")[2].splitlines()[0].split()
    cli(*use, "method=ff", "seed=0", "executor=inline", "--out", "used")
    assert set(zip(rows("used").nodes, rows("used").radius, strict=True)) == {(20, 300)}


def test_a_studys_copy_of_a_method_does_not_hide_edits(tune, cli, rows):
    tune("method.a=range(4)")
    Path("mine/own.py").write_text(
        OWN.replace("    return [*sites,", "    return range(network.nodes)\n    [*sites,")
    )
    sweep = ("sweep", "smoke", "seed=0", "executor=inline", "--config-dir", "out/conf", "method=tuned")
    assert "own.py" in cli(*sweep, "--out", "live").err
    assert (rows("live").n_sites == rows("live").nodes).all()
    shutil.rmtree("mine")
    assert "copy" in cli(*sweep, "--out", "copy").err
    assert (rows("copy").n_sites < rows("copy").nodes).all()


def test_a_suite_holds_out_instances(tune):
    Path("suite").mkdir()
    for name, seed in zip("abcde", (0, 1, 2, 3, 0), strict=True):
        points = np.random.default_rng(seed).uniform(0, 100, (20, 2))
        np.savetxt(f"suite/{name}.csv", points, delimiter=",", header="x,y", comments="")
    results = tune("method.a=0,3", "network.path=suite", "network.radius=40", network="network=file")
    held, runs = results.summary["holdout"], results.runs
    seen, unseen = (set(runs.network_id[runs.seed == seed]) for seed in (1_000_000, 2_000_000))
    assert len(seen) == len(unseen) == held["pairs"] == 2 and not seen & unseen
    assert ("a.csv" in held["instances"]) == ("e.csv" in held["instances"])
    assert "paired by instance" in results.said and "Too few held-out pairs" in results.said


@pytest.mark.parametrize(
    ("name", "more", "folder"),
    [("coefficients", [], "5189db"), ("everything", ["objective=sites,lifetime"], "eab889")],
)
def test_a_released_study_keeps_its_default_folder(name, more, folder):
    assert Study(name, [*RELEASED, *more], Catalog()).out == f"results/{name}-{folder}"


def released(name, out):
    Path(out).mkdir()
    shutil.copy(Path(__file__).with_name("release") / f"{name}.log", f"{out}/journal.log")


def test_a_released_journal_goes_on_without_repeats(cli):
    for out, steps in (("once", [40]), ("twice", [13, 40])):
        released("discrete", out)
        for trials in steps:
            assert "anew" not in cli("tune", *RELEASED, *DISCRETE, f"trials={trials}", "--out", out).err
    table = sweeps.load("once").trials
    pd.testing.assert_frame_equal(sweeps.load("twice").trials, table)
    repeated = table.duplicated(["method.hilbert_order", "method.coding", "method.elites"])
    assert repeated[:10].any() and not repeated[10:].any() and (~repeated).sum() == 1 + 3 * 2 * 2


def test_a_released_journal_of_a_float_range_goes_on(cli):
    released("steps", "out")
    assert "0.30000000000000004" in Path("out/journal.log").read_text()
    assert "anew" not in cli("tune", *RELEASED, *STEPS, "trials=20", "--out", "out").err
    rates = sweeps.load("out").trials["method.crossover_rate"]
    assert sorted(rates.round(9)) == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 1.0]


def test_a_released_journal_that_sampled_fractions_starts_anew(cli):
    released("interval", "out")
    said = cli("tune", *RELEASED, "method.hilbert_order=interval(3,6)", "trials=3", "--out", "out").err
    assert "starts anew" in said and set(sweeps.load("out").trials.state) == {"complete"}
