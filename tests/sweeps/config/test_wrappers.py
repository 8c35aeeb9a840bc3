"""A notebook's function is hashed by the code that runs, whatever name a decorator has given it."""

import sys

import pytest

import sweeps
from hhsg import InputError
from sweeps import user_code
from sweeps.config.catalog import Catalog
from sweeps.config.experiment import load_experiment

PRELUDE = """
import functools
import kit
from hhsg.methods import ff

def plus(function, n):
    @functools.wraps(function)
    def wrapper(network, rng, budget):
        return function(network, rng, budget) + n
    return wrapper

class Plus:
    def __init__(self, function, n):
        functools.update_wrapper(self, function)
        self.n = n
    def __call__(self, network, rng, budget):
        return self.__wrapped__(network, rng, budget) + self.n
"""
KIT = """
import functools

def zero(network, rng, budget, n=0):
    return n

def plus(function, n):
    @functools.wraps(function)
    def wrapper(network, rng, budget):
        return function(network, rng, budget) + n
    return wrapper
"""
# Each cell defines `run`, which answers N.
CELLS = {
    "wrapper of a module's function": "@functools.wraps(kit.zero)\ndef run(network, rng, budget): return N",
    "wrapper of a built-in method": "@functools.wraps(ff.run)\ndef run(network, rng, budget): return N",
    "wrapped function": "run = plus(lambda network, rng, budget: N, 0)",
    "closure": "run = plus(kit.zero, N)",
    "a module's decorator": "run = kit.plus(kit.zero, N)",
    "inner of two decorators": "run = plus(kit.plus(kit.zero, N), 0)",
    "object": "run = Plus(kit.zero, N)",
    "partial": "run = functools.partial(kit.zero, n=N)",
    "named partial": "run = functools.update_wrapper(functools.partial(kit.zero, n=N), kit.zero)",
    "cache": "run = functools.lru_cache(plus(kit.zero, N))",
    "helper": "helper = plus(kit.zero, N)\ndef run(network, rng, budget): return helper(0, 0, 0)",
    "attribute": "def run(network, rng, budget): return run.n\nrun.n = N",
    "bound method": (
        "class Solver:\n"
        "    @functools.wraps(kit.zero)\n"
        "    def __call__(self, network, rng, budget): return self.n\n"
        "solver = Solver()\nsolver.n = N\n"
        "def run(network, rng, budget, _call=solver.__call__): return _call(0, 0, 0)"
    ),
}


@pytest.fixture
def notebook(write, monkeypatch, tmp_path):
    write({"kit.py": KIT})
    monkeypatch.syspath_prepend(tmp_path)

    def run_cell(cell, n=0):
        names = {"__name__": "__main__"}
        exec(f"{PRELUDE}N = {n}\n{cell}", names)
        return names["run"]

    yield run_cell
    sys.modules.pop("kit", None)


def method_of(function):
    catalog = Catalog()
    catalog.define("method", "own", {"_target_": function})
    return load_experiment("smoke", ["method=own"], catalog).plan[0][0].method


@pytest.mark.parametrize("kind", CELLS)
def test_a_changed_function_has_another_version_and_runs(notebook, kind):
    methods = [method_of(notebook(CELLS[kind], n)) for n in (1, 2, 1)]
    assert methods[0].version == methods[2].version != methods[1].version
    assert [user_code.load(method).function(0, 0, 0) for method in methods] == [1, 2, 1]


@pytest.mark.parametrize(
    ("group", "body", "words"),
    [
        ("fitness", "def run(network, sites): return N", ["fitness=own"]),
        ("metric", "def run(network, sites): return N", ["metrics=[own]"]),
        ("network", "def run(rng): return hhsg.Network([(0, 0), (N, 0)], 5)", ["network=own"]),
        ("method", "def run(network, mother, father, rng): return mother[N:]", ["method=own"]),
    ],
)
def test_every_kind_of_part_is_hashed_so(notebook, group, body, words):
    def ids(n):
        function = notebook(f"import hhsg\n@functools.wraps(kit.zero)\n{body}\ndel run.__wrapped__", n)
        keys = {"_target_": function, "better": "lower"} if group == "metric" else {"_target_": function}
        if group == "method":
            keys = {"_target_": "hhsg.methods.ga.run", "crossover": function}
        catalog = Catalog()
        catalog.define(group, "own", keys)
        experiment = load_experiment("smoke", words, catalog)
        return experiment.plan[0][0].id, [metric.id for metric in experiment.metrics]

    assert ids(1) == ids(1) != ids(2)


def test_a_changed_wrapper_does_not_get_the_old_rows(notebook):
    cell = "@functools.wraps(ff.run)\ndef run(network, rng, budget): return range(N)"
    words = ["network={nodes:30,radius:500}", "method=own", "seed=0", "executor=inline", "bound=false"]
    for n in (3, 4):
        results = sweeps.run("smoke", words, "out", define={"method/own": notebook(cell, n)})
        assert results.runs.n_sites.tolist() == [n]


def test_a_function_that_was_replaced_in_its_module_is_refused(notebook):
    with pytest.raises(InputError, match=r"kit\.zero was replaced"):
        method_of(notebook("run = kit.zero = plus(kit.zero, 1)"))


def test_a_studys_copy_keeps_its_decorators(notebook, write, tmp_path):
    tuned = method_of(notebook("run = plus(lambda network, rng, budget: 1, 2)"))
    keys, files = user_code.export(tuned)
    write({"study/trials.parquet": "", "study/conf/method/own.yaml": f"_target_: {keys['_target_']}"})
    for path, content in files.items():
        (tmp_path / "study" / path).write_bytes(content)
    copy = load_experiment("smoke", ["method=own"], Catalog(["study/conf"])).plan[0][0].method
    assert user_code.load(copy).function(0, 0, 0) == 3
