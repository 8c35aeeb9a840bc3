"""The methods that run niapy and pymoo."""

import inspect
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hhsg
from hhsg import Budget, Fitness, InputError, Problem
from hhsg.methods import lookup
from hhsg.methods.vectors.libraries import adapter
from hhsg.run.evaluator import Evaluator
from hhsg.run.harness import run_method

FIELD = hhsg.fields.uniform(20, 60)


def run(name, seed=0, fitness=None, budget=None, **settings):
    method = lookup(name)
    budget = budget or Budget(evaluation_limit=333)
    return run_method(FIELD, method, method.complete(settings), seed, budget, fitness or Fitness())


def test_every_algorithm_of_niapy_stops_at_the_budget_and_repeats_by_seed():
    names = adapter("niapy").ALGORITHMS
    assert len(names) >= 77
    for name in names:
        first, second = (run("niapy", algorithm=name, budget=Budget(evaluation_limit=170)) for _ in range(2))
        assert (first.evaluations, first.stopped) == (170, "evaluation limit"), name
        assert (first.sites, first.dct) == (second.sites, second.dct), name


@pytest.mark.parametrize(
    ("name", "algorithm"),
    [
        ("pso", "ParticleSwarmAlgorithm"),
        ("gwo", "GreyWolfOptimizer"),
        ("de", "DifferentialEvolution"),
        ("abc", "ArtificialBeeColonyAlgorithm"),
    ],
)
def test_at_its_defaults_a_method_is_the_librarys_own_run(name, algorithm):
    niapy = adapter("niapy")
    budget = Budget()
    evaluate = Evaluator(Problem(FIELD), budget, Fitness())

    class Keys(niapy.Problem):
        def _evaluate(self, keys):
            return np.exp(np.arcsinh(evaluate(keys)))

    niapy.ALGORITHMS[algorithm](seed=4).run(niapy.Task(Keys(evaluate.size, 0, 1), max_evals=333))
    result = run(name, seed=4)
    assert (result.sites, result.dct) == (evaluate.best.tolist(), budget.dct)


def test_brkgas_defaults_are_pymoos():
    theirs = {name: one.default for name, one in inspect.signature(adapter("pymoo").BRKGA).parameters.items()}
    ours = lookup("brkga").complete({})
    assert ours["population"] == theirs["n_elites"] + theirs["n_offsprings"] + theirs["n_mutants"]
    assert ours["population"] * ours["elite_share"] == theirs["n_elites"]
    assert ours["population"] * ours["mutant_share"] == theirs["n_mutants"]
    assert ours["bias"] == theirs["bias"]


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("pso", {"population": 9, "inertia": 0.1, "cognitive": 0.3, "social": 0.3, "max_velocity": 0.1}),
        ("gwo", {"population": 9}),
        ("de", {"population": 9, "differential_weight": 0.3, "crossover_rate": 0.2, "strategy": "best2"}),
        ("abc", {"population": 20, "limit": 2}),
        ("brkga", {"population": 30, "elite_share": 0.5, "mutant_share": 0.4, "bias": 0.1}),
    ],
)
def test_each_setting_reaches_the_library(name, changes):
    assert changes.keys() == lookup(name).settings.keys()
    base = {"population": 50} if name == "brkga" else {}
    usual = run(name, **base).dct
    for key, value in changes.items():
        assert run(name, **base | {key: value}).dct != usual, key


def test_a_schedule_follows_a_limit_on_distances_too(monkeypatch):
    """Grey wolf narrows its search as `evals` nears `max_evals`."""
    kind = adapter("niapy").ALGORITHMS["GreyWolfOptimizer"]
    iterate = kind.run_iteration
    shares = []

    def noting(self, task, *arguments, **more):
        shares.append(task.evals / task.max_evals)
        return iterate(self, task, *arguments, **more)

    monkeypatch.setattr(kind, "run_iteration", noting)
    assert run("gwo", budget=Budget(dct_limit=50_000), population=10).dct == 50_000
    assert 0.9 < shares[-1] < 1


def test_an_error_is_not_lost_off_the_main_thread():
    def broken(network, sites):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        ThreadPoolExecutor().submit(run, "pso", fitness=broken).result()


def test_with_no_limit_it_makes_ten_thousand_evaluations():
    result = run("random-keys", budget=Budget())
    assert (result.evaluations, result.stopped) == (10_000, "evaluation cap")


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("niapy", {"algorithm": "BatAlgoritm"}, "Did you mean 'BatAlgorithm'"),
        ("niapy", {"algorithm": "BatAlgorithm", "loudnes": 0.5}, "Did you mean 'loudness'"),
        ("niapy", {"algorithm": "BatAlgorithm", "loudness": "high"}, "must be a number"),
        ("niapy", {"algorithm": "SimulatedAnnealing", "population": 9}, "would ignore 9"),
        ("niapy", {"algorithm": "ParameterFreeBatAlgorithm", "population": 9}, "refuses"),
        ("niapy", {"algorithm": "ArtificialBeeColonyAlgorithm", "population": 2}, "from 6"),  # it would hang
        ("brkga", {"elite_share": 0.9}, "no room"),
    ],
)
def test_settings_that_would_have_no_effect_are_refused(name, settings, message):
    with pytest.raises(InputError, match=message):
        lookup(name).complete(settings)


def test_a_missing_library_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "hhsg.methods.vectors.with_pymoo", None)
    with pytest.raises(InputError, match="needs pymoo, which comes with the extra 'baselines'"):
        hhsg.solve(FIELD, "brkga")
