"""`--redo`, `--where` and `drop` pick the same runs by the same words."""

import subprocess
import sys

import pandas as pd
import pytest

import sweeps
from analysis import matching
from hhsg import InputError
from sweeps.config.selection import Selection

CHEAP = ["network={nodes:20,radius:90}", "bound=false", "energy.enabled=false", "executor=inline"]
GRID = [
    "network={nodes:20,radius:90},{kind:grid,nodes:16,radius:90}",
    "method=ff,ga",
    "method.generations=1,2",
    "fitness.form=normalised,ratio",
    "seed=range(3)",
]
RUNS = 36


def rows_of(plan):
    return [{**config.columns(), "seeds": seeds} for config, seeds in plan]


def redone(plan, words, stored=None):
    selection = Selection(words)
    selection.check(plan)
    return set(selection.run_ids(rows_of(stored or plan)))


@pytest.fixture
def plan(load):
    return load("smoke", *GRID).plan


@pytest.mark.parametrize(
    ("words", "count"),
    [
        (["method=ff"], 12),
        (["method==ff"], 12),
        (["method!=ff", "seed<1"], 8),
        (["seed=range(2)"], 24),
        (["seed=0,range(2,99)"], 24),
        (["seed!=range(1,3)"], 12),
        (["seed>0", "seed<=1"], 12),
        (["generations=1,-"], 24),
        (["method.generations>=2"], 12),
        (["fitness.form=normalised,ratio"], RUNS),
        (["form=normalised"], 18),
        (["method.mutation=per-bit"], 24),
        (["problem.redundancy=1", "budget.evaluations=null", "bound=True"], RUNS),
        (["field_seed=null"], 18),
        (["network.field_seed=0", "radius=90"], 18),
    ],
)
def test_redo_and_where_agree(plan, words, count):
    runs = pd.DataFrame(
        {**config.columns(), "seed": seed, "run_id": config.run_id(seed), "status": "ok", "n_sites": 1}
        for config, seeds in plan
        for seed in seeds
    )
    picked = redone(plan, words)
    assert len(picked) == count
    assert picked == set(runs["run_id"][matching(runs, words)])


@pytest.mark.parametrize(
    ("words", "count"),
    [
        (["seed=0", "seed=1"], 24),
        (["nodes=16", "network.nodes=20"], RUNS),
        (["seed=choice(0,7)", "method='ff'"], 4),
        (["seed=sort(range(0,3,2),reverse=true)"], 24),
        (["method=ff,hl"], 12),
    ],
)
def test_redo_takes_an_overrides_values_and_adds_them_up(plan, words, count):
    assert len(redone(plan, words)) == count


def test_a_run_is_picked_by_its_id(plan):
    key = plan[3][0].run_id(1)
    assert redone(plan, [f"run_id={key}"]) == {key}


def test_metrics_are_no_condition_on_runs(plan):
    selection = Selection(["metric=reach", "metrics=[a,b]"])
    assert selection.metrics == ("reach", "a", "b")
    assert not selection and not selection.run_ids(rows_of(plan))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["method=gaa"], "Did you mean 'ga'"),
        (["method!=gaa"], "Did you mean 'ga'"),
        (["metod=ff"], "Did you mean 'method'"),
        (["seed=range(5,9)"], "The values are: 0, 1, 2"),
        (["method=ff", "generations=1"], "no run of this sweep has all of"),
        (["seed=interval(0,1)"], "picks no runs"),
        (["seed="], "picks no runs"),
        (["seed<few"], "needs one number"),
        (["metric!=a"], "name the metrics"),
    ],
)
def test_a_slip_is_refused(plan, words, message):
    with pytest.raises(InputError, match=message):
        redone(plan, words)


def test_a_renamed_method_is_redone_under_its_new_name(load):
    stored = load("smoke", "method=ga", "method={name:old}").plan
    renamed = load("smoke", "method=ga", "method={name:new}").plan
    assert len(redone(renamed, ["method=new"], stored)) == 4


def test_the_folders_other_runs_are_picked_too(load, plan):
    assert len(redone(load("smoke", "method=ga").plan, ["method=ga", "seed=0"], plan)) == 8


def test_a_users_fitness_has_no_form(load, write):
    write({"mine/own.py": "def f(network, sites):\n    return 1", "mine/fitness/own.yaml": "_target_: own.f"})
    assert len(redone(load("smoke", "method=ga", "fitness=default,own").plan, ["form=normalised"])) == 4


def test_a_setting_at_its_default_is_redone_and_dropped(cli):
    sweep = ("sweep", "smoke", *CHEAP, "method=ff", "seed=0,1", "fitness.form=normalised,ratio")
    cli(*sweep, "--out", "out")
    assert "4 rows" in cli(*sweep, "--out", "out", "--redo", "fitness.form=normalised,ratio").err
    # A second condition never widens what is dropped.
    cli("drop", "out", "--where", "form=normalised", "--where", "seed=range(2)", "--where", "seed=1")
    assert len(sweeps.load("out").runs) == 3


def test_choosing_runs_to_redo_loads_no_pandas(tmp_path):
    code = (
        "import sys\n"
        "from sweeps.config.catalog import Catalog\n"
        "from sweeps.config.experiment import load_experiment\n"
        "from sweeps.config.selection import Selection\n"
        "Selection(['nodes>1']).check(load_experiment('smoke', [], Catalog()).plan)\n"
        "assert 'pandas' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
