"""A user's files that have the names of our packages."""

import subprocess
import sys

import pytest

WORDS = ["network={nodes:30,radius:500}", "seed=0", "bound=false", "energy.enabled=false", "executor=inline"]
SWEEP = f"print(sweeps.run('smoke', {[*WORDS, 'method=ff']}, 'out').tables())\n"
METHOD = "def run(network, rng, budget):\n    return range({})\n"


@pytest.fixture
def write(tmp_path):
    def write_files(files):
        for path, text in files.items():
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).write_text(text)

    return write_files


@pytest.fixture
def python(tmp_path):
    return lambda script: subprocess.run(
        [sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=600
    )


def test_a_script_named_analysis_runs_once_and_gets_our_package(write, python):
    script = f"print('started')\nimport sweeps\n{SWEEP}import analysis\nprint(analysis.render.__name__)"
    write({"analysis.py": script})
    done = python("analysis.py")
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("started") == 1
    assert "ff" in done.stdout and done.stdout.endswith("render\n")


@pytest.mark.parametrize(
    ("file", "first"), [("analysis.py", ""), ("analysis/__init__.py", "import analysis")]
)
def test_a_neighbour_named_analysis_stays_the_users(write, python, file, first):
    script = f"{first}\nimport sweeps\n{SWEEP}import analysis\nprint(analysis.OWNER)"
    write({file: "OWNER = 'user'", "main.py": script})
    done = python("main.py")
    assert done.returncode == 0, done.stderr
    assert "ff" in done.stdout and done.stdout.endswith("user\n")


@pytest.mark.parametrize(
    ("files", "script", "message"),
    [
        ({"analysis.py": "import analysis\nimport sweeps"}, "analysis.py", "analysis.py has imported itself"),
        ({"hhsg.py": "import sweeps"}, "hhsg.py", "hhsg.py hides the package hhsg. Rename it."),
        (
            {"hhsg.py": "", "main.py": "import sweeps"},
            "main.py",
            "hhsg.py hides the package hhsg. Rename it.",
        ),
    ],
)
def test_a_file_that_cannot_keep_its_name_is_named(write, python, files, script, message):
    write(files)
    assert message in python(script).stderr.splitlines()[-1]


def test_the_command_ignores_an_analysis_on_its_path(write, shell, tmp_path):
    write({"analysis.py": "raise SystemExit(9)"})
    assert "ff" in shell("sweep", "smoke", *WORDS, "method=ff", env={"PYTHONPATH": str(tmp_path)}).stdout


@pytest.mark.parametrize(
    ("target", "file"),
    [("analysis.run", "analysis.py"), ("algo.run", "analysis.py"), ("analysis.data.run", "analysis/data.py")],
)
def test_a_method_in_a_module_named_analysis_is_hashed_and_runs(write, cli, rows, target, file):
    write({"mine/method/own.yaml": f"_target_: {target}", "mine/algo.py": "from analysis import run"})
    if "/" in file:
        write({"mine/analysis/__init__.py": ""})
    for count in (3, 4):
        write({f"mine/{file}": METHOD.format(count)})
        assert "own" in cli("sweep", "smoke", *WORDS, "-cd", "mine", "method=own", "--out", "out").out
        assert rows().n_sites.tolist() == [count]


@pytest.mark.parametrize("module", ["sweeps", "hhsg", "analysis/algo"])
def test_a_method_that_our_packages_hide_is_refused(write, cli, module):
    target = module.replace("/", ".")
    write({"mine/method/own.yaml": f"_target_: {target}.run", f"mine/{module}.py": METHOD.format(3)})
    said = cli("sweep", "smoke", "-cd", "mine", "method=own", status=2).err
    assert "hides" in said and f"mine/{module.partition('/')[0]}" in said
