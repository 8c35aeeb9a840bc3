"""What is hashed, and that a spec's own files are enough to run it."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from hhsg import InputError
from sweeps import user_code
from sweeps.config.catalog import Catalog
from sweeps.config.experiment import load_experiment
from sweeps.specs import Config, fingerprints

YAML = "mine/method/own.yaml"
RUN = "def run(network, rng, budget):\n    return {}\n"


@pytest.fixture
def own(load):
    return lambda *words, **options: load("smoke", "method=own", *words, **options).plan[0][0]


def answer(config):
    return user_code.load(config.method).function(None, None, None, **user_code.arguments(config.method))


def stored(config):
    """The configuration as `rerun` gets it from a folder."""
    code = {spec.version: spec.code for spec in config.code_specs()}
    again = Config.from_values(json.loads(json.dumps(config.values())), config.network.stored, code.get)
    assert again.id == config.id
    return again


def outdates(new, old):
    now = fingerprints(new.values())
    return any(now.get(key, hashed) != hashed for key, hashed in fingerprints(old.values()).items())


def test_unchanged_files_keep_the_released_version(write, own):
    write(
        {
            YAML: "_target_: own.run",
            "mine/own.py": "import helper, numpy\n" + RUN.format(1),
            "mine/helper.py": "",
        }
    )
    assert own().method.version == "dec8e562d6bb"


@pytest.mark.parametrize(
    ("target", "source", "place"),
    [
        ("lib.run", "", "checkout"),  # as after pip install -e
        ("lib.run", "", "site-packages"),
        ("own.run", "from lib import run", "site-packages"),
        ("own.run", "import lib\n" + RUN.format("lib.run(0, 0, 0)"), "checkout"),
        (
            "own.run",
            "import importlib\n" + RUN.format("importlib.import_module('lib').run(0, 0, 0)"),
            "checkout",
        ),
    ],
)
def test_the_source_that_really_runs_is_hashed(write, own, monkeypatch, tmp_path, target, source, place):
    write(
        {
            YAML: f"_target_: {target}",
            "mine/own.py": source,
            f"{place}/lib/__init__.py": "from .core import run",
            f"{place}/lib/core.py": "def run(network, rng, budget):\n    from .helper import N\n    return N",
            f"{place}/lib/helper.py": "N = 1",
        }
    )
    monkeypatch.syspath_prepend(tmp_path / place)
    before = own()
    assert answer(before) == 1
    write({f"{place}/lib/helper.py": "N = 22"})
    assert outdates(after := own(), before)
    assert (answer(after), answer(stored(before))) == (22, 1)


def test_a_helper_reached_through_sys_path_is_hashed(write, own, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    hack = (
        "import pathlib, sys\nsys.path.append(str(pathlib.Path(__file__).parents[1] / 'far'))\nimport afar\n"
    )
    write({YAML: "_target_: own.run", "mine/own.py": hack + RUN.format("afar.N"), "far/afar.py": "N = 1"})
    before = own()
    write({"far/afar.py": "N = 22"})
    assert outdates(own(), before)
    assert answer(own()) == 22


@pytest.mark.parametrize(
    ("place", "reading"),
    [
        ("mine", "open('data/n.txt')"),
        ("mine", "open(file)"),
        ("mine/method", "open(pathlib.Path(__file__).parents[1] / 'data/n.txt')"),
        (".", "open(pathlib.Path(__file__).parent / 'mine/data/n.txt')"),
        ("mine", "AT_IMPORT"),
    ],
)
def test_a_data_file_is_hashed_and_found_anywhere(write, own, tmp_path, place, reading):
    code = "import io, pathlib\nTEXT = open('data/n.txt').read()\n"
    code += f"def run(network, rng, budget, file):\n    return {reading}.read()"
    config = f"_target_: own.run\nfile: {tmp_path}/mine/data/n.txt\ndepends: [data, '${{method.file}}']"
    write(
        {
            YAML: config,
            f"{place}/own.py": code.replace("AT_IMPORT", "io.StringIO(TEXT)"),
            "mine/data/n.txt": "1",
        }
    )
    before = own()
    write({"mine/data/n.txt": "22"})
    assert outdates(after := own(), before)
    assert answer(after) == "22"
    shutil.rmtree("mine")
    assert answer(stored(before)) == "1"
    assert Path.cwd() == tmp_path


def test_one_function_with_other_data_is_no_edit(write, own, caplog):
    code = "def run(network, rng, budget, file='a'): ..."
    write({YAML: "_target_: own.run\nfile: a", "mine/own.py": code, "mine/a": "1", "mine/b": "2"})
    undeclared = own()
    assert "method.file names the file a" in caplog.text
    write({YAML: "_target_: own.run\nfile: a\ndepends: ['${method.file}']"})
    assert not outdates(own("method.file=b"), own())
    assert outdates(own(), undeclared)
    assert outdates(own("method.file=b"), undeclared)
    with pytest.raises(InputError, match="depends: c is not in"):
        own("method.file=c")


def test_two_methods_keep_their_own_helpers(write, own):
    for folder, number in (("mine", 1), ("other", 2)):
        code = "def run(network, rng, budget):\n    import helper\n    return helper.N"
        write({f"{folder}/method/own.yaml": "_target_: own.run", f"{folder}/own.py": code})
        write({f"{folder}/helper.py": f"N = {number}"})
    first, second = own(), own(folders=["other"])
    assert [answer(first), answer(second), answer(first)] == [1, 2, 1]


def test_a_program_is_hashed_with_its_modules(write, own):
    write(
        {
            YAML: f"command: [{sys.executable}, bin/solve.py]",
            "mine/bin/solve.py": "import aid",
            "mine/bin/aid.py": "",
        }
    )
    before = own()
    assert {path for path in before.method.code if ".hhsg" not in path} == {"bin/solve.py", "bin/aid.py"}
    write({"mine/bin/aid.py": "print(0)"})
    assert outdates(own(), before)
    for command, message in [
        ("[./solvr]", "solvr is not in"),
        ("[bin/solve.py, '{time_limit}']", "Set budget"),
    ]:
        write({YAML: f"command: {command}"})
        with pytest.raises(InputError, match=message):
            own()


def test_the_live_file_runs_in_place_of_a_studys_copy(write, own, caplog):
    write(
        {
            YAML: "_target_: own.run\ndepends: [n]",
            "mine/own.py": RUN.format("open('n').read()"),
            "mine/n": "1",
        }
    )
    tuned = own()
    keys, files = user_code.export(tuned.method)
    write({f"study/{path}": content.decode() for path, content in files.items()})
    write({"study/conf/method/own.yaml": yaml.safe_dump(keys), "study/trials.parquet": ""})
    assert (own(folders=["study/conf"]).id, caplog.text) == (tuned.id, "")
    write({"mine/own.py": RUN.format(22)})
    assert answer(own(folders=["study/conf"])) == 22
    assert "which the study was tuned with" in caplog.text
    write({"study/conf/method/own.yaml": "_target_: own.run\ndepends: [n]"})  # as format 1 has it
    assert answer(own(folders=["study/conf", "mine"])) == 22
    shutil.rmtree("mine")
    assert answer(copy := own(folders=["study/conf"])) == "1"
    assert copy.id == tuned.id
    assert "It is the study's copy" in caplog.text


NOTEBOOK = """
import dataclasses, functools, math
from sweeps.user_code import pickling
WORDS, UNUSED = {{"a", "b", "c"}}, {unused}
@dataclasses.dataclass
class Scale:
    by: int = {by}
    @property
    def twice(self):
        return 2 * self.by
@functools.cache
def helper(n):
    return helper(n - 1) if n else math.floor(Scale().twice)
def run(network, rng, budget):
    return helper(2) + len(WORDS)
"""


def defined(function):
    catalog = Catalog()
    catalog.define("method", "own", {"_target_": function})
    return load_experiment("smoke", ["method=own"], catalog).plan[0][0]


def test_a_notebooks_function_is_hashed_by_what_it_uses(write):
    def config(**values):
        cells = {"__name__": "__main__"}
        exec("\n" * values["unused"] + NOTEBOOK.format(**values), cells)
        return defined(cells["run"])

    first = config(by=1, unused=0)
    assert config(by=1, unused=5).id == first.id
    assert outdates(edited := config(by=2, unused=0), first)
    assert (answer(stored(first)), answer(edited)) == (5, 7)


@pytest.mark.parametrize(
    "cell", ["import box.part\n" + RUN.format("box.part.N"), "def run(*given):\n    from box import part"]
)
def test_a_notebooks_own_modules_are_hashed(write, monkeypatch, tmp_path, cell):
    write({"box/__init__.py": "", "box/part.py": "N = 1"})
    monkeypatch.syspath_prepend(tmp_path)
    exec(cell, cells := {"__name__": "__main__"})
    before = defined(cells["run"])
    write({"box/part.py": "N = 22"})
    assert outdates(defined(cells["run"]), before)


def test_a_notebooks_hash_is_the_same_in_another_process(monkeypatch):
    script = NOTEBOOK.format(by=1, unused=0) + "print(pickling.pack(run)[1])"
    digests = set()
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        digests.add(subprocess.check_output([sys.executable, "-c", script]))
    assert len(digests) == 1
