"""Edits of a user's code and files: which rows go stale, which stay, and which come back."""

import functools
import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import sweeps
from hhsg import InputError
from sweeps.store.versions import StoredCode

# On a line of 12 nodes that all reach each other, any nodes are a plan. So `n_sites` says which code ran.
ALGO = """
from helper import SITES


def run(network, rng, budget):
    return list(range(SITES))


def other(network, rng, budget):
    return [0]
"""
TUNABLE = """
from helper import SITES


def run(network, rng, budget, *, more: int = 0):
    return list(range(SITES + more))
"""
SCRIPT = "from helper import SITES\n\nprint(SITES)\nprint(*range(1, SITES + 1), sep='\\n')\n"
PARTS = """
import hhsg


def double(network, sites):
    return 2 * len(sites)


def line(rng):
    return hhsg.Network([(x, 0) for x in range(12)], 50)


def union(network, mother, father, rng):
    return mother | father
"""
FILES = {
    "mine/algo.py": ALGO,
    "mine/helper.py": "SITES = 3\n",
    "mine/parts.py": PARTS,
    "mine/method/mine.yaml": "_target_: algo.run\n",
    "mine/metric/double.yaml": "_target_: parts.double\nbetter: lower\n",
    "mine/fitness/double.yaml": "_target_: parts.double\n",
    "mine/network/line.yaml": "_target_: parts.line\n",
}
CHEAP = ("executor=inline", "bound=false", "energy.enabled=false", "network.nodes=12", "network.radius=900")
STUDY = ("tune", *CHEAP, "method.more=0,1,2", "trials=3", "fields=2", "seeds=1", "holdout_fields=2")


def write(files):
    for path, text in files.items():
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_text(text)


def comment(*paths):
    for path in paths:
        write({path: "# A remark.\n\n" + Path(path).read_text()})


def set_sites(count, folder="mine"):
    write({f"{folder}/helper.py": f"SITES = {count}\n"})


def line_of(count):
    return "x,y\n" + "".join(f"{x},0\n" for x in range(count))


def stored(folder="out"):
    """The rows by their ids. `seconds` tells a row that came back from one that was made again."""
    return pd.read_parquet(f"{folder}/runs").set_index("run_id").sort_index()


def assert_same(one, other):
    pd.testing.assert_frame_equal(one, other)


def sites_by_method(folder="out"):
    return stored(folder).groupby("method").n_sites.agg(list).to_dict()


@pytest.fixture
def sweep(cli, monkeypatch):
    """Sweeps `mine` on two seeds, but for what the words say, and returns what was said."""
    monkeypatch.setattr("os.fsync", lambda _: None)
    write(FILES)

    def run(*words, out="out", folders=("mine",)):
        given = {word.partition("=")[0] for word in words}
        usual = [word for word in (*CHEAP, "method=mine", "seed=0,1") if word.partition("=")[0] not in given]
        if "network" in given:
            usual = [word for word in usual if not word.startswith("network.")]
        flags = [word for folder in folders for word in ("--config-dir", folder)]
        return cli("sweep", "smoke", *usual, *words, *flags, "--out", out).err

    return run


def test_each_of_several_edits_can_be_undone(sweep):
    versions = {}
    for count in (3, 4, 5):
        set_sites(count)
        assert "2 to do" in sweep()
        versions[count] = stored()
        assert versions[count].n_sites.tolist() == [count, count]
    for count in (3, 5, 4, 3):
        set_sites(count)
        said = sweep()
        assert "2 rows are back" in said and "0 to do" in said
        assert_same(stored(), versions[count])
        assert len(sweeps.load("out").runs) == 2 and len(pd.read_parquet("out/stale")) == 4


def test_rows_that_the_sweep_does_not_ask_for_come_back_once_all_their_edits_are_undone(sweep):
    sweep("seed=range(4)", "fitness=default,double")
    before = stored()
    set_sites(4)
    write({"mine/parts.py": PARTS.replace("2 *", "3 *")})
    sweep("seed=0", "fitness=double")
    set_sites(3)
    sweep("seed=0")
    assert_same(stored(), before[before.alpha.notna()])
    write({"mine/parts.py": PARTS})
    sweep("seed=0", "fitness=double")
    assert_same(stored(), before)


def test_a_kill_at_any_write_loses_no_row(sweep, killed_at):
    sweep()
    before = stored()
    set_sites(4)
    sweep()
    edited = stored()
    shutil.copytree("out", "start")
    for at in range(100):
        shutil.rmtree("out")
        shutil.copytree("start", "out")
        set_sites(3)
        with killed_at(at) as kills:
            sweep()
        for count, rows in [(3, before), (4, edited)][:: 1 if at % 2 else -1]:
            set_sites(count)
            sweep()
            assert_same(stored(), rows)
        if not kills:
            break
    assert 5 < at < 99


def test_comments_change_no_row_wherever_they_are(sweep, cli):
    words = ("method=mine,ga", "method.crossover=parts.union", "method.generations=2", "network=line")
    words += ("fitness=double", "metrics=[double]")
    sweep(*words)
    before = stored()
    for path in ("mine/algo.py", "mine/helper.py", "mine/parts.py"):
        comment(path)
        said = sweep(*words)
        assert "0 to do" in said and "stale" not in said and "metrics" not in said
        assert_same(stored(), before)
    assert "2 to do" in sweep(*words, "seed=0,1,2")
    assert stored().config_id.nunique() == 2
    assert "It matches" in cli("rerun", "out", stored().query("seed == 2").index[0]).out

    set_sites(4)
    sweep(*words)
    write({"mine/helper.py": "SITES = (3)  # as it was\n"})
    assert "0 to do" in sweep(*words)
    assert_same(stored().query("seed < 2"), before)


def test_of_a_version_for_each_comment_the_one_with_the_rows_is_taken(sweep, monkeypatch):
    with monkeypatch.context() as patch:  # as an earlier release, which also kept no list of stale rows
        patch.setattr(StoredCode, "version_for", lambda _, spec: spec.version)
        for _ in range(4):
            comment("mine/algo.py")
            sweep()
    Path("out/stale/.outdated.parquet").unlink()
    before = stored()
    comment("mine/algo.py")
    assert "0 to do" in sweep()
    set_sites(4)
    sweep()
    set_sites(3)
    sweep()
    assert_same(stored(), before)


@pytest.mark.parametrize(
    "helper",
    [
        '"""3"""\nSITES = int(__doc__)\n',
        'SITES = int("""3 # a text"""[0])\n',
        "# 3\nSITES = int(open(__file__).read()[2])\n",
        "import inspect\ndef f(): pass  # 3\nSITES = int(inspect.getsource(f)[-2])\n",
    ],
)
def test_what_only_looks_like_a_comment_is_an_edit(sweep, helper):
    for count in (3, 4):
        write({"mine/helper.py": helper.replace("3", str(count))})
        sweep()
        assert sites_by_method() == {"mine": [count, count]}


def test_a_data_file_counts_to_the_byte(sweep):
    write(
        {
            "mine/helper.py": "SITES = len(open('data.py').readlines())\n",
            "mine/data.py": "A = 1\n",
            "mine/method/mine.yaml": "_target_: algo.run\ndepends: [data.py]\n",
        }
    )
    sweep()
    before = stored()
    comment("mine/algo.py")
    assert "0 to do" in sweep()
    comment("mine/data.py")
    sweep()
    assert sites_by_method() == {"mine": [3, 3]}
    write({"mine/data.py": "A = 1\n"})
    sweep()
    assert_same(stored(), before)


def test_a_comment_in_a_programs_script_is_no_edit(sweep):
    command = json.dumps([sys.executable, "solve.py"])
    write({"mine/solve.py": SCRIPT, "mine/method/mine.yaml": f"command: {command}\n"})
    sweep("seed=0")
    before = stored()
    comment("mine/solve.py", "mine/helper.py")
    assert "0 to do" in sweep("seed=0")
    set_sites(4)
    sweep("seed=0")
    assert sites_by_method() == {"mine": [4]}
    set_sites(3)
    sweep("seed=0")
    assert_same(stored(), before)


def test_the_rows_of_an_input_file_come_back(sweep):
    words = ("network=file", "network.path=net.csv", "network.radius=50")
    write({"net.csv": line_of(12)})
    sweep(*words)
    before = stored()
    write({"net.csv": line_of(13)})
    sweep(*words)
    assert stored().nodes.tolist() == [13, 13]
    write({"net.csv": line_of(12)})
    assert "0 to do" in sweep(*words)
    assert_same(stored(), before)


def test_rows_come_back_with_todays_metrics(sweep):
    sweep("metrics=[double]")
    before = stored()
    set_sites(4)
    write({"mine/parts.py": PARTS.replace("2 *", "5 *")})
    sweep("metrics=[double]")
    set_sites(3)
    sweep("metrics=[double]")
    assert stored().double.tolist() == [15, 15] and stored().seconds.equals(before.seconds)


def test_a_dropped_row_never_comes_back(sweep, cli):
    sweep()
    before = stored()
    cli("drop", "out", "--where", "seed=1")
    set_sites(4)
    sweep("seed=0")
    set_sites(3)
    sweep("seed=0")
    assert_same(stored(), before.query("seed == 0"))
    assert "1 to do" in sweep()


def test_the_earlier_version_of_a_dropped_run_comes_back_only_if_it_is_asked_for(sweep, cli):
    sweep()
    before = stored()
    set_sites(4)
    sweep()
    cli("drop", "out", "--where", "seed=1")
    set_sites(3)
    sweep("seed=0")
    assert_same(stored(), before.query("seed == 0"))
    assert len(sweeps.load("out").runs) == 1
    sweep()
    assert_same(stored(), before)


def test_a_redone_row_never_comes_back(sweep):
    sweep()
    first = stored()
    sweep("--redo=method=mine")
    second = stored()
    assert not second.seconds.equals(first.seconds)
    set_sites(4)
    sweep()
    set_sites(3)
    sweep()
    assert_same(stored(), second)

    # What made the rows of one version wrong, such as a library, may well have hit those of the other.
    sweep("--redo=seed=1")
    set_sites(4)
    assert "1 stored already, 1 to do" in sweep()


@pytest.mark.parametrize("damaged", ["stale/.outdated.parquet", "stale/[!.]*", "plan.parquet", "code/*"])
def test_a_damaged_file_costs_at_most_runs(sweep, damaged):
    sweep()
    set_sites(4)
    sweep()
    for file in Path("out").glob(damaged):
        file.write_bytes(file.read_bytes()[:-20])
    set_sites(3)
    comment("mine/algo.py")
    sweep()
    assert sweeps.load("out").runs.n_sites.tolist() == [3, 3]


def test_a_sweep_goes_on_after_stale_was_emptied(sweep):
    sweep()
    set_sites(4)
    sweep()
    for file in Path("out/stale").glob("[!.]*"):
        file.unlink()
    set_sites(3)
    assert "1 to do" in sweep("seed=0")
    assert sweeps.load("out").runs.n_sites.tolist() == [3]


@pytest.fixture
def theirs(sweep):
    """A second config folder with its own algo.py and helper.py."""
    write({"theirs/algo.py": ALGO, "theirs/method/theirs.yaml": "_target_: algo.run\n"})
    set_sites(7, "theirs")


@pytest.mark.usefixtures("theirs")
def test_two_folders_each_have_their_own_algo(sweep):
    sweep()
    assert "stale" not in sweep("method=theirs", folders=["theirs"])
    before = stored()
    assert sites_by_method() == {"mine": [3, 3], "theirs": [7, 7]}
    for folders in (["mine", "theirs"], ["theirs", "mine"]):
        said = sweep("method=mine,theirs", folders=folders)
        assert "0 to do" in said and "differs" not in said
    assert_same(stored(), before)

    set_sites(8, "theirs")
    sweep("method=theirs", folders=["mine", "theirs"])
    assert sites_by_method() == {"mine": [3, 3], "theirs": [8, 8]}


@pytest.mark.usefixtures("theirs")
def test_code_that_becomes_a_copy_of_other_code_loses_its_old_rows(sweep):
    sweep("method=mine,theirs", folders=["mine", "theirs"])
    for file in ("algo.py", "helper.py"):
        shutil.copy(f"mine/{file}", "theirs")
    assert "2 rows are stale" in sweep("method=mine,theirs", folders=["mine", "theirs"])
    assert sites_by_method() == {"mine": [3, 3]}


def test_a_file_that_becomes_a_copy_of_another_loses_its_old_rows(sweep):
    write({"suite/a.csv": line_of(5), "suite/b.csv": line_of(6)})
    words = ("network=file", "network.path=suite", "network.radius=50")
    sweep(*words)
    shutil.copy("suite/a.csv", "suite/b.csv")
    sweep(*words)
    assert stored().nodes.tolist() == [5, 5]


@pytest.mark.usefixtures("theirs")
def test_two_projects_each_have_their_own_algo_above_their_config_folder(sweep):
    for project in ("mine", "theirs"):
        Path(project, "conf").mkdir()
        shutil.move(f"{project}/method", f"{project}/conf")
    assert "differs" not in sweep("method=mine,theirs", folders=["mine/conf", "theirs/conf"])
    assert sites_by_method() == {"mine": [3, 3], "theirs": [7, 7]}


@pytest.mark.usefixtures("theirs")
def test_a_tuned_method_runs_the_algo_that_it_was_tuned_with(sweep, cli):
    write({"theirs/algo.py": TUNABLE})
    cli(*STUDY, "--config-dir", "theirs", "method=theirs", "--out", "study")
    sweep("method=mine,tuned", folders=["mine", "theirs", "study/conf"])
    assert sites_by_method() == {"mine": [3, 3], "tuned": [7, 7]}


@pytest.mark.parametrize("moved", [False, True])
def test_an_edit_reaches_every_method_of_its_file(sweep, moved):
    write({"mine/method/twin.yaml": "_target_: algo.run\n"})
    sweep("method=twin", "network.nodes=13")
    sweep()
    folder = shutil.move("mine", "moved") if moved else "mine"
    set_sites(4, folder)
    sweep(folders=[folder])
    assert sites_by_method() == {"mine": [4, 4]}


def test_a_study_keeps_its_trials_after_a_comment_and_its_runs_after_an_undone_edit(sweep, cli):
    write({"mine/algo.py": TUNABLE})
    words = (*STUDY, "--config-dir", "mine", "method=mine", "--out", "out")
    cli(*words)
    before = stored()
    comment("mine/algo.py")
    said = cli(*words).err
    assert "3 stored already" in said and "anew" not in said
    set_sites(4)
    assert "anew" in cli(*words).err
    assert stored().n_sites.min() == 4
    set_sites(3)
    cli(*words)
    assert_same(stored(), before)
    assert sweeps.load("out").trials.value.min() == 3


def test_a_study_whose_runs_went_stale_is_warned_of(sweep, cli):
    write({"mine/algo.py": TUNABLE})
    cli(*STUDY, "--config-dir", "mine", "method=mine", "--out", "out")
    assert "warnings" not in sweeps.load("out").runs.attrs
    set_sites(4)
    sweep()
    assert "gone stale" in sweeps.load("out").runs.attrs["warnings"][0]


def test_a_wrapped_partial_keeps_its_bound_value(sweep):
    def first(network, rng, budget, count=1):
        return list(range(count))

    bound = functools.wraps(first)(functools.partial(first, count=7))
    results = sweeps.run("smoke", [*CHEAP, "method=cell", "seed=0"], "out", define={"method/cell": bound})
    assert results.runs.n_sites.tolist() == [7]


def test_a_function_of_a_notebook_gets_its_rows_back(sweep):
    def run(source):
        scope = {"__name__": "__main__"}
        exec(source, scope)
        words = [*CHEAP, "method=cell", "seed=0"]
        sweeps.run("smoke", words, "out", define={"method/cell": scope["f"]})
        return stored()

    source = "def f(network, rng, budget):\n    return [0, 1]\n"
    before = run(source)
    assert run(source.replace(", 1]", "]")).n_sites.tolist() == [1]
    assert_same(run(source.replace(":\n", ":\n    # A remark.\n")), before)


def assert_refused(cli, words):
    assert words in cli("merge", "a", "b", "--out", "out", status=2).err
    assert not Path("out").exists()
    with pytest.raises(InputError, match=words):
        sweeps.load("b", "a")


def test_merge_refuses_two_functions_under_one_name(sweep, cli):
    sweep(out="a")
    write({"mine/method/mine.yaml": "_target_: algo.other\n"})
    sweep("field_seed=1", out="b")
    assert_refused(cli, "method mine is algo.")


def test_merge_refuses_two_files_under_one_name(sweep, cli):
    write({"here/net.csv": line_of(12), "there/net.csv": line_of(13), "copy/net.csv": line_of(12)})
    sweep("network=file", "network.path=here/net.csv", "network.radius=50", out="a")
    sweep("network=file", "network.path=there/net.csv", "network.radius=60", out="b")
    assert_refused(cli, "different versions of net")
    sweep("network=file", "network.path=copy/net.csv", "network.radius=50,60", out="c")
    assert "has 4 rows" in cli("merge", "a", "c", "--out", "out").out


@pytest.mark.usefixtures("theirs")
def test_merge_takes_two_methods_whose_files_have_one_name(sweep, cli):
    sweep(out="a")
    sweep("method=theirs", folders=["theirs"], out="b")
    cli("merge", "a", "b", "--out", "out")
    assert "0 to do" in sweep()
    assert sites_by_method() == {"mine": [3, 3], "theirs": [7, 7]}


def test_merge_takes_code_that_differs_in_comments_for_the_same(sweep, cli):
    words = ("network=line", "fitness=double", "metrics=[double]", "bound=true")
    sweep(*words, out="a")
    comment("mine/algo.py", "mine/helper.py", "mine/parts.py")
    sweep(*words, "seed=1,2", out="b")
    assert not stored("a").index.isin(stored("b").index).any()

    for order in ("ab", "ba"):
        cli("merge", *order, "--out", order)
        for results in (sweeps.load(*order), sweeps.load(order)):
            runs = results.runs
            assert sorted(runs.seed) == [0, 1, 2] and runs.double.tolist() == [6, 6, 6]
            assert runs.config_id.nunique() == runs.method_id.nunique() == len(results.networks) == 1
        said = sweep(*words, "seed=0,1,2", out=order)
        assert "0 to do" in said and "bounds" not in said and "metrics" not in said
    assert "It matches" in cli("rerun", "ab", stored("ab").query("seed == 2").index[0]).out

    own = set(stored("b").index)
    assert "has 3 rows" in cli("merge", "a", "--out", "b").out
    assert own < set(stored("b").index)
