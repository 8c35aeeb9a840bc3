"""A folder with no config folder beside it: `sweep --from` and `rerun --all`."""

import shutil
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sweeps
from sweeps.config.catalog import Catalog
from sweeps.store.parts import with_column
from sweeps.sweep import Sweep

OWN = """
from pathlib import Path

import hhsg


def method(network, rng, budget, evaluate, *, tries: int = 2, note: str = ""):
    for _ in range(tries + int(Path("more.txt").read_text())):
        evaluate(rng.random(evaluate.size))
    return evaluate.best


def mutate(network, bits, rng):
    return bits ^ (rng.random(len(bits)) < 0.05)


def fitness(network, sites, *, power: float = 1.0):
    return -(len(sites) ** power)


def strip(rng, *, nodes: int = 30):
    return hhsg.Network(rng.random((nodes, 2)) * (100, 20), 15)
"""
PROGRAM = "nodes = int(input().split()[2])\nprint(nodes, *range(1, nodes + 1), sep=chr(10))\n"
CONFIGS = {
    "method/mine": "_target_: own.method\ndepends: [more.txt]\nnote: '\\${literal}'",
    "method/all": f"command: ['{sys.executable}', all.py]",
    "fitness/few": "_target_: own.fitness",
    "network/strip": "_target_: own.strip",
}
FILE = "network=file network.path=mine/field.csv network.radius=0.04km"
SWEEPS = [
    "method=mine,all method.tries=1,3 network=strip network.nodes=20,25 field_seed=0,1",
    "method=ga method.generations=2 method.mutation=own.mutate fitness=few fitness.power=1,2",
    f"method=mine,greedy {FILE} problem.cost=price problem.capacity=9,12 problem.redundancy=2",
    f"method=greedy {FILE} problem.weight=uniform(1,2) problem.max_sites=3 energy.battery=1,2",
    "method=niapy method.algorithm=BatAlgorithm budget.evaluations=50 problem.cost=integers(1,5) bound=false",
    "method=ff,hl network=clustered,grid network.nodes=36 budget.dct=hd energy.enabled=false fitness.alpha=1",
]


@pytest.fixture
def sweep(cli, east, tmp_path):
    """Sweeps with the user's folder, which has a part of every kind."""
    mine = tmp_path / "mine"
    for name, text in CONFIGS.items():
        (mine / name).parent.mkdir(exist_ok=True)
        (mine / f"{name}.yaml").write_text(text)
    (mine / "own.py").write_text(OWN)
    (mine / "all.py").write_text(PROGRAM)
    (mine / "more.txt").write_text("1")
    lines = (f"{i * 7 % 60},{i * 31 % 50},{1 + i % 4}\n" for i in range(24))
    (mine / "field.csv").write_text("x,y,price\n" + "".join(lines))
    return lambda words, out: cli("sweep", "smoke", "executor=inline", *east, *words.split(), "--out", out)


def extend(cli, words="", status=0):
    return cli("sweep", "--from", "sent", "executor=inline", *words.split(), status=status)


@pytest.mark.parametrize("words", SWEEPS)
def test_more_seeds_give_the_rows_of_the_whole_sweep(cli, sweep, assert_same_rows, words):
    sweep(f"{words} seed=0,1", "whole")
    sweep(f"{words} seed=0", "sent")
    shutil.rmtree("mine")
    assert " 0 to do" in extend(cli).err
    extend(cli, "seed=range(2)")
    assert_same_rows("sent", "whole")
    assert not Path("sent/stale").exists()
    assert cli("rerun", "sent", "--all").out.endswith(" match, 0 differ.\n")


def test_any_override_acts_as_on_the_experiment(cli, sweep, assert_same_rows):
    first = "method=mine,ff method.tries=3 network=strip seed=0"
    changes = ["field_seed=1,2", "method=mine,greedy", "method=mine method.tries=4 problem.redundancy=2"]
    sweep(first, "sent")
    for change in changes:
        sweep(f"{first} field_seed=0,1,2 {change}", "whole")
    sweep(first, "whole")
    shutil.rmtree("mine")
    for change in changes:
        extend(cli, change)
    assert_same_rows("sent", "whole")


@pytest.mark.parametrize(
    "manifest",
    sorted(Path(__file__).parent.glob("format*/**/manifest.json")),
    ids=lambda path: "-".join(path.parts[-3:-1]),
)
def test_the_folders_of_earlier_releases_stand_alone_too(cli, manifest):
    shutil.copytree(manifest.parent, "sent")
    if Path("sent/journal.log").exists():
        assert "holds a study" in extend(cli, status=2).err
        return
    before = set(sweeps.load("sent").runs.run_id)
    plan = Sweep("", [], Catalog(), source="sent").plan
    assert {config.run_id(seed) for config, seeds in plan for seed in seeds} == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("paper", "Leave out 'paper'"),
        ("problem.redundancy=2", "give the file"),
        ("network.radius=9", "network.radius"),
    ],
)
def test_what_the_folder_cannot_give_is_refused(cli, sweep, words, message):
    sweep(f"method=greedy {FILE} seed=0", "sent")
    assert message in extend(cli, words, status=2).err


def test_a_key_can_be_taken_out_and_stored_parts_named_anew(cli, sweep, assert_same_rows):
    first = "method=ga method.generations=1 method.mutation=own.mutate seed=0"
    sweep(f"{first} budget.evaluations=60", "sent")
    for words in ("budget.evaluations=60", "", "method=hhsg"):
        sweep(f"{first} {words} metric.scale=2", "whole")
    shutil.rmtree("mine")
    extend(cli, "~budget.evaluations")
    extend(cli, "~budget.evaluations method=hhsg method.generations=1 method.mutation=own.mutate")
    extend(cli, "metrics=[east] metric.scale=2")
    assert_same_rows("sent", "whole")


@pytest.mark.parametrize(
    ("limit", "column", "value", "said"),
    [
        ("null", "over_budget", True, "over_budget"),
        ("9", "sites", [0], "its plan left"),
        ("9", "sites", [999], "none of this network's"),
        ("9", "value", 2.0, "value"),
    ],
)
def test_rerun_checks_the_budget_mark_and_a_timed_rows_plan(cli, sweep, limit, column, value, said):
    sweep(f"method=ff budget.time_limit={limit} seed=0", "sent")
    table = pq.read_table(file := "sent/runs/part-00000.parquet")
    pq.write_table(with_column(table, column, pa.array([value], table[column].type)), file)
    out = cli("rerun", "sent", "--all", status=1).out
    assert said in out
    assert out.endswith("1 run: 0 match, 1 differ.\n")


def test_another_out_gets_the_same_rows_and_the_best_known_values(cli, sweep, assert_same_rows):
    sweep(f"method=mine {FILE} network.best_known=3 seed=0", "sent")
    extend(cli, "--out anew")
    assert_same_rows("anew", "sent")


def test_a_unit_that_an_earlier_release_did_not_store_stays_in_doubt(cli):
    shutil.copytree(Path(__file__).parent / "format2/sweep", "sent")
    extend(cli)
    assert "was stored before units were" in cli("table", "sent").err


def test_a_moved_folder_says_how_to_go_on(cli, sweep):
    sweep("method=ff seed=0", "sent")
    extend(cli, "method=ga method.remedy=regenerate method.generations=1 executor.timeout=1e-9", status=1)
    Path("sent").rename("moved")
    assert "--from moved --out moved" in cli("status", "moved").out


@pytest.mark.parametrize("column", ["n_sites", "fitness", "first_death", "east"])
def test_rerun_names_the_rows_that_differ_and_those_with_a_time_limit(cli, sweep, column):
    sweep("method=ff budget.time_limit=null,9 seed=0,1", "sent")
    table = pq.read_table(file := "sent/runs/part-00000.parquet")
    timed = {row["run_id"] for row in table.to_pylist() if row["time_limit"]}
    changed, same = (key for key in table["run_id"].to_pylist() if key not in timed)
    values = [row[column] + (row["run_id"] == changed) for row in table.to_pylist()]
    pq.write_table(with_column(table, column, pa.array(values, table[column].type)), file)

    timed_part, differing_part = cli("rerun", "sent", "--all", status=1).out.split("These differ:")
    assert all(key in timed_part for key in timed)
    assert differing_part.splitlines()[1].startswith(f"  run {changed}")
    assert differing_part.splitlines()[1].endswith(f": {column}")
    assert same not in timed_part + differing_part
    assert differing_part.endswith("4 runs: 1 match, 1 differ, 2 had a time limit.\n")
